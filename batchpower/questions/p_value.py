"""The test and its interval, from observed means, SDs and sizes."""

from dataclasses import replace

import numpy as np

from batchpower.designs import DESIGNS
from batchpower.questions.shared.question import Question
from batchpower.solvers.problem import Problem
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.stat_tests import possible_tests
from batchpower.stat_tests.shared.test import OUT_OF_RANGE


class PValue(Question):
    rules = QuestionRules("p_value", ("size", "allocation", "observed"))
    figure = "interval"

    def solve(self, problem: Problem) -> Problem | None:
        found = problem.test.observed(problem.sizes, problem.results)
        problem.results.invalid(~np.isfinite(found["p_value"]), OUT_OF_RANGE)
        return replace(problem, critical=found.get("critical_value", found.get("critical_f")), found=found).live()

    def result_columns(self, setup: Setup) -> list[str]:
        return ["statistic", "p_value", "ci_low", "ci_high"]

    def answer(self, analysis: Analysis) -> str:
        return "p_value"

    def main_results(self, analysis: Analysis) -> list[str]:
        setup, design = analysis.setup, DESIGNS[analysis.setup.design]
        estimates = [test.estimate(design, setup) for test in possible_tests(setup)]
        filled = {name for test in possible_tests(setup) for name in test.columns}
        if "se" not in filled:
            return ["df_numerator", "df", "statistic", "p_value"]
        return [
            design.estimate(setup),
            *(name for name in estimates if name != "multiplier"),
            "se",
            "df",
            *self.result_columns(setup),
        ]

    def seconds(self, evaluation: float) -> float:
        return evaluation
