"""The error of the real Welch test's power, against a far finer rule or a far longer sequence."""

from collections.abc import Callable

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.stats import qmc

import batchpower
from batchpower.arrays import Array

SIZES = [2, 2, 3, 4, 6, 10, 15, 30, 100, 1000]
NODES = {2: 4000, 3: 600, 4: 200}


def shares(dfs: Array) -> tuple[Array, Array]:
    """Dirichlet shares and their weights: even steps on each logit up to four groups, and else scrambled points."""
    if len(dfs) not in NODES:
        draws = stats.chi2.ppf(qmc.Sobol(len(dfs), seed=1).random_base2(20), dfs)
        return draws / draws.sum(axis=1, keepdims=True), np.ones(len(draws))
    found, weights = np.ones((1, 1)), np.ones(1)
    for group in range(len(dfs) - 1):
        a, b = dfs[group] / 2, dfs[group + 1 :].sum() / 2
        centre, width = np.log(a / b), min(np.sqrt(1 / a + 1 / b), 1.5) * 2
        ends = np.log([stats.betaprime.ppf(1e-13, a, b), 1 / stats.betaprime.ppf(1e-13, b, a)])
        first, last = np.arcsinh((ends - centre) / width)
        u = np.linspace(first, last, NODES[len(dfs)])
        x = centre + width * np.sinh(u)
        own, rest = -np.logaddexp(0, -x), -np.logaddexp(0, x)
        density = a * own + b * rest
        found, left = np.repeat(found[:, :-1], len(u), axis=0), found[:, -1]
        found = np.column_stack([found, *(np.outer(left, np.exp(part)).ravel() for part in (own, rest))])
        weights = np.outer(weights, np.cosh(u) * np.exp(density - density.max())).ravel()
    return found, weights


def smoothly(function: Callable[[Array], Array], values: Array) -> Array:
    grid = np.linspace(np.log(values.min()) - 1e-6, np.log(values.max()) + 1e-6, 20_000)
    return CubicSpline(grid, function(np.exp(grid)))(np.log(values))


def reference(sizes: Array, terms: Array, ncp: float, alpha: float) -> float:
    dfs = sizes - 1
    found, weights = shares(dfs)
    s = found * (terms / terms.sum() / dfs)
    total = s.sum(axis=1)
    t = smoothly(lambda df: stats.t.isf(alpha / 2, df), total**2 / (s**2 / dfs).sum(axis=1))
    power = smoothly(lambda c: stats.ncf.sf(c**2, 1, dfs.sum(), ncp**2), t * np.sqrt(dfs.sum() * total))
    return float(np.average(power, weights=weights))


def main() -> None:
    rng = np.random.default_rng(1)
    for groups, count in ((2, 200), (3, 100), (4, 40), (5, 12), (8, 12)):
        errors = []
        for _ in range(count):
            sizes, sds = rng.choice(SIZES, groups).astype(float), np.exp(rng.normal(0, 0.7, groups))
            contrast = np.append(np.ones(groups - 1), 1 - groups)
            terms, ncp, alpha = (contrast * sds) ** 2 / sizes, rng.uniform(0.1, 5), rng.choice([0.05, 0.01])
            keys = {"group_sizes": sizes, "group_sds": sds, "contrast": contrast, "alpha": alpha, "method": "exact"}
            row = batchpower.solve(design="welch", solve_for="power", effect=ncp * np.sqrt(terms.sum()), **keys)
            errors.append(abs(row["power"][0] - reference(sizes, terms, ncp, alpha)))
        print(f"{groups} groups, {count} designs: median {np.median(errors):.1e}, worst {max(errors):.1e}", flush=True)


if __name__ == "__main__":
    main()
