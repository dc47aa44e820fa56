"""Runs any test of ``core.unit_roots``, and its null."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...core.numerics.pytrees import PyTree
from ..inputs import limits
from ..inputs.panel import Panel
from .groups import KEY, Each, Fixed, compute, task
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, TestRecord, simulated_test


def _prepare(test: PyTree, values: Array, length: Array) -> PyTree:
    series = values[:, 0] if values.shape[1] == 1 else values.T
    observed, null = test.prepare(series, jnp.arange(len(values)) < length)
    return observed, None if test.scheme == "gaussian" else null


def _draw_gaussian(test: PyTree, key: Array, size: int, length: Array) -> Array:
    return test.draw(key, test.gaussian(size, length))


def unit_root_test(
    panel: Panel,
    build: Callable[[int], PyTree],
    draws: Draws,
    hypotheses: Hypotheses,
    options: Mapping[str, Any],
    lanes: int = 32,
) -> TestRecord:
    """``build`` gives the core's test for a number of rows. It says how many rows and terms it needs."""
    longest = build(size := int(panel.layout.lengths.max()))
    limits.check_design(size, longest.n_terms)
    panel, nulls = panel.screened(longest.rows_needed), []
    for group in panel.groups():
        test, lengths = build(group.size), panel.layout.lengths[group.members]
        observed, states = compute(_prepare, test, Each(panel.stacked(group)), Each(lengths), lanes=16)
        process, source = task(type(test).draw, test, KEY, Each(states), lanes=lanes), None
        if states is None:
            distinct, source = np.unique(lengths, return_inverse=True)
            process = task(_draw_gaussian, test, KEY, Fixed(group.size), Each(distinct), lanes=lanes)
        nulls.append(Null(group.members, observed, process, source))
    return simulated_test(panel, nulls, draws, hypotheses, options)
