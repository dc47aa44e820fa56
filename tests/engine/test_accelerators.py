"""The accelerator's schedule and programs, run on the CPU."""

import collections
import contextlib
import dataclasses
import types

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from benchmarks.accelerators import calls
from jaxcoint.engine import Checkpoint, Job, precompile, program, run, runner, schedule
from jaxcoint.engine.compilation import executable, footprint, gpu
from jaxcoint.engine.preferences import Preferences
from jaxcoint.engine.tuning import TUNING
from jaxcoint.work import Work


def echo(shared, member, key):
    return member


def job_of(datasets, draws=9999):
    return Job(echo, None, np.arange(datasets, dtype=np.int8), draws=draws)


@pytest.fixture
def calls_made(monkeypatch):
    found, call = [], program.Program._call
    monkeypatch.setattr(program, "_FAILED", collections.deque())
    monkeypatch.setattr(program.Program, "_call", lambda *given: found.append(given[2:]) or call(*given))
    with jc.settings(schedule="accelerator"):
        yield found


@pytest.mark.parametrize("devices", [1, 4])
@pytest.mark.parametrize("datasets", [1, 9, 100])
def test_most_lanes_do_useful_work(datasets, devices, calls_made):
    with jc.settings(devices=jax.devices()[:1] * devices):
        assert_array_equal(run(job_of(datasets))[:, -1], np.arange(datasets))
    assert sum(tile.size for tile, _ in calls_made) == datasets * 9999
    assert datasets * 9999 >= 0.85 * sum(plan.lanes for _, plan in calls_made)
    assert len(calls_made) % devices == 0


def test_a_checkpoint_does_not_narrow_the_calls(calls_made, tmp_path):
    run(job_of(1), Checkpoint(tmp_path, {}))
    assert [tile.size for tile, _ in calls_made] == [9999]


def test_the_progress_bar_moves_with_every_call(calls_made, monkeypatch):
    moves = []
    monkeypatch.setattr(runner, "progress", lambda *_: contextlib.nullcontext(moves.append))
    with jc.settings(memory=3000):
        run(job_of(1))
    assert len(moves) == len(calls_made) > 3
    assert sum(moves) == 9999


def test_all_devices_begin_to_compile_before_any_is_waited_for(calls_made, monkeypatch):
    events, start = [], executable.start
    monkeypatch.setattr(executable, "start", lambda *given: events.append("begin") or start(*given))
    monkeypatch.setattr(program, "wait_for_compiler", lambda work, *_: events.append("wait") or work.result())
    with jc.settings(devices=jax.devices()[:1] * 4):
        run(job_of(1))
    assert events[: events.index("wait")].count("begin") >= 4


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        ("run", "INTERNAL: RET_CHECK failure: Failed to create cuFFT batched plan with scratch allocator"),
        ("compile", "RESOURCE_EXHAUSTED: Out of memory while trying to allocate 2.1GiB while autotuning"),
        ("compile", "INTERNAL: Autotuning failed for HLO: %gemm_fusion. No configs could be profiled."),
        ("compile", "NOT_FOUND: All configs failed during profiling or were excluded from selection."),
    ],
)
def test_running_out_of_memory_halves_the_chunk(stage, message, calls_made, monkeypatch):
    call, compile_it, failures = program.Program._call, executable._compile, []

    def fail_if_wide(lanes):
        if lanes > 500:
            failures.append(lanes)
            raise jax.errors.JaxRuntimeError(message)

    if stage == "run":
        monkeypatch.setattr(
            program.Program, "_call", lambda *given: fail_if_wide(given[3].lanes) or call(*given)
        )
    else:
        monkeypatch.setattr(
            executable,
            "_compile",
            lambda *given: fail_if_wide(given[0].out_info[0].size) or compile_it(*given),
        )
    job = dataclasses.replace(job_of(1, 1500 + len(stage) * 100), members=np.ones(1, np.int16))
    assert run(job).all()
    assert 250 <= max(plan.lanes for _, plan in calls_made) <= 500
    assert failures
    failures.clear()
    assert run(job).all()
    assert failures == []


def sorted_normals(shared, member, key):
    return jnp.sort(jax.random.normal(key, (1000,)))[500]


