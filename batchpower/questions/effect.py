"""The effect that a design of given sizes can detect."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from batchpower.arrays import Array
from batchpower.designs import DESIGNS
from batchpower.questions.shared.question import CURVE_POINTS, Question
from batchpower.solvers.problem import Problem
from batchpower.solvers.table import Row, Table
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.stat_tests import possible_tests
from batchpower.stat_tests.shared.test import Curve


class Effect(Question):
    rules = QuestionRules(
        "effect",
        ("size", "allocation", "target", "planning"),
        ("multiplier",),
        finds_effect=True,
        without=("half_width",),
    )

    def solve(self, problem: Problem) -> Problem | None:
        found = problem.test.detectable(problem.block, problem.sizes, problem.target, problem.results)
        scaled = {} if found.multiplier is None else {"multiplier": found.multiplier}
        inputs = scaled | (found.test.as_input(problem.sizes) if not scaled or "effect" in problem.block else {})
        solved = replace(
            problem,
            test=found.test,
            block=problem.block.adding(**inputs),
            found=scaled,
        )
        return solved.answered(problem.sizes, found.power, found.critical)

    def result_columns(self, setup: Setup) -> list[str]:
        return ["power", *["multiplier"] * ("means" in setup.keys)]

    def found(self, setup: Setup) -> str:
        return "cohens_f" if "cohens_f" in setup.supplied else DESIGNS[setup.design].estimate(setup)

    def answer(self, analysis: Analysis) -> str:
        """A column that every row fills."""
        tests, design = possible_tests(analysis.setup), DESIGNS[analysis.setup.design]
        if len(estimates := {test.estimate(design, analysis.setup) for test in tests}) == 1:
            return estimates.pop()
        return "multiplier" if "multiplier" in estimates else design.estimate(analysis.setup)

    def main_results(self, analysis: Analysis) -> list[str]:
        return [
            "n_total",
            self.answer(analysis),
            "multiplier",
            *["cohens_f"] * ("cohens_f" in analysis.setup.supplied),
            "cost",
            "sim_power",
        ]

    def demand(self, table: Table, answer: str) -> Array:
        if answer == "ratio":
            return np.abs(
                np.log(table.array(answer) / (table.array("null_value") if "null_value" in table.values else 1))
            )
        if answer == "standardized_effect":
            return np.abs(table.array(answer) - (table.array("null_value") if "null_value" in table.values else 0))
        return np.abs(
            table.array(answer) if answer in ("multiplier", "cohens_f") else table.array("ncp") * table.array("se")
        )

    def ranks_rows(self, answer: str, rows: Iterable[Row]) -> bool:
        """With a margin, whether a larger multiplier asks more depends on which way the means point."""
        return answer != "multiplier" or not any(
            row.get("null_value") or row.get("bounds") or row.get("margin") for row in rows
        )

    def curve(self, row: Problem) -> Curve:
        curve = row.test.effect_curve(row.block, row.sizes, np.linspace(0, 1.6, CURVE_POINTS))
        if curve.against != "effect":
            return curve
        name, values = row.design.estimate(row.setup), np.append(curve.x, curve.answer)
        values = row.design.shown(row.given, row.setup, {"effect": values}).get(name, values)
        return Curve(name, values[:-1], curve.power, float(values[-1]))
