"""The little that every run keeps of an analysis: its counts by status, and its first rows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from batchpower.arrays import Array, spread
from batchpower.core.cast import estimate_column
from batchpower.core.design import Design
from batchpower.core.question import Question
from batchpower.core.results import STATUSES
from batchpower.core.table import Row, Table
from batchpower.reports.focus import leading
from batchpower.rows import lineups
from batchpower.rows.layout import column_name, input_names, table_columns
from batchpower.spec import limits
from batchpower.spec.errors import Message
from batchpower.spec.keys.columns import CARRIED, Column
from batchpower.spec.planning.analysis import Analysis

HEAD_ROWS = 12


def late_note(analysis: Analysis, table: Table) -> Message | None:
    """The note that was waiting for the analysis's rows, if these call for it."""
    waiting = analysis.late_note
    return waiting.note if waiting and waiting.applies({name: table.array(name) for name in table.values}) else None


class StatusCounts:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.lineups = lineups(analysis.setup)
        self.parts = list(dict.fromkeys(part for parts in self.lineups for part in parts))
        self.design = [part for part in self.parts if isinstance(part, Design)][-1]
        self.question = next(part for part in self.parts if isinstance(part, Question))
        self.columns = {column.name: column for column in table_columns(analysis)}
        self.by_status = np.zeros(len(STATUSES), dtype=np.int64)
        self.head: list[Row] = []
        self.first_unsolved: Row | None = None
        self.first_cautioned: Row | None = None
        self.cautioned = 0
        self.late_note: Message | None = None
        self.focus: list[Row] = []

    def add(self, table: Table) -> None:
        status = spread(table.array("status"), len(table))
        self.by_status += np.bincount(status, minlength=len(STATUSES))
        if len(self.head) < HEAD_ROWS:
            self.head += table.take(slice(HEAD_ROWS - len(self.head))).rows()
        if self.first_unsolved is None and status.any():
            self.first_unsolved = table.take(np.flatnonzero(status)[:1]).rows()[0]
        cautioned = np.flatnonzero((status == 0) & (table.array("message") != 0))
        self.cautioned += len(cautioned)
        if self.first_cautioned is None and len(cautioned):
            self.first_cautioned = table.take(cautioned[:1]).rows()[0]
        self.late_note = self.late_note or late_note(self.analysis, table)
        if 0 < len(self.analysis.focus) <= limits.PLANNED_CONTRASTS:
            self.focus += self.rows_of(table, np.isin(table.numbers, self.analysis.focus))

    def rows_of(self, table: Table, wanted: Array) -> list[Row]:
        """Each with the fact `demand`, which is higher where it asks more of the study."""
        if not wanted.any():
            return []
        demand = self.question.demand(table, self.answer.name)
        return replace(table, facts=table.facts | {"demand": demand}).take(np.flatnonzero(wanted)).rows()

    @cached_property
    def planned(self) -> Row | None:
        """The row that is the study, once all have been added, if one is. It may be unsolved."""
        row = leading(self.analysis, self.focus) if self.focus else None
        return row if row and (self.analysis.setup.planned or len(self.focus) == 1 or "together" in row) else None

    @property
    def solved(self) -> int:
        return int(self.by_status[0])

    @property
    def unsolved(self) -> int:
        return int(self.by_status[1:].sum())

    @cached_property
    def _estimates(self) -> list[str]:
        setup = self.analysis.setup
        return list(dict.fromkeys(estimate_column(parts, setup.keys, setup) for parts in self.lineups))

    @cached_property
    def answer(self) -> Column:
        """The column that answers the analysis's question."""
        name = self.question.answer(self.analysis, self._estimates)
        return self.columns[self.design.counting.total if name == "n_total" else name]

    def varying_inputs(self, rows: list[Row], most: int) -> list[Column]:
        """Every axis, then the scenarios' inputs and notes up to `most` columns. A label stands for its vector."""
        axes = [column_name(axis.key) for axis in self.analysis.grid.swept]
        inputs = [
            name for name in input_names(self.analysis) if name != "factor_contrasts" and not name.endswith("_label")
        ]
        others = [name for name in inputs if name not in axes and len({str(row[name]) for row in rows}) > 1]
        others = sorted(others, key=lambda name: name.startswith(CARRIED)) if "scenario" in axes else []
        names = axes + others[: max(most - len(axes), 0)]
        return [self.columns[f"{n}_label" if all(row.get(f"{n}_label") for row in rows) else n] for n in names]

    def main_results(self) -> list[Column]:
        """The few results that a compact table shows."""
        names = [*self.design.leads, *self.question.main_results(self.analysis, self._estimates)]
        names += [*self.analysis.setup.enrolments][:1]
        return [self.columns[name] for name in dict.fromkeys(names) if name in self.columns]
