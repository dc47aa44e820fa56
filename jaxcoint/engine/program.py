"""Compiles a job for one device, and evaluates tiles with it."""

import collections
import contextvars
import hashlib
import math
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, Device, lax
from jax.stages import Compiled

from ..work import DRAWS_AXIS, Shape, Work
from .compilation import executable
from .compilation.context import Effort, jax_settings
from .compilation.executable import Outline, Recipe
from .fusion.stages import in_turn
from .job import Arrays, Job, Tile
from .preferences import current
from .progress import wait_for_compiler
from .schedule import Plan
from .tuning import has_few_rounds, is_light

_MOST_LANES_COMPILED_QUICKLY = 128
"""XLA's defaults run wider time recursions twice as fast, which repays their slow compilation."""
_MOST_ROWS_OF_MODEST_WORK = 2_100_000
"""Over all replicates: the default number of draws, for about 200 rows."""
_OUT_OF_MEMORY = (
    *("resource_exhausted", "out of memory", "failed to allocate"),
    *("cufft_alloc", "create cufft"),
    *("no configs could be profiled", "all configs failed during profiling"),
)
"""cuFFT reports only that it could not make its plan, and the autotuner that its trials failed."""
_BYTES = weakref.WeakKeyDictionary[Compiled, int]()
_FAILED = collections.deque[Recipe](maxlen=256)
"""The latest that could not be fused, or that ran out of memory. No later call tries again."""


class Form(NamedTuple):
    """What a job's function may know of the program that it is traced into."""

    shape: Shape | None = None
    light: bool = False


_FORM = contextvars.ContextVar("jaxcoint_form", default=Form())  # noqa: B039  a tuple cannot change
being_traced = _FORM.get


