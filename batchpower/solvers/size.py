"""The smallest design that reaches the target power."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from batchpower.arrays import Array, row_max, row_min, row_sum, spread, take
from batchpower.inference.hypotheses import Critical
from batchpower.inference.roots import probit
from batchpower.solvers.problem import Problem
from batchpower.solvers.rounding import Allocation
from batchpower.solvers.task import OUT_OF_RANGE, Task

_GUIDED_STEPS = 3
_FAR_STEP = 1e6


@dataclass
class Found:
    """Each row's lowest known step that reaches the target, with its power and critical value. Or NaN for none."""

    step: Array
    power: Array
    critical: Array

    def record(self, rows: Array, passed: Array, step: Array, power: Array, critical: Array) -> None:
        rows = rows[passed]
        self.step[rows], self.power[rows] = step[passed], power[passed]
        self.critical[rows] = spread(critical, len(passed))[passed]


def solve_size(task: Task) -> Task | None:
    ratios = task.block["allocation"] if "allocation" in task.block else np.ones((1, task.setup.arms))
    equal = bool((row_max(ratios) == row_min(ratios)).all())
    allocation = Allocation.of(ratios, "ratio" if equal else task.block.word("rounding"))
    reject_hopeless(task, allocation.shares)
    least, most = size_limits(task)
    task.results.unattainable(
        ~(allocation.first_with(least) <= allocation.last_with(most)),
        "No design in this allocation keeps every group between min_n and max_n.",
    )
    rows = np.flatnonzero(task.results.live)
    if (live := task.live()) is None:
        return None
    allocation = allocation.take(rows)
    found = smallest(live.problem, allocation, spread(live.block["power"], len(rows)), *size_limits(live))
    reject_past_limit(live, np.isnan(found.power))
    return live.answered(allocation.sizes(found.step), found.power, Critical(found.critical, found.critical)).live()


def size_limits(task: Task) -> tuple[Array, Array]:
    return np.maximum(task.block["min_n"], task.problem.model.smallest_group)[:, None], task.block["max_n"][:, None]


def reject_hopeless(task: Task, shares: Array) -> None:
    """Reject the rows that no search could answer."""
    least, most = size_limits(task)
    task.results.invalid(task.block["min_n"] > task.block["max_n"], "min_n is above max_n.")
    task.results.unattainable((least > most)[:, 0], "The test needs more subjects in each group than max_n allows.")
    signal, alternative = task.problem.signal(shares * _FAR_STEP), task.problem.hypothesis.alternative
    task.results.invalid(np.isnan(signal), OUT_OF_RANGE)
    if alternative == "equivalence":
        task.results.unattainable(
            signal <= 0, "The true effect is on or outside the equivalence bounds, so no size can show equivalence."
        )
    task.results.unattainable(signal == 0, "There is no effect to detect: the true value equals the null value.")
    task.results.unattainable(
        signal < 0,
        f"The effect is in the wrong direction for the alternative {alternative}, so no size helps.",
    )


def reject_past_limit(task: Task, mask: Array) -> None:
    task.results.unattainable(
        mask, "The target power is not reached with up to {:,.0f} subjects in a group (max_n).", task.block["max_n"]
    )


def smallest(problem: Problem, allocation: Allocation, target: Array, least: Array, most: Array) -> Found:
    first, last = (spread(step, len(target)) for step in (allocation.first_with(least), allocation.last_with(most)))
    found = _bracket(problem, allocation, target, first, last)
    # Along equal groups ν and the correlations cannot turn against the power, so only equivalence can dip there.
    equal = (row_max(allocation.shares) == row_min(allocation.shares)) & (
        problem.hypothesis.alternative != "equivalence"
    )
    if not problem.monotone:
        _look_lower(problem, allocation, target, first, found, np.flatnonzero(~equal & (found.step > first + 1)))
    return found


