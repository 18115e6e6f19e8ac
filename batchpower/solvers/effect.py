"""The effect that a design of given sizes can detect."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from batchpower.arrays import Array, row_max, spread, take
from batchpower.inference.roots import find_root, probit
from batchpower.solvers.power import usable
from batchpower.solvers.problem import FamilyProblem
from batchpower.solvers.task import Task

_MISSED = "No effect reaches the target power at these sizes."
_LARGEST_NCP = 1e150


def solve_effect(task: Task) -> Task | None:
    if (live := usable(task)) is None:
        return None
    if isinstance(live.problem, FamilyProblem):
        return _solve_multiplier(live, live.problem)
    problem, sizes = live.problem, live.block["group_sizes"]
    hypothesis, moments = problem.hypothesis, problem.model.moments(sizes)
    critical = problem.critical(moments, sizes)
    goal = probit(spread(live.block["power"], len(live.block)))
    # The unknown is the distance from the null in standard errors. For equivalence it runs down from the upper bound.
    inward = hypothesis.alternative == "equivalence"
    origin, step = (hypothesis.upper_bound, -moments.se) if inward else (hypothesis.null, hypothesis.sign * moments.se)

    def shortfall(distance: Array, rows: Array) -> Array:
        trial = replace(moments.take(rows), effect=take(origin, rows) + take(step, rows) * distance)
        return probit(problem.take(rows).power_at(trial, critical.take(rows))) - goal[rows]

    t = hypothesis.shown(critical)
    width = np.sqrt(1 + t**2 / (2 * moments.df))
    start = hypothesis.sign * (t - hypothesis.standardized * hypothesis.null / moments.se) + goal * width
    reach = (hypothesis.upper_bound - hypothesis.null) / (2 * moments.se) if inward else _LARGEST_NCP
    effect = origin + step * find_root(shortfall, start, slope=1 / width, low=0, high=reach, tolerance=1e-12)
    power = problem.power_at(replace(moments, effect=effect), critical)
    live.results.unattainable(
        ~(power >= live.block["power"] - 1e-7),
        "Even an effect midway between the bounds misses the target power at these sizes." if inward else _MISSED,
    )
    if "means" in live.block:
        live.results.unattainable(
            moments.effect == 0, "The contrast of these means is 0, so no multiplier of them gives an effect."
        )
        live = _with_multiplier(live, effect / moments.effect)
    return replace(live, problem=problem.with_effect(effect)).answered(sizes, power, critical).live()


def _with_multiplier(task: Task, multiplier: Array) -> Task:
    task.results.put(multiplier=multiplier)
    return replace(task, block=task.block.adding(multiplier=multiplier))


def _solve_multiplier(task: Task, problem: FamilyProblem) -> Task | None:
    """A family has no single effect, so the unknown is the multiplier of the means."""
    sizes, target = task.block["group_sizes"], spread(task.block["power"], len(task.block))
    task.results.invalid(
        (problem.hypothesis.null != 0) & (problem.hypothesis.sides == 2),
        "A family's detectable multiplier has no meaning for a two-sided test whose null value is not 0.",
    )
    task.results.unattainable(
        row_max(np.abs(problem.effects(sizes)[0])) == 0,
        "Every contrast of these means is 0, so no multiplier gives an effect.",
    )
    multiplier = np.full(len(target), np.nan)
    for row in np.flatnonzero(task.results.live):
        one = np.array([row])
        multiplier[row] = _crossing(problem.take(one), take(sizes, one), target[row])
    task.results.unattainable(
        np.isnan(multiplier), "No multiplier of these means gives the target power at these sizes."
    )
    scaled = problem.scaled(np.nan_to_num(multiplier))
    return replace(_with_multiplier(task, multiplier), problem=scaled).answered(sizes, *scaled.evaluate(sizes)).live()


def _crossing(problem: FamilyProblem, sizes: Array, target: float) -> float:
    """The multiplier at which a row's power crosses the target, or NaN.

    The contrasts can move in opposite directions, so power can rise and fall. The first crossing above 0 is taken, and
    failing that the first below. For equivalence it is the highest.
    """

    def surplus(multiplier: Array) -> Array:
        return probit(problem.scaled(multiplier).power(sizes)) - probit(np.array(target))

    points = _landmarks(problem, sizes)
    inward = problem.hypothesis.alternative == "equivalence"
    for path in [points[::-1]] if inward else [points[points >= 0], points[points <= 0][::-1]]:
        reached = surplus(path[:1])[0] >= 0
        for before, after in pairwise(path):
            if (surplus(np.array([after]))[0] >= 0) != reached:
                return _refine(surplus, after, before) if reached else _refine(surplus, before, after)
    return np.nan


def _refine(surplus: Callable[[Array], Array], failing: float, passing: float) -> float:
    step = passing - failing
    share = find_root(lambda x, _: surplus(failing + step * x), np.array([0.5]), low=0, high=1, tolerance=1e-10)
    return float(failing + step * share[0])


def _landmarks(problem: FamilyProblem, sizes: Array) -> Array:
    """Multipliers between which power is close to monotone: where a contrast meets a limit, midway, and far out."""
    effects, ses = (values[0] for values in problem.effects(sizes))
    hypothesis, moving = problem.hypothesis, effects != 0
    limits = np.append(hypothesis.null, hypothesis.upper_bound if hypothesis.alternative == "equivalence" else 0)
    meetings = (limits[:, None] / effects[moving]).ravel()
    centres = limits.mean() / effects[moving]
    unit = np.abs(ses[moving] / effects[moving]).min()
    outward = unit * np.append(2.0 ** np.arange(8), 16.0 ** np.arange(2, 9))
    ordered = np.unique(np.append(meetings, 0))
    return np.unique(np.concatenate([ordered, centres, (ordered[1:] + ordered[:-1]) / 2, outward, -outward]))
