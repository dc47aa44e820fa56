import jax
import numpy as np
import pytest
from arch.covariance import kernel as arch_kernels
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from jaxcoint.core import long_run_covariance
from tests.oracles import REFERENCE, ols

KERNELS = {"bartlett": "bartlett", "parzen": "parzen", "qs": "quadratic-spectral"}
estimate = jax.jit(long_run_covariance, static_argnames=("kernel", "prewhiten"))


@pytest.fixture(scope="module")
def data(money):
    u = ols(money.v.to_numpy(), np.column_stack([np.ones(90), money.r]))[1]
    return {"u": u, "dr": np.diff(money.r), "u_dr": np.column_stack([u[1:], np.diff(money.r)])}


@pytest.mark.parametrize("case", [case for case in REFERENCE if case.startswith("lrv/")])
def test_matches_sandwich(case, data):
    _, _, series, kernel, rule, prewhite = case.split("/")
    expected = dict(REFERENCE[case])
    # sandwich weights lag j by k(j / bw); the truncated kernels here use k(j / (bandwidth + 1)).
    bandwidth = expected.pop("bandwidth") - (kernel != "qs")
    # With two series, sandwich's plug-in depends on their units and ours does not, so it is passed in.
    chosen = rule == "andrews" and series != "u_dr"
    found = estimate(
        data[series],
        kernel=KERNELS[kernel],
        bandwidth=None if chosen else max(bandwidth, 0.0),
        prewhiten=int(prewhite[-1]),
    )
    assert_allclose(found.cov.squeeze(), next(iter(expected.values())), rtol=1e-9)
    assert found.bandwidth == pytest.approx(max(bandwidth, 0), rel=1e-9)


@pytest.mark.parametrize(
    ("kernel", "theirs"),
    [("bartlett", "Bartlett"), ("parzen", "Parzen"), ("quadratic-spectral", "QuadraticSpectral")],
)
def test_matches_arch(kernel, theirs, data):
    expected = getattr(arch_kernels, theirs)(data["u_dr"], bandwidth=6).cov
    found = estimate(data["u_dr"], kernel=kernel, bandwidth=6.0, prewhiten=0)
    assert_allclose(found.cov, expected.long_run, rtol=1e-10)
    assert_allclose(found.one_sided, expected.one_sided, rtol=1e-10)


def test_plug_in_for_two_series_is_andrews_rule_on_standardised_data(data):
    numerator = denominator = 0.0
    for column in data["u_dr"].T:
        (_, rho), resid = ols(column[1:], np.column_stack([np.ones(88), column[:-1]]))
        weight = (resid.var() / column[1:].var()) ** 2 / (1 - rho) ** 4
        numerator, denominator = numerator + weight * 4 * rho**2 / (1 - rho) ** 4, denominator + weight
    found = estimate(data["u_dr"] * [1e9, 1e-4], kernel="quadratic-spectral")
    assert found.bandwidth == pytest.approx(1.3221 * (89 * numerator / denominator) ** 0.2, rel=1e-10)


def test_prewhitened_one_sided_sum_recovers_a_known_process():
    shocks = np.random.default_rng(0).normal(size=(2, 400_000))
    first = lfilter([1], [1, -0.5, 0.2], shocks[0])
    u = np.column_stack([first, lfilter([1], [1, -0.3], lfilter([0, 0.4, 0.3], [1], first) + shocks[1])])
    direct = sum(u[lag:].T @ u[: len(u) - lag] for lag in range(15)) / len(u)
    # Fifteen autocovariances, each with a standard error near 2.5 / sqrt(n): four of their sum's.
    assert_allclose(
        estimate(u, bandwidth=0.0, prewhiten=2).one_sided, direct, atol=4 * 2.5 * np.sqrt(15 / len(u))
    )
