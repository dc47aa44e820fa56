"""The test of a linear cointegrating regression against a smooth transition."""

from ... import options as opt
from ...errors import InputError
from ...options.signatures import checked, given, when_robust
from .. import drivers, inputs, results
from ..inputs.batch import Data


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
) -> "results.TestResult":
    """Test a linear cointegrating regression against one that changes with ``by``.

    The statistic is Wald's, for ``x s, ..., x s^order`` added to the leads-and-lags regression. With
    ``sup``, it is for a logistic transition in the intercept and slopes, at the best point of a
    grid. The p-value is from the fixed-regressor bootstrap (``"sieve"`` or ``"wild"``).

    >>> y, x = simulate.smooth_transition(jax.random.key(0), 150)
    >>> jc.linearity_test(y, x, sup=True).pvalue < 0.01
    True
    """
    from ...core.regression.linearity import Linearity

    variables = inputs.transition_variables(y, x, exog, by)
    long_run = drivers.Variance(kernel, bandwidth, prewhiten).at()
    panel = variables.panel
    column = None if variables.timed else variables.columns[0]
    if len(variables.columns) > 1:
        raise InputError(f"by gives {len(variables.columns)} variables. Test one at a time.")
    draws = drivers.Draws(n_boot, seed, keep_draws, checkpoint, stop_after)

    def build(size: int) -> Linearity:
        line = Linearity.line(panel.n_regressors, panel.n_exog, seasons, leads_lags, size)
        return Linearity(line, long_run, by=column, order=order, sup=sup, robust=robust, scheme=bootstrap)

    options = given(by="time" if column is None else column)
    return results.TestResult(drivers.linearity_of_a_line(panel, build, draws, options))