def _map(
    function: Callable[[Arrays], Arrays], inputs: Arrays, count: int, lanes: int, fused: bool = False
) -> Arrays:
    """Apply to each of ``count`` leading entries, ``lanes`` at a time."""
    if count == 1:
        return jax.tree.map(
            lambda leaf: jnp.asarray(leaf)[None], function(jax.tree.map(lambda leaf: leaf[0], inputs))
        )
    if fused and lanes == 1:
        return in_turn(function, inputs)
    if count == lanes and not fused:
        return jax.vmap(function, axis_size=count)(inputs)
    # lax.map's own batch_size cannot reshape a result that has no elements.
    chunks = jax.tree.map(lambda leaf: leaf.reshape(count // lanes, lanes, *leaf.shape[1:]), inputs)
    of_chunk = jax.vmap(function, axis_size=lanes, axis_name=DRAWS_AXIS if fused else None)
    results = (
        in_turn(of_chunk, chunks)
        if fused
        else lax.map(lambda chunk: _map(function, chunk, lanes, lanes), chunks)
    )
    return jax.tree.map(lambda leaf: leaf.reshape(count, *leaf.shape[2:]), results)


def batched(
    function: Callable[..., Arrays], plan: Plan, keyed: bool, light: bool = False
) -> Callable[..., Arrays]:
    """The function of one call: every result leads with ``(members, draws)``."""
    fused = plan.shape == "fused"

    def call(shared: Arrays, members: Arrays, seed: Array, first: Array) -> Arrays:
        def for_member(member: Arrays) -> Arrays:
            def for_draw(index: Array) -> Arrays:
                if not keyed:
                    return function(shared, member)
                # The bits of jax.random.key(seed), which no setting of the caller's can shift.
                halves = jnp.stack([seed >> 32, seed & 0xFFFFFFFF]).astype(jnp.uint32)
                key = jax.random.wrap_key_data(halves, impl="threefry2x32")
                return function(shared, member, jax.random.fold_in(key, index))

            return _map(
                for_draw, first + jnp.arange(plan.draws, dtype=jnp.uint32), plan.draws, plan.draw_lanes, fused
            )

        token = _FORM.set(Form(plan.shape, light))
        try:
            return _map(for_member, members, plan.members, plan.member_lanes, fused and not keyed)
        finally:
            _FORM.reset(token)

    return call


def _padded(values: np.ndarray, members: range, count: int) -> np.ndarray:
    if len(members) == count:
        return values[members.start : members.stop]
    return values[np.minimum(members.start + np.arange(count), members.stop - 1)]


def arguments(job: Job, shared: Arrays, tile: Tile, plan: Plan) -> tuple[Arrays, Arrays, np.int64, np.uint32]:
    members = jax.tree.map(lambda values: _padded(values, tile.members, plan.members), job.members)
    return shared, members, np.int64(job.seed), np.uint32(job.first_draw + tile.draws.start)


def digest(job: Job) -> str:
    """Of the text of one replicate's program, which no schedule or hardware changes."""
    plan = Plan()
    shared = jax.tree.map(np.asarray, job.shared)
    with jax_settings():
        call = jax.jit(batched(job.function, plan, job.draws is not None))
        text = call.lower(*arguments(job, shared, Tile(range(1), range(1)), plan)).as_text()
    return hashlib.sha256(text.encode()).hexdigest()


def effort(job: Job, plan: Plan) -> Effort:
    if is_light(job):
        return "light"
    if job.work is Work.SIDE_BY_SIDE and plan.shape == "fused":
        return "modest"  # its loops vectorise as they stand
    if has_few_rounds(job):
        return "modest"
    if plan.shape == "fused":
        return "usual"
    if not job.is_round and job.rows and job.n_members * job.n_draws * job.rows <= _MOST_ROWS_OF_MODEST_WORK:
        return "modest"
    return "usual" if plan.lanes <= _MOST_LANES_COMPILED_QUICKLY else "full"


def recipe(job: Job, plan: Plan, device: Device) -> Recipe:
    leaves, structure = jax.tree.flatten(arguments(job, job.shared, Tile(range(1), range(1)), plan))
    return Recipe(
        build=batched,
        options=(job.function, plan, job.draws is not None, is_light(job)),
        structure=structure,
        kinds=tuple((np.shape(leaf), np.result_type(leaf)) for leaf in leaves),
        effort=effort(job, plan) if device.platform == "cpu" else "full",
        shape=plan.shape,
        device=device,
    )


class Started(NamedTuple):
    plan: Plan
    outline: Outline
    compiled: "Future[Compiled]"
    began: float


def _narrowed(plan: Plan, needed: int, budget: float) -> Plan:
    for _ in range(math.ceil(math.log2(needed / max(budget, 1)))):
        plan = plan.halved()
    return plan


def begin(job: Job, plan: Plan, device: Device, budget: float) -> Started:
    """It returns once the program is traced, and may still be compiling.

    The plan may come back unfused, or as narrow as the estimate of its memory calls for.
    """
    wanted = recipe(job, plan, device)
    if wanted in tuple(_FAILED):  # a copy, as other threads may add to it
        return begin(job, plan.halved(), device, budget)
    try:
        outline, compiled, began = executable.start(wanted, budget if plan.can_shrink else math.inf)
    except Exception:
        if plan.shape != "fused":
            raise
    else:
        if compiled is None:
            return begin(job, _narrowed(plan, outline.footprint, budget), device, budget)
        return Started(plan, outline, compiled, began)
    # Fusion rests on experimental parts of JAX. A fault of the job's own is raised again here.
    plain = begin(job, plan.halved(), device, budget)
    _FAILED.append(wanted)
    return plain


def bytes_needed(compiled: Compiled) -> int:
    if compiled not in _BYTES:  # asking takes up to 10 ms
        memory = compiled.memory_analysis()
        _BYTES[compiled] = (
            0 if memory is None else int(memory.temp_size_in_bytes + memory.output_size_in_bytes)
        )
    return _BYTES[compiled]


def _halving_may_help(error: Exception, plan: Plan) -> bool:
    """JAX raises its own error on a program's first call, and a ``ValueError`` on later ones."""
    exhausted = isinstance(error, MemoryError) or any(sign in str(error).lower() for sign in _OUT_OF_MEMORY)
    return plan.can_shrink and exhausted


class Program:
    """A job compiled for one device. Threads may share it."""

    def __init__(self, job: Job, plan: Plan, device: Device, budget: float) -> None:
        self._job = job
        self._device = device
        self._budget = budget
        self._lock = threading.Lock()
        self._shared = jax.device_put(jax.tree.map(np.asarray, job.shared), device)
        plan, compiled = self._compiled(plan)
        while plan.can_shrink and bytes_needed(compiled) > budget:
            plan, compiled = self._compiled(_narrowed(plan, bytes_needed(compiled), budget))
        self._current = plan, compiled

    def _compiled(self, plan: Plan) -> tuple[Plan, Compiled]:
        """For this plan, or for a plainer one if XLA refuses its kernels or runs out of memory."""
        plan, self.outline, compiled, began = begin(self._job, plan, self._device, self._budget)
        try:
            return plan, wait_for_compiler(compiled, began, current().progress)
        except Exception as error:
            if plan.shape != "fused" and not _halving_may_help(error, plan):
                raise
        plainer = self._compiled(plan.halved())
        _FAILED.append(recipe(self._job, plan, self._device))
        return plainer

    @property
    def plan(self) -> Plan:
        return self._current[0]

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
            except Exception as error:
                if not _halving_may_help(error, plan):
                    raise
                with self._lock:
                    if self.plan == plan:
                        self._current = self._compiled(plan.halved())
                        if plan.shape == "wide":  # a GPU's allocator waits for seconds before it gives up
                            _FAILED.append(recipe(self._job, plan, self._device))
                self.evaluate(part, store, stop)
            else:
                store(part, results)

    def _call(self, compiled: Compiled, tile: Tile, plan: Plan) -> list[np.ndarray]:
        results = compiled(*jax.tree.leaves(arguments(self._job, self._shared, tile, plan)))
        return [np.asarray(leaf)[: len(tile.members), : len(tile.draws)] for leaf in results]
