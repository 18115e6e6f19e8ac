"""The rows of one sheet, held on disk until the last is known. A sheet's widths and formats precede its first row."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from batchpower.reports.formats import arrow
from batchpower.solvers.table import Table


class Spool:
    """`extremes` has, for each column, the few values that decide its format and its width."""

    def __init__(self, columns: int) -> None:
        self.extremes: list[list[Any]] = [[] for _ in range(columns)]
        self.rows = self._blocks = 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, table: Table) -> None:
        pickle.dump(table, self._file)
        self.rows, self._blocks = self.rows + len(table), self._blocks + 1
        self.extremes = [_extremes(seen + new) for seen, new in zip(self.extremes, _columns(table), strict=True)]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        self._file.seek(0)
        for _ in range(self._blocks):
            yield from zip(*_columns(pickle.load(self._file)), strict=True)

    def close(self) -> None:
        self._file.close()


def _columns(table: Table) -> list[list[Any]]:
    return [column.to_pylist() for column in arrow.typed(table).columns]


def _extremes(values: list[Any]) -> list[Any]:
    """The longest text; or the lowest and highest number, the one nearest to 0, and one with a fraction."""
    values = [value for value in values if value is not None]
    if values and isinstance(values[0], str):
        return [max(values, key=len)]
    numbers = np.array(values, dtype=float)
    numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
    if not len(numbers):
        return []
    return numbers[[numbers.argmin(), numbers.argmax(), np.abs(numbers).argmin(), (numbers % 1).argmax()]].tolist()
