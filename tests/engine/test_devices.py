import contextlib
import os
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.engine import worker


@contextlib.contextmanager
def started(*argument_lists, **environment):
    environment = os.environ | {"JAX_PLATFORMS": "cpu"} | environment
    processes = [
        subprocess.Popen([sys.executable, worker.__file__, *map(str, arguments)], env=environment)
        for arguments in argument_lists
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def expected():
    return worker.results()


def devices_used(path, expected):
    with np.load(path) as found:
        assert_allclose(found["draws"], expected["draws"], rtol=1e-12)
        assert_array_equal(found["counted"], expected["counted"])
        return found["devices"]


def test_four_devices_give_the_draws_of_one(tmp_path, expected):
    with started([tmp_path / "four.npz"], JAX_NUM_CPU_DEVICES="4") as (process,):
        assert process.wait(200) == 0
    assert len(set(devices_used(tmp_path / "four.npz", expected))) == 4


@pytest.mark.slow
def test_two_processes_share_the_work_and_resume_after_a_kill(tmp_path, expected):
    folder, port = tmp_path / "checkpoint", free_port()
    with started([tmp_path / "0.npz", port, 0, folder], [tmp_path / "1.npz", port, 1, folder, "die"]) as (
        _,
        victim,
    ):
        assert victim.wait(200) == -signal.SIGKILL
    blocks = 3 * 24
    assert 5 <= len(list(folder.glob("block-*"))) < blocks
    port = free_port()
    with started(*([tmp_path / f"{rank}.npz", port, rank, folder] for rank in (0, 1))) as processes:
        assert [process.wait(200) for process in processes] == [0, 0]
    for rank in (0, 1):
        # At most half of the two jobs' blocks, beside each job's statistic and its check.
        assert len(devices_used(tmp_path / f"{rank}.npz", expected)) <= blocks + 4


@pytest.mark.slow
def test_a_late_host_loses_nothing(tmp_path, expected):
    port = free_port()
    with started(
        *([tmp_path / f"{rank}.npz", port, rank, tmp_path / "saved", "late"] for rank in (0, 1))
    ) as both:
        assert [process.wait(300) for process in both] == [0, 0]
    assert all(len(devices_used(tmp_path / f"{rank}.npz", expected)) for rank in (0, 1))


ON_ONE_DEVICE = """
import jax, numpy as np, jaxcoint as jc
values = jax.device_put(np.arange(500.0), jax.devices()[0])
seed = jax.device_put(jax.random.key(3), jax.devices()[1])
nested = jax.jit(lambda position: values[position])
for pick in (lambda at: values[at], nested, lambda at: values[at] + 0 * jax.random.uniform(seed)):
    def experiment(key):
        position = jax.random.randint(key, (), 0, 500)
        return position, pick(position)
    np.testing.assert_array_equal(*jc.monte_carlo(experiment, 1000))
"""


@pytest.mark.newest
@pytest.mark.slow
def test_an_experiment_may_close_over_values_on_one_of_four_devices():
    environment = os.environ | {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "4"}
    subprocess.run([sys.executable, "-c", ON_ONE_DEVICE], env=environment, check=True, timeout=200)
