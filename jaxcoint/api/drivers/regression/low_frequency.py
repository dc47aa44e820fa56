"""Long-run slopes over a batch, and their p-values and intervals."""

import dataclasses

import numpy as np

from ....core.unit_roots.low_frequency import LowFrequencyRegression
from ....options.signatures import Options
from ...inputs.panel import Panel, distinct
from ..general import buckets
from ..general.fitting import fit_group
from ..general.flags import Flags, report
from ..general.records import Numbers, Record
from ..general.tasks import Each, gather, shared_if_equal

TITLE = "Long-run slope"


@dataclasses.dataclass(frozen=True, eq=False)
class SlopeRecord(Record):
    names: tuple[str, ...]
    params: np.ndarray
    by_walk: np.ndarray
    """``(datasets, sizes of the walk, regressors)``, with NaN for a size that the data rule out."""
    std_errors: np.ndarray
    df: np.ndarray
    nobs: np.ndarray
    n_cosines: int

    @property
    def pvalues(self) -> np.ndarray:
        """Of a zero slope: the largest over the likely sizes. It is 1 if their estimates differ in sign."""
        from scipy.special import stdtr

        ratios = self.by_walk / self.std_errors
        nearest = np.clip(0.0, np.fmin.reduce(ratios, 1), np.fmax.reduce(ratios, 1))
        return 2 * stdtr(self.df[:, None], -np.abs(nearest))

    def interval(self, level: float) -> np.ndarray:
        from scipy.special import stdtrit

        reach = stdtrit(self.df, (1 + level) / 2)[:, None, None] * self.std_errors
        return np.stack(
            [np.fmin.reduce(self.by_walk - reach, 1), np.fmax.reduce(self.by_walk + reach, 1)], -1
        )

    def scalars(self) -> Numbers:
        return {"nobs": self.nobs}

    def numbers(self) -> Numbers:
        by_slope = {"params": self.params, "pvalues": self.pvalues, "conf_int": self.interval(0.95)}
        named = {
            kind: dict(zip(self.names, values.swapaxes(0, 1), strict=True))
            for kind, values in by_slope.items()
        }
        return named | self.scalars()


def fit_long_run_slopes(panel: Panel, options: Options) -> SlopeRecord:
    regression = LowFrequencyRegression(
        options["trend"], panel.n_regressors, panel.n_exog, options["seasons"]
    )
    panel = panel.screened(regression.rows_needed)
    groups, fits = panel.groups(), []
    for group in groups:
        lengths = panel.layout.lengths[group.members]
        size = buckets.for_one_run(group.size, len(lengths))
        blocks = [buckets.padded(block, size) for block in panel.blocks_of(group)]
        fits.append(fit_group(regression, Each(blocks), shared_if_equal(lengths)))
    members = [group.members for group in groups]
    slopes = gather(len(panel.status), members, [estimate for estimate, _ in fits])
    flags = Flags.gathered(panel.status, members, [own for _, own in fits])
    report(panel.layout, flags, TITLE, refuse=True)
    return SlopeRecord(
        layout=panel.layout,
        flags=flags,
        options=options,
        names=distinct(panel.series[1:], ()),
        params=np.asarray(slopes.params),
        by_walk=np.where(slopes.likely[..., None], slopes.by_walk, np.nan),
        std_errors=np.asarray(slopes.std_errors),
        df=np.asarray(slopes.df),
        nobs=np.asarray(slopes.nobs),
        n_cosines=regression.n_cosines,
    )
