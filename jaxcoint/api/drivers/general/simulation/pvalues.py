"""P-values and critical values from draws, by one rule, so that they never disagree."""

from typing import NamedTuple

import numpy as np

from .....core.numerics.pytrees import NUDGE

LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}


class Tail(NamedTuple):
    """Each array leads with the statistic."""

    pvalue: np.ndarray
    critical: np.ndarray
    n_failed: np.ndarray

    @classmethod
    def unknown(cls, shape: tuple[int, ...]) -> "Tail":
        return cls(np.full(shape, np.nan), np.full((*shape, len(LEVELS)), np.nan), np.zeros(shape, int))


def pvalue(stat: np.ndarray, exceedances: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """``(1 + exceedances) / (1 + valid draws)``."""
    return np.where(np.isnan(stat) | (valid == 0), np.nan, (1 + exceedances) / (1 + valid))


def critical_value(ordered: np.ndarray, valid: np.ndarray, level: float) -> np.ndarray:
    """The draw that a statistic must exceed for ``p <= level``. ``ordered`` rises, with NaN last."""
    rejections = np.floor(level * (valid + 1) + NUDGE).astype(int)
    position = np.clip(valid - rejections, 0, ordered.shape[-1] - 1)
    critical = np.take_along_axis(ordered, position[..., None], -1)[..., 0]
    return np.where(valid == 0, np.nan, np.where(rejections == 0, np.inf, critical))


def from_draws(stat: np.ndarray, draws: np.ndarray, source: np.ndarray, sign: int = 1) -> Tail:
    """``stat[i]``, a number or an array, is judged by ``draws[source[i]]``. ``sign=-1`` is a left tail."""
    if stat.ndim > 1:
        each = stat[0].size
        cells = (each * source[:, None] + np.arange(each)).ravel()
        flat = from_draws(stat.ravel(), np.moveaxis(draws, 1, -1).reshape(-1, draws.shape[1]), cells, sign)
        return Tail(*(values.reshape(*stat.shape, *values.shape[1:]) for values in flat))
    ordered = sign * draws
    ordered.sort()
    valid = np.count_nonzero(~np.isnan(ordered), 1)
    critical = sign * np.stack([critical_value(ordered, valid, level) for level in LEVELS.values()], 1)
    below = np.empty(len(stat), int)
    by_source = np.argsort(source, kind="stable")
    rows, edges = np.unique(source[by_source], return_index=True)
    for row, sharing in zip(rows, np.split(by_source, edges[1:]), strict=True):
        below[sharing] = np.searchsorted(ordered[row, : valid[row]], sign * stat[sharing])
    return Tail(
        pvalue(stat, valid[source] - below, valid[source]), critical[source], draws.shape[1] - valid[source]
    )


def from_counts(stat: np.ndarray, exceedances: np.ndarray, valid: np.ndarray, n_draws: int) -> Tail:
    return Tail.unknown(stat.shape)._replace(
        pvalue=pvalue(stat, exceedances, valid), n_failed=n_draws - valid
    )


def chi_square(stat: np.ndarray, df: np.ndarray | int) -> Tail:
    from scipy.special import chdtrc, chdtri

    critical = chdtri(np.broadcast_to(df, len(stat))[:, None], list(LEVELS.values()))
    return Tail(chdtrc(df, stat), critical, np.zeros(len(stat), int))


def adjust(pvalues: np.ndarray, method: str) -> np.ndarray:
    """Adjust for multiple testing, over the p-values that exist."""
    from scipy.stats import false_discovery_control

    adjusted = np.full(len(pvalues), np.nan)
    known = np.flatnonzero(~np.isnan(pvalues))
    order = known[np.argsort(pvalues[known])]
    if method == "holm":
        adjusted[order] = np.minimum(np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1)), 1)
    elif len(order):
        adjusted[order] = false_discovery_control(pvalues[order], method=method)
    return adjusted