@pytest.mark.usefixtures("own_cache_alone")
def test_no_width_is_compiled_that_its_estimate_says_cannot_fit(calls_made, monkeypatch, tmp_path):
    widths, compile_it = [], executable._compile
    monkeypatch.setattr(
        executable, "_compile", lambda *given: widths.append(given[0].out_info[0].size) or compile_it(*given)
    )
    job = Job(sorted_normals, None, draws=4096)
    with jc.settings(memory=4_000_000):
        precompile(job)
        narrow = run(job)
    (width,) = set(widths)
    assert 50 <= width <= 500  # each draw holds at least 8,000 bytes
    with jc.settings(memory=2**32):
        assert_array_equal(run(job), narrow)
    assert set(widths) == {width, 4096}


@pytest.mark.usefixtures("own_cache_alone")
def test_a_later_process_finds_on_disk_that_a_width_cannot_fit(monkeypatch, tmp_path):
    def draws():
        monkeypatch.setattr(executable, "_MEMORY", type(executable._MEMORY)(lambda _: 0))
        with jc.settings(schedule="accelerator", memory=1_000_000, cache=tmp_path):
            return jc.star_unit_root(SERIES[:60], n_boot=999).draws

    first = draws()
    assert len(list(tmp_path.iterdir())) > 2
    monkeypatch.setattr(executable, "trace", None)
    assert_array_equal(draws(), first)


def test_the_estimate_counts_what_is_alive_at_once():
    def peak(function):
        return footprint.peak_bytes(jax.make_jaxpr(function)(np.ones(1000, np.float32)).jaxpr) / 4000

    assert peak(lambda x: jnp.sin(jnp.sin(jnp.sin(jnp.sin(x))))) == 2
    assert peak(lambda x: [jnp.sin(x), jnp.cos(x), jnp.exp(x)]) == 3
    assert peak(lambda x: jnp.broadcast_to(x, (50, 1000)).sum(0)) == 1
    assert 100 <= peak(lambda x: jax.lax.fori_loop(0, 9, lambda _, v: jnp.outer(v[:100], v).sum(0), x)) <= 103


def test_the_rounds_of_a_search_share_one_program(calls_made):
    for datasets, draws in ((1, 128), (5, 115), (27, 128), (4, 499)):
        found = run(job_of(datasets, draws).in_rounds(200))
        assert_array_equal(found, np.repeat(np.arange(datasets)[:, None], draws, 1))
    assert len({plan for _, plan in calls_made}) == 1


def test_one_dataset_stays_on_the_cpu_unless_devices_are_named(monkeypatch):
    card, cpu = types.SimpleNamespace(platform="gpu"), jax.devices("cpu")[0]
    present = {None: [card], "cpu": [cpu]}

    def local_devices(backend):
        if backend not in present:
            raise RuntimeError(f"Unknown backend {backend}")
        return present[backend]

    def chosen(shape, draws=None, **options):
        (device,) = schedule.devices(Job(echo, None, np.ones(shape), draws=draws), Preferences(**options))
        return device

    monkeypatch.setattr(jax, "local_devices", local_devices)
    monkeypatch.setattr(schedule, "has_float64", lambda _: True)
    assert chosen((1, 50_000)) is chosen((20, 100)) is cpu
    assert chosen((1, 100), draws=999) is chosen((1000, 100)) is chosen((1, 100), devices=[card]) is card
    del present["cpu"]
    assert chosen((1, 100)) is card


@pytest.mark.newest
@pytest.mark.parametrize("name", gpu.OPTIONS)
def test_xla_knows_the_options_for_a_gpu(name):
    assert jax.jit(jnp.negative).lower(1.0).compile(gpu.OPTIONS[name])(2.0) == -2


def test_the_users_own_flags_come_before_the_options(monkeypatch):
    monkeypatch.setattr(gpu, "CHOSEN", "cublas")
    monkeypatch.setenv("XLA_FLAGS", "--xla_gpu_autotune_level=4")
    found = executable.compiler_options(types.SimpleNamespace(platform="gpu"), "usual")
    assert found == {"xla_gpu_enable_triton_gemm": False}


@pytest.mark.newest
@pytest.mark.parametrize("formula", ["i,i", "ij,jk", "bij,bkj->bik", "jbi,kjb->bki", "ij,j", "j,ajb"])
def test_a_short_product_is_written_out(formula):
    sizes, random = {"a": 5, "b": 6, "i": 3, "j": 4, "k": 2}, np.random.default_rng(0)
    factors = [
        random.normal(size=[sizes[axis] for axis in axes]) for axes in formula.split("-")[0].split(",")
    ]
    traced = gpu.without_short_products(jax.make_jaxpr(lambda a, b: jnp.einsum(formula, a, b))(*factors))
    assert "dot_general" not in str(traced)
    assert_allclose(executable.jaxpr_as_fun(traced)(*factors)[0], np.einsum(formula, *factors), atol=1e-5)


