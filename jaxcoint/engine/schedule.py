"""How to cut a job into calls of one compiled program, for a CPU or for an accelerator."""

import functools
import math
import os
from typing import Any, Literal, NamedTuple

import jax
import numpy as np

from ..errors import warn
from .job import Job
from .preferences import Preferences

Shape = Literal["lanes", "fused", "wide"]
_CPU_MEMORY = 256 * 2**20
_CPU_DRAWS_PER_CALL = 128
_CPU_MANY_MEMBERS = 1024
_CPU_MANY_DRAWS = 4096
_MOST_ROWS_FUSED = 4096
_ACCELERATOR_LANES = 2**17
_FEWEST_DRAWS_ON_A_DEVICE = 64


class Plan(NamedTuple):
    """One call covers ``members`` by ``draws``, as a loop over ``vmap``s of so many lanes."""

    members: int
    member_lanes: int
    draws: int
    draw_lanes: int
    shape: Shape = "lanes"
    """A CPU's small ``vmap``s, a CPU loop compiled as a few kernels, or an accelerator's one ``vmap``."""

    @property
    def lanes(self) -> int:
        return self.member_lanes * self.draw_lanes

    @property
    def can_shrink(self) -> bool:
        return self.lanes > 1 or self.shape == "fused"

    def halved(self) -> "Plan":
        """Along its wider side, which leaves the fewest lanes idle. A fused plan first becomes plain."""
        if self.shape == "fused":
            return Plan(self.members, 1, self.draws, min(self.draws, 8))
        if self.member_lanes > self.draw_lanes:
            lanes = math.ceil(self.member_lanes / 2)
            return self._replace(members=self.members // self.member_lanes * lanes, member_lanes=lanes)
        lanes = math.ceil(self.draw_lanes / 2)
        return self._replace(draws=self.draws // self.draw_lanes * lanes, draw_lanes=lanes)


def devices(options: Preferences) -> list[Any]:
    """Those of the settings; else JAX's default device, if one is set; else all local ones."""
    default = jax.default_device.value
    found = list(
        options.devices
        or (jax.local_devices(backend=default) if isinstance(default, str | None) else [default])
    )
    if found[0].platform == "cpu" or has_float64(found[0]):
        return found
    warn(f"The device {found[0].device_kind} has no float64, which trending data need, so the CPU is used.")
    return jax.local_devices(backend="cpu")


@functools.cache
def has_float64(device: Any) -> bool:
    """Some devices refuse the type, and others imitate it with fewer digits or a smaller range."""
    probe = np.array([1 + 2.0**-52, 1e300])
    try:
        with jax.enable_x64(True), jax.transfer_guard("allow"):
            placed = jax.device_put(probe, device)
            return bool((np.asarray(placed * placed[0]) == probe * probe[0]).all())
    except (RuntimeError, TypeError, ValueError):
        return False


def is_accelerator(device: Any, options: Preferences) -> bool:
    return device.platform != "cpu" if options.schedule is None else options.schedule == "accelerator"


def _round_up(count: int, steps: int) -> int:
    """To one of so many steps between powers of two, so that similar sizes share a program."""
    step = max((1 << (count - 1).bit_length()) // (2 * steps), 1)
    return math.ceil(count / step) * step


def _suits_fusion(job: Job, options: Preferences) -> bool:
    """Long samples leave the cache, and their sums are better left to XLA's libraries.

    Replicates that run side by side in a kernel store no sample, so any length suits them.
    """
    rows = job.rows or max(
        (max(leaf.shape[1:], default=1) for leaf in jax.tree.leaves(job.members)), default=1
    )
    unsteered = options.chunk_size is None and options.memory is None
    several = job.draws is not None or (job.n_members > 1 and not job.light and not job.steady)
    return bool(job.fused) and unsteered and several and (job.fused > 1 or rows <= _MOST_ROWS_FUSED)


def cpu_plan(job: Job, options: Preferences) -> Plan:
    """Small ``vmap``s that stay in cache, or none at all, looped until a call outlasts Python's overhead."""
    lanes, count = options.chunk_size or job.lanes, 1 if job.steady else job.n_members
    if job.costly and job.n_draws <= max(_CPU_DRAWS_PER_CALL // 2, lanes):
        draws = _round_up(job.n_draws, 1)
        if _suits_fusion(job, options) and draws > 1:
            return Plan(1, 1, draws, 1, "fused")
        lanes = min(lanes, draws)
        return Plan(1, 1, lanes * math.ceil(draws / lanes), lanes)
    if _suits_fusion(job, options):
        if job.draws is None:
            return Plan(256 if count >= _CPU_MANY_MEMBERS else lanes, 1, 1, 1, "fused")
        many = job.draws >= _CPU_MANY_DRAWS and not job.steady
        # For the widest, ten makes eight calls of the default number of draws, which cores share evenly.
        draws = (
            _CPU_DRAWS_PER_CALL * (2 if job.fused == 1 else 16 if job.fused < _CPU_DRAWS_PER_CALL else 10)
            if many
            else _CPU_DRAWS_PER_CALL
        )
        return Plan(8 if count >= 64 else 1, 1, draws, job.fused, "fused")
    if job.draws is None:
        lanes = 1 if count == 1 else lanes
        return Plan(lanes * (16 if count >= _CPU_MANY_MEMBERS else 1), lanes, 1, 1)
    repeats = 1 if options.chunk_size else max(_CPU_DRAWS_PER_CALL // lanes, 1)
    return Plan(8 if count >= 64 else 1, 1, lanes * repeats, lanes)


def _even_share(count: int, most: int, workers: int = 1) -> int:
    """The size, at most ``most``, that cuts ``count`` into a multiple of ``workers`` nearly equal parts."""
    fewest = math.ceil(count / most / workers)
    sizes = [math.ceil(count / (workers * rounds)) for rounds in range(fewest, 2 * fewest)]
    return next((size for size in sizes if -count % size <= count / 25), sizes[0])


def accelerator_block(job: Job, workers: int, options: Preferences) -> tuple[int, int]:
    """One call's worth, so that neither a checkpoint nor the progress bar narrows a call."""
    lanes, by_draws = (
        options.chunk_size or _ACCELERATOR_LANES,
        job.n_draws >= workers * _FEWEST_DRAWS_ON_A_DEVICE,
    )
    draws = _even_share(job.n_draws, lanes, workers if by_draws else 1)
    most = max(lanes // _round_up(draws, 16), 1)
    return _even_share(job.n_members, most, 1 if by_draws else workers), draws


def accelerator_plan(job: Job, block: tuple[int, int], options: Preferences) -> Plan:
    """One ``vmap`` as wide as the block. It is narrowed later if memory is short."""
    lanes, steps = options.chunk_size or _ACCELERATOR_LANES, 1 if job.steady else 16
    draws = min(_round_up(block[1], steps), lanes)
    members = min(_round_up(block[0], steps), max(lanes // draws, 1))
    return Plan(members, members, draws, draws, "wide")


def block_shape(job: Job, unit: tuple[int, int], target: int) -> tuple[int, int]:
    """Multiples of ``unit`` that cut the job into about ``target`` blocks."""
    rows, columns = math.ceil(job.n_members / unit[0]), math.ceil(job.n_draws / unit[1])
    units = math.ceil(rows * columns / target)
    return unit[0] * max(units // columns, 1), unit[1] * min(units, columns)


def memory_budget(device: Any, options: Preferences) -> float:
    """An accelerator that does not tell its memory starts wide, and is halved if that runs out."""
    if options.memory is not None:
        return options.memory
    stats = device.memory_stats() or {}
    if "bytes_limit" not in stats:
        return _CPU_MEMORY if device.platform == "cpu" else math.inf
    return int(stats["bytes_limit"] - stats.get("bytes_in_use", 0)) // 2


def cpu_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
