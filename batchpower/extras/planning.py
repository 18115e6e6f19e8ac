"""What a row says of the study as it is planned."""

from collections.abc import Collection

from batchpower.core.part import Part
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

    def finish(self, problem: Problem) -> None:
        for column, enrolment in problem.setup.enrolments.items() if "power" in problem.found else ():
            problem.results.put(**{column: problem.at(enrolment).power_if_fit()})
