"""One process of the tests of devices and hosts: worker.py OUTPUT [PORT RANK CHECKPOINT [die|late]]."""

import functools
import os
import signal
import sys
import time

import jax
import numpy as np

import jaxcoint as jc
from jaxcoint.engine import Checkpoint, program


def results(checkpoint=None):
    y = np.random.default_rng(0).normal(size=(3, 40)).cumsum(1)
    kept = jc.kpss(y, bootstrap="wild", n_boot=3000, checkpoint=checkpoint)
    return {
        "draws": kept.draws,
        "counted": jc.kpss(y, bootstrap="wild", n_boot=3000, keep_draws=False).pvalue.to_numpy(),
    }


def join(port, rank):
    from jax._src.lib import _jax

    # Keep the collectives on loopback too; by default they bind to the host's name.
    _jax.make_gloo_tcp_collectives = functools.partial(_jax.make_gloo_tcp_collectives, hostname="127.0.0.1")
    address = f"127.0.0.1:{port}"
    jax.distributed.initialize(
        address,
        2,
        int(rank),
        coordinator_bind_address=address,
        cluster_detection_method="deactivate",
        initialization_timeout=120,
    )


def die_after_five_blocks():
    save = Checkpoint.save

    def saving(self, tile, arrays):
        save(self, tile, arrays)
        saved.append(tile)
        if len(saved) >= 5:
            os.kill(os.getpid(), signal.SIGKILL)

    saved = []
    Checkpoint.save = saving


if __name__ == "__main__":
    output, *cluster = sys.argv[1:]
    if cluster:
        join(*cluster[:2])
    if "die" in cluster:
        die_after_five_blocks()
    if "late" in cluster:
        jax.devices()  # starting JAX would wait for the other host by itself
        time.sleep(38 * int(cluster[1]))  # beyond the 30 s that a first exchange waits
    devices, call = [], program.Program._call
    program.Program._call = lambda self, *rest: devices.append(self._device.id) or call(self, *rest)
    np.savez(output, **results(cluster[2] if cluster else None), devices=devices)
