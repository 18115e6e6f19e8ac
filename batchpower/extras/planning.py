"""What a row says of the study as it is planned."""

from collections.abc import Collection

from batchpower.core.part import Found, Part
from batchpower.core.problem import Problem
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup

AT_PLANNED, AT_STUDY = "power_at_planned", "power_at_study"


def has_planned_power(setup: Setup) -> bool:
    return bool(setup.planned) and setup.question.finds_sizes and "power" in setup.keys


class Planning(Part):
    rules = Rules(slot="extra", name="planning", keys=("planned", "role"))

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        own = ["planned"] * bool(setup.planned) + [AT_PLANNED] * has_planned_power(setup)
        return [*own, *setup.enrolments], ()

    def screen(self, problem: Problem) -> None:
        """Where only the sizes are unknown, the power of other sizes need not wait for them."""
        if problem.setup.enrolments and problem.setup.question.finds_sizes and (live := problem.live()):
            live.results.put_lasting(**_powers(live))

    def finish(self, problem: Problem) -> None:
        if not problem.setup.question.finds_sizes:
            problem.results.put(**_powers(problem))


def _powers(problem: Problem) -> Found:
    return {column: problem.at(one).power_if_fit() for column, one in problem.setup.enrolments.items()}
