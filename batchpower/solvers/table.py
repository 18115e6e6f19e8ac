"""Solved rows, as columns of arrays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchpower.arrays import Array, Text, missing_rows, take
from batchpower.spec.keys.columns import Column

Row = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """`numbers` are the rows' positions in the grid, from 0. A constant column has length 1."""

    columns: tuple[Column, ...]
    numbers: Array
    values: dict[str, Array | Text]

    def __len__(self) -> int:
        return len(self.numbers)

    def array(self, name: str) -> Array:
        values = self.values[name]
        return values.codes if isinstance(values, Text) else values

    def take(self, rows: Array | slice) -> "Table":
        values = {name: v.take(rows) if isinstance(v, Text) else take(v, rows) for name, v in self.values.items()}
        return Table(self.columns, self.numbers[rows], values)

    def rows(self) -> list[Row]:
        """Each row as Python values, with None for a missing one."""
        cells = [self._cells(column) for column in self.columns]
        names = [column.name for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]

    def _cells(self, column: Column) -> list[Any]:
        values = self.values[column.name]
        if isinstance(values, Text):
            cells: list[Any] = [values.words[code] or None for code in values.codes]
        else:
            missing = missing_rows(values)
            cells = [None if gap else cell for cell, gap in zip(values.tolist(), missing, strict=True)]
            if values.ndim == 2 and np.isnan(values[~missing, -1]).any():
                cells = [cell and [value for value in cell if not math.isnan(value)] for cell in cells]
            if column.kind == "whole":
                cells = [None if cell is None else int(cell) for cell in cells]
        return cells * len(self) if len(cells) == 1 else cells
