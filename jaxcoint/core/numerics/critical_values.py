"""Points of standard distributions, for the checks that raise flags."""

from statistics import NormalDist

NORMAL_AT_5_PERCENT = 1.96
"""Two-sided."""


def chi_square_point(df: int, level: float) -> float:
    """The upper point, by Wilson and Hilferty's (1931) normal approximation to the cube root."""
    variance = 2 / (9 * df)
    return float(df * (1 - variance + NormalDist().inv_cdf(1 - level) * variance**0.5) ** 3)
