"""One conclusion from a batch of tests: their mean, their extreme, and Romano and Wolf's step-down."""

import dataclasses
from typing import NamedTuple, cast

import numpy as np
from jax import Array

from .....core.checks.outcomes import REJECTS_AT, JointMean
from .....core.checks.table import FLAGS
from .....core.numerics.status import Statistic, bits
from .....errors import InputError
from ....inputs.layout import Layout, show_date
from ..flags import Flags, report
from ..records import Numbers
from . import pvalues
from .combining import Combination, combined
from .outcomes import Hypotheses, TestRecord
from .together import drawn_again, in_blocks

_DRAWS_FOR_A_SCALE = 999
_MOST_VALUES_HELD = 2**23
"""Up to so many draws in all, 64 MB, are made once for the scale and the test alike."""
_FEWEST_DRAWS = 19
"""Fewer have no 5% point."""
_SIMILAR_SPREADS = 2
"""Statistics whose spreads lie within this factor enter a mean with equal weights."""
_SHARE_FLAGGED_BY_CHANCE, _ERRORS_BEYOND_CHANCE = 0.1, 1.5
"""Checks flag up to so many sound tests by chance."""


def _require_joint_draws(record: TestRecord) -> None:
    scheme = record.options.get("bootstrap")
    if record.layout.single:
        raise InputError("A joint conclusion needs a batch of tests, and this result has one dataset.")
    if "df" in record.options:
        raise InputError("A joint conclusion needs draws, and a chi-square test has none. Pass robust=True.")
    if record.options["n_boot"] < _FEWEST_DRAWS:
        raise InputError(f"A joint conclusion needs draws. Run the test with n_boot={_FEWEST_DRAWS} or more.")
    if scheme != "wild":
        raise InputError(
            f"These {scheme!r} draws lose the dependence between the datasets, and a joint "
            "p-value would be wrong. Use one of the library's nulls, with robust=True or bootstrap='wild'."
        )
    if record.hypotheses.has_common_shocks:
        raise InputError(
            "These draws give every dataset the same error in its constant, so they lose the dependence "
            "between the datasets. Test other parameters by name, or use adjusted_pvalues('holm')."
        )
    if not record.signed_nulls and not (record.draws_serve_jointly and record.draws is not None):
        raise InputError("This result was stored without the draws that a joint test needs. Run it again.")


class _Scaled:
    """The usable tests of a batch on one scale: 0 at a null's median, and 1 at its 5% point."""

    def __init__(self, record: TestRecord) -> None:
        _require_joint_draws(record)
        self.record = record
        self.n_draws: int = record.options["n_boot"]
        self.sign = -1 if record.hypotheses.left_tail else 1
        self.datasets = np.flatnonzero(~np.isnan(record.tail.pvalue))
        self.everyone = np.arange(len(self.datasets))
        if not len(self.datasets):
            raise InputError("A joint conclusion needs a test with a p-value, and this batch has none.")
        self._all_draws: np.ndarray | None = None
        if len(self.datasets) * self.n_draws <= _MOST_VALUES_HELD:
            self._all_draws = self._raw_draws(self.everyone, self.n_draws)

        stats = self.sign * np.asarray(record.observed.stat)[self.datasets]
        count = min(self.n_draws, _DRAWS_FOR_A_SCALE)
        # With the statistic among its draws, the scale favours neither.
        scales = [
            _median_and_spread(np.column_stack([stats[block], self._raw_draws(block, count)]))
            for block in in_blocks(self.everyone, count)
        ]
        self.median, self.spread = np.hstack(scales)
        self.stats = (stats - self.median) / self.spread

    def _raw_draws(self, block: np.ndarray, count: int) -> np.ndarray:
        """The first so many, with the sign that makes large values extreme."""
        if self._all_draws is not None:
            return self._all_draws[block, :count]
        record, datasets = self.record, self.datasets[block]
        if record.draws_serve_jointly and record.draws is not None and record.source is not None:
            return self.sign * record.draws[record.source[datasets], :count]
        if record.parts is not None:
            return self._combined_again(datasets).draws[:, :count]
        return self.sign * drawn_again(record.signed_nulls, datasets, count, record.options["seed"])

    def _combined_again(self, datasets: np.ndarray) -> Combination:
        record = self.record
        stats = np.column_stack([part["stat"][datasets] for part in cast(Numbers, record.parts).values()])
        seed = record.options["seed"]
        return combined(
            stats, drawn_again(record.signed_nulls, datasets, self.n_draws, seed, stats.shape[1:])
        )

    def draws(self, block: np.ndarray) -> np.ndarray:
        return (self._raw_draws(block, self.n_draws) - self.median[block, None]) / self.spread[block, None]


