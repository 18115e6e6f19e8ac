"""Estimates from a pilot study that need more than a sum of squares, and 95% intervals."""

import numpy as np

from batchpower.arrays import Array
from batchpower.inference import special
from batchpower.inference.roots import find_root, probit

_TAILS = np.array([0.025, 0.975])
_HIGHEST = 1 - 1e-9


def sd_interval(sd: float, df: float) -> list[float]:
    return (sd * np.sqrt(df / special.chdtri(df, _TAILS))).tolist()


def correlation_interval(r: float, df: float) -> list[float]:
    """By Fisher's z. `df` is that of the covariance."""
    return np.tanh(np.arctanh(r) + special.ndtri(_TAILS) / np.sqrt(max(df - 2, 1e-9))).tolist()


def r_squared_interval(observed: float, predictors: int, df: float) -> list[float]:
    """For normal predictors, a sample's R² is a mixture of Betas with negative binomial weights."""

    def above(true: float) -> float:
        mean, sd = df / 2 * true / (1 - true), np.sqrt(df / 2 * true) / (1 - true)
        k = np.arange(max(np.floor(mean - 9 * sd), 0), mean + 14 * sd + 20, max(np.floor(sd / 200), 1))
        logs = special.gammaln(df / 2 + k) - special.gammaln(k + 1) + special.xlogy(k, true)
        tails = special.betaincc(predictors / 2 + k, (df - predictors) / 2, observed)
        return float(np.average(tails, weights=np.exp(logs - logs.max())))

    def excess(values: Array, rows: Array) -> Array:
        return probit(np.array([above(value) for value in values])) - probit(_TAILS[rows])

    return find_root(excess, np.full(2, observed), slope=np.sqrt(df), low=0, high=_HIGHEST, tolerance=1e-8).tolist()


def icc_by_reml(means: Array, sizes: Array, groups: Array, within: float) -> tuple[list[float], float, Array]:
    """The ICC with its profile-likelihood limits, the total variance, and the groups' means.

    It takes each cluster's mean, size and group, and the sum of squares within the clusters.
    """
    from scipy.optimize import brentq

    df = sizes.sum() - (groups.max() + 1)

    def fitted(icc: float) -> tuple[float, float, float, Array]:
        """The deviance, its slope in the ratio of the two variances, the total variance and the means."""
        weights = sizes / (1 + sizes * icc / (1 - icc))
        totals = np.bincount(groups, weights)
        centres = np.bincount(groups, weights * means) / totals
        terms = weights * (means - centres[groups]) ** 2
        squares = within + terms.sum()
        slope = (
            weights.sum() - (np.bincount(groups, weights**2) / totals).sum() - df * (weights * terms).sum() / squares
        )
        return (
            df * np.log(squares) - np.log(weights).sum() + np.log(totals).sum(),
            slope,
            squares / df / (1 - icc),
            centres,
        )

    def root(which: int, level: float, inner: float, outer: float) -> float:
        """Where the deviance or its slope passes the level, or the outer end if it never does."""
        crosses = (fitted(inner)[which] - level) * (fitted(outer)[which] - level) < 0
        return brentq(lambda icc: fitted(icc)[which] - level, inner, outer, xtol=1e-15) if crosses else outer

    icc = 0.0 if fitted(0)[1] >= 0 else root(1, 0, 0, _HIGHEST)
    deviance, _, variance, centres = fitted(icc)
    return [icc, *(root(0, deviance + special.chdtri(1, 0.05), icc, end) for end in (0, _HIGHEST))], variance, centres
