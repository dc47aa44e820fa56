"""The test of a linear cointegrating regression against a smooth transition."""

from ... import options as opt
from ...core.regression.estimators.leads_lags import LeadsLags
from ...core.regression.linearity import Linearity
from ...core.regression.models.exogenous import WithExog
from ...core.regression.models.linear import Linear
from ...core.regression.pipeline import Regression
from ...errors import InputError
from ...signatures import checked, given, when_robust
from ..drivers.regressions import Variance
from ..drivers.simulation.draws import Draws
from ..drivers.simulation.nulls import Hypotheses, simulated_test
from ..drivers.specification import linearity_nulls
from ..inputs.batch import Data
from ..inputs.transitions import transition_variables
from ..results.test import TestResult


@checked
@when_robust(bootstrap="wild")
def linearity_test(
    y: Data,
    x: Data | None = None,
    *,
    by: opt.TestBy = opt.FIRST,
    order: opt.Order = 1,
    sup: opt.Sup = False,
    leads_lags: opt.LeadsLags = "bic",
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    kernel: opt.Kernel = "quadratic-spectral",
    bandwidth: opt.Bandwidth = None,
    prewhiten: opt.Prewhiten = 1,
    bootstrap: opt.Scheme = "sieve",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """Test a linear cointegrating regression against one that changes with ``by``.

    The statistic is Wald's, for ``x s, ..., x s^order`` added to the leads-and-lags regression. With
    ``sup``, it is for a logistic transition in the intercept and slopes, at the best point of a
    grid. The p-value is from the fixed-regressor bootstrap (``"sieve"`` or ``"wild"``).

    >>> y, x = simulate.smooth_transition(jax.random.key(0), 150)
    >>> jc.linearity_test(y, x, sup=True).pvalue < 0.01
    True
    """
    variables, long_run = transition_variables(y, x, exog, by), Variance(kernel, bandwidth, prewhiten).at()
    panel, column = variables.panel, None if variables.timed else variables.columns[0]
    if len(variables.columns) > 1:
        raise InputError(f"by gives {len(variables.columns)} variables. Test one at a time.")
    model = WithExog.of(Linear(len(panel.series) - 1), panel.n_exog, seasons)
    draws = Draws(n_boot, seed, keep_draws, checkpoint, stop_after)

    def build(size: int) -> Linearity:
        return Linearity(
            Regression(model, LeadsLags.of(leads_lags, size, 1)), long_run, column, order, sup, robust
        )

    panel, nulls = linearity_nulls(panel, build, draws, bootstrap)
    variable = "time" if column is None else panel.names[1 + column]
    null = f"a linear relation, which does not change with {variable}"
    hypotheses = Hypotheses("Linearity test", null, reports=("leads_lags", "bandwidth"))
    return TestResult(
        simulated_test(panel, nulls, draws, hypotheses, given(by="time" if column is None else column))
    )
