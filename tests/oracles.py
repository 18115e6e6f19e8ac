"""Slow, plain implementations that share nothing with the package."""

import mpmath as mp
import numpy as np
from scipy import integrate, stats


def over_s(function, df, turns=(), top=mp.inf):
    """E[function(S)] for S² = χ²(ν)/ν, in mpmath, with breaks wherever the integrand turns."""
    with mp.workdps(24):
        df = mp.mpf(df)
        scale, width = mp.log(2) + df / 2 * mp.log(df / 2) - mp.loggamma(df / 2), 1 / mp.sqrt(2 * df)
        top = min(top, 1 + 14 * width)
        points = [point for point in (*(1 + k * width for k in (-12, -4, 0, 4)), *turns) if 0 < point < top]
        density = lambda s: mp.exp(scale + (df - 1) * mp.log(s) - df * s * s / 2)  # noqa: E731
        return float(mp.quad(lambda s: function(s) * density(s), [0, *sorted(points), top], maxdegree=4))


def _phi(x):
    return mp.ncdf(max(min(x, 60), -60))


def nct_tail(t, df, ncp):
    return over_s(lambda s: _phi(ncp - t * s), df, [(ncp + k) / t for k in (-9, -3, 0, 3, 9)] if t else [])


def tost(first, second, t, df):
    turns = [(min(first, second) + k) / t for k in (-9, -3, 0, 3, 9)]
    return over_s(lambda s: _phi(first - t * s) + _phi(second - t * s) - 1, df, turns, (first + second) / (2 * t))


def t_power(ncp, df, alpha, alternative):
    t = stats.t.isf(alpha / (2 if alternative == "two-sided" else 1), df)
    upper, lower = stats.nct.sf(t, df, ncp), stats.nct.sf(t, df, -ncp)
    return {"greater": upper, "less": lower, "two-sided": upper + lower}[alternative]


def over_beta(function, df, covariates):
    """E[function(√B)] for B = Beta((ν+1)/2, p/2), by adaptive quadrature over its quantiles."""
    beta = stats.beta((df + 1) / 2, covariates / 2)
    breaks = [1e-9, 1e-6, 1e-3, 0.1, 0.9, 0.999]
    return integrate.quad(lambda u: function(np.sqrt(beta.ppf(u))), 0, 1, points=breaks, epsabs=2e-11, limit=200)[0]


def design_power(spec, sizes):
    """The power of each row of `sizes`, for a spec that gives `effect` or `standardized_effect`."""
    sizes, alpha, alternative = np.asarray(sizes, float), spec.get("alpha", 0.05), spec.get("alternative", "two-sided")
    if spec["design"] == "trend":
        centred = np.array(spec["levels"]) - np.mean(spec["levels"])
        contrast = centred / (centred**2).sum()
    else:
        contrast = np.array(spec["contrast"])
    sds = np.array(spec.get("group_sds") or spec.get("sd") or spec["residual_sd"])
    shares, total = (contrast * sds) ** 2 / sizes, sizes.sum(axis=1)
    df = total - sizes.shape[1] - spec.get("covariates", 0)
    if spec["design"] == "welch":
        df = shares.sum(axis=1) ** 2 / (shares**2 / (sizes - 1)).sum(axis=1)
    usable, df = df >= 1 - 1e-9, np.maximum(df, 1)
    if "standardized_effect" in spec:
        null, true = (np.sqrt(total) * spec[key] for key in ("null_value", "standardized_effect"))
        tail = alpha / (2 if alternative == "two-sided" else 1)
        far = stats.nct.sf(stats.nct.isf(tail, df, -null), df, -true) if alternative == "two-sided" else 0
        return stats.nct.sf(stats.nct.isf(tail, df, null), df, true) + far
    se = np.sqrt(shares.sum(axis=1))
    x, w = np.polynomial.legendre.leggauss(80)
    x, w = (x[:, None] + 1) / 2, w[:, None] / 2
    if alternative == "equivalence":
        low, high = ((bound - spec["effect"]) / se for bound in spec["bounds"])
        t = stats.t.isf(alpha, df)
        top = np.minimum((high - low) / (2 * t), 1 + 9 / np.sqrt(df))
        s = top * x**2
        inside = stats.norm.cdf(high - t * s) - stats.norm.cdf(low + t * s)
        return usable * (2 * top * x * w * inside * stats.chi.pdf(s, df, scale=df**-0.5)).sum(axis=0)
    if "covariates" in spec:  # B = cos²θ makes the density smooth.
        weights = w * np.cos(x * np.pi / 2) ** df * np.sin(x * np.pi / 2) ** (spec["covariates"] - 1)
        powers = t_power(spec["effect"] / se * np.cos(x * np.pi / 2), df, alpha, alternative)
        return usable * (weights * powers).sum(axis=0) / weights.sum(axis=0)
    return usable * t_power(spec["effect"] / se, df, alpha, alternative)
