"""The rows that a study is planned on. They are solved first, since the other rows' results depend on them."""

from dataclasses import dataclass, replace

import numpy as np

from batchpower.arrays import Text
from batchpower.core.problem import Problem
from batchpower.core.results import STATUSES, Results
from batchpower.core.table import Table
from batchpower.extras.planning import AT_PLANNED, has_planned_power
from batchpower.rows.finishing import finish
from batchpower.rows.layout import table_columns
from batchpower.rows.solve import answer_block, tabulate
from batchpower.spec.keys.parameters import SIZE_KEYS
from batchpower.spec.planning.analysis import Analysis, Enrolment


def most(enrolments: list[Enrolment]) -> Enrolment:
    """In each group, the largest of them."""
    units, subjects = (tuple(np.max([one[part] for one in enrolments], axis=0).tolist()) for part in range(2))
    return Enrolment(units, subjects, max(enrolments, key=lambda one: one.total / sum(one.units)).dropout)


@dataclass(frozen=True)
class Plan:
    """An analysis's planned rows: one for each of its comparisons. If one is unsolved, it has none, and says why."""

    analysis: Analysis
    rows: list[Problem]
    status: str = STATUSES[0]
    message: str = ""

    @classmethod
    def of(cls, analysis: Analysis) -> "Plan":
        rows = []
        for number in analysis.focus:
            block = analysis.grid.take(np.array([number])).without("simulations")
            rows += answer_block(analysis.setup, block, results := Results(1))
            status, message = (results.columns()[name] for name in ("status", "message"))
            assert isinstance(status, Text) and isinstance(message, Text)
            if not results.live[0]:
                return cls(analysis, [], status.at(0), message.at(0))
        return cls(analysis, rows)

    @property
    def enrolment(self) -> Enrolment:
        own = most([row.design.counting.enrolment(row.block, row.sizes) for row in self.rows])
        return self.filling(own)

    def filling(self, enrolment: Enrolment) -> Enrolment:
        """The subjects that its own rows would enrol in those units."""
        units = np.array([enrolment.units])
        if enrolment.units == enrolment.subjects or not self.rows:
            return enrolment
        own = [row.design.counting.enrolment(row.block.without(*SIZE_KEYS), units) for row in self.rows]
        given = [row.design.counting.enrolment(row.block, row.sizes) for row in self.rows]
        return most([typed if typed.units == enrolment.units else one for typed, one in zip(given, own, strict=True)])

    @property
    def has_power(self) -> bool:
        return any(column.name == "power" for column in table_columns(self.analysis))

    def power(self, enrolment: Enrolment) -> float:
        """That of its weakest comparison. It is NaN if there is none, as in a plan for width alone."""
        powers = [row.at(enrolment).power_if_fit()[0] for row in self.rows]
        return float(np.min(powers)) if powers and self.has_power else np.nan

    def tables(self, enrolment: Enrolment) -> list[Table]:
        """Each row with the results and the cautions that it has at an enrolment."""
        return [self._table(row, enrolment) for row in self.rows]

    def _table(self, row: Problem, enrolment: Enrolment) -> Table:
        setup, moved = self.analysis.setup, row.at(enrolment).changed()
        moved.results.tell(given=" ".join(row.given.columns))
        moved.reject_unfit_sizes()
        for part in moved.cast.parts:
            part.screen(moved)
        if live := moved.live():
            finish(replace(live, found=row.found, score=live.test.power(live.sizes)))
        block = self.analysis.grid.take(row.given.numbers).without(*SIZE_KEYS, "cluster_size", "simulations")
        return tabulate(setup, table_columns(self.analysis), block, moved.results)


def with_power_at(analysis: Analysis, column: str, enrolment: Enrolment) -> Analysis:
    enrolments = {**analysis.setup.enrolments, column: enrolment}
    return replace(analysis, setup=replace(analysis.setup, enrolments=enrolments))


def with_planned_power(analysis: Analysis, plan: Plan | None) -> Analysis:
    if not has_planned_power(analysis.setup) or not (plan := plan or Plan.of(analysis)).rows:
        return analysis
    return with_power_at(analysis, AT_PLANNED, plan.enrolment)
