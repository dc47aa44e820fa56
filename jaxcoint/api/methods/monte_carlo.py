"""Monte Carlo experiments, and studies of a test's size and power."""

from collections.abc import Callable, Mapping

from ... import options as opt
from ...core.numerics.pytrees import PyTree
from ...engine.preferences import settings
from ...errors import InputError
from ...options.signatures import checked
from ..drivers.general.simulation.draws import Draws
from ..drivers.general.simulation.experiments import repeat
from ..drivers.general.simulation.grids.grid import Grid
from ..drivers.research.power import Test, study_power
from ..results.power import PowerStudy


@checked
def monte_carlo(
    experiment: Callable[..., PyTree],
    n: opt.Draws,
    *,
    over: opt.Grid = None,
    seed: opt.Seed = 0,
    checkpoint: opt.Checkpoint = None,
    chunk_size: opt.ChunkSize = None,
) -> PyTree:
    """Run a pure JAX ``experiment(key)`` ``n`` times in float64, and stack its results as NumPy arrays.

    Run ``i`` gets ``fold_in(key(seed), i)``, whatever the chunks, devices or hosts. With
    ``checkpoint``, finished runs are kept in that folder, and the same call resumes from them.
    ``chunk_size`` runs share one ``vmap``. On a CPU, 256 suits a time recursion, and a solver does best
    without it. A key among the results comes back as its ``jax.random.key_data``.

    With ``over``, it runs ``experiment(key, **design)`` at every combination of the values, with the same
    keys, and the results lead with an axis for each name. They are what a loop over the designs gives.
    Each design is traced, and those that differ only in their constants share one program. Results that
    are shorter at some designs end in NaN, or in 0 if whole numbers.

    >>> def experiment(key):
    ...     return jc.core.star_f(simulate.star_null(key, 102))
    >>> bool(2.4 < np.quantile(jc.monte_carlo(experiment, 5000), 0.95) < 2.8)
    True
    """
    if not callable(experiment):
        raise InputError("experiment must be a function of a JAX key.")
    with settings(chunk_size=chunk_size):
        return repeat(experiment, Draws(n, seed, None, checkpoint), Grid.of(over))


@checked
def power_study(
    test: Test | Mapping[str, Test],
    sample: Callable[..., PyTree],
    n: opt.Draws,
    *,
    over: opt.Grid = None,
    level: opt.TestLevel = 0.05,
    seed: opt.Seed = 0,
) -> PowerStudy:
    """How often a test rejects, in ``n`` samples from each design of a grid.

    ``sample(key, **design)`` is pure JAX, and gives a series, a system or ``(y, x)``, as under
    :func:`monte_carlo`. ``test(*batch)`` gets up to 1,024 samples at a time, and returns a test's result
    or an array of p-values. A dict of tests runs each on the same samples.

    >>> def sample(key, psi):
    ...     return simulate.star_model(key, 52, phi=0.0, psi=psi, offset=0.0)
    >>> study = jc.power_study(jc.adf, sample, 200, over={"psi": [0.0, 1.5]})
    >>> bool(study.rates[0.0] < 0.1 < study.rates[1.5])
    True
    """
    if not callable(sample):
        raise InputError("sample must be a function of a JAX key. It comes second, after the test.")
    return PowerStudy(study_power(test, sample, Grid.of(over), Draws(n, seed), float(level)))
