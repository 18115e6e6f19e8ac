"""The rows that a study is planned on. They are solved first, since the other rows' results depend on them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from batchpower.arrays import Array, row_max, row_sum
from batchpower.core.problem import Problem
from batchpower.core.results import STATUSES, Results
from batchpower.core.table import Table
from batchpower.extras.planning import AT_PLANNED, AT_STUDY, has_planned_power
from batchpower.rows import catalogue
from batchpower.rows.layout import table_columns
from batchpower.rows.solve import answer, answer_block, tabulate
from batchpower.spec.keys.parameters import FREE, SIZE_KEYS
from batchpower.spec.planning.analysis import Analysis, Enrolment
from batchpower.spec.planning.block import Block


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
            rows += answer_block(analysis.setup, _unsimulated(analysis, number), results := Results(1))
            if not results.live[0]:
                return cls(analysis, [], *results.verdict())
        return cls(analysis, rows)

    @cached_property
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

    @cached_property
    def has_power(self) -> bool:
        return any(column.name == "power" for column in table_columns(self.analysis))

    def power(self, enrolment: Enrolment) -> float:
        """That of its weakest comparison. It is NaN if there is none, as in a plan for width alone."""
        powers = [row.at(enrolment).power_if_fit()[0] for row in self.rows]
        return float(np.min(powers)) if powers and self.has_power else np.nan

    def unsized_power(self, enrolment: Enrolment) -> float | None:
        """The same where no size reaches its own target. In clusters it then has no share of the subjects."""
        if not (self.analysis.setup.question.finds_sizes and self.has_power) or self.analysis.setup.clustered:
            return None
        setup, powers = with_power_at(self.analysis, AT_STUDY, enrolment).setup, []
        for number in self.analysis.focus:
            answer_block(setup, _unsimulated(self.analysis, number), found := Results(1))
            powers.append(np.asarray(found.columns().get(AT_STUDY, np.nan)).item())
        return None if np.isnan(powers).any() else min(powers)

    def tables(self, enrolment: Enrolment) -> list[Table]:
        """Each row with the results and the cautions that it has at an enrolment."""
        return [self._table(row, enrolment) for row in self.rows]

    def _table(self, row: Problem, enrolment: Enrolment) -> Table:
        """A question that finds an assumption is asked again. One that finds sizes gives way to that of their power."""
        setup, question = self.analysis.setup, row.cast.question
        block = _unsimulated(self.analysis, row.given.numbers[0])
        again = "target" in question.rules.roles and not question.rules.finds_sizes
        moved = row.at(enrolment).changed()
        same = np.array_equal(_subjects(moved), _subjects(row))
        if again and not same:
            unknown = moved.given.columns.keys() - next(block.parts())[1].columns.keys() - {*SIZE_KEYS, "cluster_size"}
            moved = replace(moved, given=question.prepare(moved.given.without(*unknown))).changed()
            solved = answer(moved)
        else:
            moved = moved if same else _as_given(moved)
            solved = answer(moved, lambda live: replace(live, found=row.found).answered(live.sizes))
        moved.results.tell(given=" ".join(row.given.columns))
        if solved and not same:
            _caution_limits(row, solved)
        return tabulate(setup, table_columns(self.analysis), block.without(*SIZE_KEYS, "cluster_size"), moved.results)


def _unsimulated(analysis: Analysis, number: int) -> Block:
    return analysis.grid.take(np.array([number])).without("simulations")


def _as_given(row: Problem) -> Problem:
    """The row as one whose sizes were given, so that nothing in it is counted from its own target."""
    given = row.given
    given = given if "group_clusters" in given else given.without(*SIZE_KEYS).adding(group_sizes=row.sizes)
    return replace(row, setup=replace(row.setup, question=catalogue().questions["power"]), given=given).changed()


def _subjects(row: Problem) -> Array:
    return row.design.counting.subjects(row.block, row.sizes)


def _caution_limits(own: Problem, moved: Problem) -> None:
    """What an endpoint asked for by itself, and the study's enrolment does not give it."""
    block, sizes, results, question = own.block, moved.sizes, moved.results, own.setup.question
    if question.finds_sizes and "target" in question.roles:
        results.caution(
            moved.test.power(sizes) < own.target, "At the study's enrolment, it falls short of its own target."
        )
    fixed = block.get("fixed_sizes", np.zeros((1, 1)))
    shares = block.get("allocation", sizes)
    apart = row_max(np.abs(sizes - shares * (row_sum(sizes) / row_sum(shares))[:, None]) > 2 + 0.02 * sizes)
    broken = {
        "allocation": apart & ("fixed_sizes" not in block) & (not question.free_sizes),
        "cluster_size": "cluster_size" not in own.setup.supplied
        and moved.block.get("cluster_size", 1) < block.get("cluster_size", 1),
        "max_n": row_max(sizes) > block.get("max_n", np.inf),
        "fixed_sizes": row_max((fixed != FREE) & (fixed != sizes)),
        "budget": "budget" in block and row_sum(sizes) > row_sum(own.sizes),
        "given sizes": question.sized and row_max(sizes != own.sizes),
    }
    for name, rows in broken.items():
        results.caution(rows, f"The study's enrolment does not keep to its {name}.")


def with_power_at(analysis: Analysis, column: str, enrolment: Enrolment) -> Analysis:
    enrolments = {**analysis.setup.enrolments, column: enrolment}
    return replace(analysis, setup=replace(analysis.setup, enrolments=enrolments))


def with_planned_power(analysis: Analysis, plan: Plan | None) -> Analysis:
    if not has_planned_power(analysis.setup) or not (plan := plan or Plan.of(analysis)).rows:
        return analysis
    return with_power_at(analysis, AT_PLANNED, plan.enrolment)
