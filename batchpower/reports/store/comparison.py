"""Comparing a fresh solution with a stored CSV file."""

import csv
import io
import json
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

from batchpower.core.table import Table
from batchpower.reports.formats import csv_file
from batchpower.spec.keys.columns import CARRIED, Column

RELATIVE = 1e-8
# Probabilities are also allowed the absolute accuracy to which they are computed.
ABSOLUTE = 1e-9
_MOST_LISTED = 20


@dataclass
class Differences:
    """`faults` concern the whole file. `cells` describes the first few of the `count` cells that differ.

    `added` names the columns that a later release has added, which are no difference.
    """

    faults: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return sum(self.columns.values())

    def __bool__(self) -> bool:
        return bool(self.faults or self.columns)


def compare(path: Path, columns: tuple[Column, ...], tables: Iterable[Table], given: Collection[str]) -> Differences:
    """The file may be in any dialect. The wording of `message` is not compared, since a release may improve it.

    `given` are the columns of the keys that the spec sets. If the file lacks one, the spec has changed since.
    """
    found = Differences()
    try:
        with path.open(encoding="utf-8-sig") as file:  # Git may have changed the line endings, also within a cell.
            first = file.readline()
            delimiter = ";" if first.lstrip('"').startswith(("analysis;", 'analysis";')) else ","
            file.seek(0)
            csv.field_size_limit(2**30)
            stored = filter(None, csv.reader(file, delimiter=delimiter))
            header = [name.removeprefix("'") if name[1:2] in "=+-@" else name for name in next(stored, [])]
            _compare_header(header, columns, given, found)
            _compare_rows(header, stored, columns, _fresh(tables), delimiter, found)
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        found.faults.append(
            "the file is missing" if isinstance(error, FileNotFoundError) else f"it cannot be read: {error}"
        )
    return found


def _fresh(tables: Iterable[Table]) -> Iterator[list[str]]:
    for table in tables:
        yield from csv.reader(io.StringIO(csv_file.encode(table, csv_file.DIALECTS["standard"]).decode(), newline=None))


def _compare_header(header: list[str], columns: tuple[Column, ...], given: Collection[str], found: Differences) -> None:
    for column in (column for column in columns if column.heading not in header):
        if column.name in given or column.name.startswith(CARRIED):
            found.faults.append(f"column {column.heading} is not in the stored file")
        else:
            found.added.append(column.heading)
    names = [column.heading for column in columns]
    found.faults += [f"column {name} is stored, but no longer made" for name in header if name not in names]


def _compare_rows(
    header: list[str],
    stored: Iterator[list[str]],
    columns: tuple[Column, ...],
    fresh: Iterator[list[str]],
    delimiter: str,
    found: Differences,
) -> None:
    names = [column.heading for column in columns]
    shared = [
        (at, header.index(c.heading), c) for at, c in enumerate(columns) if c.heading in header and c.name != "message"
    ]
    counts = [0, 0]
    for old, new in zip_longest(stored, fresh):
        counts = [counts[0] + (old is not None), counts[1] + (new is not None)]
        if old is None or new is None or (old == new and header == names):
            continue
        for new_at, old_at, column in shared:
            was = old[old_at] if old_at < len(old) else ""
            if not _same(
                was.replace(",", ".") if delimiter == ";" and column.kind == "number" else was, new[new_at], column
            ):
                found.columns[column.heading] = found.columns.get(column.heading, 0) + 1
                if len(found.cells) < _MOST_LISTED:
                    found.cells.append(
                        f"row {counts[1]}, {column.heading}: stored {was or 'nothing'}, now {new[new_at] or 'nothing'}"
                    )
    if counts[0] != counts[1]:
        found.faults.append(f"the stored file has {counts[0]:,} rows, and the spec gives {counts[1]:,}")


def _same(stored: str, fresh: str, column: Column) -> bool:
    if stored == fresh or column.kind == "text":
        return stored == fresh
    try:
        if column.kind == "whole":
            return float(stored) == float(fresh)
        if column.kind == "vector":
            return _close(json.loads(stored), json.loads(fresh))
        return math.isclose(float(stored), float(fresh), rel_tol=RELATIVE, abs_tol=ABSOLUTE * (column.style == "power"))
    except (ValueError, TypeError):
        return False


def _close(stored: Any, fresh: Any) -> bool:
    if not isinstance(fresh, list):
        return (
            stored == fresh
            if fresh is None or (isinstance(fresh, int) and isinstance(stored, int))
            else math.isclose(stored, fresh, rel_tol=RELATIVE)
        )
    return len(stored) == len(fresh) and all(map(_close, stored, fresh))
