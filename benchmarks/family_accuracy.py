"""The error of a general family's power. `python -m benchmarks.family_accuracy` takes about five minutes.

The reference uses none of the package's integrals. It samples directions for the critical value and whole studies for
the power, each on its own scrambled Sobol sequence of two million points.
"""

import numpy as np
from scipy import optimize, special
from scipy.stats import qmc

import batchpower

_FAMILIES = 200


def _critical(unit: np.ndarray, normals: np.ndarray, df: float, alpha: float, sides: int) -> float:
    """Along a direction, the length of the normal vector over S is an F variable."""
    rank = len(normals)
    x = unit @ (normals / np.linalg.norm(normals, axis=0))
    reach = np.abs(x).max(axis=0) if sides == 2 else x.max(axis=0)
    counts, edges = np.histogram(reach, 20_000, (0, 1 + 1e-9))
    middles = (edges[1:] + edges[:-1]) / 2
    return optimize.brentq(
        lambda t: counts @ special.fdtrc(rank, df, (t / middles) ** 2 / rank) / len(reach) - alpha, 1, 99
    )


def error(seed: int) -> tuple[bool, float]:
    """Whether a random family is singular, and the error of its power."""
    rng = np.random.default_rng(seed)
    groups, count = int(rng.integers(4, 13)), int(rng.integers(3, 16))
    family = rng.normal(size=(count, groups))
    family -= family.mean(axis=1, keepdims=True)
    sizes, sides, alpha = rng.integers(3, 40, groups), int(rng.integers(1, 3)), float(rng.choice([0.05, 0.01, 0.001]))
    kind, df = str(rng.choice(["each", "any", "all"])), float(sizes.sum() - groups)
    directions = family / np.sqrt(sizes)
    ses = np.linalg.norm(directions, axis=1)
    means = rng.normal(size=groups)
    family *= np.sign(family @ means)[:, None]
    ncp = family @ means / ses
    means *= rng.uniform(2.5, 4) / {"each": ncp[0], "any": ncp.max(), "all": ncp.min()}[kind]
    left, values, _ = np.linalg.svd(family / np.sqrt(sizes) / ses[:, None], full_matrices=False)
    unit = (left * values)[:, values > 1e-9]
    points = qmc.Sobol(unit.shape[1] + 1, rng=rng).random_base2(21).T + 2.0**-31
    normals, quantiles = special.ndtri(points[1:]), np.linspace(-6.5, 6.5, 4001)
    s = np.interp(special.ndtri(points[0]), quantiles, np.sqrt(special.chdtri(df, special.ndtr(quantiles)) / df))
    x = unit @ normals + (family @ means / ses)[:, None]
    rejects = (np.abs(x) if sides == 2 else x) > _critical(unit, normals, df, alpha, sides) * s
    reference = {"each": rejects[0], "any": rejects.any(axis=0), "all": rejects.all(axis=0)}[kind].mean()
    keys = {"means": means, "contrast": family, "group_sizes": sizes, "alpha": alpha, "power_type": kind}
    alternative = "two-sided" if sides == 2 else "greater"
    table = batchpower.solve(
        design="oneway", solve_for="power", sd=1, adjust="dunnett", alternative=alternative, **keys
    )
    return count >= groups, abs(table["power"][0] - reference)


if __name__ == "__main__":
    singular, errors = np.array([error(seed) for seed in range(_FAMILIES)]).T
    for name, found in (("full rank", errors[singular == 0]), ("singular", errors[singular == 1])):
        median, most = np.quantile(found, [0.5, 0.95])
        print(
            f"{name}: {len(found)} families, median {median:.1e}, 95th percentile {most:.1e}, worst {found.max():.1e}"
        )
