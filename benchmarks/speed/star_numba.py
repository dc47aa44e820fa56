"""The STAR bootstrap as one fused, parallel Numba loop."""

from collections.abc import Callable

import numba
import numpy as np


@numba.njit(fastmath=True)
def f_statistic(moments: np.ndarray, rows: int) -> float:
    restricted = moments[7, 7] - moments[0, 7] ** 2 / moments[0, 0]
    for k in range(7):
        for i in range(k + 1, 8):
            factor = moments[k, i] / moments[k, k]
            for j in range(i, 8):
                moments[i, j] -= factor * moments[k, j]
    return (restricted - moments[7, 7]) / 6 / (moments[7, 7] / (rows - 7))


@numba.njit(parallel=True, fastmath=True)
def fused(resid: np.ndarray, root: float, first: float, draws: int, given: np.ndarray) -> np.ndarray:
    """Indices come from Numba's own per-thread generator, unless some are given."""
    rows, found = len(resid), np.empty(draws)
    for draw in numba.prange(draws):
        moments, z = np.zeros((8, 8)), np.empty(8)
        d, y = first, 0.0
        for t in range(rows):
            pick = given[draw, t] if len(given) else int(np.random.random() * rows)  # noqa: NPY002
            change = root * d + resid[pick]
            z[0], z[1], z[2], z[3], z[4], z[5], z[6], z[7] = (
                d,
                d * d,
                d * d * d,
                y * d,
                y * d * d,
                1.0,
                y,
                change,
            )
            for i in range(8):
                for j in range(8):  # the full square vectorises
                    moments[i, j] += z[i] * z[j]
            d, y = change, y + change
        found[draw] = f_statistic(moments, rows)
    return found


def moments_of_a_draw(wild: bool, checking: bool) -> Callable[..., tuple]:
    """Only the 25 distinct sums, in registers, and SplitMix64 inlined: 64 signs a word."""

    def upper_triangle(resid: np.ndarray, root: float, first: float, draw: int, given: np.ndarray) -> tuple:
        rows, word = len(resid), np.uint64
        a1 = a2 = a3 = a4 = a5 = a6 = b0 = b1 = b2 = b3 = b4 = b5 = c0 = c1 = c2 = c3 = c4 = 0.0
        e0 = e1 = e2 = e3 = f0 = f1 = f2 = ee = y = 0.0
        d, state, bits = first, word(draw) << word(32), word(0)
        for t in range(rows):
            if not wild or t & 63 == 0:
                state += word(0x9E3779B97F4A7C15)
                bits = (state ^ (state >> word(30))) * word(0xBF58476D1CE4E5B9)
                bits = (bits ^ (bits >> word(27))) * word(0x94D049BB133111EB)
            if wild:
                up = np.int64(given[draw, t]) if checking else np.int64(bits >> word(63))
                e, bits = root * d + (2.0 * up - 1) * resid[t], bits << word(1)
            else:
                pick = word(given[draw, t]) if checking else ((bits >> word(32)) * word(rows)) >> word(32)
                e = root * d + resid[pick]
            d2, d3, yd, yd2 = d * d, d * d * d, y * d, y * d * d
            a1, a2, a3, a4, a5, a6 = a1 + d, a2 + d2, a3 + d3, a4 + d2 * d2, a5 + d2 * d3, a6 + d3 * d3
            b0, b1, b2, b3, b4, b5 = b0 + y, b1 + yd, b2 + yd2, b3 + y * d3, b4 + yd * d3, b5 + yd2 * d3
            c0, c1, c2, c3, c4 = c0 + y * y, c1 + y * yd, c2 + yd * yd, c3 + yd * yd2, c4 + yd2 * yd2
            e0, e1, e2, e3 = e0 + e, e1 + e * d, e2 + e * d2, e3 + e * d3
            f0, f1, f2, ee = f0 + e * y, f1 + e * yd, f2 + e * yd2, ee + e * e
            d, y = e, y + e
        return (
            (a2, a3, a4, b2, b3, a1, b1, e1),
            (0.0, a4, a5, b3, b4, a2, b2, e2),
            (0.0, 0.0, a6, b4, b5, a3, b3, e3),
            (0.0, 0.0, 0.0, c2, c3, b1, c1, f1),
            (0.0, 0.0, 0.0, 0.0, c4, b2, c2, f2),
            (0.0, 0.0, 0.0, 0.0, 0.0, float(rows), b0, e0),
            (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, c0, f0),
            (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, ee),
        )

    return upper_triangle


def unrolled(wild: bool, checking: bool) -> Callable[..., np.ndarray]:
    moments = numba.njit(fastmath=True, inline="always")(moments_of_a_draw(wild, checking))

    @numba.njit(parallel=True, fastmath=True)
    def tuned(resid: np.ndarray, root: float, first: float, draws: int, given: np.ndarray) -> np.ndarray:
        found = np.empty(draws)
        for draw in numba.prange(draws):
            found[draw] = f_statistic(np.array(moments(resid, root, first, draw, given)), len(resid))
        return found

    return tuned