def _guess(problem: Problem, allocation: Allocation, z_alpha: Array, z_total: Array) -> Array:
    """The normal-theory step, with Guenther's z²/2 degrees of freedom for estimating the variance."""
    sizes = allocation.shares * _FAR_STEP
    normal = _FAR_STEP * (z_total / problem.signal(sizes)) ** 2
    spare = z_alpha**2 / 2 * _FAR_STEP / problem.model.df(sizes) + problem.model.spare_subjects / row_sum(
        allocation.shares
    )
    return np.ceil(normal + spare)


def _bracket(problem: Problem, allocation: Allocation, target: Array, first: Array, last: Array) -> Found:
    """Find a step that passes next to one that fails. From a good guess, that takes two evaluations."""
    count = len(target)
    found = Found(last + 1, np.full(count, np.nan), np.full(count, np.nan))
    z_alpha = -special.ndtri(problem.adjustment.level / problem.hypothesis.sides)
    z_total = z_alpha + special.ndtri(target)
    rows, failing, passing = np.arange(count), first - 1, last + 1
    step = _guess(problem, allocation, z_alpha, z_total)
    for attempt in range(1000):
        step = np.fmin(np.fmax(step, failing + 1), passing - 1)
        sizes = allocation.sizes(step)
        power, critical = problem.evaluate(sizes)
        passed = power >= target
        # By the floor rule several steps give one design, and all of them are settled together.
        lowest, highest = (
            (allocation.first_with(sizes), allocation.last_with(sizes)) if allocation.by_total else (step, step)
        )
        failing, passing = (
            np.where(passed, failing, np.fmax(highest, step)),
            np.where(passed, np.fmin(lowest, step), passing),
        )
        found.record(rows, passed, passing, power, problem.hypothesis.shown(critical))
        if attempt < _GUIDED_STEPS:  # The noncentrality grows as the square root of the size.
            step = np.ceil(step * np.clip(z_total / np.maximum(z_alpha + probit(power), 1e-3), 0.3, 3) ** 2)
        else:
            stride, middle = 4.0 ** min(attempt - _GUIDED_STEPS, 30), np.floor((failing + passing) / 2)
            step = np.where(passed, np.maximum(passing - stride, middle), np.minimum(failing + stride, middle))
        going = np.flatnonzero(passing - failing > 1)
        if not len(going):
            break
        if len(going) < len(rows):
            rows, step, failing, passing, target, z_total = (
                v[going] for v in (rows, step, failing, passing, target, z_total)
            )
            problem, allocation, z_alpha = problem.take(going), allocation.take(going), take(z_alpha, going)
    return found


def _look_lower(
    problem: Problem, allocation: Allocation, target: Array, first: Array, found: Found, rows: Array
) -> None:
    """Where power can fall as a group grows, make sure that no lower step passes.

    Stretches of steps are cleared by the problem's ceiling, and those that it cannot clear are shortened down to
    single designs. A joint problem has no tight ceiling, so it stops after as many failures in a row as it has groups.
    """
    top = found.step[rows] - 1
    span = np.ones(len(rows)) if problem.joint else top - first[rows] + 1
    misses = np.zeros(len(rows))
    while len(rows):
        part, steps = problem.take(rows), allocation.take(rows)
        low, high = steps.sizes(np.maximum(top - span + 1, first[rows])), steps.sizes(top)
        single = row_sum(high - low) == 0
        cleared, below = single.copy(), steps.first_with(low) - 1
        if len(wide := np.flatnonzero(~single)):
            cleared[wide] = ~(part.take(wide).ceiling(low[wide], high[wide]) >= target[rows[wide]] - 1e-10)
        if len(one := np.flatnonzero(single)):
            power, critical = part.take(one).evaluate(high[one])
            passed = power >= target[rows[one]]
            found.record(rows[one], passed, below[one] + 1, power, problem.hypothesis.shown(critical))
            misses[one] = np.where(passed, 0, misses[one] + 1)
        top = np.where(cleared, np.minimum(below, top - 1), top)
        if not problem.joint:
            span = np.where(cleared, span * 4, np.floor(np.sqrt(span)))
        going = (top >= first[rows]) & ~(problem.joint & (misses > allocation.shares.shape[1]))
        rows, top, span, misses = rows[going], top[going], span[going], misses[going]
