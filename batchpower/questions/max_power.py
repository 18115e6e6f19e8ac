"""The most powerful design within a budget."""

from batchpower.questions.shared.cost import CostQuestion
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis


class MaxPower(CostQuestion):
    rules = QuestionRules("max_power", ("budget", "search", "limit", "planning"), solves=("power",))

    def answer(self, analysis: Analysis) -> str:
        return "power"
