"""The settings under which JAX traces, compiles and runs a job."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import jax

from ...forks import require_live_threads
from ..schedule import cpu_cores

# XLA's defaults run wide time recursions twice as fast, which repays their slower compilation.
_MOST_LANES_COMPILED_QUICKLY = 128


@contextlib.contextmanager
def jax_settings() -> Iterator[None]:
    """Float64, and JAX's usual rules whatever the caller's are. They hold for this thread alone."""
    require_live_threads()
    with (
        jax.enable_x64(True),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.debug_nans(False),  # NaN is how a failed dataset or draw is marked
        jax.debug_infs(False),
        jax.disable_jit(False),
        jax.transfer_guard("allow"),
        jax.threefry_partitionable(True),  # a seed keeps its random numbers
        jax.default_matmul_precision(None),
        jax.debug_key_reuse(False),  # all datasets of a batch share their keys
        jax.set_mesh(None),
    ):
        yield


def settings_in_force() -> str:
    """Any of JAX's other settings may change a program, so they are part of its key."""
    return repr(list(jax.config.values.values()))


def compiler_options(device: Any, lanes: int) -> dict[str, Any] | None:
    """Options that shorten compilation for a CPU.

    A lower optimisation level is not among them: it slows a vmap by up to two fifths, and its
    rounding changes the draws of ill-posed bootstraps.
    """
    return _cpu_options() if device.platform == "cpu" and lanes <= _MOST_LANES_COMPILED_QUICKLY else None


@functools.cache
def _cpu_options() -> dict[str, Any] | None:
    """XLA does not promise to keep these, so they are tried first."""
    split: dict[str, Any] = {"xla_cpu_parallel_codegen_split_count": cpu_cores()}
    for options in (split | {"xla_cpu_use_fusion_emitters": False}, split):
        with contextlib.suppress(jax.errors.JaxRuntimeError), jax.default_device("cpu"):
            jax.jit(lambda: 0).lower().compile(options)
            return options
    return None
