"""Row-wise array helpers that every layer shares.

An array's first axis is the rows of a block. A value that is the same in every row has length 1 there, and broadcasts.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
EVERY_ROW = slice(None)
EPSILON = float(np.finfo(float).eps)


def take(values: Array, rows: Array | slice) -> Array:
    """Select rows, leaving a constant as it is."""
    return values if len(values) == 1 else values[rows]


def spread(values: Array, rows: int) -> Array:
    """View a constant as one value a row."""
    return values if len(values) == rows else np.broadcast_to(values, (rows, *values.shape[1:]))


def missing_rows(values: Array) -> Array:
    """Which rows have no value. A vector is missing as a whole, so its first element tells."""
    return np.isnan(values) if values.ndim == 1 else missing_rows(values[:, 0])


def fold_columns(operation: np.ufunc, values: Array) -> Array:
    """Reduce the last axis strictly left to right, so that a row's result never depends on its block.

    Over a few groups this is also several times faster than NumPy's own reduction.
    """
    result = values[..., 0]
    for column in range(1, values.shape[-1]):
        result = operation(result, values[..., column])
    return result


def row_sum(values: Array) -> Array:
    return fold_columns(np.add, values)


def row_min(values: Array) -> Array:
    return fold_columns(np.minimum, values)


def row_max(values: Array) -> Array:
    return fold_columns(np.maximum, values)


def side_by_side(columns: Iterable[Array]) -> Array:
    """Columns as one array of rows, with constants spread out."""
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def same_width(*vectors: Array) -> list[Array]:
    """Rows with fewer values than others end in NaN."""
    width = max(values.shape[1] for values in vectors)
    gaps = [width - values.shape[1] for values in vectors]
    return [
        np.pad(v, ((0, 0), (0, gap)), constant_values=np.nan) if gap else v
        for v, gap in zip(vectors, gaps, strict=True)
    ]


def ties(values: Array | float, other: Array | float) -> Array:
    """Whether results differ only by the error of computing them."""
    return np.asarray(np.abs(values - other) <= 1e-9 * np.abs(other))


def chunks(rows: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


def distinct_rows(columns: Iterable[Array]) -> tuple[Array, Array]:
    """The first row of each distinct combination of the columns' values, and each row's place among those."""
    firsts = places = np.zeros(1, dtype=np.intp)
    for column in (column for column in columns if len(column) > 1):
        codes = places * len(column) + np.unique(column, return_inverse=True)[1]
        _, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
    return firsts, places if len(firsts) > 1 else places[:1]


def distinct_pairs(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return the distinct pairs of two arrays, and each row's place among them."""
    if counted := _counted_pairs(first, second):
        return counted
    first, second = np.broadcast_arrays(first, second)
    _, sample, inverse = np.unique(first + np.pi * second, return_index=True, return_inverse=True)
    if (first[sample][inverse] != first).any() or (second[sample][inverse] != second).any():
        _, sample, inverse = np.unique(first + 1j * second, return_index=True, return_inverse=True)
    return first[sample], second[sample], inverse


def _counted_pairs(first: Array, second: Array) -> tuple[Array, Array, Array] | None:
    """Whole numbers that lie close together, as degrees of freedom often do, can be ticked off without a sort."""
    if not first.size or not (np.abs(first) < 2**53).all() or (np.floor(first) != first).any():
        return None
    least, kinds = first.min(), np.unique(second)
    if (cells := (first.max() - least + 1) * len(kinds)) > 4 * first.size:
        return None
    codes = (first - least).astype(np.intp) * len(kinds) + np.searchsorted(kinds, second)
    seen = np.zeros(int(cells), bool)
    seen[codes] = True
    steps, kind = np.divmod(np.flatnonzero(seen), len(kinds))
    return least + steps, kinds[kind], (np.cumsum(seen) - 1)[codes]


def once_per_pair(function: Callable[[Array, Array], Array], first: Array, second: Array) -> Array:
    """Apply a costly function to each distinct pair of arguments only."""
    first, second, inverse = distinct_pairs(first, second)
    return function(first, second)[inverse]


@dataclass(frozen=True)
class Rows:
    """A record whose array fields hold one value a row. Other fields may be such records, or lists of them."""

    def take(self, rows: Array | slice) -> Self:
        if rows is EVERY_ROW:
            return self
        changes: dict[str, Any] = {}
        for name, value in vars(self).items():
            if isinstance(value, Rows):
                if (part := value.take(rows)) is not value:
                    changes[name] = part
            elif isinstance(value, np.ndarray) and len(value) > 1:
                changes[name] = value[rows]
            elif isinstance(value, list):
                changes[name] = [record.take(rows) for record in value]
        return replace(self, **changes) if changes else self


@dataclass(frozen=True)
class Text(Rows):
    """A column of text: the distinct strings, and each row's place among them. An empty string is a missing value."""

    words: tuple[str, ...]
    codes: Array

    @classmethod
    def constant(cls, word: str) -> "Text":
        return cls((word,), np.zeros(1, dtype=np.intp))

    @classmethod
    def of(cls, strings: list[str]) -> "Text":
        places: dict[str, int] = {}
        codes = [places.setdefault(string, len(places)) for string in strings]
        return cls(tuple(places), np.array(codes, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.codes)

    def at(self, row: int) -> str:
        return self.words[self.codes[row if len(self.codes) > 1 else 0]]

    def compact(self) -> "Text":
        """Drop the strings that no row uses."""
        if len(self.words) <= 64:
            return self
        used, codes = np.unique(self.codes, return_inverse=True)
        return Text(tuple(self.words[code] for code in used), codes)
