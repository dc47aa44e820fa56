"""The settings under which JAX traces, compiles and runs a job."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import jax

from .schedule import cpu_cores

# XLA's defaults run wide time recursions twice as fast, which repays their slower compilation.
_MOST_LANES_COMPILED_QUICKLY = 128


@contextlib.contextmanager
def jax_settings() -> Iterator[None]:
    """Float64, and JAX's usual rules whatever the caller's are. They hold for this thread alone."""
    with (
        jax.enable_x64(True),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.debug_nans(False),  # NaN is how a failed dataset or draw is marked
        jax.debug_infs(False),
        jax.disable_jit(False),
        jax.transfer_guard("allow"),
    ):
        yield


def compiler_options(device: Any, lanes: int) -> dict[str, Any] | None:
    """Options that shorten compilation for a CPU, where they cost the run nothing."""
    if device.platform != "cpu" or lanes > _MOST_LANES_COMPILED_QUICKLY:
        return None
    # Lighter optimisation would slow a vmap by up to two fifths.
    return _accepted_cpu_options(lighter=lanes == 1)


@functools.cache
def _accepted_cpu_options(lighter: bool) -> dict[str, Any] | None:
    """XLA does not promise to keep these, so they are tried first."""
    recent: dict[str, Any] = {"xla_cpu_parallel_codegen_split_count": cpu_cores()}
    if lighter:
        recent["xla_backend_optimization_level"] = 1
    for options in (recent | {"xla_cpu_use_fusion_emitters": False}, recent):
        with contextlib.suppress(jax.errors.JaxRuntimeError), jax.default_device("cpu"):
            jax.jit(lambda: 0).lower().compile(options)
            return options
    return None