@pytest.mark.slow
def test_robust_johansen_sends_no_small_matrix_to_a_library(monkeypatch):
    def sides(jaxpr):
        for step in jaxpr.eqns:
            if step.primitive.name in ("cholesky", "triangular_solve", "eigh", "lu"):
                yield step.invars[0].aval.shape[-1]
            elif step.primitive.name == "dot_general" and (inner := step.params["dimension_numbers"][0][0]):
                yield np.prod([step.invars[0].aval.shape[axis] for axis in inner])
            for body in jax.extend.core.jaxprs_in_params(step.params):
                yield from sides(body)

    def stop_at_the_draws(job, block, devices, options):
        if job.draws is None:
            return programs(job, block, devices, options)
        recipe = program.recipe(job, schedule.accelerator_plan(job, block, options), devices[0])
        found.extend(sides(executable.body_of(executable.trace(recipe)[1].jaxpr)))
        raise StopAsyncIteration

    found, programs = [], runner._programs
    monkeypatch.setattr(runner, "_programs", stop_at_the_draws)
    with pytest.raises(StopAsyncIteration):
        jc.johansen(SYSTEM, robust=True, max_lags=3, n_boot=64)
    assert min(found) > 4


def test_a_device_without_float64_gives_way_to_the_cpu():
    class Device(types.SimpleNamespace):
        __hash__ = object.__hash__

    assert schedule.has_float64(jax.devices()[0])
    toy = Device(platform="toy", device_kind="Toy 32")
    with jc.settings(devices=[toy]), pytest.warns(jc.FitWarning, match="Toy 32 has no float64"):
        assert_array_equal(run(job_of(2, 3)), [[0] * 3, [1] * 3])


SERIES, SYSTEM = calls.OTHER[:150] + 0.05 * np.arange(150), calls.SYSTEM[:150]
NULLS = {
    "star": lambda: jc.star_unit_root(SERIES, n_boot=64),
    "star, iid": lambda: jc.star_unit_root(SERIES, lags=2, drift=True, bootstrap="iid", n_boot=64),
    "adf": lambda: jc.adf(SERIES, trend="ct", robust=True, n_boot=64),
    "engle_granger": lambda: jc.engle_granger(SERIES, SYSTEM[:, 0], robust=True, n_boot=64),
    "johansen": lambda: jc.johansen(SYSTEM, robust=True, max_lags=3, n_boot=64),
    "gregory_hansen": lambda: jc.gregory_hansen(SERIES, SYSTEM[:, 0], lags="aic", max_lags=6, n_boot=64),
    "zivot_andrews": lambda: jc.zivot_andrews(SERIES, trend="ct", max_lags=6, n_boot=64),
    "threshold_test": lambda: jc.threshold_test(SYSTEM[:, :2], bootstrap="iid", n_boot=64),
    "dols": lambda: jc.dols(SYSTEM[:, 1], SYSTEM[:, 0]).bootstrap(64),
    "fmols": lambda: jc.fmols(SYSTEM[:, 1], SYSTEM[:, 0], prewhiten=1).bootstrap(64),
    "vecm": lambda: jc.vecm(SYSTEM, rank=2, method="gaussian").bootstrap(64),
    "bounds_test": lambda: jc.ardl(SYSTEM[:, 1], SYSTEM[:, ::2], order=(3, 1, 2), case=5).bounds_test(
        n_boot=64
    ),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in ("star", "adf"))) for name in NULLS]
)
def test_the_three_shapes_of_program_give_the_same_draws(name, monkeypatch):
    def draws(**settings):
        with jc.settings(**settings):
            found = NULLS[name]()
        return np.asarray(found.draws)

    monkeypatch.setitem(TUNING, Work.RUNNING_SUMS, TUNING[Work.RUNNING_SUMS]._replace(fused_from_rows=0))
    plain = draws(chunk_size=8)
    assert np.isfinite(plain).all()
    assert_allclose(draws(), plain, rtol=1e-8)
    assert_allclose(draws(schedule="accelerator"), plain, rtol=1e-8)
