"""The pure functions give the API's numbers."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc


@pytest.mark.slow
def test_a_fit_passes_through_vmap_and_feeds_the_tests(money):
    y, x = money.v.to_numpy(), money.r.to_numpy()

    def analyse(y):
        fit = jc.core.dols(y, x)
        draw = jc.core.bootstrap_draw(jax.random.fold_in(jax.random.key(0), 0), fit)[0]["x1"]
        return (
            fit,
            draw,
            jc.core.cointegration_statistic(fit).stat,
            jc.core.linearity_statistic(y, x).stat,
            jc.core.lm(fit, lambda p: p["x1"] + 0.1),
        )

    fits, *values = jax.jit(jax.vmap(analyse))(np.array([y, 2 * y]))
    fit = jc.dols(y, x)
    assert_allclose(fits.params["x1"], fit.params["x1"] * np.array([1, 2]))
    assert_allclose(fits.std_errors["x1"], fit.std_errors["x1"] * np.array([1, 2]))
    expected = [
        fit.bootstrap(1).draws["x1"][0],
        fit.cointegration_test(n_boot=0).stat,
        jc.linearity_test(y, x, n_boot=0).stat,
        fit.wald({"x1": -0.1}).stat,
    ]
    assert_allclose([value[0] for value in values], expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["star_model", "index_model", "nonlinear_regression", "static_ols"])
@pytest.mark.slow
def test_the_mean_of_a_pure_fit_gives_its_sum_of_squares(name, money):
    y, x = money.v.to_numpy(), money.r.to_numpy()
    if name == "star_model":
        fit = jax.jit(jc.core.star_model)(x)
        y, x = np.diff(x)[1:], np.column_stack([np.diff(x)[:-1], x[1:-1]])
    elif name == "nonlinear_regression":
        fit = jax.jit(
            lambda y: jc.core.nonlinear_regression(
                lambda p, x: p[0] * x ** p[1], y, x, (-1.0, 0.1), method="nls"
            )
        )(y)
    else:
        fit = jax.jit(
            lambda y: getattr(jc.core, name)(y, x, **({"method": "nls"} if name == "index_model" else {}))
        )(y)
    assert np.sum((y - fit.predict(x)) ** 2) == pytest.approx(fit.ssr)
    assert jc.core.loss(fit.mean, fit.params, y, x) == pytest.approx(fit.ssr)
    assert fit.ssr < np.sum((y - y.mean()) ** 2)
