"""Joins the results of the processes of a ``jax.distributed`` job."""

import jax
import numpy as np

_BYTES_PER_EXCHANGE = 2**24


def can_merge() -> bool:
    """JAX calls the exchange experimental. Without it, every process does all the work."""
    try:
        from jax.experimental.multihost_utils import live_devices, process_allgather  # noqa: F401
    except ImportError:
        return False
    return True


def merge(arrays: list[np.ndarray], tally: bool) -> None:
    """Give every process the whole result, in place. Each holds zeros outside its own blocks."""
    from jax.experimental.multihost_utils import live_devices, process_allgather

    # A first exchange gives up on a late host after 30 s. This waits for as long as the host lives.
    with live_devices(jax.devices()):
        pass
    for array in arrays:
        # Blocks do not overlap, so adding raw bytes joins values of any type exactly.
        flat = array.reshape(-1) if tally else array.reshape(-1).view(np.uint8)
        step = _BYTES_PER_EXCHANGE // flat.itemsize
        for start in range(0, len(flat), step):
            part = flat[start : start + step]
            part[:] = np.asarray(process_allgather(part)).sum(0, dtype=flat.dtype)
