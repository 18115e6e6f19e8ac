"""The cheapest design that reaches the target."""

from batchpower.questions.shared.cost import CostQuestion
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis, Setup


class MinCost(CostQuestion):
    rules = QuestionRules("min_cost", ("target", "search", "limit", "planning"))

    def found(self, setup: Setup) -> str:
        return "cost"

    def answer(self, analysis: Analysis) -> str:
        return "cost"
