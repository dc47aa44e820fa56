"""From a function to machine code, by way of memory and the disk. Compilers run on threads of their own."""

import functools
import gc
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

import jax
import numpy as np
from jax import Array, Device
from jax.extend.core import Jaxpr, jaxpr_as_fun, jaxprs_in_params
from jax.stages import Compiled, Lowered, Traced

from ...work import Shape
from ..schedule import cpu_cores
from . import disk
from .context import FOR_BUSY_CORES, FOR_TRANSFORMS, Effort, compiler_options, jax_settings, settings_in_force
from .footprint import peak_bytes
from .gpu import CompilerOptions, without_short_products
from .jaxprs import body_of, expanded, uses
from .lapack import load_lapack, one_matrix_at_a_time, uses_lapack
from .memory import Memory


class Recipe(NamedTuple):
    """All that decides a program, beside JAX's settings."""

    build: Callable[..., Callable[..., object]]
    """Gives the function to compile, from ``options``."""
    options: tuple[object, ...]
    structure: jax.tree_util.PyTreeDef
    kinds: tuple[tuple[tuple[int, ...], np.dtype], ...]
    effort: Effort
    shape: Shape
    device: Device


class Outline(NamedTuple):
    """What tracing tells of a program."""

    results: jax.tree_util.PyTreeDef
    """The tree of its results."""
    kinds: list[jax.ShapeDtypeStruct]
    operations: int
    needs_lapack: bool
    transforms_on_a_cpu: bool
    footprint: int
    """An estimate of its bytes, for an accelerator's program. A CPU's small chunks have 0."""


class Executable(NamedTuple):
    outline: Outline
    compiled: "Future[Compiled] | None"
    """It takes the leaves of the arguments, and returns those of the results. ``None`` if it cannot fit."""
    began: float

    def is_outdated(self, budget: float) -> bool:
        """Whether its compilation failed, or was put off for want of memory that is now there."""
        if self.compiled is None:
            return self.outline.footprint <= budget
        return self.compiled.done() and self.compiled.exception() is not None


_COMPILER = "jaxcoint compiler"
_MEMORY = Memory[Executable](lambda found: 0 if found.compiled is None else found.outline.operations)


def start(recipe: Recipe, budget: float = math.inf) -> Executable:
    """Find the program, or trace it and set a compiler going, unless it would take more bytes than these."""
    key = recipe, settings_in_force()
    executable = _MEMORY.get(key, lambda: _find_or_compile(*key, budget))
    if executable.is_outdated(budget):
        _MEMORY.forget(key)
        return _MEMORY.get(key, lambda: _find_or_compile(*key, budget))
    return executable


def _find_or_compile(recipe: Recipe, settings: str, budget: float) -> Executable:
    began = time.monotonic()
    options = compiler_options(recipe.device, recipe.effort, recipe.shape == "fused")
    entry = disk.Entry.of((recipe[:-1], settings, options), recipe.device)

    def compile_and_store(lowered: Lowered) -> Compiled:
        further = FOR_TRANSFORMS if outline.transforms_on_a_cpu else {}
        if options.keys() >= FOR_BUSY_CORES.keys() and _compilers_at_work() >= cpu_cores():
            further = further | FOR_BUSY_CORES
        program = _compile(lowered, options | further)
        if entry is not None:
            entry.store(program, outline)
        return program

    def load(stored: disk.Stored) -> Compiled:
        if outline.needs_lapack:
            load_lapack()
        return stored.program(recipe.device) or compile_and_store(trace(recipe)[1].lower())

    stored = None if entry is None else entry.read()
    if stored is not None:
        outline = stored.beside
        loading = _in_background(functools.partial(load, stored)) if outline.footprint <= budget else None
        return Executable(outline, loading, began)
    with _NO_COLLECTION:
        outline, traced = trace(recipe)
        if outline.footprint <= budget:
            compiling = _in_background(functools.partial(compile_and_store, traced.lower()))
            return Executable(outline, compiling, began)
    if entry is not None:
        entry.store(None, outline)  # so that a later process need not trace it to learn this
    return Executable(outline, None, began)


def _compilers_at_work() -> int:
    return sum(thread.name == _COMPILER for thread in threading.enumerate())


def _in_background(work: Callable[[], Compiled]) -> "Future[Compiled]":
    future = Future[Compiled]()

    def run() -> None:
        try:
            with jax_settings():
                future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name=_COMPILER).start()
    return future


def _compile(lowered: Lowered, options: CompilerOptions) -> Compiled:
    try:
        return lowered.compile(options or None)  # type: ignore[arg-type]  # XLA takes integers too
    except jax.errors.JaxRuntimeError as error:
        # XLA does not promise to keep its options.
        known = {name: value for name, value in options.items() if name not in str(error)}
        if known == options:
            raise
        return _compile(lowered, known)


def trace(recipe: Recipe) -> tuple[Outline, Traced]:
    # Newer JAX deprecates the class for a function that older JAX lacks.
    place = getattr(jax.sharding, "make_single_device_sharding", None) or jax.sharding.SingleDeviceSharding
    arguments = [jax.ShapeDtypeStruct(*kind, sharding=place(recipe.device)) for kind in recipe.kinds]
    trees = []

    def flat(*leaves: Array) -> list[Array]:
        results, tree = jax.tree.flatten(
            recipe.build(*recipe.options)(*jax.tree.unflatten(recipe.structure, leaves))
        )
        trees.append(tree)
        return results

    traced = jax.jit(flat).trace(*arguments)
    plain = expanded(traced)
    on_a_cpu = recipe.device.platform == "cpu"
    needs_lapack = on_a_cpu and uses_lapack(body_of(plain))
    rewritten = one_matrix_at_a_time(plain) if needs_lapack else plain
    footprint = 0
    if recipe.shape == "wide":
        rewritten, footprint = without_short_products(rewritten), peak_bytes(body_of(plain))
    if rewritten is not plain:
        traced = jax.jit(jaxpr_as_fun(rewritten)).trace(*arguments)
    kinds = [jax.ShapeDtypeStruct(kind.shape, kind.dtype) for kind in traced.out_info]
    outline = Outline(
        results=trees[0],
        kinds=kinds,
        operations=_count_operations(body_of(plain)),
        needs_lapack=needs_lapack,
        transforms_on_a_cpu=on_a_cpu and uses(body_of(plain), {"fft"}),
        footprint=footprint,
    )
    return outline, traced


def _count_operations(jaxpr: Jaxpr) -> int:
    return sum(1 + sum(map(_count_operations, jaxprs_in_params(step.params))) for step in jaxpr.eqns)


class _NoCollection:
    """Tracing makes many objects that all stay alive, so collecting them only costs time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads, self._was_enabled = 0, False

    def __enter__(self) -> None:
        with self._lock:
            if not self._threads:
                self._was_enabled = gc.isenabled()
                gc.disable()
            self._threads += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._threads -= 1
            if not self._threads and self._was_enabled:
                gc.enable()


_NO_COLLECTION = _NoCollection()
