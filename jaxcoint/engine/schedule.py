"""How to cut a job into calls of one compiled program, for a CPU or for an accelerator."""

import contextlib
import functools
import math
import os
from typing import NamedTuple

import jax
import numpy as np
from jax import Device

from ..errors import warn
from ..work import Shape
from .job import Job
from .preferences import Preferences, current
from .tuning import TUNING, is_light

_CPU_MEMORY = 256 * 2**20
_CPU_DRAWS_PER_CALL = 128
"""Enough for a call to outlast Python's overhead. The next five make a large job's calls longer."""
_CPU_MANY_MEMBERS, _MEMBERS_IN_A_LONG_CALL, _CHUNKS_IN_A_LONG_CALL = 1024, 256, 16
_CPU_MANY_DRAWS = 4096
_MANY_MEMBERS_WITH_DRAWS, _MEMBERS_IN_A_CALL_OF_DRAWS = 64, 8
_LANES_IF_FUSION_FAILS = 8
_ACCELERATOR_LANES = 2**17
_FEWEST_DRAWS_ON_A_DEVICE = 64
_STEPS_IN_AN_OCTAVE = 16
"""Of an accelerator's widths. More would waste fewer lanes, and compile more programs."""
_ITEMS_PER_IDLE_LANE = 25
_SMALL_ROUND, _LARGEST_SMALL_ROUND = (16, 128), (256, 512)
"""Members by draws. A search's rounds share one width, as idle lanes cost far less than more programs."""


