"""The bounds test's three nulls, beside Numba and beside a loop over statsmodels' fit."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter

import jaxcoint as jc

from .case import Case, Peer, mostly_close

DRAWS, DRAWS_CHECKED, DRAWS_IN_A_LOOP = 50_000, 500, 20
ORDER = 2


def _nulls_and_signs(y: np.ndarray, x: np.ndarray) -> tuple[Any, np.ndarray]:
    """Our three processes, and the words that hold the signs of our first draws."""
    import jax

    from jaxcoint.core.distributed_lags.bounds import BoundsTest
    from jaxcoint.core.numerics.resampling import Stream, sign_words

    def words(key: Any) -> Any:
        return jax.numpy.stack([sign_words(own, len(y)) for own in (key, Stream.REGRESSORS.of(key))])

    def nulls() -> Any:
        fit = jc.core.ardl(y, x, order=ORDER)
        return BoundsTest(fit.model).prepare(fit).dgp

    with jax.enable_x64(True):
        keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(DRAWS_CHECKED))
        return jax.tree.map(np.array, (jax.jit(nulls)(), jax.vmap(words)(keys)))


def _with_statsmodels(nulls: Any, words: np.ndarray) -> np.ndarray:
    """Numba makes the samples, so that only the fits and their tests count against the loop."""
    from statsmodels.tsa.ardl import UECM

    from . import bounds_numba

    on_state, fixed, resid, _ = nulls.equations
    n_series, length = resid.shape[1:]
    levels, changes = np.zeros((n_series, length)), np.zeros((n_series, length + ORDER - 1))
    levels[:, 0] = nulls.start[0]
    statistics = np.empty((len(words), 3))
    for draw, null in np.ndindex(statistics.shape):
        process = on_state[null], nulls.impact[null], fixed[null], resid[null]
        bounds_numba.simulate(n_series, ORDER - 1, *process, words[draw], levels, changes)
        fit = UECM(levels[0], ORDER, levels[1:].T, ORDER).fit()
        tested = slice(2 if null == 2 else 1, 1 + n_series)
        coef, cov = fit.params[tested], fit.cov_params()[tested, tested]
        statistics[draw, null] = (
            fit.tvalues[1] if null == 1 else coef @ np.linalg.solve(cov, coef) / len(coef)
        )
    return statistics


def peers(y: np.ndarray, x: np.ndarray) -> list[Peer]:
    """Both take our fitted nulls. Given our signs, they must make our draws."""
    nulls, our_words = _nulls_and_signs(y, x)
    on_state, fixed, resid, _ = nulls.equations

    @functools.cache
    def compiled() -> Callable[..., np.ndarray]:
        from . import bounds_numba

        return bounds_numba.compiled_for(1 + x.shape[1], ORDER)

    def draws(words: np.ndarray) -> np.ndarray:
        return compiled()(on_state, nulls.impact, fixed, resid, nulls.start, words)

    def run(count: int) -> np.ndarray:
        generator = np.random.Generator(np.random.SFC64(0))
        return draws(generator.integers(2**32, size=(count, *our_words.shape[1:]), dtype=np.uint32))

    return [
        Peer(
            "statsmodels loop",
            lambda count: _with_statsmodels(nulls, our_words[:count]),
            DRAWS_IN_A_LOOP,
            200,
            lambda ours, theirs: mostly_close(ours.draws, theirs, 1.0, 1e-7),
        ),
        Peer(
            "Numba, the same processes",
            run,
            DRAWS,
            0.7,
            lambda ours, _: mostly_close(ours.draws, draws(our_words), 1.0, 1e-7),
        ),
    ]


def bounds(rows: int, n_regressors: int) -> Case:
    changes = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=(1 + n_regressors, rows)))
    y, x = changes[0].cumsum(), changes[1:].cumsum(1).T
    return Case(
        f"Bounds test's three nulls (k={n_regressors}), T={rows}",
        DRAWS,
        lambda: jc.ardl(y, x, order=ORDER).bounds_test(n_boot=DRAWS),
        lambda: peers(y, x),
    )
