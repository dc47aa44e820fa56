"""The accelerator's schedule and programs, run on the CPU."""

import contextlib
import dataclasses
import types

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from benchmarks.accelerators import calls, gpu, launches
from jaxcoint.engine import Checkpoint, Job, program, run, runner, schedule
from jaxcoint.engine.compilation import executable
from jaxcoint.engine.tuning import TUNING
from jaxcoint.work import Work


def echo(shared, member, key):
    return member


def job_of(datasets, draws=9999):
    return Job(echo, None, np.arange(datasets, dtype=np.int8), draws=draws)


@pytest.fixture
def calls_made(monkeypatch):
    found, call = [], program.Program._call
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
    ],
)
def test_running_out_of_memory_halves_the_chunk(stage, message, calls_made, monkeypatch):
    call, compile_it = program.Program._call, executable._compile

    def fail_if_wide(lanes):
        if lanes > 500:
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
    assert run(dataclasses.replace(job_of(1, 1500 + len(stage) * 100), members=np.ones(1, np.int16))).all()
    assert 250 <= max(plan.lanes for _, plan in calls_made) <= 500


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


def test_the_check_of_a_gpu_tells_rounding_from_a_difference():
    expected = np.array([-2.5, 0.0432, np.nan])
    assert gpu.agree(expected + np.array([1e-9, 2e-4, 0]), expected, 9999)
    for wrong in ([1e-4, 0, 0], [0, 0.005, 0], [np.nan, 0, 0]):
        assert not gpu.agree(expected + np.array(wrong), expected, 9999)


def test_a_loop_counts_as_its_launches_times_its_trips(x64):
    def launches_of(trips):
        loop = jax.jit(lambda x: jax.lax.fori_loop(0, trips, lambda _, v: jax.numpy.sin(v), x))
        return launches.cost_of(loop.lower(np.ones(10_000)).compile().as_text())

    short, long = launches_of(10), launches_of(110)
    assert 100 <= long.launches - short.launches <= 400
    assert (long.moved - short.moved) / 100 == pytest.approx(2 * 80_000, rel=0.01)
