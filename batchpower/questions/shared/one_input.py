"""What the questions that find one input at given sizes share."""

from typing import ClassVar

import numpy as np

from batchpower.arrays import Array
from batchpower.questions.shared.question import CURVE_POINTS, Question
from batchpower.solvers.problem import Problem
from batchpower.solvers.table import Table
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import Curve


def input_rules(key: str) -> QuestionRules:
    return QuestionRules(key, ("size", "allocation", "target", "planning"), supplies=key, edition=2)


class InputQuestion(Question):
    # A value at which any row can be posed, and the sign of a change that asks more of the study.
    start: ClassVar[float]
    harder: ClassVar[int]

    def prepare(self, block: Block) -> Block:
        return block.adding(**{self.rules.supplies: np.array([self.start])})

    def answer(self, analysis: Analysis) -> str:
        return self.found(analysis.setup)

    def main_results(self, analysis: Analysis) -> list[str]:
        return ["n_total", self.answer(analysis), "cost", "sim_power"]

    def demand(self, table: Table, answer: str) -> Array:
        return self.harder * table.array(answer)

    def seconds(self, evaluation: float) -> float:
        return evaluation * 8

    def curve(self, row: Problem) -> Curve:
        key, answer = self.rules.supplies, float(row.given[self.rules.supplies][0])
        values = answer * np.linspace(0.3, 2, CURVE_POINTS)
        values = np.unique(np.ceil(values)) if PARAMETERS[key].kind == "whole" else values
        values = values[[PARAMETERS[key].admits(value) for value in values]]
        many = row.take(np.zeros(len(values), dtype=np.intp)).changed(**{key: values})
        name = self.found(row.setup)
        shown = row.design.shown(row.given, row.setup, {key: np.append(values, answer)})[name]
        return Curve(name, shown[:-1], many.attained(many.sizes), float(shown[-1]))