def _median_and_spread(values: np.ndarray) -> np.ndarray:
    """For each row. A statistic that takes few values may have no spread, and then keeps its units."""
    median, point = np.nanquantile(values, [0.5, 0.95], axis=1, method="higher")
    spread = point - median
    return np.stack([median, np.where(np.isfinite(spread) & (spread > 0), spread, 1.0)])


class _StepDown(NamedTuple):
    pvalues: np.ndarray
    extremes: np.ndarray
    """For each draw, the most extreme of all the datasets' values."""


def _step_down(scaled: _Scaled) -> _StepDown:
    """Each statistic meets each draw's extreme over the datasets that are no more extreme than itself."""
    rising = np.argsort(scaled.stats)
    found = np.empty(len(rising))
    extremes = np.full(scaled.n_draws, np.nan)
    for block in in_blocks(rising, scaled.n_draws):
        so_far = np.fmax.accumulate(np.vstack([extremes, scaled.draws(block)]))[1:]
        stats = scaled.stats[block]
        found[block] = pvalues.pvalue(
            stats, np.sum(so_far >= stats[:, None], 1), np.sum(~np.isnan(so_far), 1)
        )
        extremes = so_far[-1]
    falling = rising[::-1]
    found[falling] = np.maximum.accumulate(found[falling])
    return _StepDown(found, extremes)


def romano_wolf(record: TestRecord) -> np.ndarray:
    scaled = _Scaled(record)
    adjusted = np.full(record.count, np.nan)
    adjusted[scaled.datasets] = _step_down(scaled).pvalues
    return adjusted


class _Combined(NamedTuple):
    """In the units of the tests, with the sign that makes large values extreme."""

    stat: float
    draws: np.ndarray
    notes: list[str]
    flags: Flags
    if_rejected: Flags


_NO_FLAGS = Flags.of(np.zeros(1, np.int32))


def _common_flags(scaled: _Scaled, rejects: bool) -> Flags:
    """A fault that more datasets show than would by chance is likely in the others too."""
    flags, count = scaled.record.flags, len(scaled.datasets)
    agrees = (scaled.record.tail.pvalue <= REJECTS_AT) == rejects
    share = _SHARE_FLAGGED_BY_CHANCE
    most_by_chance = count * share + _ERRORS_BEYOND_CHANCE * np.sqrt(count * share * (1 - share))
    common = {}
    for flag in FLAGS:
        flagged = flags.has(flag.status) & (agrees | (not flag.disputes_conclusion))
        if flagged[scaled.datasets].sum() > most_by_chance:
            common[flag.status] = flagged
    unquoted = (
        own._replace(raised=(own.raised & common[own.flag]).any(keepdims=True), values=np.full(1, np.nan))
        for own in flags.findings
        if own.flag in common
    )
    return Flags.of(_NO_FLAGS.status, bits(*common), unquoted)


def _extreme(scaled: _Scaled) -> _Combined:
    """It is shown in the units of the most extreme dataset, whose flags it adds to the common ones."""
    best = np.argmax(scaled.stats)
    dataset, record = scaled.datasets[best], scaled.record
    label = show_date(cast("list[object]", record.layout.labels)[dataset])
    return _Combined(
        stat=scaled.median[best] + scaled.spread[best] * scaled.stats[best],
        draws=scaled.median[best] + scaled.spread[best] * _step_down(scaled).extremes,
        flags=record.flags.of_members(np.array([dataset])),
        if_rejected=_NO_FLAGS,
        notes=[
            f"The most extreme dataset is {label}. To find any others, use adjusted_pvalues('romano-wolf')."
        ],
    )


