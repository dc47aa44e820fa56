"""A user's function that allows only one mode of differentiation gives what the plain one gives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests.oracles import minimise, walks

X = 3 + walks(0, 60) / 5
Y = 2 * np.sqrt(1.5 + X) + np.random.default_rng(1).normal(size=60) / 50
START = {"a": 1.0, "b": 1.0}
PLAIN = {"method": "nls", "bandwidth": 0, "prewhiten": 0}
later = pytest.mark.slow


def with_vjp(pull_back):
    root = jax.custom_vjp(jnp.sqrt)
    root.defvjp(
        lambda value: (root(value), root(value)), lambda found, cotangent: (pull_back(found, cotangent),)
    )
    return root


def looping_root(value):
    def unsettled(guess):
        return jnp.any(jnp.abs(guess**2 - value) > 1e-14 * value)

    return jax.lax.while_loop(unsettled, lambda guess: (guess + value / guess) / 2, value)


ROOTS = {
    "custom_vjp": with_vjp(lambda found, cotangent: cotangent / (2 * found)),
    "rule that cannot be transposed": with_vjp(
        lambda found, cotangent: jnp.clip(cotangent / (2 * found), -1e9, 1e9)
    ),
    "while_loop": looping_root,
}
every_root = pytest.mark.parametrize("root", ROOTS.values(), ids=ROOTS)


def mean_with(root):
    return lambda p, x: p["a"] * root(p["b"] + x)


@pytest.fixture(scope="module")
def expected():
    return minimise(lambda p: Y - p[0] * np.sqrt(p[1] + X), [1.0, 1.0])


@every_root
def test_the_pure_fit_matches_scipy(root, expected):
    fit = jc.core.fit_nls(mean_with(root), Y, X, START)
    assert_allclose([*fit.params.values(), fit.status], [*expected, 0], rtol=1e-6)


@later
@every_root
def test_its_derivatives_are_the_plain_ones(root):
    def derivatives(f):
        by_data = jax.grad(lambda y: jc.core.fit_nls(f, y, X, START).params["b"])(Y)
        return np.hstack([by_data, *jax.tree.leaves(jc.core.hessian(f, START, Y, X))])

    assert_allclose(derivatives(mean_with(root)), derivatives(mean_with(jnp.sqrt)), rtol=1e-5)


@later
@every_root
def test_the_api_fits_a_mean_and_a_loss(root, expected):
    fit, plain = (
        jc.nonlinear_regression(mean_with(own), Y, X, start=START, **PLAIN) for own in (root, jnp.sqrt)
    )
    assert_allclose([fit.params, fit.std_errors], [expected, plain.std_errors], rtol=1e-6)
    assert_allclose(fit.elasticity(0), plain.elasticity(0), rtol=1e-6)
    assert fit.wald(lambda p: root(p["a"]) - 1).stat == pytest.approx(
        plain.wald(lambda p: p["a"] ** 0.5 - 1).stat
    )
    least = jc.minimize(lambda p, y, x: jnp.sum((y - mean_with(root)(p, x)) ** 2), Y, X, start=START)
    assert_allclose(least.params, expected, rtol=1e-5)


@later
def test_a_transition_a_link_and_a_transform_may_have_a_custom_vjp():
    def fits(root):
        def weight(s, c):
            return (s - c) / root(1 + (s - c) ** 2)

        return np.hstack(
            [
                jc.smooth_transition(Y, X, transition=weight, start={"c": 3.0}, **PLAIN).ssr,
                jc.index_model(
                    Y, X, link=lambda z: weight(z, 0), start={"nu": 0, "beta:x1": 0.2}, **PLAIN
                ).ssr,
                jc.ncls(Y, X, transform=root).elasticity(0),
            ]
        )

    assert_allclose(fits(ROOTS["custom_vjp"]), fits(jnp.sqrt), rtol=1e-5)


def test_a_mean_that_looks_at_its_values_still_has_a_score():
    def signed(p, x):
        return p["a"] * x if p["a"] > 0 else -x

    assert jc.core.score(signed, {"a": 2.0}, Y, X)["a"] == pytest.approx(-2 * X @ (Y - 2 * X))
