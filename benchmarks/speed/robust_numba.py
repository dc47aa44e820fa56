"""The robust ADF and Engle-Granger nulls, written by hand for Numba, with lagged products in ``T p``."""

import numba
import numpy as np

_BLOCKS = 64
_ONE = np.uint64(1)
_inlined = numba.njit(fastmath=True, inline="always", error_model="numpy")
_compiled = numba.njit(fastmath=True, error_model="numpy")


@_inlined
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@_compiled
def _factor(
    level: np.ndarray, change: np.ndarray, rivals: np.ndarray, n_fixed: int, lags: int, moments: np.ndarray
) -> None:
    """The lower triangle for (a constant, the lags, the level, the change, the rivals), in ``moments``.

    The regressors' columns become those of the Cholesky factor. The others keep their cross-products.
    """
    end, first = len(change), lags + 1
    count = n_fixed + lags
    now, before = change[first:], level[lags:-1]
    for gap in range(lags + 1):
        total = _dot(now, change[first - gap : end - gap])
        moments[count + 1, n_fixed + gap - 1 if gap else count + 1] = total
        for i in range(1, lags + 1 - gap):
            total += change[first - i] * change[first - i - gap] - change[end - i] * change[end - i - gap]
            moments[n_fixed + i + gap - 1, n_fixed + i - 1] = total
    moments[count, count], moments[count + 1, count] = _dot(before, before), _dot(before, now)
    for lag in range(1, lags + 1):
        moments[count, n_fixed + lag - 1] = _dot(before, change[first - lag : end - lag])
    for at in range(len(rivals)):
        rival, row = rivals[at, first:], count + 2 + at
        moments[row, row] = _dot(rival, rival)
        for lag in range(1, lags + 1):
            moments[row, n_fixed + lag - 1] = _dot(rival, change[first - lag : end - lag])
        if n_fixed:
            moments[row, 0] = rival.sum()
    if n_fixed:
        moments[0, 0], moments[count, 0], moments[count + 1, 0] = (
            len(now),
            before.sum(),
            level[-1] - level[lags],
        )
        for lag in range(1, lags + 1):
            moments[lag, 0] = level[end - 1 - lag] - level[lags - lag]
    for j in range(count):
        scale = 0.0
        for i in range(j, count + 2 + len(rivals)):
            rest = moments[i, j]
            for k in range(j):
                rest -= moments[i, k] * moments[j, k]
            if i == j:
                scale = 1 / np.sqrt(rest)
            moments[i, j] = rest * scale


@_compiled
def _lags(moments: np.ndarray, n_fixed: int, cap: int, nobs: int, roots: np.ndarray) -> int:
    """AIC's, or more towards the modified AIC's where a moving average fits about as well."""
    y = n_fixed + cap
    yy, yd, dd = moments[y, y], moments[y + 1, y], moments[y + 1, y + 1]
    aic = bic = maic = 0
    least_aic = least_bic = least_maic = np.inf
    first_yy = ssr_at_bic = 0.0
    for lags in range(cap + 1):
        k = n_fixed + lags - 1
        if k >= 0:
            yy -= moments[y, k] ** 2
            yd -= moments[y, k] * moments[y + 1, k]
            dd -= moments[y + 1, k] ** 2
        first_yy = first_yy if lags else yy
        ssr = dd - yd * yd / yy
        fit = nobs * np.log(ssr)
        modified = fit + 2 * (lags + (yd / yy) ** 2 * first_yy * nobs / ssr)
        if fit + 2 * lags < least_aic:
            aic, least_aic = lags, fit + 2 * lags
        if fit + np.log(nobs) * lags < least_bic:
            bic, least_bic, ssr_at_bic = lags, fit + np.log(nobs) * lags, ssr
        if modified < least_maic:
            maic, least_maic = lags, modified
    needed = 0
    for at in range(len(roots)):
        row = moments[y + 2 + at]
        rival = row[y + 2 + at] - _dot(row[: n_fixed + bic], row[: n_fixed + bic])
        if rival <= np.exp(min(6 / nobs, nobs**-0.5)) * ssr_at_bic:
            needed = max(needed, int(np.ceil(np.log(0.1) / np.log(roots[at]))))
    return max(aic, min(maic, needed))


