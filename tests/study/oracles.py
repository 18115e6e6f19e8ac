"""Powers from SciPy's distributions alone."""

import math

from scipy import stats


def t_power(d, first, second, alpha=0.05):
    df, ncp = first + second - 2, abs(d) / math.sqrt(1 / first + 1 / second)
    critical = stats.t.isf(alpha / 2, df)
    return stats.nct.sf(critical, df, ncp) + stats.nct.sf(critical, df, -ncp)


def cluster_power(d, clusters, size, icc):
    return t_power(d / math.sqrt(icc + (1 - icc) / size), clusters, clusters)


def chi_square_power(p, q, first, second):
    pooled = (first * p + second * q) / (first + second)
    limit = stats.norm.isf(0.025) * math.sqrt(pooled * (1 - pooled) * (1 / first + 1 / second))
    se = math.sqrt(p * (1 - p) / first + q * (1 - q) / second)
    return stats.norm.sf(limit, q - p, se) + stats.norm.cdf(-limit, q - p, se)
