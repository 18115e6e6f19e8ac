"""A table's columns as Arrow arrays: typed for Parquet and pandas, or as text for CSV.

Arrays are built on NumPy's buffers, because `pyarrow.array` imports pandas, which would double a small run's time.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchpower.arrays import Array, Text, missing_rows, spread
from batchpower.core.table import Table
from batchpower.spec.keys.columns import Column

DIGITS = 12
_TYPES = {"number": pa.float64(), "whole": pa.int64(), "text": pa.string(), "vector": pa.string()}
_POWERS = 10.0 ** np.arange(23)  # The powers of ten that a float holds exactly.

# A piece of a line: the same text in every row, or an Arrow array of strings.
Piece = Any


def _wrap(values: Array, missing: Array | None = None) -> Any:
    values = np.ascontiguousarray(values)
    valid = pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing is not None and missing.any() else None
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, pa.py_buffer(values)])


def strings(words: Sequence[str]) -> Any:
    encoded = [word.encode() for word in words]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(words), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def join(pieces: Iterable[Piece], separator: str = "") -> Piece:
    """Concatenate pieces row by row. Arrow's time goes by the piece, so constant neighbours are merged first."""
    merged: list[Piece] = []
    for piece in pieces:
        if merged and isinstance(piece, str) and isinstance(merged[-1], str):
            merged[-1] += separator + piece
        else:
            merged.append(piece)
    if len(merged) == 1:
        return merged[0]
    return pc.binary_join_element_wise(*(strings([p])[0] if isinstance(p, str) else p for p in [*merged, separator]))


def word_text(words: Sequence[str], codes: Array) -> Piece:
    return words[codes[0]] if codes.min() == codes.max() else strings(words).take(_wrap(codes))


def replaced(text: Piece, mask: Array, other: Piece) -> Piece:
    """The text, with `other` in the rows of the mask."""
    if mask.all() or not mask.any():
        return other if mask.all() else text
    chosen = pa.Array.from_buffers(pa.bool_(), len(mask), [None, pa.py_buffer(np.packbits(mask, bitorder="little"))])
    return pc.if_else(chosen, *(strings([p])[0] if isinstance(p, str) else p for p in (other, text)))


def lengths(text: Piece) -> Array:
    """Each row's length in bytes."""
    if isinstance(text, str):
        return np.array([len(text.encode())])
    return np.diff(np.frombuffer(text.buffers()[1], dtype=np.int32, count=len(text) + 1))


def all_bytes(lines: Piece) -> memoryview:
    """The rows one after another, as Arrow already holds them."""
    if isinstance(lines, str):
        return memoryview(lines.encode())
    _, offsets, data = lines.buffers()
    return memoryview(data)[: np.frombuffer(offsets, dtype=np.int32, count=len(lines) + 1)[-1]]


def number_text(values: Array, decimal: str = ".") -> Piece:
    """Numbers to DIGITS significant digits, whole ones without a point, and NaN as nothing."""
    return _once_each(values, lambda distinct: _format(distinct, decimal))


def exact_text(values: Array) -> Piece:
    """Finite numbers, with all the digits that it takes to read them back."""
    return _once_each(values, _format_exactly)


def _format_exactly(values: Array) -> Any:
    whole = (values == np.floor(values)) & (np.abs(values) < 2.0**63)
    integers = pc.cast(_wrap(np.where(whole, values, 0).astype(np.int64)), pa.string()) if whole.any() else ""
    return integers if whole.all() else replaced(pc.cast(_wrap(values), pa.string()), whole, integers)


def _once_each(values: Array, formatted: Callable[[Array], Any]) -> Piece:
    if len(values) == 1 or (values[0] == values[-1] and (values == values[0]).all()):
        return formatted(values[:1])[0].as_py()
    sample = values[:512]
    if len(np.unique(sample)) > 0.7 * len(sample):
        return formatted(values)
    encoded = pc.dictionary_encode(_wrap(values))  # A grid repeats its values, and hashing is faster than formatting.
    distinct = np.frombuffer(encoded.dictionary.buffers()[1], dtype=float, count=len(encoded.dictionary))
    return formatted(distinct).take(encoded.indices)


