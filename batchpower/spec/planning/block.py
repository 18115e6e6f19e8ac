"""A block of grid rows, as columns of arrays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, Text, missing_rows, same_width, take
from batchpower.spec.keys.parameters import PARAMETERS

Columns = dict[str, Array | Text]


@dataclass(frozen=True)
class Block:
    """`numbers` are the rows' positions in the grid, from 0. A missing value is NaN, or empty text."""

    numbers: Array
    columns: Columns

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def has_any(self, keys: Iterable[str]) -> bool:
        return not self.columns.keys().isdisjoint(keys)

    def __getitem__(self, key: str) -> Array:
        column = self.columns[key]
        assert not isinstance(column, Text)
        return column

    def get(self, key: str, default: Array | float) -> Array:
        return self[key] if key in self.columns else np.atleast_1d(np.asarray(default, dtype=float))

    def optional(self, key: str) -> Array | None:
        return self.__getitem__(key) if key in self.columns else None

    def word(self, key: str) -> str:
        """The value of a word key, which all rows of a part share."""
        column = self.columns.get(key)
        if isinstance(column, Text):
            return column.at(0)
        return str(PARAMETERS[key].default or "") if key in PARAMETERS else ""

    def saying(self, **words: str) -> "Block":
        return self.adding(**{key: Text.constant(word) for key, word in words.items()})

    def adding(self, **columns: Array | Text) -> "Block":
        return Block(self.numbers, self.columns | columns)

    def without(self, *keys: str) -> "Block":
        return Block(self.numbers, {key: column for key, column in self.columns.items() if key not in keys})

    def take(self, rows: Array | slice) -> "Block":
        columns = self.columns.items()
        taken: Columns = {
            key: value.take(rows) if isinstance(value, Text) else take(value, rows) for key, value in columns
        }
        return Block(self.numbers[rows], taken)

    def split(self, kinds: Iterable[Array | None]) -> Iterator[tuple[Array | None, "Block"]]:
        """The rows that agree in each of these codes, with their positions here, or None if they are all the rows."""
        kind = np.zeros(1, dtype=np.int64)
        for codes in kinds:
            if codes is not None and codes.min() != codes.max():
                kind = np.unique(kind * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
        for value in range(int(kind.max()) + 1):
            rows = np.flatnonzero(kind == value) if kind.any() else None
            yield rows, self if rows is None else self.take(rows)

    def parts(self) -> Iterator[tuple[Array | None, "Block"]]:
        """Split into parts whose rows have the same words and the same keys, so that solvers branch once a part.

        Each comes with its rows' positions here, or None if it is the whole block. It has no missing values.
        """
        for rows, part in self.split(_kinds(key, column) for key, column in self.columns.items()):
            present = {
                key: column
                for key, column in part.columns.items()
                if (column.at(0) if isinstance(column, Text) else not missing_rows(column[:1])[0])
            }
            yield rows, Block(part.numbers, present)


def _kinds(key: str, column: Array | Text) -> Array | None:
    if isinstance(column, Text):
        return column.codes if key in PARAMETERS and PARAMETERS[key].kind in ("word", "term") else None
    return missing_rows(column)


def choose_rows(mask: Array, chosen: Array | Text, other: Array | Text) -> Array | Text:
    """`chosen` in the rows of the mask, and `other` elsewhere."""
    if isinstance(chosen, Text) and isinstance(other, Text):
        return Text(chosen.words + other.words, np.where(mask, chosen.codes, other.codes + len(chosen.words)))
    assert not isinstance(chosen, Text) and not isinstance(other, Text)
    if chosen.ndim == 2:
        chosen, other = same_width(chosen, other)
    return np.where(mask.reshape(-1, *[1] * (chosen.ndim - 1)), chosen, other)


def missing_like(column: Array | Text) -> Array | Text:
    return Text.constant("") if isinstance(column, Text) else np.full((1, *column.shape[1:]), np.nan)
