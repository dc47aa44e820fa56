"""Which of a fit's flags a later result drops, because it corrects for them or is not touched by them.

The first table gives what corrects each flag. The rest says which corrections each kind of result makes.
"""

import enum

from .numerics.status import Status, bits


class Correction(enum.Flag):
    NONE = 0
    WILD_BOOTSTRAP = enum.auto()
    """Its draws keep any heteroskedasticity, by Rademacher weights or local resampling."""
    FINITE_SAMPLE = enum.auto()
    """It does not rest on the normal approximation to the fit's t-ratios."""
    SIEVE_BOOTSTRAP = enum.auto()
    """Its draws keep the errors' serial correlation."""
    DRIFT = enum.auto()
    """It allows for a drift in the regressors."""
    LOCAL_TO_UNITY = enum.auto()
    """It allows for regressors whose root is local to unity, or does not use their slopes."""
    NO_STANDARD_ERRORS = enum.auto()
    """It uses neither a standard error nor a Gauss-Newton step."""
    NO_STANDARD_ERRORS_OF_EXOG = enum.auto()
    GAUSSIAN_LIKELIHOOD = enum.auto()
    """It uses neither the kernel's score nor the normalisation of ``beta``."""
    ANY_RANK = enum.auto()
    """It holds with or without cointegration."""
    OWN_CHECKS = enum.auto()
    """It checks for omitted lags and spikes itself."""
    NO_PVALUES = enum.auto()
    RESIDUALS_ONLY = enum.auto()
    """It fits the relation again, and tests the residuals."""
    DRAWS_ONLY = enum.auto()
    """It uses the fit only as a bootstrap DGP."""


_PARAMETERS_UNTESTED = Correction.RESIDUALS_ONLY | Correction.DRAWS_ONLY
_NO_NORMAL_TESTS = Correction.RESIDUALS_ONLY | Correction.NO_PVALUES
_OF_A_TRANSITION = Correction.NO_STANDARD_ERRORS | _PARAMETERS_UNTESTED
_OF_A_SYSTEMS_ESTIMATE = Correction.GAUSSIAN_LIKELIHOOD | Correction.DRAWS_ONLY
_CORRECTED_BY = {
    Status.CHANGING_VARIANCE: Correction.WILD_BOOTSTRAP | _NO_NORMAL_TESTS,
    Status.SHORT_RUN_DYNAMICS: Correction.SIEVE_BOOTSTRAP | _NO_NORMAL_TESTS,
    Status.DRIFT: Correction.DRIFT | _NO_NORMAL_TESTS,
    Status.SMALL_SAMPLE: Correction.FINITE_SAMPLE | Correction.NO_PVALUES | _PARAMETERS_UNTESTED,
    Status.SERIAL_CORRELATION: Correction.SIEVE_BOOTSTRAP | _PARAMETERS_UNTESTED,
    Status.STATIONARY_REGRESSOR: Correction.LOCAL_TO_UNITY | Correction.ANY_RANK | _PARAMETERS_UNTESTED,
    Status.UNPROVEN_COINTEGRATION: Correction.ANY_RANK,
    Status.ADJUSTING_REGRESSOR: Correction.ANY_RANK,
    Status.OMITTED_LAGS: Correction.OWN_CHECKS,
    Status.SPIKE: Correction.OWN_CHECKS,
    Status.EXPLOSIVE: _PARAMETERS_UNTESTED,
    Status.STEP_SHORTENED: _OF_A_TRANSITION,
    Status.WEAKLY_IDENTIFIED: _OF_A_TRANSITION,
    Status.AT_BOUND: _OF_A_TRANSITION,
    Status.WEAK_INSTRUMENT: Correction.NO_STANDARD_ERRORS | _PARAMETERS_UNTESTED,
    Status.GIVEN_BETA: Correction.NO_STANDARD_ERRORS_OF_EXOG | _OF_A_SYSTEMS_ESTIMATE,
    Status.ILL_NORMALISED: _OF_A_SYSTEMS_ESTIMATE,
    Status.ASYMMETRIC: _OF_A_SYSTEMS_ESTIMATE,
    Status.SCORE_TRIMMED: _OF_A_SYSTEMS_ESTIMATE,
    Status.LOOSE_THRESHOLD: Correction.DRAWS_ONLY,
    Status.CHANCE_REGIMES: Correction.DRAWS_ONLY,
}
"""A flag that is not here stays with every result that follows from the fit."""


def corrected_flags(corrections: Correction) -> int:
    """As bits."""
    return bits(*(flag for flag, any_of in _CORRECTED_BY.items() if any_of & corrections))


def _when(condition: bool, corrections: Correction) -> Correction:
    return corrections if condition else Correction.NONE


FORECAST = Correction.FINITE_SAMPLE
OUT_OF_SAMPLE_ERRORS = Correction.NO_PVALUES | Correction.ANY_RANK
"""They show a spurious relation for what it is."""
COINTEGRATION_TEST = Correction.RESIDUALS_ONLY
LINEARITY_TEST = Correction.RESIDUALS_ONLY | Correction.ANY_RANK
SYSTEM_ANALYSIS = Correction.NO_STANDARD_ERRORS_OF_EXOG
"""Whatever follows from a VECM, but for its Wald test."""
WEAK_EXOGENEITY = SYSTEM_ANALYSIS | Correction.LOCAL_TO_UNITY
GRANGER_CAUSALITY = Correction.ANY_RANK
MULTIPLIERS = Correction.FINITE_SAMPLE | Correction.WILD_BOOTSTRAP
BOUNDS_TEST = MULTIPLIERS | Correction.ANY_RANK | Correction.OWN_CHECKS


def of_bootstrap(scheme: str) -> Correction:
    return _when(scheme == "wild", Correction.WILD_BOOTSTRAP)


def of_regime_responses(robust: bool) -> Correction:
    return _when(robust, Correction.WILD_BOOTSTRAP)


def of_responses(robust: bool) -> Correction:
    return Correction.FINITE_SAMPLE | of_regime_responses(robust)


def of_imposed_null(scheme: str) -> Correction:
    return Correction.FINITE_SAMPLE | of_bootstrap(scheme)


def of_regression_test(scheme: str, has_sieve: bool, plausible_roots: bool) -> Correction:
    always = of_imposed_null(scheme) | Correction.NO_STANDARD_ERRORS | Correction.DRIFT
    return (
        always
        | _when(has_sieve, Correction.SIEVE_BOOTSTRAP)
        | _when(plausible_roots, Correction.LOCAL_TO_UNITY)
    )


def of_system_test(scheme: str, plausible_roots: bool) -> Correction:
    always = of_imposed_null(scheme) | Correction.GAUSSIAN_LIKELIHOOD
    return always | _when(plausible_roots, Correction.LOCAL_TO_UNITY)


def of_symmetry_test(horizon: str) -> Correction:
    """The short-run coefficients mean the same with no relation."""
    return of_imposed_null("wild") | _when(horizon == "short", Correction.ANY_RANK)


def of_own_test(scheme: str, filters_errors: bool) -> Correction:
    """A user's statistic, on samples from a fit."""
    filtered = _when(filters_errors, Correction.SIEVE_BOOTSTRAP | Correction.DRIFT)
    return Correction.DRAWS_ONLY | of_bootstrap(scheme) | filtered
