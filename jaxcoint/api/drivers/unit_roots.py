"""Runs any test of ``core.unit_roots``, and its null."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...core.numerics.pytrees import PyTree
from ...core.numerics.status import Statistic
from ...core.unit_roots.conclusions import doubt_of_acceptance, doubt_of_rejection
from ...core.unit_roots.protocol import UnitRootTest
from ...engine import Job
from ..inputs import limits
from ..inputs.panel import Group, Panel, distinct
from . import buckets
from .groups import KEY, Each, Fixed, gather, shared_states, task
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, TestRecord, checking, simulated_test

_ROWS_TO_REPAY_FUSION = 10_000_000


def _series(blocks: list[Array], length: Array) -> tuple[Array, Array]:
    values = jnp.vstack([block.T for block in blocks])
    return values[0] if len(values) == 1 else values, jnp.arange(values.shape[1]) < length


def _prepare(test: UnitRootTest, blocks: list[Array], length: Array) -> PyTree:
    observed, null = test.prepare(*(data := _series(blocks, length)))
    return observed, None if test.shares_null else null, test.relation(*data, observed)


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


def unit_root_test(
    panel: Panel,
    build: Callable[[int], UnitRootTest],
    draws: Draws,
    hypotheses: Hypotheses,
    options: Mapping[str, Any],
) -> TestRecord:
    """``build`` gives the core's test for a number of rows."""
    longest = build(size := int(panel.layout.lengths.max()))
    limits.check_design(size, longest.n_terms)
    panel = panel.screened(longest.rows_needed)

    vectors: list[np.ndarray | None] = []

    def null_of(group: Group) -> Null:
        lengths, size = panel.layout.lengths[group.members], buckets.for_draws(group.size, len(group.members))
        test, blocks = build(size), [buckets.padded(block, size) for block in panel.blocks_of(group)]
        exog = blocks[-1][..., blocks[-1].shape[2] - panel.n_exog :]
        first, source = shared_states(lengths, exog)
        if (simulated := test.shares_null) and buckets.is_padded(group.size, len(lengths)):
            test = test.roomy(size)  # other schemes would carry the spare lags through every draw

        lanes, fused = 32, int(test.fuses)
        if test.carries_sums:
            # Its fused loop is slow to compile, which only a long job repays.
            lanes, fused = (
                256,
                32 * (draws.n * len(first if simulated else lengths) * size > _ROWS_TO_REPAY_FUSION),
            )

        def process_of(found: PyTree) -> Job:
            if simulated:
                return task(
                    _draw_gaussian,
                    test.for_gaussian_draws(),
                    KEY,
                    Each(lengths[first]),
                    Each(exog[first]),
                    lanes=lanes,
                    fused=fused,
                )
            return task(type(test).draw, test, KEY, Each(found[1]), lanes=lanes, fused=fused)

        data = Each(blocks), Each(lengths)
        (observed, _, vector), process = draws.prepared(task(_prepare, test, *data, lanes=16), process_of)
        vectors.append(vector)
        checked = test, *data, Each(observed)
        of_acceptance = checking(_check, Fixed(doubt_of_acceptance), *checked)
        return Null(
            group.members,
            observed,
            process,
            source if simulated else None,
            check_of_rejection=checking(_check, Fixed(doubt_of_rejection), *checked),
            check_of_acceptance=of_acceptance if test.robust else None,
        )

    nulls = [*map(null_of, panel.groups())]
    record = simulated_test(panel, nulls, draws, hypotheses, options)
    if vectors[0] is None:
        return record
    found = gather(len(panel.status), [null.members for null in nulls], vectors)
    terms = longest.term_names(panel.series[1:])
    return record.with_vector((*distinct(panel.names, terms), *terms), cast(np.ndarray, found))
