"""The critical values that the checks use. They are approximations, and no p-value rests on them."""

import numpy as np

ADF_AT_5_PERCENT = 2.86
"""With a constant, and without its sign."""
ADF_NEAR_5_PERCENT = {"c": -2.8, "ct": -3.35}
ADF_FROM_1_TO_5_PERCENT = 0.65
"""The distance between those points of the t-ratio."""
KPSS_AT_1_PERCENT = {"c": 0.74, "ct": 0.22}
STAR_F_AT_1_PERCENT, STAR_F_AT_5_PERCENT = 4.0, 3.0
"""Of Eklund's ``F_d``."""
PERRON_AT_5_PERCENT = {"c": -3.8, "t": -4.24, "ct": -4.24}
"""Of the t-ratio, for a known break in the middle of the sample (Perron 1989)."""
SUP_WALD_AT_5_PERCENT = 8.85
"""For a change in one mean (Andrews 1993)."""
TRACE_FROM_1_TO_5_PERCENT = 0.82
"""The ratio of those points."""
CHI_SQUARE_2_AT_5_PERCENT = 5.99
CHI_SQUARE_4_AT_HALF_PERCENT = 14.860
NORMAL_AT_HALF_PERCENT = 2.6

_MAX_EIGEN_PER_TREND = 6.4
_MAX_EIGEN_BY_TERMS = {"n": -1.6, "ci": 3.1, "co": 1.6, "coli": 6.5, "colo": 4.5}


def adf_at_1_percent(n_fitted: int) -> float:
    """Without its sign, after so many terms were fitted."""
    return 3.0 + 0.5 * n_fitted


def adf_at_5_percent(n_fitted: int) -> float:
    return adf_at_1_percent(n_fitted) - ADF_FROM_1_TO_5_PERCENT


def two_shifts_at_1_percent(n_fitted: int) -> float:
    return 5.2 + 0.35 * n_fitted


def trace_at_1_percent(n_series: int) -> np.ndarray:
    """For each null rank, with a trend."""
    common_trends = np.arange(n_series, 0, -1)
    return 2 * common_trends**2 + 9 * common_trends + 6


def max_eigen_at_5_percent(common_trends: int, deterministic: str) -> float:
    """After MacKinnon, Haug and Michelis (1999)."""
    return _MAX_EIGEN_PER_TREND * common_trends + _MAX_EIGEN_BY_TERMS[deterministic]


def error_correction_lr_at_10_percent(n_series: int, beta_is_known: bool) -> float:
    """Of the likelihood ratio for one relation, under no cointegration."""
    return 1.7 * n_series + 5 if beta_is_known else 6 * n_series + 1


def error_correction_t_at_5_percent(n_regressors: int, trend: str) -> float:
    """Of one equation's adjustment among unrelated I(1) series, without its sign."""
    return float(np.sqrt(5.9 + 2.2 * (n_regressors + {"n": 0.0, "c": 1.0, "ct": 2.4}[trend])))


def chi_square_points(most_df: int, level: float) -> np.ndarray:
    """The exact upper points, by degrees of freedom from 0."""
    from scipy.special import chdtri

    return np.asarray(chdtri(np.arange(most_df + 1), level))
