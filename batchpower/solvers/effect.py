"""The effect that a design of given sizes can detect."""

from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, row_max, row_min, spread, take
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
    live.outcome.unattainable(
        ~(power >= live.block["power"] - 1e-7),
        "Even an effect midway between the bounds misses the target power at these sizes." if inward else _MISSED,
    )
    if "means" in live.block:
        live.outcome.unattainable(
            moments.effect == 0, "The contrast of these means is 0, so no multiplier of them gives an effect."
        )
        live = _with_multiplier(live, effect / moments.effect)
    return replace(live, problem=problem.with_effect(effect)).answered(sizes, power, critical).live()


def _with_multiplier(task: Task, multiplier: Array) -> Task:
    task.outcome.put(multiplier=multiplier)
    return replace(task, block=task.block.adding(multiplier=multiplier))


def _solve_multiplier(task: Task, problem: FamilyProblem) -> Task | None:
    """A family has no single effect, so the unknown is the multiplier of the means."""
    sizes, hypothesis, target = (
        task.block["group_sizes"],
        problem.hypothesis,
        spread(task.block["power"], len(task.block)),
    )
    inward = hypothesis.alternative == "equivalence"
    task.outcome.invalid(
        (hypothesis.null != 0) & (hypothesis.sides == 2),
        "A family's detectable multiplier has no meaning for a two-sided test whose null value is not 0.",
    )
    effects, ses = problem.effects(sizes)
    gains = hypothesis.sign * effects / ses
    one_sided = hypothesis.sides == 1 and not inward
    scale = np.where(one_sided & (row_max(gains) <= 0), -1, 1) / row_max(np.abs(gains))
    task.outcome.unattainable(
        ~np.isfinite(scale), "Every contrast of these means is 0, so no multiplier gives an effect."
    )
    scale = np.where(np.isfinite(scale), scale, 1)
    # With a margin, and contrasts that all move one way, the answer can be a multiplier below 0.
    low = np.where(one_sided & (row_min(gains * scale[:, None]) >= 0), -1e9, 0)

    def shortfall(x: Array, rows: Array) -> Array:
        power = problem.take(rows).scaled(x * take(scale, rows)).power(take(sizes, rows))
        return (probit(power) - probit(target[rows])) * (-1 if inward else 1)

    multiplier = scale * find_root(shortfall, np.full(len(target), 3.0), low=low, high=1e9, tolerance=1e-9)
    scaled = problem.scaled(multiplier)
    power, critical = scaled.evaluate(sizes)
    task.outcome.unattainable(
        ~(np.abs(power - target) < 1e-5), "No multiplier of these means gives the target power at these sizes."
    )
    return replace(_with_multiplier(task, multiplier), problem=scaled).answered(sizes, power, critical).live()
