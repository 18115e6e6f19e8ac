"""The smallest design, in a given allocation, that reaches the target."""

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum
from batchpower.core.cast import Cast
from batchpower.core.design import ratios
from batchpower.core.problem import Problem
from batchpower.core.question import Question, question_rules
from batchpower.inference.rounding import Allocation
from batchpower.solvers.sizes import reject_hopeless, reject_past_limit, size_limits, smallest
from batchpower.spec.keys.parameters import ENROLMENT_KEYS, FREE
from batchpower.spec.planning.analysis import Analysis, Setup

_NEXT_DESIGNS = 10


class SampleSize(Question):
    rules = question_rules("sample_size", "target", "allocation", "rounding", "limit", "planning")

    def solve(self, problem: Problem) -> Problem | None:
        shares = ratios(problem.block, problem.setup)
        equal = bool((row_max(shares) == row_min(shares)).all())
        fixed, shape = problem.block.optional("fixed_sizes"), problem.test.shape
        allocation = Allocation.of(shares, "ratio" if equal else problem.block.word("rounding"), fixed)
        if fixed is not None:
            too_small = ((fixed != FREE) & (fixed < shape.smallest_group)).any(axis=1)
            problem.results.invalid(
                too_small, f"The test needs at least {shape.smallest_group} subjects in each group."
            )
            problem.results.invalid(row_max(fixed) > shape.largest_group, shape.too_large)
        reject_hopeless(problem, allocation.far)
        least, most = size_limits(problem)
        problem.results.unattainable(
            ~(allocation.first_with(least) <= allocation.last_with(most)),
            "No design in this allocation keeps every group between min_n and max_n.",
        )
        allocation = allocation.take(np.flatnonzero(problem.results.live))
        if (live := problem.live()) is None:
            return None
        found = smallest(live.test, allocation, live.target, *size_limits(live))
        if fixed is not None and np.isnan(found.power).any():
            _reject_capped(live, allocation, np.isnan(found.power))
        reject_past_limit(live, np.isnan(found.power))
        if shape.jagged:
            _caution_dips(live, allocation, found.step)
        return live.answered(allocation.sizes(found.step), found.power)

    def found(self, setup: Setup, cast: Cast) -> str:
        return "n_total"

    def answer(self, analysis: Analysis, estimates: list[str]) -> str:
        swept = {axis.key for axis in analysis.grid.swept}
        return "n_total" if swept.isdisjoint(ENROLMENT_KEYS) else "n_enrolled"


def _caution_dips(problem: Problem, allocation: Allocation, steps: Array) -> None:
    """Name the last of the next designs that misses the target."""
    rows = np.flatnonzero(problem.results.live)
    if not len(rows):
        return
    test, ladder, target = problem.test.take(rows), allocation.take(rows), problem.target[rows]
    sizes, dip = ladder.sizes(steps[rows]), np.full((2, len(rows)), np.nan)
    for _ in range(_NEXT_DESIGNS):
        sizes = ladder.sizes(ladder.last_with(sizes) + 1)
        power = test.power(sizes)
        dip = np.where(power < target, [row_sum(sizes), np.floor(power * 1e4) / 1e4], dip)
    problem.results.part(rows).caution(
        ~np.isnan(dip[0]),
        "The exact power rises in a saw-tooth, and a slightly larger study can miss the target: with {:,.0f} in total "
        "it is {:.2%}.",
        *dip,
    )


def _reject_capped(problem: Problem, allocation: Allocation, missed: Array) -> None:
    """A test that has a largest group is judged there, and only if the fixed groups are far smaller."""
    largest = problem.test.shape.largest_group
    assert allocation.fixed is not None
    most = problem.test.power(allocation.sizes(np.minimum(allocation.last_with(np.array([[largest]])), 1e9)))
    missed = missed & (row_max(allocation.fixed) < largest / 20)
    limit, shown = problem.aim.limit(problem.block, most)
    problem.results.unattainable(
        missed & (most < problem.target),
        f"The fixed sizes are too small: as the free groups grow, the {problem.aim.word} tends only to {limit}.",
        shown,
    )
