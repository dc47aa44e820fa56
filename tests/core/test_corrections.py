"""The flags that each result drops are those that the manual's page on robust inference lists."""

import pytest

from jaxcoint.core import Status, corrections

OF_TRANSITIONS = "weakly_identified at_bound step_shortened weak_instrument"
OF_SYSTEM_ESTIMATES = "given_beta ill_normalised asymmetric score_trimmed"
OF_A_RELATION = "unproven_cointegration adjusting_regressor stationary_regressor"
OF_ANY_WILD_TEST = "changing_variance small_sample"
OF_REGRESSIONS = f"""{OF_TRANSITIONS} {OF_ANY_WILD_TEST} short_run_dynamics drift serial_correlation explosive
    stationary_regressor unproven_cointegration ill_conditioned"""


def dropped(made):
    found = corrections.corrected_flags(made)
    return {flag.name.lower() for flag in Status if found >> flag & 1}


@pytest.mark.parametrize(
    ("made", "flags"),
    [
        (corrections.of_bootstrap("sieve"), ""),
        (corrections.of_bootstrap("wild"), "changing_variance"),
        (corrections.of_regression_test("sieve", False, False), f"small_sample drift {OF_TRANSITIONS}"),
        (
            corrections.of_regression_test("wild", True, True),
            f"{OF_ANY_WILD_TEST} drift {OF_TRANSITIONS} short_run_dynamics serial_correlation "
            "stationary_regressor",
        ),
        (corrections.of_system_test("wild", False), f"{OF_ANY_WILD_TEST} {OF_SYSTEM_ESTIMATES}"),
        (corrections.WEAK_EXOGENEITY, "given_beta stationary_regressor"),
        (corrections.GRANGER_CAUSALITY, OF_A_RELATION),
        (corrections.of_symmetry_test("long"), OF_ANY_WILD_TEST),
        (corrections.of_symmetry_test("short"), f"{OF_ANY_WILD_TEST} {OF_A_RELATION}"),
        (corrections.BOUNDS_TEST, f"{OF_ANY_WILD_TEST} {OF_A_RELATION} omitted_lags spike"),
    ],
)
def test_a_result_drops_just_these_flags(made, flags):
    assert dropped(made) == set(flags.split())


def test_a_test_of_residuals_keeps_few_of_a_regressions_flags():
    raised = set(OF_REGRESSIONS.split())
    assert raised - dropped(corrections.LINEARITY_TEST) == {"ill_conditioned"}
    assert raised - dropped(corrections.COINTEGRATION_TEST) == {"ill_conditioned", "unproven_cointegration"}
