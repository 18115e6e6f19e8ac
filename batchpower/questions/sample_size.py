"""The smallest design, in a given allocation, that reaches the target."""

import numpy as np

from batchpower.arrays import row_max, row_min
from batchpower.designs.shared.design import ratios
from batchpower.inference.rounding import Allocation
from batchpower.questions.shared.question import Question
from batchpower.solvers.problem import Problem
from batchpower.solvers.sizes import reject_hopeless, reject_past_limit, size_limits, smallest
from batchpower.spec.keys.parameters import ENROLMENT_KEYS
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis


class SampleSize(Question):
    rules = QuestionRules("sample_size", ("target", "allocation", "rounding", "limit", "planning"))

    def solve(self, problem: Problem) -> Problem | None:
        shares = ratios(problem.block, problem.setup)
        equal = bool((row_max(shares) == row_min(shares)).all())
        allocation = Allocation.of(shares, "ratio" if equal else problem.block.word("rounding"))
        reject_hopeless(problem, allocation.shares)
        least, most = size_limits(problem)
        problem.results.unattainable(
            ~(allocation.first_with(least) <= allocation.last_with(most)),
            "No design in this allocation keeps every group between min_n and max_n.",
        )
        allocation = allocation.take(np.flatnonzero(problem.results.live))
        if (live := problem.live()) is None:
            return None
        found = smallest(live.test, allocation, live.target, *size_limits(live))
        reject_past_limit(live, np.isnan(found.power))
        return live.answered(allocation.sizes(found.step), found.power, found.critical)

    def answer(self, analysis: Analysis) -> str:
        swept = {axis.key for axis in analysis.grid.swept}
        return "n_enrolled" if swept and swept <= ENROLMENT_KEYS else "n_total"
