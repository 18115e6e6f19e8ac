"""Averages over the variances that Welch's test estimates.

The groups' shares of their summed chi-squares are Dirichlet, and independent of the sum. Given the shares, the test
is a t test on K = Σνᵢ degrees of freedom whose critical value is that at the estimated ν, times a known factor.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from math import factorial

import numpy as np

from batchpower.arrays import Array, chunks, row_sum
from batchpower.inference import special
from batchpower.inference.covariates import beta_rule

# Takes values, and the row that each belongs to.
ByRow = Callable[[Array, Array], Array]
# Takes a Beta distribution's parameters, and gives nodes, one less the nodes, and weights, as rows by nodes.
Rule = Callable[[Array, Array], tuple[Array, Array, Array]]
# Takes the groups' terms and degrees of freedom, and gives Σs, the estimated ν and the weight at each node.
Cloud = Callable[[Array, Array], tuple[Array, Array, Array]]

# Rules grow until two agree this closely. The error of the finer one is then far smaller.
_AGREEMENT = 5e-9
_GAUSS_NODES = (3, 5, 8, 12)
_GAUSS_LEAST_DF = 5
_MOST_GAUSS_NODES = 40_000
_TRAPEZOID_NODES = {2: (28, 40, 56, 80, 128, 256, 512), 3: (24, 34, 48, 68, 96, 160), 4: (24, 34, 48, 68, 96, 136)}
_SOBOL_POWER = 15
_TABLE_POINTS = 1024
_NEGLECTED = 1e-11


def average(critical: ByRow, chance: ByRow, shares: Array, dfs: Array) -> Array:
    """E[chance(critical(ν̂)·√(KΣs))]. `shares` are the groups' parts of ω², and a group with none is left out."""
    order = np.argsort(np.where(shares > 0, dfs, np.inf), axis=1, kind="stable")
    shares, dfs = np.take_along_axis(shares, order, 1), np.take_along_axis(dfs, order, 1)
    counts, result = (shares > 0).sum(axis=1), np.full(len(shares), np.nan)
    for groups in np.unique(counts[counts > 0]).tolist():
        estimate = partial(_estimate, critical, chance, shares[:, :groups] / dfs[:, :groups], dfs[:, :groups])
        rows = np.flatnonzero(counts == groups)
        smooth = dfs[rows, 0] >= _GAUSS_LEAST_DF
        orders = [nodes for nodes in _GAUSS_NODES if nodes ** (groups - 1) <= _MOST_GAUSS_NODES]
        rough = _climb(estimate, _gauss_rule, orders * (len(orders) > 1), groups, rows[smooth], result)
        rows = np.concatenate([rows[~smooth], rough])
        if groups <= max(_TRAPEZOID_NODES):
            _climb(estimate, _trapezoid_rule, list(_TRAPEZOID_NODES[max(groups, 2)]), groups, rows, result)
        else:
            result[rows] = estimate(_sobol_cloud, 2**_SOBOL_POWER, rows)
    return np.clip(result, 0, 1)


def _climb(
    estimate: Callable[[Cloud, int, Array], Array],
    rule: Callable[[int], Rule],
    orders: list[int],
    groups: int,
    rows: Array,
    result: Array,
) -> Array:
    """Fill in each row from ever finer rules, and return the rows in which no two agreed."""
    last = np.full(len(rows), np.inf)
    for nodes in orders:
        result[rows] = values = estimate(partial(_product_cloud, rule(nodes)), nodes ** (groups - 1), rows)
        going = np.abs(values - last) > _AGREEMENT * (1 if groups <= max(_TRAPEZOID_NODES) else 2000)
        rows, last = rows[going], values[going]
    return rows


