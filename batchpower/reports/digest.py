"""A running summary of an analysis, from which the reports are written. It stays small however long the grid is."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchpower.arrays import Array, Text, spread, take, ties
from batchpower.core.aim import Aim
from batchpower.core.part import Detail
from batchpower.core.table import Row, Table
from batchpower.reports.counts import StatusCounts
from batchpower.reports.prose import numbers
from batchpower.reports.surface import Surface
from batchpower.reports.views import View, evenly
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.planning.grid import Axis

STATEMENT_ROWS = 50
TABLE_ROWS = 120
_WHOLE_GRID_ROWS = 2000
_TRACKED_VALUES = 500
_TRACKED_MESSAGES = 12
_CUSTOMARY_POWER = 0.8
_MOST_VARIED = 7
_RANGED = ("lead", "n_enrolled", "n_total", "clusters_total")


@dataclass
class MessageCount:
    """How often a message came, and the first rows that it came in."""

    count: int = 0
    rows: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Influence:
    """The average answer at the two values of an axis between which it differs most."""

    axis: Axis
    low_position: int
    low: float
    high_position: int
    high: float


class Digest(StatusCounts):
    """`kept` has every row of a small grid. Of a large one it has an even selection and the rows that plots show."""

    def __init__(self, analysis: Analysis, *, all_statements: bool = False) -> None:
        super().__init__(analysis)
        grid = analysis.grid
        self.view = View.of(analysis, dict(analysis.plot))
        self.surface = Surface.of(analysis, self.view)
        costly = [axis.key for axis in grid.swept if axis.key in ("budget", "power")]
        costly = costly if all(part.key == "power" for part in self.parts if isinstance(part, Aim)) else []
        self.cost_view = View.of(analysis, {"x": costly[0]}) if costly and "frontier" in self.question.figures else None
        self.complete = grid.rows <= _WHOLE_GRID_ROWS or all_statements
        self.stated = np.arange(grid.rows) if all_statements else evenly(grid.rows, STATEMENT_ROWS)
        self.kept: dict[int, Row] = {}
        self.extremes: dict[str, tuple[float, Row]] = {}
        # The least and the most of each figure that a headline may give. They are NaN where no row has it.
        self.ranges = dict.fromkeys(_RANGED, (np.nan, np.nan))
        # The places on each axis at which a sensitivity analysis varies the planned row.
        self.varied = {
            axis.key: evenly(axis.size, _MOST_VARIED, analysis.planned_at[axis.key])
            for axis in (analysis.assumptions if analysis.setup.planned else ())
        }
        # How many rows ask as much as the hardest.
        self.tied = 0
        self.messages: dict[tuple[str, str], MessageCount] = {}
        self.untracked = 0
        self._tracked = {axis.key: evenly(axis.size, _TRACKED_VALUES) for axis in grid.swept}
        self._totals = {key: np.zeros((2, len(positions))) for key, positions in self._tracked.items()}

    def add(self, table: Table) -> None:
        super().add(table)
        positions = self.analysis.grid.positions(table.numbers)
        planned = self.analysis.setup.planned
        wanted = np.full(len(table), True) if self.complete else np.isin(table.numbers, [*self.stated, *planned])
        for view in (self.view, self.cost_view):
            if view and not self.complete:
                wanted |= view.covers(positions)
        if self.varied and not self.complete:
            wanted |= self._near_planned(positions)
        self.kept.update(zip(table.numbers[wanted].tolist(), self.rows_of(table, wanted), strict=True))
        answer = spread(table.array(self.answer.name), len(table))
        solved = np.flatnonzero((table.array("status") == 0) & ~np.isnan(answer))
        if self.surface:
            self.surface.add(positions, np.where(table.array("status") == 0, answer, np.nan))
        if len(solved):
            self._note_extremes(table, solved, answer)
            for name, (low, high) in self.ranges.items():
                values = take(table.array(name) if name in table.values else table.fact(name), solved)
                self.ranges[name] = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
            for key, tracked in self._tracked.items():
                slots = np.searchsorted(tracked, positions[key][solved])
                hit = tracked[slots] == positions[key][solved]
                self._totals[key] += [
                    np.bincount(slots, weights, len(tracked)) for weights in (hit * answer[solved], hit)
                ]
        self._note_messages(table)

    def _near_planned(self, positions: dict[str, Array]) -> Array:
        """Which rows differ from the planned one in at most one assumption."""
        moved = np.sum([positions[key] != self.analysis.planned_at[key] for key in self.varied], axis=0)
        return np.logical_and.reduce([moved <= 1, *(np.isin(positions[key], at) for key, at in self.varied.items())])

    def _note_extremes(self, table: Table, solved: Array, answer: Array) -> None:
        demand = spread(self.question.demand(table, self.answer.name), len(table))
        for name, scores in (("lowest", -answer), ("highest", answer), ("hardest", demand)):
            row, before = solved[np.argmax(scores[solved])], self.extremes.get(name)
            if before is None or (scores[row] > before[0] and not ties(scores[row], before[0])):
                row = solved[np.argmax(ties(scores[solved], scores[row]))]
                self.extremes[name] = float(scores[row]), table.take(np.array([row])).rows()[0]
                if name == "hardest":
                    self.tied = 0
        self.tied += int(ties(demand[solved], self.extremes["hardest"][0]).sum())

    def _note_messages(self, table: Table) -> None:
        texts, statuses = table.values["message"], table.values["status"]
        assert isinstance(texts, Text) and isinstance(statuses, Text)
        codes, firsts, counts = np.unique(texts.codes, return_index=True, return_counts=True)
        for code, first, count in sorted(zip(codes, firsts, counts, strict=True), key=lambda found: found[1]):
            key = (statuses.at(first), texts.words[code])
            if key[1] and (key in self.messages or len(self.messages) < _TRACKED_MESSAGES):
                message = self.messages.setdefault(key, MessageCount())
                message.count += int(count)
                message.rows = (message.rows + (table.numbers[texts.codes == code][:STATEMENT_ROWS] + 1).tolist())[
                    :STATEMENT_ROWS
                ]
            elif key[1]:
                self.untracked += int(count)

    @property
    def featured(self) -> Row:
        """The solved row that stands for the grid, where there is room for only one."""
        return self.planned if self.planned and self.planned["status"] == "ok" else self.extremes["hardest"][1]

    @property
    def targets(self) -> list[Column]:
        return [column for name, column in self.columns.items() if name.startswith("target_")]

    @property
    def further_figures(self) -> list[str]:
        """The suffixes of their names."""
        return [f".{name}" for part in reversed(self.parts) for name in part.figures]

    @property
    def details(self) -> list[Detail]:
        """The parts' smaller tables, the question's first."""
        return [detail for part in dict.fromkeys((self.question, *self.parts)) for detail in part.details]

    def constant(self, name: str) -> Any:
        """The value that all kept rows have in a column, if there is one."""
        values = {row.get(name) for row in self.kept.values()}
        return values.pop() if len(values) == 1 else None

    def level(self, column: Column) -> tuple[float, str] | None:
        """The value that a result is held against, with its label."""
        name = "alpha" if column.style == "p" else f"target_{column.name}"
        if (value := self.constant(name)) is not None:
            return value, ("α = " if name == "alpha" else "") + numbers.cell(value, self.columns[name])
        if column.name == "power" and name not in self.columns:
            return _CUSTOMARY_POWER, numbers.share(_CUSTOMARY_POWER)
        return None

    def strongest_influence(self) -> Influence | None:
        """The swept input across whose values the average answer moves most, unless another ties with it."""
        found = []
        for axis in self.analysis.grid.swept:
            totals, counts = self._totals[axis.key]
            means, positions = totals[counts > 0] / counts[counts > 0], self._tracked[axis.key][counts > 0]
            if len(means) > 1 and np.ptp(means) > 1e-9 * np.abs(means).max():
                low, high = means.argmin(), means.argmax()
                found.append(
                    Influence(axis, int(positions[low]), float(means[low]), int(positions[high]), float(means[high]))
                )
        spans = np.array([influence.high - influence.low for influence in found])
        return found[spans.argmax()] if found and ties(spans, spans.max()).sum() == 1 else None

    def positioned(self, view: View | None = None) -> list[tuple[dict[str, int], Row]]:
        """The kept rows, or those in a view, each with its positions on the swept axes."""
        kept = np.array(list(self.kept))
        positions = self.analysis.grid.positions(kept)
        chosen = np.flatnonzero(view.covers(positions)) if view and positions else range(len(kept))
        return [({key: int(at[i]) for key, at in positions.items()}, self.kept[int(kept[i])]) for i in chosen]

    def by_assumptions(self) -> dict[tuple[int, ...], list[Row]]:
        """The kept rows by their places on the axes of assumptions. Each list has one study's comparisons."""
        groups: dict[tuple[int, ...], list[Row]] = {}
        axes = self.analysis.assumptions
        for position, row in self.positioned():
            groups.setdefault(tuple(position[axis.key] for axis in axes), []).append(row)
        return groups

    def position_of(self, row: Row) -> dict[str, int]:
        return {key: int(at[0]) for key, at in self.analysis.grid.positions(np.array([row["row"] - 1])).items()}

    def table_rows(self) -> list[Row]:
        whole = self.analysis.grid.rows <= TABLE_ROWS
        some = evenly(self.analysis.grid.rows, STATEMENT_ROWS, next(iter(self.analysis.setup.planned), None))
        return list(self.kept.values()) if whole else [self.kept[int(number)] for number in some]
