"""The narrowest margin that given sizes can show, or for superiority the widest."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from batchpower.arrays import take
from batchpower.inference.roots import probit
from batchpower.questions.shared.one_input import InputQuestion, input_rules
from batchpower.solvers.inputs import solve_input
from batchpower.solvers.problem import Problem
from batchpower.solvers.table import Row
from batchpower.stat_tests.shared.contrast import ContrastTest


class Margin(InputQuestion):
    rules = replace(input_rules("margin"), without=("half_width",))
    start, harder = 1.0, 1

    def ranks_rows(self, answer: str, rows: Iterable[Row]) -> bool:
        return all(row["alternative"] != "superiority" for row in rows)

    def solve(self, problem: Problem) -> Problem | None:
        """The unknown is the margin in standard errors, with its sign changed for superiority."""
        test, sizes, target = problem.test, problem.sizes, problem.target
        assert isinstance(test, ContrastTest)
        superior = problem.given.word("alternative") == "superiority"
        step = test.model.moments(sizes).se * (-1 if superior else 1)
        guess = test.threshold(target) + probit(target) - problem.changed(margin=np.zeros(1)).test.signal(sizes)
        missed = f"At these sizes the target is missed {'even with no margin' if superior else 'whatever the margin'}."
        passed = "No margin is needed: these sizes have the target power to show superiority. Use that alternative."
        limits = (-1e100, -1e-12) if superior else (1e-12, 1e100)
        return solve_input(problem, "margin", lambda x, rows: take(step, rows) * x, guess, limits, missed, passed)
