"""Further terms that a model does without, as they add nothing on the rows that it uses."""

from collections.abc import Sequence

import numpy as np

from ....core.numerics.status import Status
from ....core.regression.models.base import Model
from ....core.regression.pipeline import Estimate
from ....core.systems.system import System
from ...inputs.panel import Panel


def notes_on(names: Sequence[str], left_out: np.ndarray) -> tuple[str, ...]:
    """``left_out`` has a row for each dataset, and a column for each name."""
    notes = []
    for name, count in zip(names, left_out.sum(0), strict=True):
        if count:
            where = f" in {count:,} of {len(left_out):,} datasets" if len(left_out) > 1 else ""
            notes.append(f"{name} was left out{where}, as it adds nothing on the rows that are used.")
    return tuple(notes)


def of_regression(model: Model, estimate: Estimate, held: Sequence[str]) -> np.ndarray:
    """By dataset and parameter. Such a coefficient has no variance, though it is not ``held``."""
    free_exog = np.isin(model.names, model.terms[: model.n_exog]) & ~np.isin(model.names, list(held))
    fitted = np.asarray(estimate.status) < Status.NOT_CONVERGED
    return free_exog & (np.einsum("bii->bi", estimate.cov) == 0) & fitted[:, None]


def coefficients_of_term(names: Sequence[str], term: str) -> np.ndarray:
    """Which of a system's parameters multiply this further term."""
    return np.array([name.startswith(f"beta:{term}:") or name.endswith(f":{term}") for name in names])


def notes_on_test(panel: Panel, system: System, lags: np.ndarray) -> tuple[str, ...]:
    """For the further terms that are constant over the rows of a system with these lags."""
    count = len(panel.series)
    left_out = np.zeros((len(lags), len(panel.names) - count), bool)
    for position, values in enumerate(panel.columns[count:]):
        lagged = position < system.n_coint
        rows = np.arange(values.shape[1]) + lagged
        used = (rows > lags[:, None]) & (rows < panel.layout.lengths[:, None])
        low, high = np.where(used, values, np.inf).min(1), np.where(used, values, -np.inf).max(1)
        left_out[:, position] = (low == high) & ((low == 0) | (system.deterministic != "n"))
    return notes_on(panel.names[count:], left_out & (panel.status == 0)[:, None])