def _estimate(critical: ByRow, chance: ByRow, terms: Array, dfs: Array, cloud: Cloud, nodes: int, rows: Array) -> Array:
    result, tabulated = np.empty(len(rows)), nodes > 2 * _TABLE_POINTS
    for part in chunks(len(rows), 1 if tabulated else 32_768 // nodes):
        some = rows[part]
        total, df, weights = cloud(terms[some], dfs[some])
        factor = np.sqrt(total * row_sum(dfs[some])[:, None]).ravel()
        if tabulated:
            kept = weights[0] > _NEGLECTED / nodes
            factor, df, weights = factor[kept], df[:, kept], weights[:, kept]
            t = _through_table(critical, np.log(df[0]), np.exp, some, _TABLE_POINTS // 4)
            values = _through_table(chance, np.arcsinh(t * factor), np.sinh, some, _TABLE_POINTS)
        else:
            owners = np.repeat(some, nodes)
            values = chance(critical(df.ravel(), owners) * factor, owners)
        result[part] = (values.reshape(weights.shape) * weights).sum(axis=1) / weights.sum(axis=1)
    return result


def _through_table(function: ByRow, x: Array, back: np.ufunc, row: Array, points: int) -> Array:
    """A smooth function of one row at very many points, from a spline through a few."""
    from scipy.interpolate import make_interp_spline

    grid, step = np.linspace(x.min(), x.max() + 1e-6, points, retstep=True)
    values = function(back(grid), np.repeat(row, points))
    if not np.isfinite(values).all():
        return np.full(len(x), np.nan)
    cell = np.minimum(((x - grid[0]) / step).astype(np.intp), points - 2)
    offset, total = x - grid[cell], np.zeros(len(x))
    spline = make_interp_spline(grid, values, k=5)
    for order in range(5, -1, -1):  # Horner's rule on each cell's own polynomial is the quickest way to so many values.
        total = total * offset + (spline(grid, order) / factorial(order))[cell]
    return total


def _product_cloud(rule: Rule, terms: Array, dfs: Array) -> tuple[Array, Array, Array]:
    """Each group breaks off a Beta share of what the groups before it left."""
    total, weights, rest = terms[:, -1:], np.ones((len(terms), 1)), dfs[:, -1]
    squares = total**2 / dfs[:, -1:]
    for group in range(terms.shape[1] - 2, -1, -1):
        own, left, w = (values[:, :, None] for values in rule(dfs[:, group] / 2, rest / 2))
        own = own * terms[:, group, None, None]
        total = (own + left * total[:, None]).reshape(len(terms), -1)
        squares = (own**2 / dfs[:, group, None, None] + left**2 * squares[:, None]).reshape(len(terms), -1)
        weights, rest = (w * weights[:, None]).reshape(len(terms), -1), rest + dfs[:, group]
    return total, total**2 / squares, weights


def _gauss_rule(nodes: int) -> Rule:
    def rule(a: Array, b: Array) -> tuple[Array, Array, Array]:
        own, weights = beta_rule(b[:, None], a[:, None], nodes)
        return own, 1 - own, weights

    return rule


def _trapezoid_rule(nodes: int) -> Rule:
    """Equal steps on a stretched logit. A tiny group's share can be near 0, where a Gauss rule misses its effect."""

    def rule(a: Array, b: Array) -> tuple[Array, Array, Array]:
        centre, scale = np.log(a / b), 4 * np.sqrt(1 / (1 + a * b / (a + b)))
        low = special.logit(special.betaincinv(a, b, _NEGLECTED))
        high = -special.logit(special.betaincinv(b, a, _NEGLECTED))
        u = np.linspace(np.arcsinh((low - centre) / scale), np.arcsinh((high - centre) / scale), nodes, axis=1)
        x = centre[:, None] + scale[:, None] * np.sinh(u)
        log_density = a[:, None] * special.log_expit(x) + b[:, None] * special.log_expit(-x)
        weights = np.cosh(u) * np.exp(log_density - log_density.max(axis=1, keepdims=True))
        return special.expit(x), special.expit(-x), weights / weights.sum(axis=1, keepdims=True)

    return rule


def _sobol_cloud(terms: Array, dfs: Array) -> tuple[Array, Array, Array]:
    total = squares = whole = np.zeros(1)
    for group, (term, df) in enumerate(zip(terms[0], dfs[0], strict=True)):
        draws = _sobol_gammas(terms.shape[1], group, float(df))
        total, squares, whole = total + term * draws, squares + (term * draws) ** 2 / df, whole + draws
    return (total / whole)[None], (total**2 / squares)[None], np.full((1, len(total)), 1 / len(total))


@lru_cache(maxsize=128)
def _sobol_gammas(groups: int, group: int, df: float) -> Array:
    return special.gammaincinv(df / 2, _sobol(groups)[:, group])


@cache
def _sobol(groups: int) -> Array:
    from scipy.stats import qmc

    return qmc.Sobol(groups, scramble=False).random_base2(_SOBOL_POWER) + 0.5 ** (_SOBOL_POWER + 1)
