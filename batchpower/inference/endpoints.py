"""The chance that several endpoints succeed, whose test statistics are jointly normal."""

import numpy as np

from batchpower.arrays import Array
from batchpower.inference import special

_LOG_POINTS = 17


def all_succeed(powers: Array, correlation: Array) -> float:
    """By Genz's separation of variables, on Sobol's points, with the least likely success outermost."""
    if (correlation == np.eye(len(powers))).all() or powers.min() <= 0:
        return float(powers.prod())
    from scipy.stats import qmc

    order = np.argsort(powers, kind="stable")
    limits, factor = special.ndtri(powers[order]), _root(correlation[np.ix_(order, order)])
    points = qmc.Sobol(len(powers) - 1, scramble=False).random_base2(_LOG_POINTS) + 2.0 ** -(_LOG_POINTS + 1)
    chance, normals = np.ones(len(points)), np.zeros((len(points), len(powers)))
    for i, limit in enumerate(limits):
        passing = special.ndtr((limit - (normals[:, :i] * factor[i, :i]).sum(axis=1)) / max(factor[i, i], 1e-300))
        chance *= passing
        if i < len(powers) - 1:
            normals[:, i] = special.ndtri(np.clip(points[:, i] * passing, 1e-300, 1 - 1e-16))
    return min(float(chance.mean()), float(powers.min()))


def any_succeeds(powers: Array, correlation: Array) -> float:
    return 1 - all_succeed(1 - powers, correlation)


def _root(matrix: Array) -> Array:
    """Cholesky's factor, also where a statistic follows from the earlier ones."""
    factor = np.zeros_like(matrix, dtype=float)
    for i in range(len(matrix)):
        rest = matrix[i:, i] - (factor[i:, :i] * factor[i, :i]).sum(axis=1)
        factor[i:, i] = rest / np.sqrt(rest[0]) if rest[0] > 1e-12 else 0
    return factor
