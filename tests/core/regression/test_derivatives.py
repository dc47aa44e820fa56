import chex
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from jaxcoint import core
from tests import oracles

RNG = np.random.default_rng(0)
X = np.linspace(0.1, 2, 40)
# The noise is as large as the signal, so Gauss-Newton's Hessian is far from the true one.
Y = 2 * np.exp(0.5 * X) + 3 * RNG.normal(size=40)
START = {"a": 1.0, "b": 0.1}
WALK = oracles.walks(1, 100)
LEVELS = oracles.logistic_mean([1, 1, 1, 1, np.median(WALK)], WALK) + 0.2 * RNG.normal(size=100)


def growth(params, x):
    return params["a"] * jnp.exp(params["b"] * x)


def central(function, point, direction, step=1e-3):
    """Fourth-order differences."""
    at = [np.asarray(function(point + multiple * step * direction)) for multiple in (-2, -1, 1, 2)]
    return (at[0] - 8 * at[1] + 8 * at[2] - at[3]) / (12 * step)


def slope(inputs):
    """By y, by x, and by a value that the model closes over."""
    y, x, power = inputs[:40], inputs[40:80], inputs[80]
    return core.fit_nls(lambda params, x: growth(params, x**power), y, x, START).params["b"]


def test_first_and_second_derivatives_match_finite_differences():
    point, direction = np.r_[Y, X, 1.0], RNG.uniform(-1, 1, 81)
    gradient = jax.jit(jax.grad(slope))
    assert gradient(point) @ direction == pytest.approx(central(jax.jit(slope), point, direction), rel=1e-6)
    assert_allclose(jax.jit(jax.jacfwd(slope))(point), gradient(point), rtol=1e-9)
    assert_allclose(
        jax.jit(jax.hessian(slope))(point) @ direction,
        central(gradient, point, direction),
        rtol=1e-6,
        atol=1e-8,
    )


def test_fit_matches_scipy_and_zeroes_the_score():
    fit = core.fit_nls(growth, Y, X, START)
    assert_allclose(
        list(fit.params.values()),
        oracles.minimise(lambda p: Y - p[0] * np.exp(p[1] * X), [1, 0.1]),
        rtol=1e-7,
    )
    assert fit.ssr == pytest.approx(core.loss(growth, fit.params, Y, X))
    chex.assert_trees_all_close(core.score(growth, fit.params, Y, X), {"a": 0.0, "b": 0.0}, atol=1e-6)
    assert core.hessian(growth, fit.params, Y, X)["a"]["a"] == pytest.approx(
        2 * np.sum(np.exp(2 * fit.params["b"] * X))
    )


def test_one_bad_member_leaves_its_neighbours_alone():
    chex.clear_trace_counter()
    fit = jax.jit(jax.vmap(chex.assert_max_traces(lambda y: core.fit_nls(growth, y, X, START), n=1)))
    clean, spoilt = fit(np.array([Y, Y + 1])), fit(np.array([Y, Y * np.nan]))
    assert spoilt.status.tolist() == [core.Status.OK, core.Status.NOT_FINITE]
    assert spoilt.params["b"][0] == clean.params["b"][0]


def test_a_parameter_at_a_bound_moves_with_it():
    def fit(limit):
        found = core.fit_nls(growth, Y, X, START, bounds={"b": (None, limit)})
        return found.params, found.status

    def best_a(b):
        return Y @ np.exp(b * X) / np.sum(np.exp(2 * b * X))

    moves, status = jax.jit(jax.jacfwd(fit, has_aux=True))(0.2)
    assert status == core.Status.AT_BOUND
    assert_allclose([moves["a"], moves["b"]], [central(best_a, 0.2, 1), 1], rtol=1e-7)


def test_any_pytree_can_hold_the_parameters():
    fit = core.fit_nls(
        lambda p, x: p["w"][0] + p["w"][1] * x + p["k"] * x**2,
        Y,
        X,
        {"w": np.zeros(2), "k": 9},
        fixed={"k": 0.0},
    )
    assert_allclose(fit.params["w"], np.polyfit(X, Y, 1)[::-1], rtol=1e-10)
    assert fit.params["k"] == 0


LOCAL = {"gamma": 1.0, "start": {"c": np.median(WALK)}}
STATISTICS = {
    "leads and lags": lambda y: (
        (fit := core.smooth_transition(y, WALK, **LOCAL)).params["c"] / fit.std_errors["c"]
    ),
    "ENNLS and LR": lambda y: core.lr(core.smooth_transition(y, WALK, method="ennls", **LOCAL), {"x1": 1.1}),
    "linear": lambda y: core.fmols(y, WALK).params["x1"] + core.wald(core.ncls(y, WALK), {"x1": 0.0}),
    "tests": lambda y: (
        core.star_f(y) + core.adf(y).stat + core.kpss(y).stat + core.engle_granger(y, WALK).stat
    ),
    "systems": lambda y: core.vecm(x := jnp.column_stack([y, WALK])).params[0] + core.johansen(x).trace[0],
}


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.slow
def test_estimators_and_statistics_are_differentiable(name):
    both, direction = (
        jax.jit(jax.value_and_grad(STATISTICS[name])),
        np.random.default_rng(2).uniform(-1, 1, 100),
    )
    assert both(LEVELS)[1] @ direction == pytest.approx(
        central(lambda y: both(y)[0], LEVELS, direction, 1e-5), rel=1e-6
    )


def huber(params, y):
    return jnp.sum(optax.huber_loss(y - growth(params, X), delta=2.0))


@pytest.mark.parametrize("optimizer", [None, optax.adam(0.02)], ids=["lbfgs", "adam"])
def test_general_loss_matches_scipy(optimizer):
    def solve(y):
        found = core.minimize(huber, START, y, optimizer=optimizer, max_iter=3000)
        return found.params["b"], found

    both = jax.jit(jax.grad(solve, has_aux=True))
    gradient, found = both(Y)
    expected = minimize(
        jax.jit(lambda p: huber({"a": p[0], "b": p[1]}, Y)),
        [1, 0.1],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-13},
    )
    assert found.status == core.Status.OK
    assert_allclose(list(found.params.values()), expected.x, rtol=1e-6)
    assert gradient @ X == pytest.approx(central(lambda y: both(y)[1].params["b"], Y, X), rel=1e-6)


def test_an_unfinished_optimiser_is_flagged():
    assert (
        core.minimize(huber, START, Y, optimizer=optax.sgd(1e-6), max_iter=5).status
        == core.Status.NOT_CONVERGED
    )


def test_core_refuses_float32():
    with jax.enable_x64(False), pytest.raises(RuntimeError, match="float64"):
        core.star_f(WALK)
