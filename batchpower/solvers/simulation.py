"""A Monte Carlo check of each solved row against the real test. It uses none of the power formulas."""

import zlib

import numpy as np
from scipy import special

from batchpower.arrays import Array, chunks, row_max, row_min, spread
from batchpower.designs.shared.design import Design, Draws
from batchpower.inference.distributions import nct_tail, t_quantile, t_tail
from batchpower.solvers.problem import FamilyProblem, Problem
from batchpower.solvers.task import Task

_CHUNK_VALUES = 65_536
_NOTABLE_GAP = 0.01
# A gap of this many standard errors comes by chance in about one row of a thousand.
_BEYOND_CHANCE = 3.29


def simulate(design: Design, task: Task) -> None:
    """The block holds the row's results, among them its sizes, contrast, critical value and power."""
    block = task.block
    studies = spread(block["simulations"], len(block))
    rates = np.full((len(block), 2), np.nan)
    for row in np.flatnonzero(task.results.live & (studies > 0)):
        rates[row] = _rejection_rates(design, task.take(np.array([row])))
    power, alpha = rates.T
    low, high = wilson(power, studies, -special.ndtri(0.025))
    task.results.put(sim_power=power, sim_low=low, sim_high=high, sim_alpha=alpha)
    least, most = wilson(power, studies, _BEYOND_CHANCE)
    formula = block["_power"]
    task.results.caution(
        (np.abs(formula - power) > _NOTABLE_GAP) & ((formula < least) | (formula > most)),
        "The simulation disagrees with the formula: the real test has a power of {:.3f}, not {:.3f}.",
        np.minimum(power, 0.999),
        np.minimum(formula, 0.999),
    )


def wilson(share: Array, trials: Array, z: float) -> tuple[Array, Array]:
    centre = (share * trials + z**2 / 2) / (trials + z**2)
    half = z * np.sqrt(share * (1 - share) * trials + z**2 / 4) / (trials + z**2)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


def _rejection_rates(design: Design, task: Task) -> tuple[float, float]:
    """The shares of studies that reject at the true effect and at the null. The same errors serve for both."""
    row, problem = task.block, task.problem
    sizes, studies = row["group_sizes"][0], int(row["simulations"][0])
    if isinstance(problem, FamilyProblem):
        assert problem.members is not None
        family, (effects, ses), every = problem.members[0], problem.effects(row["group_sizes"]), problem.every
    else:
        moments = problem.model.moments(row["group_sizes"])
        family, effects, ses, every = row["contrast"], moments.effect, moments.se, False
    # The seed comes from what the row is and not from where it stands, so no block, worker or neighbour changes it.
    signature = " ".join(f"{value + 0.0:.5g}" for value in np.round((effects / ses).ravel(), 6))
    rng = np.random.default_rng([int(row["seed"][0]), zlib.crc32(signature.encode()), *map(int, sizes)])
    width = task.setup.means + len(family) * (1 + int(np.max(problem.model.spare_subjects)))
    power = alpha = 0
    for part in chunks(studies, max(_CHUNK_VALUES // width, 64)):
        draws = design.draw(row, family, sizes, rng, part.stop - part.start)
        scores = _scores(problem, draws, effects, row["critical_value"], ses)
        power += int(((row_min(scores) if every else row_max(scores)) > 0).sum())
        at_null = _scores(problem, draws, problem.hypothesis.null, row["critical_value"], ses)
        alpha += int((row_max(at_null) > 0).sum())
    return power / studies, alpha / studies


def _scores(problem: Problem, draws: Draws, effects: Array, critical: Array, se: Array) -> Array:
    """Positive where a study's test rejects, by studies and contrasts."""
    hypothesis, estimates = problem.hypothesis, effects + draws.error
    level = problem.adjustment.level / hypothesis.sides
    if hypothesis.standardized:
        upper = nct_tail((estimates / draws.se)[:, 0], draws.df, hypothesis.null / se)
        tails = {"greater": upper, "less": 1 - upper}.get(hypothesis.alternative, np.minimum(upper, 1 - upper))
        return (level - tails)[:, None]
    margins = hypothesis.distance(estimates) / draws.se
    if problem.model.pooled:
        return margins - hypothesis.sign * critical
    # Each study has its own ν, but only a statistic between the extremes' critical values needs its own p-value.
    ends = t_quantile(level, np.array([draws.df.min(), draws.df.max()]))
    scores = margins - ends.mean()
    close = np.flatnonzero((margins[:, 0] >= ends.min()) & (margins[:, 0] <= ends.max()))
    scores[close, 0] = level - t_tail(margins[close, 0], draws.df[close])
    return scores
