"""Eklund's bootstrap. Each peer draws its own indices when timed, and gets ours when checked."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import jaxcoint as jc

from .case import Case, Peer, mostly_close

SIZE, DRAWS = 500, 100_000
Y = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=SIZE)).cumsum()


class Null(NamedTuple):
    """An AR(1) in the first differences."""

    resid: np.ndarray
    root: float
    first: float

    @classmethod
    def of(cls, y: np.ndarray) -> "Null":
        dy = np.diff(y)
        root = dy[1:] @ dy[:-1] / (dy[:-1] @ dy[:-1])
        resid = dy[1:] - root * dy[:-1]
        return cls(resid - resid.mean(), root, dy[0])


RESID, ROOT, FIRST = Null.of(Y)
ROWS = len(RESID)
RNG = np.random.Generator(np.random.SFC64(0))


def variables(picks: np.ndarray) -> np.ndarray:
    """The seven regressors and dy, shape (..., 8, rows)."""
    out = np.empty((*picks.shape[:-1], 8, ROWS))
    d, d2, d3, yd, yd2, one, y, change = np.moveaxis(out, -2, 0)
    change[...] = lfilter([1], [1, -ROOT], RESID[picks], zi=np.full((*picks.shape[:-1], 1), ROOT * FIRST))[0]
    d[..., 0], d[..., 1:], one[...] = FIRST, change[..., :-1], 1
    np.cumsum(d, -1, out=y)
    for target, left in ((d2, d), (d3, d2), (yd, y), (yd2, yd)):
        np.multiply(left, d, out=target)
    return out


def with_statsmodels(picks: np.ndarray) -> list[float]:
    from statsmodels.regression.linear_model import OLS

    restriction = np.eye(7)[1:]
    return [OLS(z[7], z[:7].T).fit().f_test(restriction).fvalue for z in map(variables, picks)]


def with_lstsq(picks: np.ndarray) -> list[float]:
    found = []
    for z in map(variables, picks):
        full = np.linalg.lstsq(z[:7].T, z[7])[1][0]
        restricted = z[7] @ z[7] - (z[0] @ z[7]) ** 2 / (z[0] @ z[0])
        found.append((restricted - full) / 6 / (full / (ROWS - 7)))
    return found


def with_batched_numpy(picks: np.ndarray) -> np.ndarray:
    z = variables(picks)
    last = np.linalg.cholesky(z @ z.swapaxes(1, 2))[:, 7] ** 2
    return last[:, 1:7].sum(1) / 6 / (last[:, 7] / (ROWS - 7))


@cache
def _our_picks(wild: bool, size: int) -> np.ndarray:
    """The signs or the rows of our first draws."""
    from jaxcoint.core.numerics.resampling import indices, signs

    rows = size - 2
    return jc.monte_carlo(lambda key: (signs(key, size) > 0 if wild else indices(key, size, rows))[:rows], 64)


def compiled_peer(
    name: str, build: Callable[[bool], Callable], y: np.ndarray, wild: bool, target: float | None = None
) -> Peer:
    """``build(checking)`` compiles a function of the null, the number of draws, and the picks to check."""
    null, ours, built = Null.of(y), _our_picks(wild, len(y)), cache(build)
    return Peer(
        name,
        lambda draws: built(False)(*null, draws, ours[:0]),
        DRAWS,
        target,
        lambda test, _: mostly_close(test.draws, built(True)(*null, len(ours), ours), 1, 1e-8),
    )


def unrolled_peer(y: np.ndarray, wild: bool) -> Peer:
    def build(checking: bool) -> Callable:
        from .star_numba import unrolled

        return unrolled(wild, checking)

    return compiled_peer("Numba, unrolled by hand", build, y, wild, 1.2 if wild else 1)


def _fused(_checking: bool) -> Callable:
    from .star_numba import fused

    return fused


def peers(scheme: str) -> list[Peer]:
    if scheme == "wild":
        return [unrolled_peer(Y, wild=True)]
    ours = _our_picks(False, SIZE)

    def peer(name: str, statistic: Callable, count: int, target: float) -> Peer:
        def run(draws: int) -> None:
            for _ in range(draws // 32):
                statistic(RNG.integers(ROWS, size=(32, ROWS), dtype=np.int32))

        return Peer(
            name, run, count, target, lambda test, _: mostly_close(test.draws, statistic(ours), 1, 1e-8)
        )

    return [
        peer("statsmodels loop", with_statsmodels, 1024, 120),
        peer("NumPy lstsq loop", with_lstsq, 4096, 10),
        peer("batched NumPy", with_batched_numpy, 32_768, 3),
        compiled_peer("Numba, fused and parallel", _fused, Y, wild=False, target=1.5),
        unrolled_peer(Y, wild=False),
    ]


def bootstrap(scheme: str) -> Case:
    return Case(
        f"STAR {scheme} bootstrap, T=500",
        DRAWS,
        lambda: jc.star_unit_root(Y, bootstrap=scheme, n_boot=DRAWS),
        partial(peers, scheme),
    )