def _format(values: Array, decimal: str) -> Any:
    with np.errstate(all="ignore"):
        size = np.abs(values)
        whole = (values == np.floor(values)) & (size < 2.0**63)
        if whole.all():
            return pc.cast(_wrap(values.astype(np.int64)), pa.string())
        places = DIGITS - 1 - np.floor(np.log10(size))
        scale = _POWERS[np.clip(np.nan_to_num(places), 0, len(_POWERS) - 1).astype(np.intp)]
        rounded = np.where(whole | (places >= len(_POWERS)), values, np.rint(values * scale) / scale) + 0.0
    text = pc.cast(_wrap(rounded, np.isnan(values)), pa.string())
    large = (size >= 1e10) & (size < 2.0**63) & (rounded == np.floor(rounded))
    if large.any():  # Arrow would write these with an exponent.
        text = pc.coalesce(pc.cast(_wrap(np.where(large, rounded, 0).astype(np.int64), ~large), pa.string()), text)
    if text.null_count:
        text = pc.coalesce(text, strings([""])[0])
    return text if decimal == "." else pc.replace_substring(text, ".", decimal)


def vector_text(values: Array, quote: str = "") -> Piece:
    """Vectors or matrices as JSON text, between `quote`s, and a missing one as nothing."""
    missing = missing_rows(values)
    if missing.all():
        return ""
    text = join([quote, *_nested(values), quote])
    if values.ndim == 2 and np.isnan(values[~missing, -1]).any():  # Some rows have fewer groups than others.
        text = pc.replace_substring_regex(text, r"(, )+\]", "]")
    if not missing.any():
        return text
    rows = _wrap(np.arange(len(values)), missing)
    return pc.coalesce(text.take(rows), strings([""])[0])


def _nested(values: Array) -> list[Piece]:
    if values.ndim == 1:
        return [replaced(number_text(values), np.isinf(values), "null")]  # JSON has no infinity.
    pieces: list[Piece] = ["["]
    for position in range(values.shape[1]):
        pieces += ([", "] if position > 0 else []) + _nested(values[:, position])
    return [*pieces, "]"]


def schema(columns: Sequence[Column]) -> Any:
    return pa.schema([(column.heading, _TYPES[column.kind]) for column in columns])


def typed(table: Table) -> Any:
    """The table at full precision, with nulls for missing values. Vectors are JSON text, as in every format."""
    return pa.Table.from_arrays(
        [_typed(c, table.values[c.name], len(table)) for c in table.columns], schema=schema(table.columns)
    )


def _typed(column: Column, values: Array | Text, rows: int) -> Any:
    if isinstance(values, Text):
        codes = spread(values.codes, rows)
        return strings(values.words).take(_wrap(codes, np.array([not word for word in values.words])[codes]))
    missing = spread(missing_rows(values), rows)
    if column.kind == "vector":
        text = vector_text(values)
        constant = isinstance(text, str)
        return (strings([text]) if constant else text).take(_wrap(np.arange(rows) * (not constant), missing))
    values = spread(values, rows)
    return _wrap(np.where(missing, 0, values).astype(np.int64) if column.kind == "whole" else values + 0.0, missing)


def frame(tables: Sequence[Any]) -> Any:
    """Join typed tables into a DataFrame. Missing text is empty, and whole numbers stay whole beside missing ones."""
    whole = pa.concat_tables(tables)
    data = whole.to_pandas()
    for name, column in zip(whole.column_names, whole.columns, strict=True):
        if column.null_count and column.type != pa.float64():
            data[name] = data[name].astype("Int64") if column.type == pa.int64() else data[name].fillna("")
    return data
