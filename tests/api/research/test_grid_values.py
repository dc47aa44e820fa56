"""A grid gives what a loop over its values gives."""

import json
import math
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jax import lax
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests.api.research.experiments import normal, scaled, uniform

RUNS = 9


def looped(experiment, values):
    """Plain JAX, one value at a time."""
    with jax.enable_x64(True):
        keys = jax.vmap(lambda run: jax.random.fold_in(jax.random.key(0), run))(jnp.arange(RUNS))
        return np.array([jax.vmap(lambda key: experiment(key, value))(keys) for value in values])  # noqa: B023


def test_negative_powers_of_ten_are_fractions(needed):
    found = jc.monte_carlo(scaled, 1000, over={"e": [-2, -1, 0]})
    assert len(needed) <= 1
    assert_allclose(found, np.outer([0.01, 0.1, 1], found[2]))
    assert abs(found[2].std() - 1) < 2.5 / np.sqrt(2000)


def float_or_zero(a):
    try:
        return float(a)
    except TypeError:
        return 0.0


SCALES = {
    "power of two": lambda a: 2 ** -int(a),
    "beyond int64": lambda a: 10 ** (20 + a) / 1e20,
    "int": lambda a: 1.0 if isinstance(a, int) else 2.0,
    "float": lambda a: 1.0 if isinstance(a, float) else 2.0,
    "exact type": lambda a: {int: 1.0, float: 2.0, bool: 3.0}.get(type(a), 4.0),
    "floor": lambda a: a // 0.1,
    "remainder": lambda a: a % -0.7,
    "sum of truths": lambda a: (a > 0) + (a > 1),
    "root of a negative": lambda a: abs((-2) ** float(a)) + abs((a - 4) ** 0.5 if type(a) is float else 0),
    "rounding": lambda a: round(a / 3, 1),
    "caught error": float_or_zero,
    "text": lambda a: len(str(a)),
}
WHOLE, REAL = st.integers(-3, 3), st.sampled_from([-2.5, -1.0, -0.0, 0.3, 0.5, 2.0])
VALUES = WHOLE | REAL | st.booleans() | WHOLE.map(np.int64) | REAL.map(np.float32) | REAL.map(np.float64)


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(st.sampled_from(sorted(SCALES)), st.lists(VALUES, min_size=3, max_size=3))
def test_a_grid_is_a_loop(name, values):
    def experiment(key, a):
        return float(SCALES[name](a)) * normal(key)

    assert_allclose(jc.monte_carlo(experiment, RUNS, over={"a": values}), looped(experiment, values))


@pytest.mark.parametrize(
    ("scale", "values"),
    [
        (lambda a: 2**-a, [1, 2, 3]),
        (lambda a: 10**a / 1e19, [18, 19, 20]),
        (SCALES["int"], [1, 1.0, 2]),
        (SCALES["float"], [0.5, 1.5, 2.5]),
        (lambda a: abs(a**0.5), [-4.0, 4.0, 9.0]),
        (SCALES["exact type"], [1, np.int64(1), True]),
    ],
)
def test_what_tracing_would_get_wrong(scale, values):
    def experiment(key, a):
        return scale(a) * normal(key)

    assert_allclose(jc.monte_carlo(experiment, RUNS, over={"a": values}), looped(experiment, values))


@pytest.mark.parametrize("values", [np.array([-1, 2, 20]), np.array([1, 3], np.int8)])
def test_an_arrays_whole_numbers_do_not_overflow(values):
    def experiment(key, e):
        return float(10**e) * normal(key)

    assert_allclose(jc.monte_carlo(experiment, RUNS, over={"e": values}), looped(experiment, values.tolist()))


def test_a_value_may_stand_inside_a_batched_loop():
    def experiment(key, tol):
        def halved(start):
            return jax.lax.while_loop(lambda value: value > tol, lambda value: value / 2, start)

        return jax.vmap(halved)(jax.random.uniform(key, (3,))).sum()

    values = [0.1, 0.01]
    assert_allclose(jc.monte_carlo(experiment, RUNS, over={"tol": values}), looped(experiment, values))


def test_a_branch_that_is_not_taken_may_divide_by_zero():
    def experiment(key, rho):
        return jnp.where(rho < 1, jnp.sqrt(1 / (1 - rho**2)), 0.5) * normal(key)

    found = jc.monte_carlo(experiment, RUNS, over={"rho": [0.6, 1.0]})
    assert_allclose(found, looped(lambda key, scale: scale * normal(key), [1.25, 0.5]))


def test_an_error_names_its_design():
    with pytest.raises(ZeroDivisionError, match="'n': 0"):
        jc.monte_carlo(lambda key, n: normal(key) * (1 / n), RUNS, over={"n": [1, 0]})


