"""From a test of ``core.unit_roots`` and a panel, to its statistics and its null."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core.numerics.pytrees import PyTree
from ....core.numerics.status import Statistic
from ....core.unit_roots.checks.conclusions import doubt_of_acceptance, doubt_of_rejection
from ....core.unit_roots.nulls.filtered_walks import FilteredWalks
from ....core.unit_roots.protocol import Observed, UnitRootTest
from ....engine import Job
from ....options.signatures import Options
from ....work import Work
from ...inputs import limits
from ...inputs.panel import Group, Panel, distinct
from ..general import buckets
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Check, Hypotheses, Null, TestRecord, checking, simulated_test
from ..general.tasks import KEY, Each, Fixed, gather, shared_if_equal, shared_states, task


def _series(blocks: list[Array], length: Array) -> tuple[Array, Array]:
    values = jnp.vstack([block.T for block in blocks])
    return values[0] if len(values) == 1 else values, jnp.arange(values.shape[1]) < length


class _Prepared(NamedTuple):
    observed: Observed
    null: PyTree
    """``None`` if it depends only on the number of rows."""
    vector: Array | None


def _prepare(test: UnitRootTest, blocks: list[Array], length: Array) -> _Prepared:
    values, rows = _series(blocks, length)
    observed, null = test.prepare(values, rows)
    return _Prepared(observed, None if test.shares_null else null, test.relation(values, rows, observed))


def _check(
    check: Callable[..., Array],
    test: UnitRootTest,
    blocks: list[Array],
    length: Array,
    observed: Statistic,
    _: Array,
) -> Array:
    return check(test, *_series(blocks, length), observed)


def _draw_gaussian(test: UnitRootTest, key: Array, length: Array, exog: Array) -> Array:
    return test.draw(key, test.gaussian(len(exog), length, exog.T))


def _is_filtered(node: PyTree) -> bool:
    return isinstance(node, FilteredWalks)


def _with_restricted_residuals(states: PyTree) -> PyTree:
    return jax.tree.map(
        lambda node: node.restricted() if _is_filtered(node) else node, states, is_leaf=_is_filtered
    )


def _null_and_vector(
    panel: Panel, group: Group, build: Callable[[int], UnitRootTest], pads: bool, draws: Draws
) -> tuple[Null, Array | None]:
    lengths = panel.layout.lengths[group.members]
    size = buckets.for_draws(group.size, len(lengths)) if pads else group.size
    blocks = [buckets.padded(block, size) for block in panel.blocks_of(group)]
    exog = blocks[-1][..., blocks[-1].shape[2] - panel.n_exog :]
    distinct_nulls, source = shared_states(lengths, exog)
    test = build(size)
    if test.shares_null and buckets.is_padded(group.size, len(lengths)):
        test = test.with_spare_lags(size)  # other schemes would carry the spare lags through every draw

    def process_of(prepared: _Prepared) -> Job:
        if not test.shares_null:
            return task(type(test).draw, test, KEY, Each(prepared.null), work=test.draw_work)
        states = Each(lengths[distinct_nulls]), Each(exog[distinct_nulls])
        return task(_draw_gaussian, test.for_gaussian_draws(), KEY, *states, work=test.draw_work)

    data = Each(blocks), shared_if_equal(lengths)
    prepared, process = draws.prepared(task(_prepare, test, *data, work=Work.STATISTIC), process_of)

    def check(doubts: Callable[..., Array]) -> Check:
        return checking(_check, Fixed(doubts), test, *data, Each(prepared.observed))

    has_filter = any(map(_is_filtered, jax.tree.leaves(prepared.null, is_leaf=_is_filtered)))
    null = Null(
        members=group.members,
        observed=prepared.observed,
        process=process,
        source=source if test.shares_null else None,
        check_of_rejection=check(doubt_of_rejection),
        check_of_acceptance=check(doubt_of_acceptance) if test.robust else None,
        lags_before_signs=prepared.observed.lags if test.signs_follow_lags else 0,
        for_joint_draws=_with_restricted_residuals if has_filter else None,
    )
    return null, prepared.vector


def unit_root_test(
    panel: Panel,
    build: Callable[[int], UnitRootTest],
    draws: Draws,
    hypotheses: Hypotheses,
    options: Options,
    doubts: np.ndarray | None = None,
    amended: Callable[[Null], Null] = lambda null: null,
) -> TestRecord:
    """``build`` gives the core's test for a number of rows. ``doubts`` are any that the datasets bring."""
    most_rows = int(panel.layout.lengths.max())
    longest = build(most_rows)
    limits.check_design(most_rows, longest.n_terms)
    panel = panel.screened(longest.rows_needed)
    pads = longest.takes_padding
    nulls, vectors = zip(
        *(_null_and_vector(panel, group, build, pads, draws) for group in panel.groups(pads)),
        strict=True,
    )
    if doubts is not None:
        nulls = tuple(null._replace(doubts=doubts[null.members]) for null in nulls)
    hypotheses = hypotheses._replace(null_has_trends=longest.null_has_trends)
    record = simulated_test(panel, [*map(amended, nulls)], draws, hypotheses, options)
    if vectors[0] is None:
        return record
    weights = gather(len(panel.status), [null.members for null in nulls], vectors)
    terms = longest.term_names(panel.series[1:])
    return record.with_vector((*distinct(panel.names, terms), *terms), weights)
