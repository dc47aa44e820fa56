"""The test of a linear cointegrating regression against a smooth transition."""

from typing import Any

from jax import Array

from ..core.base import Sample
from ..core.bootstrap import SCHEMES, World
from ..core.estimators.leads_lags import LeadsLags
from ..core.longrun import Kernel
from ..core.models.linear import Linear
from ..core.regression import Regression
from ..core.series import modest_order
from ..core.specification import Linearity
from ..engine import Job, run
from ..errors import choose, whole, yes_or_no
from . import limits
from .drawing import Process
from .fitting import rows_needed, sample_of
from .inputs.panel import regression_panel
from .inputs.prediction import position_of
from .results.test import Hypotheses, TestResult
from .running import Fixed
from .simulation import Null, simulated_test


def _prepare(shared: tuple[Linearity, Fixed], sample: Sample) -> Any:
    return shared[0].prepare(sample, shared[1].value)


def _draw(shared: tuple[Linearity, Fixed], world: World, key: Array) -> Array:
    test, scheme = shared
    # The projections depend on x alone, so a whole chunk of draws shares them.
    return test.statistic(world.draw(key, scheme.value).y, test.projections(world.sample, world.order)).stat


def linearity_test(
    y: Any,
    x: Any = None,
    *,
    by: int | str = 0,
    order: int = 1,
    sup: bool = False,
    leads_lags: int | str = "bic",
    kernel: Kernel = "quadratic-spectral",
    bandwidth: float | None = None,
    prewhiten: int = 1,
    bootstrap: str = "sieve",
    n_boot: int = 9999,
    seed: int = 0,
    keep_draws: bool | None = None,
    checkpoint: limits.Path | None = None,
) -> TestResult:
    """Test a linear cointegrating regression against one that changes with the regressor ``by``.

    The statistic is Wald's, for ``x s, ..., x s^order`` added to the leads-and-lags regression. With
    ``sup``, it is for a logistic transition in the intercept and slopes, at the best point of a
    grid. The p-value is from the fixed-regressor bootstrap (``"sieve"`` or ``"wild"``).

    >>> y, x = simulate.smooth_transition(jax.random.key(0), 150)
    >>> jc.linearity_test(y, x, sup=True).pvalue < 0.01
    True
    """
    draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint)
    choose("bootstrap", bootstrap, SCHEMES)
    order, sup = whole("order", order, 1, 5), yes_or_no("sup", sup)
    lags = limits.lag_order("leads_lags", leads_lags, "bic", "aic")
    long_run = limits.long_run(kernel, bandwidth, prewhiten)
    panel = regression_panel(y, x)
    position, model = position_of("by", by, panel.names[1:]), Linear(len(panel.names) - 1)
    null = Regression(model, LeadsLags.of(lags, 0), long_run)
    panel = panel.screened(rows_needed(null, model.n_regressors) + order * model.n_regressors + sup)
    nulls = []
    for group in panel.groups():
        test = Linearity(LeadsLags.of(lags, group.size, 1), long_run, position, order, sup)
        limits.check_design(
            group.size, model.n_regressors * (2 * test.method.cap + 2 + (140 if sup else order))
        )
        observed, worlds = run(
            Job(_prepare, (test, Fixed(modest_order(group.size))), sample_of(panel, group, model))
        )
        nulls.append(Null(group.members, observed, Process(_draw, (test, Fixed(bootstrap)), worlds, 128)))
    name = panel.names[1 + position]
    hypotheses = Hypotheses(
        "Linearity test",
        f"a linear relation, which does not change with {name}",
        reports=("leads_lags", "bandwidth"),
    )
    options = {
        "by": position,
        "order": order,
        "sup": sup,
        "leads_lags": lags,
        "kernel": kernel,
        "bandwidth": bandwidth,
        "prewhiten": prewhiten,
        "bootstrap": bootstrap,
    }
    return simulated_test(panel, nulls, draws, hypotheses, options)
