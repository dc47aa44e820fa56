"""The table of checks. The flags that each result drops are those that the manual lists."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import jaxcoint as jc
from jaxcoint.core import Status
from jaxcoint.core.checks import corrections, findings
from jaxcoint.core.checks.check import Evidence, Rule
from jaxcoint.core.checks.table import FLAGS
from jaxcoint.core.numerics.status import bits

OF_TRANSITIONS = "weakly_identified at_bound step_shortened weak_instrument"
OF_SYSTEM_ESTIMATES = "given_beta ill_normalised asymmetric score_trimmed"
OF_A_RELATION = "unproven_cointegration adjusting_regressor stationary_regressor"
OF_ANY_WILD_TEST = "changing_variance small_sample"
OF_REGRESSIONS = f"""{OF_TRANSITIONS} {OF_ANY_WILD_TEST} short_run_dynamics drift serial_correlation explosive
    stationary_regressor unproven_cointegration ill_conditioned"""


def dropped(made):
    found = findings.corrected_flags(made)
    return {flag.name.lower() for flag in Status if found >> flag & 1}


@pytest.mark.parametrize(
    ("made", "flags"),
    [
        (corrections.of_bootstrap("sieve"), ""),
        (corrections.of_bootstrap("wild"), "changing_variance"),
        (corrections.of_regression_test("sieve", False), f"small_sample drift {OF_TRANSITIONS}"),
        (
            corrections.of_regression_test("wild", True) | corrections.AT_PLAUSIBLE_ROOTS,
            f"{OF_ANY_WILD_TEST} drift {OF_TRANSITIONS} short_run_dynamics serial_correlation "
            "stationary_regressor",
        ),
        (corrections.of_system_test("wild", False), f"{OF_ANY_WILD_TEST} {OF_SYSTEM_ESTIMATES}"),
        (corrections.WEAK_EXOGENEITY, "given_beta stationary_regressor"),
        (corrections.GRANGER_CAUSALITY, OF_A_RELATION),
        (corrections.of_symmetry_test("long"), f"{OF_ANY_WILD_TEST} spike"),
        (corrections.of_symmetry_test("short"), f"{OF_ANY_WILD_TEST} {OF_A_RELATION} spike"),
        (corrections.BOUNDS_TEST, f"{OF_ANY_WILD_TEST} {OF_A_RELATION} omitted_lags spike"),
    ],
)
def test_a_result_drops_just_these_flags(made, flags):
    assert dropped(made) == set(flags.split())


def test_a_test_of_residuals_keeps_few_of_a_regressions_flags():
    raised = set(OF_REGRESSIONS.split())
    assert raised - dropped(corrections.LINEARITY_TEST) == {"ill_conditioned"}
    assert raised - dropped(corrections.COINTEGRATION_TEST) == {"ill_conditioned", "unproven_cointegration"}


def test_the_table_has_each_flag_once_with_a_severity_of_its_own():
    assert sorted(flag.status for flag in FLAGS) == [own for own in Status if 0 < own < Status.NOT_CONVERGED]
    assert len({flag.severity for flag in FLAGS}) == len(FLAGS)


def test_every_rule_has_a_row():
    def kinds(base):
        return [own for kind in base.__subclasses__() for own in (kind, *kinds(kind))]

    rules = {own for kind in kinds(Evidence) for own in vars(kind).values() if isinstance(own, Rule)}
    assert len(rules) > 50
    assert rules <= {row.check.rule for row in findings.ROWS}


def test_a_status_is_the_most_severe_flag_whatever_its_code(x64):
    order = [Status.DRIFT, Status.SPIKE, Status.SMALL_SAMPLE]
    sets = np.array([0, bits(*order), bits(*order[1:]), bits(order[2])])
    assert_array_equal(findings.most_severe(sets, order), [0, *order])
    assert_array_equal(jax.jit(lambda own: findings.most_severe(own, order))(sets), [0, *order])


def test_a_message_is_its_checks_own_and_quotes_what_that_found(money):
    with pytest.warns(jc.FitWarning) as caught:
        fit = jc.ardl(money.v, money.r, order=2, robust=True)
    ratio = fit.params["adjustment"] / max(
        fit.std_errors["adjustment"], jc.ardl(money.v, money.r, order=2).std_errors["adjustment"]
    )
    said = f"is too noisy for normal p-values (t = {ratio:.2f}); use fit.bootstrap(robust=True)"
    assert said in str(caught[0].message)
    assert said in " ".join(str(fit.summary()).split())


def test_a_robust_test_is_not_advised_to_be_robust():
    noise = np.random.default_rng(0).normal(size=(100, 120)) * np.where(np.arange(120) < 20, 5, 1)
    with pytest.warns(jc.FitWarning, match="heteroskedastic.*use bootstrap='wild'") as caught:
        jc.adf(noise.cumsum(1), robust=True, bootstrap="iid", n_boot=99)
    assert "robust=True" not in str(caught[0].message)
