"""The half-width of the confidence interval at given sizes."""

import numpy as np

from batchpower.questions.shared.question import Question
from batchpower.solvers.problem import Problem
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.planning.block import Block


class HalfWidth(Question):
    rules = QuestionRules("half_width", ("size", "allocation", "planning"), supplies="half_width", edition=2)

    def prepare(self, block: Block) -> Block:
        """Any goal will do: it only ranks the contrasts of a family."""
        return block.adding(half_width=np.ones(1))

    def solve(self, problem: Problem) -> Problem | None:
        return problem.answered(problem.sizes, *problem.test.evaluate(problem.sizes))

    def answer(self, analysis: Analysis) -> str:
        return "half_width"

    def seconds(self, evaluation: float) -> float:
        return evaluation
