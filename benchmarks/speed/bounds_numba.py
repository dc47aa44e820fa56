"""The three nulls of a bounds test, written by hand for Numba: case 3, one order for all, no split."""

from collections.abc import Callable

import numba
import numpy as np

_BLOCKS = 64
_ONE = np.uint32(1)
_inlined = numba.njit(fastmath=True, inline="always", error_model="numpy")


@_inlined
def simulate(
    n_series: int,
    lags: int,
    on_state: np.ndarray,
    impact: np.ndarray,
    fixed: np.ndarray,
    resid: np.ndarray,
    words: np.ndarray,
    levels: np.ndarray,
    changes: np.ndarray,
) -> None:
    """It fills ``levels`` after their first row, and ``changes``, which begin with a zero for each lag."""
    for t in range(1, levels.shape[1]):
        of_x = 0.0
        for i in range(n_series - 1, -1, -1):
            is_kept = (words[min(i, 1), t >> 5] >> np.uint32(t & 31)) & _ONE
            change = fixed[i, t] + (2.0 * is_kept - 1.0) * resid[i, t]
            for j in range(n_series):
                change += on_state[i, j] * levels[j, t - 1]
            for lag in range(1, lags + 1):
                for j in range(n_series):
                    change += on_state[i, lag * n_series + j] * changes[j, lags + t - lag]
            if i:
                of_x += impact[i - 1] * change
            else:
                change += of_x
            changes[i, lags + t] = change
            levels[i, t] = levels[i, t - 1] + change


@_inlined
def _statistic(
    n_series: int,
    order: int,
    which: int,
    levels: np.ndarray,
    changes: np.ndarray,
    design: np.ndarray,
    moments: np.ndarray,
) -> float:
    """``design`` has a constant in its first row. Then come the changes, the levels of x and y, and dy."""
    size, nobs = n_series * (order + 1) + 1, design.shape[1]
    row = 1
    for j in range(n_series):
        for lag in range(0 if j else 1, order):
            source = changes[j, 2 * order - 1 - lag :]
            for t in range(nobs):
                design[row, t] = source[t]
            row += 1
    n_short = row
    for j in range(n_series - 1, -1, -1):
        source = levels[j, order - 1 :]
        for t in range(nobs):
            design[row, t] = source[t]
        row += 1
    source = changes[0, 2 * order - 1 :]
    for t in range(nobs):
        design[row, t] = source[t]

    for i in range(size):
        for j in range(i + 1):
            total = 0.0
            for t in range(nobs):
                total += design[i, t] * design[j, t]
            moments[i, j] = total
    y, dy = size - 2, size - 1
    without_levels = without_x = 0.0
    for k in range(y):
        if k == n_short:
            without_levels = moments[dy, dy]
            without_x = without_levels - moments[dy, y] ** 2 / moments[y, y]
        scale = 1 / moments[k, k]
        for i in range(k + 1, size):
            factor = moments[i, k] * scale
            for j in range(k + 1, i + 1):
                moments[i, j] -= factor * moments[j, k]
    ssr = moments[dy, dy] - moments[dy, y] ** 2 / moments[y, y]
    variance = ssr / (nobs - size + 1)
    if which == 0:
        return (without_levels - ssr) / n_series / variance
    if which == 1:
        return moments[dy, y] / np.sqrt(moments[y, y] * variance)
    return (without_x - ssr) / (n_series - 1) / variance


def compiled_for(n_series: int, order: int) -> Callable[..., np.ndarray]:
    """With these as constants, the compiler unrolls the short loops."""

    @numba.njit(fastmath=True, error_model="numpy", parallel=True)
    def draws(
        on_state: np.ndarray,
        impact: np.ndarray,
        fixed: np.ndarray,
        resid: np.ndarray,
        start: np.ndarray,
        words: np.ndarray,
    ) -> np.ndarray:
        """The processes' arrays lead with the null. ``words`` hold each draw's signs, for y and x."""
        length = resid.shape[2]
        size = n_series * (order + 1) + 1
        results = np.empty((len(words), 3))
        for block in numba.prange(_BLOCKS):
            levels, changes = np.zeros((n_series, length)), np.zeros((n_series, length + order - 1))
            design, moments = np.ones((size, length - order)), np.empty((size, size))
            levels[:, 0] = start[0]
            for draw in range(block, len(words), _BLOCKS):
                for null in range(3):
                    simulate(
                        n_series,
                        order - 1,
                        on_state[null],
                        impact[null],
                        fixed[null],
                        resid[null],
                        words[draw],
                        levels,
                        changes,
                    )
                    results[draw, null] = _statistic(n_series, order, null, levels, changes, design, moments)
        return results

    return draws