@_compiled
def _ratio(
    level: np.ndarray,
    n_fixed: int,
    cap: int,
    kernel: np.ndarray,
    roots: np.ndarray,
    space: np.ndarray,
    moments: np.ndarray,
) -> float:
    """ADF's t-ratio, with the lags that a copy of steady variance chooses. ``kernel`` has its two margins."""
    end = len(level)
    change, squares, steady, steady_level, rivals = space[0], space[1], space[2], space[3], space[4:]
    change[0] = 0.0
    for t in range(1, end):
        change[t] = level[t] - level[t - 1]
    for t in range(end):
        squares[t], steady[t] = change[t] ** 2, 0.0
    for knot in range(len(kernel) - 1):
        weights = kernel[knot, :end]
        at_knot = _dot(squares, weights) * kernel[knot, end]
        for t in range(end):
            steady[t] += at_knot * weights[t]
    total = 0.0 if n_fixed else level[0] / np.sqrt(steady[0] * kernel[-1, 0])
    margin = kernel[-1]
    for t in range(end):
        steady[t] = change[t] / np.sqrt(steady[t] * margin[t])
    slow = middle = quick = 0.0
    for t in range(end):
        total += steady[t]
        quick, middle = roots[0] * quick + steady[t], roots[1] * middle + steady[t]
        slow = roots[2] * slow + steady[t]
        steady_level[t], rivals[0, t], rivals[1, t], rivals[2, t] = total, quick, middle, slow
    _factor(steady_level, steady, rivals, n_fixed, cap, moments)
    lags = _lags(moments, n_fixed, cap, end - cap - 1, roots)

    _factor(level, change, rivals[:0], n_fixed, lags, moments)
    y = n_fixed + lags
    of_level, of_change = moments[y, :y], moments[y + 1, :y]
    yy = moments[y, y] - _dot(of_level, of_level)
    yd = moments[y + 1, y] - _dot(of_level, of_change)
    dd = moments[y + 1, y + 1] - _dot(of_change, of_change)
    return yd / np.sqrt(yy * (dd - yd * yd / yy) / (end - lags - y - 2))


@_compiled
def _walks(
    words: np.ndarray,
    coef: np.ndarray,
    drift: np.ndarray,
    resid: np.ndarray,
    changes: np.ndarray,
    into: np.ndarray,
) -> None:
    """``changes`` start with a zero for each lag."""
    n_series, order = len(resid), coef.shape[1] // len(resid)
    for one in range(n_series):
        shocks, row = resid[one], changes[one, order:]
        for t in range(len(shocks)):
            row[t] = shocks[t] if (words[t >> 5] >> (t & 31)) & 1 else -shocks[t]
    if order and n_series == 2:
        first, second, of_first, of_second = changes[0], changes[1], coef[0], coef[1]
        # Unsigned positions spare Numba its check for negative ones.
        for t in range(np.uint64(order), np.uint64(len(first))):
            new_first, new_second = first[t], second[t]
            for done in range(order):  # oldest first, so that only the last term waits for the row before
                lag = np.uint64(order - done)
                at, back = np.uint64(2 * (order - done - 1)), t - lag
                new_first += of_first[at] * first[back] + of_first[at + _ONE] * second[back]
                new_second += of_second[at] * first[back] + of_second[at + _ONE] * second[back]
            first[t], second[t] = new_first, new_second
    elif order:
        row, oldest_first = changes[0], coef[0, ::-1].copy()
        for start in range(len(row) - order):
            row[start + order] += _dot(oldest_first, row[start : start + order])
    for one in range(n_series):
        total, row, walk = 0.0, changes[one, order:], into[one]
        walk[0] = 0.0
        for t in range(len(row)):
            total += row[t] + drift[one]
            walk[t + 1] = total


@_compiled
def _net_of_regressor(y: np.ndarray, x: np.ndarray) -> None:
    mean_y, mean_x = y.mean(), x.mean()
    slope = (_dot(x, y) - len(y) * mean_x * mean_y) / (_dot(x, x) - len(y) * mean_x**2)
    for t in range(len(y)):
        y[t] -= mean_y + slope * (x[t] - mean_x)


@numba.njit(parallel=True)
def _draws(
    coef: np.ndarray,
    drift: np.ndarray,
    resid: np.ndarray,
    cap: int,
    kernel: np.ndarray,
    roots: np.ndarray,
    words: np.ndarray,
) -> np.ndarray:
    n_series, rows = len(resid), resid.shape[1] + 1
    ratios = np.empty(len(words))
    for block in numba.prange(_BLOCKS):
        changes = np.zeros((n_series, coef.shape[1] // n_series + rows - 1))
        walks, space, moments = np.empty((n_series, rows)), np.empty((7, rows)), np.empty((cap + 6, cap + 6))
        for draw in range(block, len(words), _BLOCKS):
            _walks(words[draw], coef, drift, resid, changes, walks)
            if n_series == 2:
                _net_of_regressor(walks[0], walks[1])
            ratios[draw] = _ratio(walks[0], 2 - n_series, cap, kernel, roots, space, moments)
    return ratios


def draws(coef: np.ndarray, drift: np.ndarray, resid: np.ndarray, words: np.ndarray) -> np.ndarray:
    """For one series or two, whose changes follow this VAR. Each row of ``words`` has one draw's signs."""
    rows = resid.shape[1] + 1
    position = np.minimum((np.arange(rows) - 0.5) / (rows - 1), 1)
    weights = np.exp(-(((position - np.linspace(0, 1, 16)[:, None]) / 0.1) ** 2))
    kernel = np.block(
        [[weights, 1 / weights[:, 1:].sum(1, keepdims=True)], [1 / weights.sum(0), np.zeros(1)]]
    )
    roots = min(1 - 2 / np.sqrt(rows), 0.8) ** np.array([4, 2, 1])
    return _draws(coef, drift, resid, int(np.ceil(12 * (rows / 100) ** 0.25)), kernel, roots, words)
