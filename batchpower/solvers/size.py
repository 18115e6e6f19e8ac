"""The smallest design that reaches the target power."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from batchpower.arrays import Array, row_max, row_min, row_sum, spread, take
from batchpower.inference.hypotheses import Critical
from batchpower.inference.roots import probit
from batchpower.solvers.problem import Problem
from batchpower.solvers.rounding import Ladder
from batchpower.solvers.task import OUT_OF_RANGE, Task

_GUIDED_STEPS = 3
_FAR_RUNG = 1e6


@dataclass
class Found:
    """Each row's lowest known rung that reaches the target, with its power and critical value. Or NaN for none."""

    rung: Array
    power: Array
    critical: Array

    def record(self, rows: Array, passed: Array, rung: Array, power: Array, critical: Array) -> None:
        rows = rows[passed]
        self.rung[rows], self.power[rows] = rung[passed], power[passed]
        self.critical[rows] = spread(critical, len(passed))[passed]


def solve_size(task: Task) -> Task | None:
    allocation = task.block["allocation"] if "allocation" in task.block else np.ones((1, task.setup.arms))
    equal = bool((row_max(allocation) == row_min(allocation)).all())
    ladder = Ladder.of(allocation, "ratio" if equal else task.block.word("rounding"))
    reject_hopeless(task, ladder.shares)
    least, most = size_limits(task)
    task.outcome.unattainable(
        ~(ladder.first_with(least) <= ladder.last_with(most)),
        "No design in this allocation keeps every group between min_n and max_n.",
    )
    rows = np.flatnonzero(task.outcome.live)
    if (live := task.live()) is None:
        return None
    ladder = ladder.take(rows)
    found = smallest(live.problem, ladder, spread(live.block["power"], len(rows)), *size_limits(live))
    reject_past_limit(live, np.isnan(found.power))
    return live.answered(ladder.sizes(found.rung), found.power, Critical(found.critical, found.critical)).live()


def size_limits(task: Task) -> tuple[Array, Array]:
    return np.maximum(task.block["min_n"], task.problem.model.smallest_group)[:, None], task.block["max_n"][:, None]


def reject_hopeless(task: Task, shares: Array) -> None:
    """Reject the rows that no search could answer."""
    least, most = size_limits(task)
    task.outcome.invalid(task.block["min_n"] > task.block["max_n"], "min_n is above max_n.")
    task.outcome.unattainable((least > most)[:, 0], "The test needs more subjects in each group than max_n allows.")
    signal, alternative = task.problem.signal(shares * _FAR_RUNG), task.problem.hypothesis.alternative
    task.outcome.invalid(np.isnan(signal), OUT_OF_RANGE)
    if alternative == "equivalence":
        task.outcome.unattainable(
            signal <= 0, "The true effect is on or outside the equivalence bounds, so no size can show equivalence."
        )
    task.outcome.unattainable(signal == 0, "There is no effect to detect: the true value equals the null value.")
    task.outcome.unattainable(
        signal < 0,
        f"The effect is in the wrong direction for the alternative {alternative}, so no size helps.",
    )


def reject_past_limit(task: Task, mask: Array) -> None:
    task.outcome.unattainable(
        mask, "The target power is not reached with up to {:,.0f} subjects in a group (max_n).", task.block["max_n"]
    )


def smallest(problem: Problem, ladder: Ladder, target: Array, least: Array, most: Array) -> Found:
    first, last = (spread(rung, len(target)) for rung in (ladder.first_with(least), ladder.last_with(most)))
    found = _bracket(problem, ladder, target, first, last)
    # Along equal groups ν and the correlations cannot turn against the power, so only equivalence can dip there.
    equal = (row_max(ladder.shares) == row_min(ladder.shares)) & (problem.hypothesis.alternative != "equivalence")
    if not problem.monotone:
        _look_lower(problem, ladder, target, first, found, np.flatnonzero(~equal & (found.rung > first + 1)))
    return found


def _guess(problem: Problem, ladder: Ladder, z_alpha: Array, z_total: Array) -> Array:
    """The normal-theory rung, with Guenther's z²/2 degrees of freedom for estimating the variance."""
    sizes = ladder.shares * _FAR_RUNG
    normal = _FAR_RUNG * (z_total / problem.signal(sizes)) ** 2
    spare = z_alpha**2 / 2 * _FAR_RUNG / problem.model.df(sizes) + problem.model.spare_subjects / row_sum(ladder.shares)
    return np.ceil(normal + spare)


def _bracket(problem: Problem, ladder: Ladder, target: Array, first: Array, last: Array) -> Found:
    """Find a rung that passes next to one that fails. From a good guess, that takes two evaluations."""
    count = len(target)
    found = Found(last + 1, np.full(count, np.nan), np.full(count, np.nan))
    z_alpha = -special.ndtri(problem.adjustment.level / problem.hypothesis.sides)
    z_total = z_alpha + special.ndtri(target)
    rows, failing, passing = np.arange(count), first - 1, last + 1
    rung = _guess(problem, ladder, z_alpha, z_total)
    for step in range(1000):
        rung = np.fmin(np.fmax(rung, failing + 1), passing - 1)
        sizes = ladder.sizes(rung)
        power, critical = problem.evaluate(sizes)
        passed = power >= target
        # By the floor rule several rungs give one design, and all of them are settled together.
        lowest, highest = (ladder.first_with(sizes), ladder.last_with(sizes)) if ladder.by_total else (rung, rung)
        failing, passing = (
            np.where(passed, failing, np.fmax(highest, rung)),
            np.where(passed, np.fmin(lowest, rung), passing),
        )
        found.record(rows, passed, passing, power, problem.hypothesis.shown(critical))
        if step < _GUIDED_STEPS:  # The noncentrality grows as the square root of the size.
            rung = np.ceil(rung * np.clip(z_total / np.maximum(z_alpha + probit(power), 1e-3), 0.3, 3) ** 2)
        else:
            stride, middle = 4.0 ** min(step - _GUIDED_STEPS, 30), np.floor((failing + passing) / 2)
            rung = np.where(passed, np.maximum(passing - stride, middle), np.minimum(failing + stride, middle))
        going = np.flatnonzero(passing - failing > 1)
        if not len(going):
            break
        if len(going) < len(rows):
            rows, rung, failing, passing, target, z_total = (
                v[going] for v in (rows, rung, failing, passing, target, z_total)
            )
            problem, ladder, z_alpha = problem.take(going), ladder.take(going), take(z_alpha, going)
    return found


def _look_lower(problem: Problem, ladder: Ladder, target: Array, first: Array, found: Found, rows: Array) -> None:
    """Where power can fall as a group grows, make sure that no lower rung passes.

    Stretches of rungs are cleared by the problem's ceiling, and those that it cannot clear are shortened down to
    single designs. A joint problem has no tight ceiling, so it stops after as many failures in a row as it has groups.
    """
    top = found.rung[rows] - 1
    span = np.ones(len(rows)) if problem.joint else top - first[rows] + 1
    misses = np.zeros(len(rows))
    while len(rows):
        part, rungs = problem.take(rows), ladder.take(rows)
        low, high = rungs.sizes(np.maximum(top - span + 1, first[rows])), rungs.sizes(top)
        single = row_sum(high - low) == 0
        cleared, below = single.copy(), rungs.first_with(low) - 1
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
        going = (top >= first[rows]) & ~(problem.joint & (misses > ladder.shares.shape[1]))
        rows, top, span, misses = rows[going], top[going], span[going], misses[going]
