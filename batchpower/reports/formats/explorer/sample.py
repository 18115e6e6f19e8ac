"""The rows that the explorer holds. Past its limits every axis is thinned evenly, so that they still form a grid."""

from collections.abc import Sequence
from math import prod

import numpy as np

from batchpower.arrays import Array, spread
from batchpower.core.table import Table
from batchpower.reports.views import evenly
from batchpower.spec.planning.analysis import Analysis

# For the whole page, and for one axis.
ROWS = 20_000
STATEMENTS = 1_000
AXIS_VALUES = 250


class Sample:
    """`shown` has the positions that are kept on each axis, and `tables` the solved rows there."""

    def __init__(self, analysis: Analysis, rows: int, statements: int) -> None:
        self.grid, self.statements = analysis.grid, statements
        counts = _capped(analysis)
        if min(prod(counts), self.grid.rows) > rows:
            counts = _thinned(counts, rows)
        self.shown: dict[str, Array] = {
            axis.key: evenly(axis.size, count, analysis.planned_at.get(axis.key))
            for axis, count in zip(self.grid.swept, counts, strict=True)
        }
        self.tables: list[Table] = []

    def add(self, table: Table) -> None:
        wanted = spread(table.array("status") == 0, len(table))
        for key, positions in self.grid.positions(table.numbers).items():
            wanted = wanted & np.isin(positions, self.shown[key])
        if wanted.any():
            self.tables.append(table.take(np.flatnonzero(wanted)))


def samples_of(analyses: Sequence[Analysis]) -> list[Sample]:
    rows = _shares([min(prod(_capped(analysis)), analysis.grid.rows) for analysis in analyses], ROWS)
    return [Sample(*arguments) for arguments in zip(analyses, rows, _shares(rows, STATEMENTS), strict=True)]


def _capped(analysis: Analysis) -> list[int]:
    return [min(axis.size, AXIS_VALUES) for axis in analysis.grid.swept]


def _shares(needs: list[int], total: int) -> list[int]:
    """Equal shares of at least one. What a small analysis leaves goes to the larger ones."""
    shares = [0] * len(needs)
    for served, position in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        shares[position] = min(needs[position], max(total // (len(needs) - served), 1))
        total -= shares[position]
    return shares


def _thinned(sizes: list[int], rows: int) -> list[int]:
    """Let the axes grow in turn, so that the short ones stay whole."""
    counts = [1] * len(sizes)
    for _ in range(max(sizes)):
        for position, size in enumerate(sizes):
            if counts[position] < size and prod(counts) // counts[position] * (counts[position] + 1) <= rows:
                counts[position] += 1
    return counts
