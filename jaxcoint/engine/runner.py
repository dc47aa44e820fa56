"""Runs a job: blocks go round the processes, and threads feed each process's devices."""

import collections
import contextvars
import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait

import jax
import numpy as np
from jax import Device

from . import hosts, schedule
from .checkpoint import Checkpoint, agree
from .collector import Collector
from .compilation.context import jax_settings
from .job import Arrays, Job, Tile
from .preferences import Preferences, current
from .program import Program, begin
from .progress import progress

_MOST_BLOCKS = 256
"""Each is a file of a checkpoint, and a step of the progress bar."""
_FEWEST_BLOCKS_PER_WORKER = 4
_CALLED_OFF = contextvars.ContextVar("jaxcoint_called_off", default=threading.Event())  # noqa: B039  never set


def unless_called_off(called_off: threading.Event, call: Callable[[], object]) -> None:
    """For a thread whose result may turn out needless. Its jobs raise once the event is set."""
    _CALLED_OFF.set(called_off)
    call()


def run(job: Job, checkpoint: Checkpoint | None = None) -> Arrays:
    """The function's results as NumPy arrays that lead with members, then draws if any are kept."""
    options = current()
    devices = schedule.devices(job, options)
    whole = Tile(range(job.n_members), range(job.n_draws))
    block = _block_shape(job, devices, options)
    if checkpoint is not None:
        block = checkpoint.open(job, block)
    tiles = whole.split(*block)
    # A single block is cheaper to repeat in every process than to send.
    spread = jax.process_count() > 1 and len(tiles) > 1 and hosts.can_merge()
    if spread:
        tiles = tiles[jax.process_index() :: jax.process_count()]
    with jax_settings():
        programs = _programs(job, block, devices[: max(len(tiles), 1)], options)
        structure, outputs = programs[0].outline.results, programs[0].outline.kinds
        results = Collector(whole, outputs, job.tally)
        if checkpoint is not None:
            tiles = _resume(job, tiles, checkpoint, programs[0], results)
        if not schedule.is_accelerator(devices[0], options):
            programs *= math.ceil((options.threads or schedule.cpu_cores()) / len(programs))

        def finish(tile: Tile, program: Program, stop: threading.Event) -> None:
            block = results if checkpoint is None else Collector(tile, outputs, job.tally)

            def store(part: Tile, arrays: list[np.ndarray]) -> None:
                block.store(part, arrays)
                advance(part.size)

            program.evaluate(tile, store, stop)
            if checkpoint is not None and not stop.is_set():
                checkpoint.save(tile, block.arrays)
                results.store(tile, block.arrays)

        with progress(sum(tile.size for tile in tiles), job.label, options.progress) as advance:
            _work(tiles, programs, finish)
        if spread:
            hosts.merge(results.arrays, job.tally)
    return jax.tree.unflatten(structure, [_without_idle_axis(job, array) for array in results.arrays])


def precompile(job: Job) -> Arrays:
    """Start compiling a job that will soon run. It returns zeros in the shapes of the results."""
    options = current()
    devices = schedule.devices(job, options)
    with jax_settings():
        plan = _plan(job, _block_shape(job, devices, options), devices[0], options)
        started = begin(job, plan, devices[0], schedule.memory_budget(devices[0], options))
    structure, kinds = started.outline.results, started.outline.kinds
    shapes = [(job.n_members, job.n_draws, *kind.shape[2:]) for kind in kinds]
    zeros = [
        np.broadcast_to(np.zeros((), kind.dtype), shape) for kind, shape in zip(kinds, shapes, strict=True)
    ]
    return jax.tree.unflatten(structure, [_without_idle_axis(job, array) for array in zeros])


def _without_idle_axis(job: Job, array: np.ndarray) -> np.ndarray:
    return array if job.draws is not None and not job.tally else array[:, 0]


def _block_shape(job: Job, devices: list[Device], options: Preferences) -> tuple[int, int]:
    """It depends on no free memory, so all processes agree on it."""
    workers = len(devices) * jax.process_count()
    if schedule.is_accelerator(devices[0], options):
        return schedule.block_shape(
            job, schedule.accelerator_block(job, workers, options), workers * _MOST_BLOCKS
        )
    plan = schedule.cpu_plan(job, options)
    return schedule.block_shape(
        job, (plan.members, plan.draws), max(_MOST_BLOCKS, _FEWEST_BLOCKS_PER_WORKER * workers)
    )


def _plan(job: Job, block: tuple[int, int], device: Device, options: Preferences) -> schedule.Plan:
    wide = schedule.is_accelerator(device, options)
    return schedule.accelerator_plan(job, block, options) if wide else schedule.cpu_plan(job, options)


def _programs(job: Job, block: tuple[int, int], devices: list[Device], options: Preferences) -> list[Program]:
    plan = _plan(job, block, devices[0], options)
    budgets = [(device, schedule.memory_budget(device, options)) for device in devices]
    if len(devices) > 1:
        for device, budget in budgets:
            begin(job, plan, device, budget)  # so that all compile at the same time
    return [Program(job, plan, device, budget) for device, budget in budgets]


def _resume(
    job: Job, tiles: list[Tile], checkpoint: Checkpoint, program: Program, results: Collector
) -> list[Tile]:
    """Load the finished blocks, and return the others."""
    remaining, verified = [], False
    for tile in tiles:
        stored = checkpoint.load(tile)
        if stored is None:
            remaining.append(tile)
            continue
        # Across releases digests cannot be compared, but computing one block again can.
        if not verified:
            fresh = Collector(tile, program.outline.kinds, job.tally)
            program.evaluate(tile, fresh.store, threading.Event())
            if not agree(stored, fresh.arrays, len(tile.draws) if job.tally else 0):
                raise checkpoint.refusal(
                    "holds results that this run does not reproduce, so its function or options differ"
                )
        verified = True
        results.store(tile, stored)
    return remaining


def _work(
    tiles: list[Tile], programs: list[Program], finish: Callable[[Tile, Program, threading.Event], None]
) -> None:
    """One thread per program. XLA frees the interpreter lock, and spreads no small kernel itself."""
    queue, stop = collections.deque(tiles), threading.Event()

    def drain(program: Program) -> None:
        with jax_settings():
            while not stop.is_set():
                if _CALLED_OFF.get().is_set():
                    raise CancelledError
                try:
                    tile = queue.popleft()
                except IndexError:
                    return
                finish(tile, program, stop)

    if min(len(tiles), len(programs)) <= 1:
        drain(programs[0])
        return
    with ThreadPoolExecutor(len(programs)) as pool:
        try:
            futures = [
                pool.submit(contextvars.copy_context().run, drain, program)
                for program in programs[: len(tiles)]
            ]
            wait(futures, return_when=FIRST_EXCEPTION)
        finally:
            stop.set()  # on an error or Ctrl-C, the others end after their current call
    for future in futures:
        future.result()
