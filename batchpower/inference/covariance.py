"""Covariance patterns of repeated measures."""

import numpy as np

from batchpower.arrays import Array, row_sum

_BANDS = {"banded1": 1, "banded2": 2}


def lag_correlation(pattern: str, correlation: Array, lag: int) -> Array:
    """The correlation of two measurements that are `lag` times apart."""
    if pattern == "ar1" or lag == 0:
        return correlation**lag
    return correlation if lag <= _BANDS.get(pattern, lag) else np.zeros(1)


def admissible_range(pattern: str, times: int) -> tuple[float, float]:
    """The open interval of correlations that make the pattern positive definite."""
    if pattern == "ar1":
        return -1.0, 1.0
    lags = np.abs(np.subtract.outer(np.arange(times), np.arange(times)))
    eigenvalues = np.linalg.eigvalsh(((lags > 0) & (lags <= _BANDS.get(pattern, times))).astype(float))
    return float(-1 / eigenvalues[-1]), float(-1 / eigenvalues[0])


def pattern_variance(scaled: Array, pattern: str, correlation: Array) -> Array:
    """c′Σc from the products cᵢσᵢ, summed lag by lag so that no matrix is formed."""
    total = row_sum(scaled**2)
    if pattern == "compound_symmetry":
        return (1 - correlation) * total + correlation * row_sum(scaled) ** 2
    for lag in range(1, scaled.shape[1])[: _BANDS.get(pattern)]:
        total = total + 2 * lag_correlation(pattern, correlation, lag) * row_sum(scaled[:, lag:] * scaled[:, :-lag])
    return total


def matrix_variance(coefficients: Array, covariance: Array) -> Array:
    return row_sum(coefficients * row_sum(covariance * coefficients[:, None, :]))


def positive_definite(covariance: Array) -> Array:
    """Judged on the correlations, so that the response's units do not matter."""
    variances = np.diagonal(covariance, axis1=1, axis2=2)
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    correlations = np.clip(covariance / scale[:, :, None] / scale[:, None, :], -2, 2)
    return np.linalg.eigvalsh(correlations)[:, 0] > 1e-12


def compound_symmetric(covariance: Array) -> Array:
    diagonal = np.eye(covariance.shape[1], dtype=bool)
    pattern = np.where(diagonal, covariance[:, :1, :1], covariance[:, :1, 1:2])
    return np.abs(covariance - pattern).max(axis=(1, 2)) <= 1e-9 * covariance[:, 0, 0]
