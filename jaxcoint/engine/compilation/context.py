"""The settings under which JAX traces, compiles and runs a job."""

import contextlib
from collections.abc import Iterator
from typing import Literal

import jax
from jax import Device

from ..process.forks import require_live_threads
from ..schedule import cpu_cores
from . import gpu
from .gpu import CompilerOptions

Effort = Literal["light", "modest", "usual", "full"]
_LESS_THAN_USUAL: dict[str, CompilerOptions] = {
    # About half the time to compile, and three to ten times as long to run. The passes only add kernels.
    "light": {
        "xla_backend_optimization_level": 0,
        "xla_disable_hlo_passes": "tree_reduction_rewriter,small-while-loop-hoisting",
        "xla_cpu_experimental_ynn_fusion_type": "",
    },
    # A fifth less to compile, and up to a fifth longer to run. Each core has a call of its own.
    "modest": {
        "xla_backend_optimization_level": 1,
        "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
        "xla_cpu_multi_thread_eigen": False,
        "xla_cpu_prefer_vector_width": 512,
    },
}
_FOR_KERNELS: CompilerOptions = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_experimental_ynn_fusion_type": "",
}
"""A kernel cannot call XLA's libraries."""
FOR_TRANSFORMS: CompilerOptions = {"xla_cpu_multi_thread_eigen": False}
"""An FFT would share its work out to XLA's thread pool, and wait. One on each thread would wait for ever."""
FOR_BUSY_CORES: CompilerOptions = {"xla_cpu_parallel_codegen_split_count": 1}
"""Sharing one program's code among threads takes a seventh more work, which only idle cores repay."""
_PASSES_THAT_HARM_KERNELS = (
    "tree_reduction_rewriter",  # a whole sum vectorises better
    "small-while-loop-hoisting",
    "cpu-parallel-task-assigner",  # a kernel cannot use the thread pool
    "constant_folding",  # it would leave arguments unread, which aborts the process
)
_WITHOUT_EFFECT = (
    "jax_log",
    "jax_compilation_cache",
    "jax_persistent_cache",
    "jax_explain",
    "jax_default_device",
)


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
    return repr([value for name, value in jax.config.values.items() if not name.startswith(_WITHOUT_EFFECT)])


def compiler_options(device: Device, effort: Effort, fused: bool = False) -> CompilerOptions:
    """Options that shorten compilation at some cost in speed, and those that a CPU's kernels need."""
    if device.platform == "gpu":
        return gpu.options()
    if device.platform != "cpu" or effort == "full":
        return {}
    options: CompilerOptions = {
        "xla_cpu_parallel_codegen_split_count": cpu_cores(),
        "xla_cpu_use_fusion_emitters": False,
    }
    options |= _LESS_THAN_USUAL.get(effort, {})
    if fused:
        options |= _FOR_KERNELS
        options["xla_disable_hlo_passes"] = ",".join(_PASSES_THAT_HARM_KERNELS)
    return options
