"""The power of given sizes."""

from batchpower.questions.shared.question import Question
from batchpower.solvers.problem import Problem
from batchpower.spec.keys.parameters import PRIORS
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis


class Power(Question):
    rules = QuestionRules("power", ("size", "allocation", "planning"), solves=("power",))

    def solve(self, problem: Problem) -> Problem | None:
        return problem.answered(problem.sizes, *problem.test.evaluate(problem.sizes))

    def answer(self, analysis: Analysis) -> str:
        swept = {axis.key for axis in analysis.grid.swept}
        return "assurance" if swept and swept <= set(PRIORS) and not any(analysis.setup.words["term"]) else "power"

    def seconds(self, evaluation: float) -> float:
        return evaluation
