"""Runs any test of ``core.unit_roots``, and its null."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...core.numerics.pytrees import PyTree
from ...core.numerics.status import Statistic
from ...core.unit_roots.protocol import UnitRootTest
from ...engine import Job
from ..inputs import limits
from ..inputs.panel import Group, Panel
from . import buckets
from .groups import KEY, Each, Fixed, task
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, TestRecord, checking, simulated_test


def _series(values: Array, length: Array) -> tuple[Array, Array]:
    return values[:, 0] if values.shape[1] == 1 else values.T, jnp.arange(len(values)) < length


def _prepare(test: UnitRootTest, values: Array, length: Array) -> PyTree:
    observed, null = test.prepare(*_series(values, length))
    return observed, None if test.shares_null else null


def _doubt(test: UnitRootTest, values: Array, length: Array, observed: Statistic, _: Array) -> Array:
    return test.doubt(*_series(values, length), observed)


def _draw_gaussian(test: UnitRootTest, key: Array, size: int, length: Array) -> Array:
    return test.draw(key, test.gaussian(size, length))


def unit_root_test(
    panel: Panel,
    build: Callable[[int], UnitRootTest],
    draws: Draws,
    hypotheses: Hypotheses,
    options: Mapping[str, Any],
    lanes: int = 32,
) -> TestRecord:
    """``build`` gives the core's test for a number of rows."""
    longest = build(size := int(panel.layout.lengths.max()))
    limits.check_design(size, longest.n_terms)
    panel = panel.screened(longest.rows_needed)

    def null_of(group: Group) -> Null:
        lengths, size = panel.layout.lengths[group.members], buckets.for_draws(group.size, len(group.members))
        test, (distinct, source) = build(size), np.unique(lengths, return_inverse=True)
        if (simulated := test.shares_null) and buckets.is_padded(group.size, len(lengths)):
            test = test.roomy(size)  # other schemes would carry the spare lags through every draw

        def process_of(found: PyTree) -> Job:
            if simulated:
                return task(
                    _draw_gaussian, test.for_gaussian_draws(), KEY, Fixed(size), Each(distinct), lanes=lanes
                )
            return task(type(test).draw, test, KEY, Each(found[1]), lanes=lanes)

        data = Each(buckets.padded(panel.stacked(group), size)), Each(lengths)
        (observed, _), process = draws.prepared(task(_prepare, test, *data, lanes=16), process_of)
        doubt = None if test.robust else checking(_doubt, test, *data, Each(observed))
        return Null(group.members, observed, process, source if simulated else None, doubt)

    return simulated_test(panel, [*map(null_of, panel.groups())], draws, hypotheses, options)
