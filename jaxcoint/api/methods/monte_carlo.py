"""Monte Carlo experiments."""

from collections.abc import Callable

from jax import Array

from ... import options as opt
from ...core.numerics.pytrees import PyTree
from ...engine.preferences import settings
from ...errors import InputError
from ...options.signatures import checked
from ..drivers.general.simulation.draws import Draws
from ..drivers.general.simulation.experiments import repeat


@checked
def monte_carlo(
    experiment: Callable[[Array], PyTree],
    n: opt.Draws,
    *,
    seed: opt.Seed = 0,
    checkpoint: opt.Checkpoint = None,
    chunk_size: opt.ChunkSize = None,
) -> PyTree:
    """Run a pure JAX ``experiment(key)`` ``n`` times in float64, and stack its results as NumPy arrays.

    Run ``i`` gets ``fold_in(key(seed), i)``, whatever the chunks, devices or hosts. With
    ``checkpoint``, finished runs are kept in that folder, and the same call resumes from them.
    ``chunk_size`` runs share one ``vmap``. On a CPU, 256 suits a time recursion, and a solver does best
    without it. A key among the results comes back as its ``jax.random.key_data``.

    >>> def experiment(key):
    ...     return jc.core.star_f(simulate.star_null(key, 102))
    >>> bool(2.4 < np.quantile(jc.monte_carlo(experiment, 5000), 0.95) < 2.8)
    True
    """
    if not callable(experiment):
        raise InputError("experiment must be a function of a JAX key.")
    with settings(chunk_size=chunk_size):
        return repeat(experiment, Draws(n, seed, None, checkpoint))
