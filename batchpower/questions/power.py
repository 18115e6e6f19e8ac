"""The power of given sizes."""

from batchpower.questions.shared.question import Question
from batchpower.solvers.problem import Problem
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis


class Power(Question):
    rules = QuestionRules("power", ("size", "allocation", "planning"), solves=("power",))

    def solve(self, problem: Problem) -> Problem | None:
        return problem.answered(problem.sizes, *problem.test.evaluate(problem.sizes))

    def answer(self, analysis: Analysis) -> str:
        return "power"

    def seconds(self, evaluation: float) -> float:
        return evaluation
