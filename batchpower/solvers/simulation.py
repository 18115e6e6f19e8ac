"""A Monte Carlo check of each solved row against the real test. It uses none of the power formulas."""

import numpy as np

from batchpower.arrays import Array, spread
from batchpower.inference import special
from batchpower.solvers.problem import Problem

_NOTABLE_GAP = 0.01
# A gap of this many standard errors comes by chance in about one row of a thousand.
_BEYOND_CHANCE = 3.29


def simulate(problem: Problem) -> None:
    block = problem.block
    studies = spread(block["simulations"], len(block))
    rates = np.full((len(block), 2), np.nan)
    for row in np.flatnonzero(problem.results.live & (studies > 0)):
        one = problem.take(np.array([row]))
        assert one.critical is not None
        rates[row] = one.test.simulate(one.design, one.block, one.setup, one.sizes, one.critical)
    power, alpha = rates.T
    low, high = wilson(power, studies, -special.ndtri(0.025))
    problem.results.put(sim_power=power, sim_low=low, sim_high=high, sim_alpha=alpha)
    least, most = wilson(power, studies, _BEYOND_CHANCE)
    formula = problem.power
    assert formula is not None
    problem.results.caution(
        (np.abs(formula - power) > _NOTABLE_GAP) & ((formula < least) | (formula > most)),
        "The simulation disagrees with the formula: the real test has a power of {:.3f}, not {:.3f}.",
        np.minimum(power, 0.999),
        np.minimum(formula, 0.999),
    )


def wilson(share: Array, trials: Array, z: float) -> tuple[Array, Array]:
    centre = (share * trials + z**2 / 2) / (trials + z**2)
    half = z * np.sqrt(share * (1 - share) * trials + z**2 / 4) / (trials + z**2)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
