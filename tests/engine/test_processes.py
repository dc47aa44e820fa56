"""Hangs and crashes. Each script has a process of its own, which a time limit ends."""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.engine.compilation import executable, memory

PRELUDE = "import os, jax, jax.numpy as jnp, numpy as np, jaxcoint as jc\ng = np.random.default_rng(0)\n"


def printed(script, seconds=240, first="", **environment):
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", first + PRELUDE + script],
        capture_output=True,
        text=True,
        timeout=seconds,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_johansen_returns_on_six_series_and_on_as_many_as_need_lapack():
    script = "for q in (6, 9): print(jc.johansen(g.normal(size=(300, q)).cumsum(0)).status)"
    assert printed(script) == "ok\nok\n"


SYSTEMS = """
x = g.normal(size=(300, {count})).cumsum(0)
x[:, 0] = x[:, 1] + g.normal(size=300)
fit, found = jc.vecm(x), []
for threads in (1, 2, 3, 8):
    with jc.settings(threads=threads, chunk_size=8):
        found.append([jc.johansen(x, n_boot=64).pvalue, fit.bootstrap(64).pvalues])
assert all(a.equals(b) and a.notna().all() for other in found for a, b in zip(found[0], other))
print("returned")
"""


@pytest.mark.slow
@pytest.mark.parametrize(("count", "cores"), [(7, 1), (13, None)])
def test_systems_return_at_any_number_of_series_threads_and_cores(count, cores):
    pin = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
    first = pin if cores and hasattr(os, "sched_setaffinity") else ""
    assert printed(SYSTEMS.format(count=count), first=first) == "returned\n"


def factorisations(matrix):
    """Several reach LAPACK from inside a loop or a custom rule."""
    square = matrix @ matrix.T + jnp.eye(4)
    return (
        jnp.linalg.cholesky(square),
        jax.lax.fori_loop(0, 2, lambda _, v: jnp.linalg.solve(square, v), jnp.ones(4)),
        jnp.linalg.eigvalsh(square),
        jnp.linalg.svd(jnp.stack([matrix, square]), compute_uv=False),
        jnp.abs(jnp.linalg.qr(matrix)[1]),
        jax.grad(lambda a: jnp.linalg.slogdet(a)[1])(square),
    )


def test_a_users_own_linear_algebra_reaches_lapack_one_matrix_at_a_time(monkeypatch, x64):
    compile_job, texts = executable._compile, []

    def spy(*recipe):
        texts.append((found := compile_job(*recipe)).as_text())
        return found

    def experiment(key):
        return factorisations(jax.random.normal(key, (4, 4)))

    monkeypatch.setattr(executable, "_compile", spy)
    found = jc.monte_carlo(experiment, 40)
    for values, expected in zip(
        found, jax.jit(experiment)(jax.random.fold_in(jax.random.key(0), 39)), strict=True
    ):
        assert_allclose(values[39], expected, rtol=1e-9, atol=1e-12)
    calls = [line for line in texts[0].splitlines() if 'custom_call_target="lapack' in line]
    assert len(calls) >= 6
    assert not [line for line in calls if re.search(r"\[\d+,\d+,\d+", line)]


def test_a_forked_child_is_told_to_spawn():
    script = """
y = g.normal(size=50).cumsum()
{use}
if (child := os.fork()) == 0:
    __import__("signal").alarm(60)
    try:
        print(jc.kpss(y, n_boot=0).status, flush=True)
    except RuntimeError as error:
        print(error, flush=True)
    os._exit(0)
os.waitpid(child, 0)
"""
    assert "'spawn'" in printed(script.format(use="jc.monte_carlo(jax.random.uniform, 1)"))
    assert "'spawn'" in printed(script.format(use="jnp.ones(3)"))
    assert printed(script.format(use="")) == "ok\n"


def test_the_default_device_is_honoured():
    script = """
from jaxcoint.engine import program
used, call = set(), program.Program._call
program.Program._call = lambda self, *rest: used.add(self._device.id) or call(self, *rest)
with jax.default_device(jax.devices()[2]):
    jc.monte_carlo(jax.random.uniform, 2000)
print(used)
"""
    assert printed(script, JAX_NUM_CPU_DEVICES="3", JAX_PLATFORMS="cpu") == "{2}\n"


def test_the_least_used_programs_go_first(monkeypatch):
    kept, built, cleared = memory.Memory(lambda key: memory.MOST_OPERATIONS // 4), [], []
    monkeypatch.setattr(jax, "clear_caches", lambda: cleared.append(len(built)))
    for key in "abacdaebfg":
        kept.get(key, lambda key=key: built.append(key) or key)
    assert "".join(built) == "abcdebfg"
    assert cleared == [7]


def test_threads_that_want_one_program_build_it_once():
    kept, built = memory.Memory(lambda _: 0), []

    def build():
        built.append(1)
        time.sleep(0.1)
        return object()

    with ThreadPoolExecutor(4) as pool:
        programs = set(pool.map(lambda _: kept.get("key", build), range(4)))
    assert len(programs) == len(built) == 1


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="it counts Linux's memory maps")
def test_a_loop_over_many_shapes_does_not_grow():
    script = """
from jaxcoint.engine.compilation import memory
memory.MOST_OPERATIONS = 2_500
for size in range(20, 80):
    jc.monte_carlo(lambda key: jnp.sort(jnp.cumsum(jax.random.normal(key, (size,)))), 1)
    print(len(open("/proc/self/maps").readlines()), open("/proc/self/statm").read().split()[1])
"""
    maps, pages = np.loadtxt(printed(script, seconds=550).splitlines()).T
    # Unbounded, the last half would add as much as the first.
    assert maps[30:].max() - maps[:30].max() < (maps[4] - maps[0]) / 4 * 3
    assert pages[30:].max() < 1.025 * pages[:30].max()


TRANSFORMS = """
import os
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
import jax, jax.numpy as jnp, jaxcoint as jc

def experiment(key):
    x = jax.random.normal(key, (2, 1024))
    return [jnp.abs(jnp.fft.rfft(values)).sum() for values in (x, x**2, jnp.cos(x), x[::-1] ** 3)]

with jc.settings(threads=4):
    print(len(jc.monte_carlo(experiment, 20_000)[0]))
"""


@pytest.mark.newest
@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it limits the cores")
def test_transforms_on_every_thread_of_xlas_pool_do_not_deadlock():
    done = subprocess.run([sys.executable, "-c", TRANSFORMS], capture_output=True, text=True, timeout=200)
    assert done.stdout.split() == ["20000"], done.stderr
