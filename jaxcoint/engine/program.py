"""Compiles a job for one device, and evaluates tiles with it."""

import hashlib
import math
import threading
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import jaxpr_as_fun

from .compilation.context import compiler_options, jax_settings, settings_in_force
from .compilation.lapack import one_matrix_at_a_time
from .compilation.memo import Executable, Memo, count_operations
from .job import Job, Tile
from .schedule import Plan

_MEMO = Memo()


def _map(function: Callable[[Any], Any], inputs: Any, count: int, lanes: int) -> Any:
    """Apply to each of ``count`` leading entries, ``lanes`` at a time."""
    if count == 1:
        return jax.tree.map(
            lambda leaf: jnp.asarray(leaf)[None], function(jax.tree.map(lambda leaf: leaf[0], inputs))
        )
    if count == lanes:
        return jax.vmap(function, axis_size=count)(inputs)
    # lax.map's own batch_size cannot reshape a result that has no elements.
    chunks = jax.tree.map(lambda leaf: leaf.reshape(count // lanes, lanes, *leaf.shape[1:]), inputs)
    results = lax.map(lambda chunk: _map(function, chunk, lanes, lanes), chunks)
    return jax.tree.map(lambda leaf: leaf.reshape(count, *leaf.shape[2:]), results)


def batched(function: Callable[..., Any], plan: Plan, keyed: bool) -> Callable[..., Any]:
    """The function of one call: every result leads with ``(members, draws)``."""

    def call(shared: Any, members: Any, seed: Array, first: Array) -> Any:
        def for_member(member: Any) -> Any:
            def for_draw(index: Array) -> Any:
                if not keyed:
                    return function(shared, member)
                # The bits of jax.random.key(seed), which no setting of the caller's can shift.
                halves = jnp.stack([seed >> 32, seed & 0xFFFFFFFF]).astype(jnp.uint32)
                key = jax.random.wrap_key_data(halves, impl="threefry2x32")
                return function(shared, member, jax.random.fold_in(key, index))

            return _map(
                for_draw, first + jnp.arange(plan.draws, dtype=jnp.uint32), plan.draws, plan.draw_lanes
            )

        return _map(for_member, members, plan.members, plan.member_lanes)

    return call


def _compile(
    function: Callable[..., Any], plan: Plan, keyed: bool, structure: Any, kinds: tuple, device: Any
) -> Executable:
    # Newer JAX deprecates the class for a function that older JAX lacks.
    place = getattr(jax.sharding, "make_single_device_sharding", None) or jax.sharding.SingleDeviceSharding
    sharding = place(device)
    arguments = jax.tree.unflatten(
        structure, [jax.ShapeDtypeStruct(*kind, sharding=sharding) for kind in kinds]
    )
    traced = jax.jit(batched(function, plan, keyed)).trace(*arguments)
    if device.platform == "cpu" and (safe := one_matrix_at_a_time(traced.jaxpr)) is not traced.jaxpr:
        results, flat = jax.tree.structure(traced.out_info), jaxpr_as_fun(safe)
        traced = jax.jit(lambda *inputs: jax.tree.unflatten(results, flat(*jax.tree.leaves(inputs)))).trace(
            *arguments
        )
    compiled = traced.lower().compile(compiler_options(device, plan.lanes))
    memory = compiled.memory_analysis()
    needed = 0 if memory is None else memory.temp_size_in_bytes + memory.output_size_in_bytes
    return Executable(compiled, needed, count_operations(traced.jaxpr.jaxpr))


def _padded(values: np.ndarray, members: range, count: int) -> np.ndarray:
    if len(members) == count:
        return values[members.start : members.stop]
    return values[np.minimum(members.start + np.arange(count), members.stop - 1)]


def arguments(job: Job, shared: Any, tile: Tile, plan: Plan) -> tuple:
    members = jax.tree.map(lambda values: _padded(values, tile.members, plan.members), job.members)
    return shared, members, np.int64(job.seed), np.uint32(tile.draws.start)


def digest(job: Job) -> str:
    """Of the text of one replicate's program, which no schedule or hardware changes."""
    plan, shared = Plan(1, 1, 1, 1), jax.tree.map(np.asarray, job.shared)
    with jax_settings():
        call = jax.jit(batched(job.function, plan, job.draws is not None))
        text = call.lower(*arguments(job, shared, Tile(range(1), range(1)), plan)).as_text()
    return hashlib.sha256(text.encode()).hexdigest()


class Program:
    """A job compiled for one device. Threads may share it."""

    def __init__(self, job: Job, plan: Plan, device: Any, budget: int) -> None:
        self._job, self._device, self._lock = job, device, threading.Lock()
        self._shared = jax.device_put(jax.tree.map(np.asarray, job.shared), device)
        compiled, needed = self._compiled(plan)
        while needed > budget and plan.lanes > 1:
            for _ in range(math.ceil(math.log2(needed / budget))):
                plan = plan.halved()
            compiled, needed = self._compiled(plan)
        self._current = plan, compiled

    def _compiled(self, plan: Plan) -> tuple[Any, int]:
        job = self._job
        leaves, structure = jax.tree.flatten(arguments(job, self._shared, Tile(range(1), range(1)), plan))
        kinds = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        recipe = job.function, plan, job.draws is not None, structure, kinds, self._device
        return _MEMO.get((recipe, settings_in_force()), lambda: _compile(*recipe))[:2]

    @property
    def plan(self) -> Plan:
        return self._current[0]

    @property
    def outputs(self) -> tuple[list[Any], Any]:
        """Shapes and types of the results' leaves, and their tree."""
        return jax.tree.flatten(self._current[1].out_info)

    def evaluate(
        self, tile: Tile, store: Callable[[Tile, list[np.ndarray]], None], stop: threading.Event
    ) -> None:
        """Pass the tile's results to ``store`` in parts, halving the chunk if memory runs out."""
        plan, compiled = self._current
        for part in tile.split(plan.members, plan.draws):
            if stop.is_set():
                return
            if self.plan != plan:
                self.evaluate(part, store, stop)
                continue
            try:
                results = self._call(compiled, part, plan)
            except jax.errors.JaxRuntimeError as error:
                if "RESOURCE_EXHAUSTED" not in str(error) or plan.lanes == 1:
                    raise
                with self._lock:
                    if self.plan == plan:
                        self._current = plan.halved(), self._compiled(plan.halved())[0]
                self.evaluate(part, store, stop)
            else:
                store(part, results)

    def _call(self, compiled: Any, tile: Tile, plan: Plan) -> list[np.ndarray]:
        results = jax.tree.leaves(compiled(*arguments(self._job, self._shared, tile, plan)))
        return [np.asarray(leaf)[: len(tile.members), : len(tile.draws)] for leaf in results]
