import contextlib
import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint.engine import Job, program, run


def experiment(key):
    return {
        "value": jax.random.normal(key, (3,), jnp.float64),
        "none": jnp.zeros(0),
        "bit": jax.random.bernoulli(key),
    }


def shifted(shared, member, key):
    return shared * member + jax.random.randint(key, (), 0, 100)


GRID = Job(shifted, np.int64(1000), np.arange(70), draws=301, seed=5)


@pytest.fixture(scope="module")
def expected():
    with jax.enable_x64(True):
        draws = jax.vmap(lambda i: jax.random.randint(jax.random.fold_in(jax.random.key(5), i), (), 0, 100))(
            np.arange(301)
        )
    return 1000 * np.arange(70)[:, None] + np.asarray(draws)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"chunk_size": 1},
        {"chunk_size": 37, "threads": 3},
        {"threads": 1},
        {"schedule": "accelerator"},
        {"schedule": "accelerator", "memory": 9000},
    ],
    ids=str,
)
def test_every_schedule_gives_the_same_draws(options, expected):
    with jc.settings(**options):
        assert_array_equal(run(GRID), expected)
        assert_array_equal(run(dataclasses.replace(GRID, tally=True)), expected.sum(1))


def test_run_i_draws_from_fold_in(x64):
    found = jc.monte_carlo(experiment, 45, seed=2**40 + 3)
    assert_allclose(
        found["value"][44], experiment(jax.random.fold_in(jax.random.key(2**40 + 3), 44))["value"], rtol=1e-14
    )
    assert (found["none"].shape, found["bit"].dtype) == ((45, 0), bool)


def test_the_accelerator_schedule_is_as_wide_as_memory_allows(monkeypatch, expected):
    call, widths = program.Program._call, []

    def limited(self, compiled, tile, plan):
        widths.append(plan.lanes)
        if plan.lanes > 4096:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: out of memory")
        return call(self, compiled, tile, plan)

    monkeypatch.setattr(program.Program, "_call", limited)
    with jc.settings(schedule="accelerator"):
        assert_array_equal(run(GRID), expected)
    assert widths[:6] == [21888, 10944, 5472, 2736, 2736, 2736]
    widths.clear()
    with jc.settings(schedule="accelerator", memory=9000):
        run(GRID)
    assert 8 * max(widths) <= 9000


def test_an_error_in_a_worker_reaches_the_caller(monkeypatch):
    def broken(*_):
        raise jax.errors.JaxRuntimeError("INTERNAL: broken")

    monkeypatch.setattr(program.Program, "_call", broken)
    with pytest.raises(jax.errors.JaxRuntimeError, match="broken"):
        run(GRID)


STRICT = {
    "rank promotion": lambda: jax.numpy_rank_promotion("raise"),
    "dtype promotion": lambda: jax.numpy_dtype_promotion("strict"),
    "debug_nans": lambda: jax.debug_nans(True),
    "debug_infs": lambda: jax.debug_infs(True),
    "disable_jit": jax.disable_jit,
    "mesh": lambda: jax.set_mesh(jax.make_mesh((1,), ("all",))),
    "transfer guard": lambda: jax.transfer_guard("disallow"),
}


@pytest.mark.parametrize("setting", STRICT)
def test_the_callers_jax_settings_do_not_reach_a_job(setting):
    def careless(key):
        return jnp.array([[np.nan, np.inf, 0.5]]) * jnp.arange(1, 4)

    with STRICT[setting]():
        found = jc.monte_carlo(lambda key, fresh=setting: careless(key), 300)
    assert_array_equal(found[-1], [[np.nan, np.inf, 1.5]])


@contextlib.contextmanager
def updated(name, value):
    before = jax.config.values[name]
    jax.config.update(name, value)
    try:
        yield
    finally:
        jax.config.update(name, before)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("jax_threefry_partitionable", False),
        ("jax_default_matmul_precision", "bfloat16"),
        ("jax_random_seed_offset", 7),
        ("jax_default_prng_impl", "rbg"),
    ],
)
def test_the_callers_jax_settings_change_no_number(name, value, money):
    with updated(name, value):
        changed = jc.kpss(money.r[:47], n_boot=99)
    usual = jc.kpss(money.r[:47], n_boot=99)
    assert changed.stat == usual.stat
    assert_array_equal(changed.draws, usual.draws)


def test_a_setting_that_a_users_function_feels_is_honoured():
    def own_key(key):
        return jax.random.uniform(jax.random.key(0))

    usual = jc.monte_carlo(own_key, 1)
    with updated("jax_default_prng_impl", "rbg"):
        assert jc.monte_carlo(own_key, 1) != usual
    assert jc.monte_carlo(own_key, 1) == usual


def test_results_too_large_to_hold_are_refused():
    with pytest.raises(jc.InputError, match="limit is 16 GiB"):
        jc.monte_carlo(experiment, 10**9)


def test_progress_goes_to_standard_error_only_when_watched(capsys):
    jc.monte_carlo(experiment, 45)
    assert capsys.readouterr().err == ""
    with jc.settings(progress=True):
        jc.monte_carlo(experiment, 45)
    captured = capsys.readouterr()
    assert "Monte Carlo" in captured.err
    assert captured.out == ""


@pytest.mark.parametrize(("count", "options"), [(1, {}), (2, {}), (5, {"chunk_size": 256}), (40, {})])
def test_a_short_experiment_does_work_in_step_with_its_runs(count, options):
    def counted(key):
        value = jax.random.uniform(key)
        jax.debug.callback(runs.append, value)
        return value

    runs = []
    found = jc.monte_carlo(counted, count, **options)
    jax.effects_barrier()
    assert count <= len(runs) < 2 * count
    assert_array_equal(found, jc.monte_carlo(jax.random.uniform, 200)[:count])


def test_an_experiment_may_return_keys():
    found = jc.monte_carlo(lambda key: {"own": key, "split": jax.random.split(key, 3)}, 2, seed=7)
    key = jax.random.fold_in(jax.random.key(7), 1)
    assert_array_equal(found["own"][1], jax.random.key_data(key))
    assert_array_equal(found["split"][1], jax.random.key_data(jax.random.split(key, 3)))
