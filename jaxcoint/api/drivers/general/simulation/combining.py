"""Fisher's combination of several statistics, by their ranks among the same draws."""

from typing import NamedTuple

import numpy as np


class Parts(NamedTuple):
    """The statistics that a test combines, and their own p-values, with a column each."""

    stat: np.ndarray
    pvalue: np.ndarray


class Combination(NamedTuple):
    stat: np.ndarray
    draws: np.ndarray
    parts: Parts


def combined(stats: np.ndarray, draws: np.ndarray) -> Combination:
    """``-2 sum ln p``, for the statistics ``(datasets, parts)`` and each of their draws.

    The sample and its draws are ranked together, so they are exchangeable whatever the parts' dependence.
    A draw that lacks any part counts as failed.
    """
    values = np.concatenate([stats[:, None], draws], 1)
    complete = ~np.isnan(values).any(2, keepdims=True)
    order = np.where(complete, values, np.nan).argsort(1)
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, np.arange(1.0, values.shape[1] + 1)[:, None], 1)
    n_complete = complete.sum(1, keepdims=True)
    ranks[~(complete & (n_complete > 1))[..., 0]] = np.nan
    # Products of whole numbers tie exactly, where sums of logarithms would differ by rounding.
    fisher = 2 * np.log(n_complete[..., 0].astype(float) ** stats.shape[1] / ranks.prod(2))
    return Combination(fisher[:, 0], fisher[:, 1:], Parts(stats, ranks[:, 0] / n_complete[:, 0]))
