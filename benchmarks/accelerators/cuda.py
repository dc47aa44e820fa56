"""Compiles every method and bootstrap for an A100 with XLA's CUDA compiler. It needs no GPU.

It leans on a private hook of JAX, and on the packages that ``make cuda-check`` puts in a folder.
"""

import argparse
import dataclasses
import importlib.util
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import jax
import pandas as pd

import jaxcoint as jc
from jaxcoint.engine import Job, program, runner, schedule
from jaxcoint.engine.compilation import executable
from jaxcoint.engine.compilation.context import jax_settings
from jaxcoint.engine.preferences import Preferences

from .calls import CALLS, NULLS, Call
from .launches import cost_of

DRAWS, MOST_LAUNCHES_OF_A_NULL, KB_WANTED_OF_A_NULL = 9999, 300, 5000
_SECONDS_A_LAUNCH, _BYTES_A_SECOND = 5e-6, 1.555e12
# From NVIDIA's data sheet of the A100-SXM4-40GB.
_A100 = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_core_limit": 2**16,
    "registers_per_block_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 163 * 2**10,
    "shared_memory_per_core": 164 * 2**10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "l2_cache_size": 40 * 2**20,
    "device_memory_size": 40 * 10**9,
    "memory_bandwidth": int(_BYTES_A_SECOND),
    "cuda_compute_capability": "{ major: 8 }",
}


def _imaginary_a100() -> Any:
    """To be called before JAX first looks for devices."""
    from jax._src import xla_bridge

    if (
        plugin := importlib.util.find_spec("jax_cuda12_plugin")
    ) is None or not plugin.submodule_search_locations:
        sys.exit("JAX's CUDA plugin is not on the path. Run make cuda-check, which installs it.")
    folder = Path(next(iter(plugin.submodule_search_locations))).parent / "nvidia" / "cuda_nvcc"
    os.environ["XLA_FLAGS"] = f"--xla_gpu_cuda_data_dir={folder} --xla_gpu_autotune_level=0"
    jax.config.update("jax_platforms", "cpu")
    jax.devices()
    chip = " ".join(f"{name}: {value}" for name, value in _A100.items())
    target = (
        f'gpu_device_info {{ {chip} }} platform_name: "CUDA" device_description_str: "NVIDIA A100-SXM4-40GB" '
        "dnn_version_info { major: 9 minor: 10 } runtime_version { major: 12 minor: 9 }"
    )
    topology = xla_bridge._topology_factories["cuda"]("a100", target_config=target, topology="1x1x1")  # noqa: SLF001
    return topology._make_compile_only_devices()[0]  # noqa: SLF001


def _jobs(call: Call) -> Iterator[Job]:
    """Those of a call. It runs on the CPU with a few draws, since later jobs depend on earlier results."""
    with (
        mock.patch.object(runner, "_programs", wraps=runner._programs) as seen,  # noqa: SLF001
        mock.patch.object(program, "effort", return_value="light"),
        jc.settings(chunk_size=2),
    ):
        call(2)
    for job in (item.args[0] for item in seen.call_args_list):
        yield job if job.draws is None else dataclasses.replace(job, draws=DRAWS, planned=None)


def _measure(recipe: executable.Recipe, lanes: int) -> dict[str, float]:
    compiled = executable.lower(recipe)[1].compile()
    cost, memory = cost_of(compiled.as_text()), compiled.memory_analysis()
    return {
        "launches": cost.launches,
        "open loops": cost.open_loops,
        "kB moved": cost.moved / lanes / 1e3,
        "kB held": (memory.temp_size_in_bytes + memory.output_size_in_bytes) / lanes / 1e3,
        "ms, on paper": 1e3 * (cost.launches * _SECONDS_A_LAUNCH + cost.moved / _BYTES_A_SECOND),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of the calls to check; all by default")
    arguments, rows, compiled = parser.parse_args(), {}, {}
    device, options = _imaginary_a100(), Preferences(schedule="accelerator")
    warnings.simplefilter("ignore", jc.FitWarning)
    for name, call in CALLS.items():
        if arguments.only and not any(part in name for part in arguments.only):
            continue
        for job in _jobs(call):
            plan = schedule.accelerator_plan(job, schedule.accelerator_block(job, 1, options), options)
            if (recipe := program.recipe(job, plan, device)) not in compiled:
                with jax_settings():
                    compiled[recipe] = _measure(recipe, plan.lanes)
            if job.draws is not None:
                rows[name] = compiled[recipe]
        print(f"{name}: compiled", file=sys.stderr)
    table = pd.DataFrame(rows).T
    print(f"{len(compiled)} programs compiled. For a chunk of {DRAWS:,} draws; bytes are for each draw.")
    print(table.to_string(float_format="{:,.0f}".format))
    nulls = table[table.index.isin(NULLS)]
    for name in nulls.index[nulls["kB moved"] > KB_WANTED_OF_A_NULL]:
        print(f"Above the target of {KB_WANTED_OF_A_NULL:,} kB a draw: {name}")
    over = nulls.index[nulls.launches > MOST_LAUNCHES_OF_A_NULL]
    if len(over):
        sys.exit(f"Over {MOST_LAUNCHES_OF_A_NULL} launches: {'; '.join(over)}.")


if __name__ == "__main__":
    main()
