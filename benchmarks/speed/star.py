"""Eklund's bootstrap. Each peer draws its own indices when timed, and gets ours when checked."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

import jaxcoint as jc

from .case import Case, Peer, mostly_close

SIZE, DRAWS = 500, 100_000
Y = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=SIZE)).cumsum()
DY = np.diff(Y)
ROOT = DY[1:] @ DY[:-1] / (DY[:-1] @ DY[:-1])
RESID = DY[1:] - ROOT * DY[:-1] - np.mean(DY[1:] - ROOT * DY[:-1])
ROWS = len(RESID)
RNG = np.random.Generator(np.random.SFC64(0))


def variables(picks: np.ndarray) -> np.ndarray:
    """The seven regressors and dy, shape (..., 8, rows)."""
    out = np.empty((*picks.shape[:-1], 8, ROWS))
    d, d2, d3, yd, yd2, one, y, change = np.moveaxis(out, -2, 0)
    change[...] = lfilter([1], [1, -ROOT], RESID[picks], zi=np.full((*picks.shape[:-1], 1), ROOT * DY[0]))[0]
    d[..., 0], d[..., 1:], one[...] = DY[0], change[..., :-1], 1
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


def peers(scheme: str) -> list[Peer]:
    from jaxcoint.core.numerics.resampling import indices, signs

    from .star_numba import fused, unrolled

    def peer(name: str, statistic: Callable, count: int, target: float) -> Peer:
        def run(draws: int) -> None:
            for _ in range(draws // 32):
                statistic(RNG.integers(ROWS, size=(32, ROWS), dtype=np.int32))

        return Peer(
            name, run, count, target, lambda test, _: mostly_close(test.draws, statistic(ours), 1, 1e-8)
        )

    def numba(name: str, checked: Callable, timed: Callable, target: float) -> Peer:
        return Peer(
            name,
            lambda draws: timed(RESID, ROOT, DY[0], draws, ours[:0]),
            DRAWS,
            target,
            lambda test, _: mostly_close(test.draws, checked(RESID, ROOT, DY[0], 64, ours), 1, 1e-8),
        )

    wild = scheme == "wild"
    ours = jc.monte_carlo(lambda key: (signs(key, SIZE) > 0 if wild else indices(key, SIZE, ROWS))[:ROWS], 64)
    by_hand = numba(
        "Numba, unrolled by hand", unrolled(wild, True), unrolled(wild, False), 1.2 if wild else 1
    )
    if wild:
        return [by_hand]
    return [
        peer("statsmodels loop", with_statsmodels, 1024, 120),
        peer("NumPy lstsq loop", with_lstsq, 4096, 10),
        peer("batched NumPy", with_batched_numpy, 32_768, 3),
        numba("Numba, fused and parallel", fused, fused, 1.5),
        by_hand,
    ]


def bootstrap(scheme: str) -> Case:
    return Case(
        f"STAR {scheme} bootstrap, T=500",
        DRAWS,
        lambda: jc.star_unit_root(Y, bootstrap=scheme, n_boot=DRAWS),
        partial(peers, scheme),
    )