def test_numpys_scalars_may_do_what_pythons_can():
    found = jc.monte_carlo(scaled, RUNS, over={"e": np.arange(-2, 1)})
    assert_allclose(found, looped(scaled, [-2, -1, 0]))


@pytest.mark.newest
def test_constants_in_loops_and_branches_share_one_program(needed):
    def experiment(key, a):
        weights[:] = a, math.sqrt(a)  # one array, changed in place
        z = normal(key)
        z = lax.scan(lambda level, weight: (a * level + weight, None), z, weights, reverse=True)[0]
        z = lax.while_loop(lambda level: level < 9 * a, lambda level: level + a, z)
        return jax.jit(lambda z: z / a)(lax.cond(z > 9 * a + 0.1, lambda: z * a, lambda: z - a**2))

    weights, values = np.zeros(2), [0.3, 0.5, 0.9]
    found = jc.monte_carlo(experiment, RUNS, over={"a": values})
    assert len(needed) == 1
    assert_allclose(found, looped(experiment, values))


def test_results_take_a_type_that_holds_every_design():
    assert jc.monte_carlo(lambda key, a: a, 2, over={"a": [1, 0.5]}).tolist() == [[1, 1], [0.5, 0.5]]


def test_every_value_meets_the_experiments_own_checks():
    with pytest.raises(jc.InputError, match="df must be above 2"):
        jc.monte_carlo(
            lambda key, df: jc.simulate.shocks(key, (2,), errors="t", df=df), 2, over={"df": [5, 2]}
        )


def test_a_power_study_is_a_loop_too():
    study = jc.power_study(lambda p: p, lambda key, e: 10**e * uniform(key), 400, over={"e": [-2, -1, 0]})
    draws = jc.monte_carlo(uniform, 400)
    assert_allclose(study.rates, [np.mean(scale * draws <= 0.05) for scale in (0.01, 0.1, 1)])


def test_a_study_over_lambdas_is_stored():
    over = {"law": [lambda u: u, lambda u: u / 10], "unused": [np.int64(3)]}
    tests = {"all": lambda p: p, "half": lambda p: np.where(np.arange(len(p)) % 2, p, np.nan)}
    with pytest.warns(jc.FitWarning, match="gave no p-value"):
        study = jc.power_study(tests, lambda key, law, unused: law(uniform(key)), 400, over=over)
    assert pickle.loads(pickle.dumps(study)).summary() == study.summary()

    stored, draws = json.loads(study.to_json()), jc.monte_carlo(uniform, 400) / 10
    assert (stored["format"], stored["version"], stored["method"]) == (
        "jaxcoint-result",
        1,
        "Rejection rates",
    )
    assert stored["options"] == {
        "n": 400,
        "over": {"law": ["<lambda>"] * 2, "unused": [3]},
        "level": 0.05,
        "seed": 0,
    }
    rates = {"all": np.mean(draws <= 0.05), "half": np.mean(draws[1::2] <= 0.05)}
    errors = {
        name: math.sqrt(rates[name] * (1 - rates[name]) / n) for name, n in (("all", 400), ("half", 200))
    }
    assert stored["results"][1] == {
        "label": "law=<lambda>, unused=3",
        "status": "failed_draws",
        "flags": ["failed_draws"],
        "sample": None,
        "design": {"law": "<lambda>", "unused": 3},
        "rates": rates,
        "std_errors": pytest.approx(errors),
        "flagged": {"all": 0, "half": 0},
        "failed": {"all": 0, "half": 0.5},
    }


def test_a_study_of_one_test_and_no_grid_is_stored():
    study = jc.power_study(lambda p: p, uniform, 400)
    (record,) = json.loads(study.to_json())["results"]
    assert (record["label"], record["status"], record["rates"]) == (None, "ok", study.rates[0])


@pytest.mark.filterwarnings("ignore::jaxcoint.FitWarning")
def test_a_comparison_of_forecasts_is_stored(money):
    comparison = jc.compare_forecasts({"OLS": jc.static_ols(money.v, money.r)}, start=1980)
    assert pickle.loads(pickle.dumps(comparison)).summary() == comparison.summary()
    (record,) = json.loads(comparison.to_json())["results"]
    line = np.polyfit(money.r.iloc[:80], money.v.iloc[:80], 1)
    errors = money.v.iloc[80:] - np.polyval(line, money.r.iloc[80:])
    assert_allclose([record["ssr"], *record["errors"]], [errors @ errors, *errors])
    assert (record["label"], record["status"]) == ("OLS", comparison.status.OLS.iloc[0])
    assert record["sample"] == record["dates"][::9]
