"""A smooth transition solver and an Engle-Granger screen, written by hand for Numba."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np


@numba.njit(fastmath=True, inline="always")
def _normal_equations(y: np.ndarray, x: np.ndarray, p: np.ndarray, into: np.ndarray) -> None:
    """The upper triangle for (1, x, x g, the derivative by c, the residual), in one pass with scalar sums."""
    sx = sz = sw = se = xx = xz = xw = xe = zz = zw = ze = ww = we = ee = 0.0
    const, slope, change, place = p[0], p[1], p[2], p[3]
    for t in range(len(y)):
        weight = 1 / (1 + np.exp(place - x[t]))
        z = x[t] * weight
        w, e = change * z * (weight - 1), y[t] - const - slope * x[t] - change * z
        sx, sz, sw, se = sx + x[t], sz + z, sw + w, se + e
        xx, xz, xw, xe = xx + x[t] * x[t], xz + x[t] * z, xw + x[t] * w, xe + x[t] * e
        zz, zw, ze, ww, we, ee = zz + z * z, zw + z * w, ze + z * e, ww + w * w, we + w * e, ee + e * e
    cells = (float(len(y)), sx, sz, sw, se, xx, xz, xw, xe, zz, zw, ze, ww, we, ee)
    at = 0
    for i in range(5):
        for j in range(i, 5):
            into[i, j], at = cells[at], at + 1


@numba.njit(parallel=True, fastmath=True)
def transition_fits(y: np.ndarray, x: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Levenberg-Marquardt with gamma = 1. It returns estimates alone: no standard errors, and no checks."""
    estimates = np.empty((len(y), 4))
    for member in numba.prange(len(y)):
        space, points = np.zeros((3, 5, 5)), np.empty((3, 4))
        best, tried, reduced, p, trial, step = space[0], space[1], space[2], points[0], points[1], points[2]
        for i in range(4):
            p[i] = start[i]
        _normal_equations(y[member], x[member], p, best)
        damping = 1e-6
        for _ in range(200):
            for i in range(5):
                for j in range(i, 5):
                    total = best[i, j] * (1 + damping if i == j and i < 4 else 1.0)
                    for k in range(i):
                        total -= reduced[k, i] * reduced[k, j] / reduced[k, k]
                    reduced[i, j] = total
            if reduced[4, 4] > (1 - 1e-12) * best[4, 4]:
                break
            for i in range(3, -1, -1):
                total = reduced[i, 4]
                for j in range(i + 1, 4):
                    total -= reduced[i, j] * step[j]
                step[i] = total / reduced[i, i]
                trial[i] = p[i] + step[i]
            _normal_equations(y[member], x[member], trial, tried)
            if tried[4, 4] < best[4, 4]:
                p, trial, best, tried, damping = trial, p, tried, best, damping / 10
            else:
                damping = max(10 * damping, 1e-4)
        for i in range(4):
            estimates[member, i] = p[i]
    return estimates


@numba.njit(fastmath=True, nogil=True)
def _engle_granger(y: np.ndarray, x: np.ndarray, resid: np.ndarray, lags: int) -> float:
    """The t-ratio with a constant, and with no lag or one."""
    rows, (sx, sy, xx, xy) = len(y), (0.0, 0.0, 0.0, 0.0)
    for t in range(rows):
        sx, sy, xx, xy = sx + x[t], sy + y[t], xx + x[t] * x[t], xy + x[t] * y[t]
    slope = (xy - sx * sy / rows) / (xx - sx * sx / rows)
    for t in range(rows):
        resid[t] = y[t] - slope * x[t] - (sy - slope * sx) / rows
    ll = ld = dd = pp = pl = pd = 0.0
    now, before, earlier = resid[1 + lags :], resid[lags:-1], resid[: -1 - lags]
    for t in range(len(now)):
        level, change, past = before[t], now[t] - before[t], before[t] - earlier[t]
        ll, ld, dd = ll + level * level, ld + level * change, dd + change * change
        pp, pl, pd = pp + past * past, pl + past * level, pd + past * change
    if lags:
        ll, ld, dd = ll - pl * pl / pp, ld - pl * pd / pp, dd - pd * pd / pp
    return ld / np.sqrt(ll * (dd - ld * ld / ll) / (len(now) - 1 - lags))


@numba.njit(fastmath=True, nogil=True)
def _null_draws(generator: np.random.Generator, rows: int, count: int) -> np.ndarray:
    found, (y, x, resid) = np.empty(count), np.empty((3, rows))
    for draw in range(count):
        first = second = 0.0
        for t in range(rows):
            y[t], x[t] = first, second
            first, second = first + generator.standard_normal(), second + generator.standard_normal()
        found[draw] = _engle_granger(y, x, resid, 0)
    return found


@numba.njit(parallel=True)
def _pairs(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    found = np.empty(len(first))
    for pair in numba.prange(len(first)):
        found[pair] = _engle_granger(series[first[pair]], series[second[pair]], np.empty(series.shape[1]), 1)
    return found


def screen(values: np.ndarray, n_draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Every pair's statistic with one lag, and its p-value from NumPy's fastest normal generator."""
    stats, cores = _pairs(values.T.copy(), *np.triu_indices(values.shape[1], 1)), numba.get_num_threads()

    def share(core: int) -> np.ndarray:
        return _null_draws(np.random.Generator(np.random.SFC64(core)), len(values), -(-n_draws // cores))

    with ThreadPoolExecutor(cores) as pool:
        draws = np.sort(np.concatenate([*pool.map(share, range(cores))])[:n_draws])
    return stats, (1 + np.searchsorted(draws, stats, "right")) / (1 + n_draws)
