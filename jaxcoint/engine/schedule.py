"""How to cut a job into calls of one compiled program, for a CPU or for an accelerator."""

import math
import os
from typing import Any, NamedTuple

import jax

from .job import Job
from .preferences import Preferences

_CPU_MEMORY = 256 * 2**20
_CPU_DRAWS_PER_CALL = 128
_CPU_MANY_MEMBERS = 1024
_ACCELERATOR_LANES = 2**17


class Plan(NamedTuple):
    """One call covers ``members`` by ``draws``, as a loop over ``vmap``s of so many lanes."""

    members: int
    member_lanes: int
    draws: int
    draw_lanes: int

    @property
    def lanes(self) -> int:
        return self.member_lanes * self.draw_lanes

    def halved(self) -> "Plan":
        if self.member_lanes > 1:
            lanes = self.member_lanes // 2
            return self._replace(members=self.members // self.member_lanes * lanes, member_lanes=lanes)
        lanes = max(self.draw_lanes // 2, 1)
        return self._replace(draws=self.draws // self.draw_lanes * lanes, draw_lanes=lanes)


def devices(options: Preferences) -> list[Any]:
    """Those of the settings; else JAX's default device, if one is set; else all local ones."""
    if options.devices:
        return list(options.devices)
    default = jax.default_device.value
    return jax.local_devices(backend=default) if isinstance(default, str | None) else [default]


def is_accelerator(device: Any, options: Preferences) -> bool:
    return device.platform != "cpu" if options.schedule is None else options.schedule == "accelerator"


def _round_up(count: int) -> int:
    """To a power of two, so that similar sizes share a program."""
    return 1 << (count - 1).bit_length()


def cpu_plan(job: Job, options: Preferences) -> Plan:
    """Small ``vmap``s that stay in cache, looped until a call outlasts Python's overhead."""
    lanes, count = options.chunk_size or job.lanes, 1 if job.steady else job.n_members
    if job.draws is None:
        lanes = 1 if count == 1 else lanes
        return Plan(lanes * (16 if count >= _CPU_MANY_MEMBERS else 1), lanes, 1, 1)
    repeats = 1 if options.chunk_size else max(_CPU_DRAWS_PER_CALL // lanes, 1)
    return Plan(8 if count >= 64 else 1, 1, lanes * repeats, lanes)


def accelerator_plan(job: Job, block: tuple[int, int], options: Preferences) -> Plan:
    """One ``vmap`` as wide as the block. It is narrowed later if memory is short."""
    lanes = options.chunk_size or _ACCELERATOR_LANES
    draws = min(_round_up(block[1]), lanes)
    members = min(_round_up(block[0]), max(lanes // draws, 1))
    return Plan(members, members, draws, draws)


def block_shape(job: Job, unit: tuple[int, int], target: int) -> tuple[int, int]:
    """Multiples of ``unit`` that cut the job into about ``target`` blocks."""
    rows, columns = math.ceil(job.n_members / unit[0]), math.ceil(job.n_draws / unit[1])
    units = math.ceil(rows * columns / target)
    return unit[0] * max(units // columns, 1), unit[1] * min(units, columns)


def memory_budget(device: Any, options: Preferences) -> int:
    if options.memory is not None:
        return options.memory
    stats = device.memory_stats() or {}
    if "bytes_limit" not in stats:
        return _CPU_MEMORY
    return int(stats["bytes_limit"] - stats.get("bytes_in_use", 0)) // 2


def cpu_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