class Plan(NamedTuple):
    """One call covers ``members`` by ``draws``, as a loop over ``vmap``s of so many lanes."""

    members: int = 1
    member_lanes: int = 1
    draws: int = 1
    draw_lanes: int = 1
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
            return Plan(self.members, 1, self.draws, min(self.draws, _LANES_IF_FUSION_FAILS))
        if self.member_lanes > self.draw_lanes:
            lanes = math.ceil(self.member_lanes / 2)
            return self._replace(members=self.members // self.member_lanes * lanes, member_lanes=lanes)
        lanes = math.ceil(self.draw_lanes / 2)
        return self._replace(draws=self.draws // self.draw_lanes * lanes, draw_lanes=lanes)


def _gains_from_an_accelerator(job: Job) -> bool:
    """One dataset, or a few small ones, would fill few lanes, and compile for far longer than they run."""
    return job.draws is not None or not (job.n_members == 1 or is_light(job))


def devices(job: Job, options: Preferences) -> list[Device]:
    """Those of the settings; else JAX's default device, if one is set; else the local ones that suit."""
    if options.devices is None and jax.default_device.value is None and not _gains_from_an_accelerator(job):
        with contextlib.suppress(RuntimeError):  # JAX_PLATFORMS may leave the CPU out
            return jax.local_devices(backend="cpu")
    return _usual_devices(options)


def _usual_devices(options: Preferences) -> list[Device]:
    default = jax.default_device.value
    chosen = list(
        options.devices
        or (jax.local_devices(backend=default) if isinstance(default, str | None) else [default])
    )
    if chosen[0].platform == "cpu" or has_float64(chosen[0]):
        return chosen
    warn(f"The device {chosen[0].device_kind} has no float64, which trending data need, so the CPU is used.")
    return jax.local_devices(backend="cpu")


@functools.cache
def has_float64(device: Device) -> bool:
    """Some devices refuse the type, and others imitate it with fewer digits or a smaller range."""
    probe = np.array([1 + 2.0**-52, 1e300])
    try:
        with jax.enable_x64(True), jax.transfer_guard("allow"):
            placed = jax.device_put(probe, device)
            return bool((np.asarray(placed * placed[0]) == probe * probe[0]).all())
    except (RuntimeError, TypeError, ValueError):
        return False


def is_accelerator(device: Device, options: Preferences) -> bool:
    return device.platform != "cpu" if options.schedule is None else options.schedule == "accelerator"


def _round_up(count: int, steps: int) -> int:
    """To one of so many steps between powers of two, so that similar sizes share a program."""
    step = max((1 << (count - 1).bit_length()) // (2 * steps), 1)
    return math.ceil(count / step) * step


def _allows_fusion(options: Preferences) -> bool:
    return options.chunk_size is None and options.memory is None


def fuses_draws() -> bool:
    """Whether draws that suit a CPU's kernel would get one, under the present settings."""
    options = current()
    return _allows_fusion(options) and not is_accelerator(_usual_devices(options)[0], options)


def _suits_fusion(job: Job, options: Preferences) -> bool:
    tuning = TUNING[job.work]
    if not tuning.fused_lanes or not _allows_fusion(options):
        return False
    if job.draws is None and (job.n_members == 1 or is_light(job) or job.is_round):
        return False
    rows = job.rows or max(
        (max(leaf.shape[1:], default=1) for leaf in jax.tree.leaves(job.members)), default=1
    )
    return (job.planned or job.n_members * job.n_draws) * rows > tuning.fused_from_rows


def _fused_draws_per_call(job: Job) -> int:
    fused_lanes = TUNING[job.work].fused_lanes
    if job.n_draws < _CPU_MANY_DRAWS or job.is_round:
        return _CPU_DRAWS_PER_CALL
    if fused_lanes == 1:
        return 2 * _CPU_DRAWS_PER_CALL
    if fused_lanes < _CPU_DRAWS_PER_CALL:
        return _CHUNKS_IN_A_LONG_CALL * _CPU_DRAWS_PER_CALL
    if fused_lanes > _CPU_DRAWS_PER_CALL:
        return fused_lanes
    return 10 * _CPU_DRAWS_PER_CALL  # eight calls for the default number of draws, which cores share evenly


def cpu_plan(job: Job, options: Preferences) -> Plan:
    """Small ``vmap``s that stay in cache, or none at all, looped until a call outlasts Python's overhead."""
    tuning, fused = TUNING[job.work], _suits_fusion(job, options)
    lanes = options.chunk_size or tuning.lanes
    n_members = 1 if job.is_round else job.n_members
    if job.draws is None:
        many = n_members >= _CPU_MANY_MEMBERS
        if fused:
            return Plan(members=_MEMBERS_IN_A_LONG_CALL if many else lanes, shape="fused")
        lanes = 1 if n_members == 1 else lanes
        return Plan(members=_CHUNKS_IN_A_LONG_CALL * lanes if many else lanes, member_lanes=lanes)
    if tuning.slow_draws and job.draws <= max(_CPU_DRAWS_PER_CALL // 2, lanes):
        draws = _round_up(job.draws, 1)
        if fused and draws > 1:
            return Plan(draws=draws, shape="fused")
        lanes = min(lanes, draws)
        return Plan(draws=lanes * math.ceil(draws / lanes), draw_lanes=lanes)
    members = _MEMBERS_IN_A_CALL_OF_DRAWS if n_members >= _MANY_MEMBERS_WITH_DRAWS else 1
    if fused:
        draws = _fused_draws_per_call(job)
        return Plan(members=members, draws=draws, draw_lanes=min(tuning.fused_lanes, draws), shape="fused")
    repeats = 1 if options.chunk_size else max(_CPU_DRAWS_PER_CALL // lanes, 1)
    return Plan(members=members, draws=lanes * repeats, draw_lanes=lanes)


def _even_share(count: int, most: int, workers: int = 1) -> int:
    """The size, at most ``most``, that cuts ``count`` into a multiple of ``workers`` nearly equal parts."""
    fewest = math.ceil(count / most / workers)
    sizes = [math.ceil(count / (workers * rounds)) for rounds in range(fewest, 2 * fewest)]
    return next((size for size in sizes if -count % size <= count / _ITEMS_PER_IDLE_LANE), sizes[0])


def accelerator_block(job: Job, workers: int, options: Preferences) -> tuple[int, int]:
    """One call's worth, so that neither a checkpoint nor the progress bar narrows a call."""
    lanes = options.chunk_size or _ACCELERATOR_LANES
    by_draws = job.n_draws >= workers * _FEWEST_DRAWS_ON_A_DEVICE
    draws = _even_share(job.n_draws, lanes, workers if by_draws else 1)
    most = max(lanes // _round_up(draws, _STEPS_IN_AN_OCTAVE), 1)
    return _even_share(job.n_members, most, 1 if by_draws else workers), draws


def accelerator_plan(job: Job, block: tuple[int, int], options: Preferences) -> Plan:
    """One ``vmap`` as wide as the block. It is narrowed later if memory is short."""
    lanes = options.chunk_size or _ACCELERATOR_LANES
    if job.is_round and all(size <= most for size, most in zip(block, _LARGEST_SMALL_ROUND, strict=True)):
        block = _SMALL_ROUND[0], 1 if job.draws is None else _SMALL_ROUND[1]
    steps = 1 if job.is_round else _STEPS_IN_AN_OCTAVE
    draws = min(_round_up(block[1], steps), lanes)
    members = min(_round_up(block[0], steps), max(lanes // draws, 1))
    return Plan(members, members, draws, draws, "wide")


def block_shape(job: Job, unit: tuple[int, int], target: int) -> tuple[int, int]:
    """Multiples of ``unit`` that cut the job into about ``target`` blocks."""
    rows, columns = math.ceil(job.n_members / unit[0]), math.ceil(job.n_draws / unit[1])
    units = math.ceil(rows * columns / target)
    return unit[0] * max(units // columns, 1), unit[1] * min(units, columns)


def memory_budget(device: Device, options: Preferences) -> float:
    """An accelerator that does not tell its memory starts wide, and is halved if that runs out."""
    if options.memory is not None:
        return options.memory
    stats = device.memory_stats() or {}
    if "bytes_limit" not in stats:
        return _CPU_MEMORY if device.platform == "cpu" else math.inf
    return int(stats["bytes_limit"] - stats.get("bytes_in_use", 0)) // 2


def cpu_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