def _mean(scaled: _Scaled) -> _Combined:
    notes = ["A rejection means that the null fails for some datasets, not for all."]
    weights = np.ones(len(scaled.spread))
    if scaled.spread.max() > _SIMILAR_SPREADS * scaled.spread.min():
        weights = 1 / scaled.spread
        notes.append("The nulls differ in spread, so each statistic is weighted by the inverse of its own.")
    weights /= weights.sum()
    centre, slopes = weights @ scaled.median, weights * scaled.spread

    means, sums = np.zeros((2, scaled.n_draws))
    variances = 0.0
    for block in in_blocks(scaled.everyone, scaled.n_draws):
        draws = scaled.draws(block)
        draws[np.isnan(draws)] = 0.0  # a failed draw counts as its null's median
        means += slopes[block] @ draws
        sums += draws.sum(0)
        variances += draws.var(1).sum()
    evidence = JointMean(scaled.stats, variances, covariances=np.var(sums) - variances)
    return _Combined(
        stat=centre + slopes @ scaled.stats,
        draws=centre + means,
        notes=notes,
        flags=_NO_FLAGS,
        if_rejected=Flags.found_in(evidence) if scaled.record.hypotheses.null_has_trends else _NO_FLAGS,
    )


def _span_of(layout: Layout, datasets: np.ndarray) -> Layout:
    """One dataset, which runs from the first of their dates to the last."""
    first = layout.beginnings[datasets].min(keepdims=True)
    end = layout.ends[datasets].max()
    return Layout(labels=None, index=layout.index, starts=None, first=first, lengths=end - first)


def joint_test(record: TestRecord, how: str) -> TestRecord:
    """The test of the null in every dataset. ``how`` is "mean" or "min"."""
    scaled = _Scaled(record)
    joined = _mean(scaled) if how == "mean" else _extreme(scaled)
    stat, draws = scaled.sign * np.array([joined.stat]), scaled.sign * joined.draws[None]
    source = np.zeros(1, int)
    tail = pvalues.from_draws(stat, draws, source, scaled.sign)

    n_used, n_all = len(scaled.datasets), record.count
    notes = joined.notes
    if n_used < n_all:
        notes.append(f"{n_all - n_used:,} of the {n_all:,} datasets have no test, and are left out.")
    hypotheses = Hypotheses(
        title=f"{record.hypotheses.title}, joint ({how})",
        null=f"{record.hypotheses.null}, in all {n_used:,} datasets",
        notes=(*notes, *record.hypotheses.notes),
        left_tail=record.hypotheses.left_tail,
        reports=(),
        robust_choices=record.hypotheses.robust_choices,
    )
    layout = _span_of(record.layout, scaled.datasets)
    rejects = bool(tail.pvalue[0] <= REJECTS_AT)
    flags = joined.flags.joined(_common_flags(scaled, rejects))
    if rejects:
        flags = flags.joined(joined.if_rejected)
    report(layout, flags, hypotheses.title)
    nobs = np.sum(record.observed.nobs[scaled.datasets], keepdims=True)
    options = {name: value for name, value in record.options.items() if name != "stop_after"}
    return TestRecord(
        layout=layout,
        flags=flags,
        options=options | {"combined": how},
        hypotheses=hypotheses,
        observed=Statistic(*cast(tuple[Array, Array, Array], (stat, nobs, flags.status))),
        tail=tail,
        draws=draws,
        source=source,
    )


def adjusted_pvalues(record: TestRecord, method: str) -> np.ndarray:
    return romano_wolf(record) if method == "romano-wolf" else pvalues.adjust(record.tail.pvalue, method)


def with_adjusted_pvalues(record: TestRecord, method: str) -> TestRecord:
    """For a table that shows them beside the others."""
    adjusted = adjusted_pvalues(record, method)
    return dataclasses.replace(record, adjusted=adjusted, options={**record.options, "adjusted": method})
