import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter, lfiltic

from jaxcoint.core.numerics import recursions, tracing
from jaxcoint.core.numerics.algebra import least_squares, nested

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("shape", ["lanes", "fused", "wide"])
@pytest.mark.parametrize(
    "coef", [[0.5, -0.3, 0.1], [2.0, -1.0], [1.05]], ids=["stable", "integrated", "explosive"]
)
def test_every_shape_of_a_recursion_is_the_filter(shape, coef):
    shocks, initial, poly = RNG.normal(size=333), RNG.normal(size=len(coef)), np.r_[1, -np.array(coef)]
    with tracing.styled(shape=shape):
        found = jax.jit(lambda *given: recursions.autoregress(*given))(np.array(coef), shocks, initial)
    assert_allclose(found, lfilter([1], poly, shocks, zi=lfiltic([1], poly, initial))[0], rtol=1e-9)


@pytest.mark.parametrize("shape", ["lanes", "fused", "wide"])
@pytest.mark.parametrize("order", [1, 11], ids=["spare lags", "all lags"])
def test_every_shape_of_a_var_is_the_loop(shape, order):
    coef = RNG.normal(size=(3, 33)) / 15 * (np.arange(33) < 3 * order)
    shocks, newest_first = RNG.normal(size=(101, 3)), RNG.normal(size=(11, 3))
    with tracing.styled(shape=shape):
        found = jax.jit(lambda *given: recursions.autoregress(*given))(coef, shocks, newest_first)
    for shock in shocks:
        newest_first = np.vstack([coef @ newest_first[:11].ravel() + shock, newest_first])
    assert_allclose(found, newest_first[:101][::-1], atol=1e-12)


@pytest.mark.parametrize("shape", ["lanes", "fused", "wide"])
def test_every_shape_of_decaying_sums_is_the_filter(shape):
    values, rates = RNG.normal(size=(101, 2)), np.array([0.4, 0.8, 1.0])
    with tracing.styled(shape=shape):
        found = jax.jit(lambda *given: recursions.decaying_sums(*given))(values, rates)
    assert_allclose(found, [lfilter([1], [1, -rate], values, axis=0) for rate in rates], atol=1e-12)


def test_a_sweep_by_cholesky_is_the_sweep_and_notices_a_redundant_variable():
    def swept(variables, shape):
        with tracing.styled(shape=shape, all_or_nothing=True):
            found = jax.jit(lambda m: least_squares.sweep(m, 7, active=np.arange(7) != 2))(
                variables @ variables.T
            )
        return found, (
            least_squares.coefficients_of(found),
            least_squares.inverse_of(found),
            found.matrix[7:, 7:],
            found.path,
        )

    variables = RNG.normal(size=(9, 50)).cumsum(1)
    (loop, expected), (at_once, found) = swept(variables, "lanes"), swept(variables, "wide")
    for ours, theirs in zip(found, expected, strict=True):
        assert_allclose(ours, theirs, rtol=1e-8, atol=1e-12)
    assert (loop.singular, at_once.singular) == (False, False)
    variables[5] = variables[0] - variables[1]
    assert swept(variables, "wide")[0].singular
    assert jnp.isnan(nested.nested_squares(variables @ variables.T)).tolist() == [False] * 5 + [True] * 3
