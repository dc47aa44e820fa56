"""Names that mean the same in every process: of the machine, and of a program."""

import dataclasses
import functools
import os
import platform
import subprocess
import sys
import types
from pathlib import Path

import jax
import jaxlib
import numpy as np
from jax import Device


class ForeignError(Exception):
    """A program involves something that is not the library's own, such as a user's function."""


def spelled(value: object) -> str:
    """Only values that the source fully determines can be spelled out."""
    if isinstance(value, str | int | float | np.dtype | np.generic | None):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"{type(value).__name__}({','.join(map(spelled, value))})"
    if isinstance(value, dict):
        return spelled(sorted(value.items()))
    if isinstance(value, jax.tree_util.PyTreeDef):
        return spelled((value.node_data(), value.children()))
    if isinstance(value, type | types.FunctionType):
        name = f"{value.__module__}.{value.__qualname__}"
        if name.startswith(("jaxcoint.", "builtins.")) and "<" not in name:
            return name
    elif dataclasses.is_dataclass(value):
        return spelled((type(value), [getattr(value, field.name) for field in dataclasses.fields(value)]))
    raise ForeignError


@functools.cache
def _processor() -> str:
    """Code for one processor may use instructions that another lacks, and a home folder may serve both."""
    try:
        if sys.platform == "darwin":
            return subprocess.check_output(["/usr/sbin/sysctl", "machdep.cpu", "hw.optional"], text=True)
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        lasting = ("vendor_id", "model", "cpu family", "flags", "Features", "CPU", "isa")
        return "\n".join(line for line in first if line.startswith(lasting) and "MHz" not in line)
    except (OSError, subprocess.SubprocessError):
        return f"{platform.processor()} of {platform.node()}"


def of_machine(device: Device) -> str:
    versions = jax.__version__, jaxlib.__version__, np.__version__, sys.version_info[:2]
    chip = (
        device.client.platform_version,
        device.device_kind,
        device.id,
        getattr(device, "compute_capability", None),
    )
    flags = os.environ.get("XLA_FLAGS", ""), os.environ.get("LIBTPU_INIT_ARGS", "")
    return repr((versions, chip, flags, platform.machine(), _processor()))
