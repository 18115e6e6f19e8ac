"""The named columns of a pilot table, as arrays."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from batchpower.arrays import Array
from batchpower.spec import limits
from batchpower.spec.errors import Log, Place, SpecError, Unreadable, listed, quoted, refuse
from batchpower.spec.inputs import InputFile
from batchpower.spec.reading.decoding import disk_name, read_bytes
from batchpower.spec.reading.names import suggest
from batchpower.spec.reading.nodes import FrameFile, Node
from batchpower.spec.tables.cells import Notation, as_text, blank
from batchpower.spec.tables.layout import Sheet, TableKind
from batchpower.spec.tables.sheets import read_sheet

# How spreadsheets, R, SAS, SPSS and pandas write a missing value.
_MISSING = frozenset(("", "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan", ".", "NULL", "#NULL!", "<NA>"))
_MOST_ERRORS = 10
_LARGEST = 1e140


@dataclass(frozen=True)
class Labels:
    """`codes` gives each row's place among the `names`, or -1 where it has none."""

    names: list[str]
    codes: Array


@dataclass(frozen=True)
class PilotTable:
    sheet: Sheet
    file: InputFile

    @classmethod
    def read(cls, file: Node, wanted: list[str], folder: Path, log: Log) -> "PilotTable":
        if isinstance(file.value, FrameFile):
            typed, path, data = Path("DataFrame"), Path(), file.value.data
        else:
            typed = Path(file.value.replace("\\", "/"))
            path = folder / disk_name(str(typed))
            data = read_bytes(path, limit=limits.PILOT_BYTES, what="pilot file", asked_at=file.place)
        names = {name.casefold() for name in wanted}
        kind = TableKind(
            noun="pilot",
            heading=f"the column {listed([quoted(name) for name in wanted])}",
            score=lambda cells: len(names.intersection(as_text(cell).casefold() for cell in cells)),
            limit=limits.PILOT_BYTES,
            if_no_header="Give the table a row of headings, and name its columns in `pilot` as they are headed there.",
            if_too_large="Save it as CSV, with only the columns that are needed.",
        )
        name = typed.name if typed.is_absolute() else typed.as_posix()
        table = cls(read_sheet(data, str(typed), kind, log), InputFile(name, hashlib.sha256(data).hexdigest(), path))
        table._refuse_overflow()
        return table

    def _refuse_overflow(self) -> None:
        """A decimal comma in a file of commas would shift every later cell of its row."""
        width = len(self.sheet.header[1])
        for line, cells in self.sheet.rows if self.sheet.delimiter and len(self.sheet.headings) > width else ():
            if not all(map(blank, cells[width:])):
                remedy = "Write decimals with a point, and put text that holds the delimiter in quotes."
                raise refuse(self.sheet.place(line, width), f"row {line} has more cells than the header", remedy)

    @property
    def lines(self) -> Array:
        return np.fromiter((line for line, _ in self.sheet.rows), dtype=np.int64)

    def column(self, name: Node) -> int:
        headings = self.sheet.headings
        found = [at for at, heading in enumerate(headings) if heading == name.value]
        found = found or [at for at, heading in enumerate(headings) if heading.casefold() == name.value.casefold()]
        if len(found) > 1:
            message = f"two columns are headed {quoted(name.value)}"
            raise refuse(self.sheet.heading_place(found[1]), message, "Give each its own heading.")
        if not found:
            known = [heading for heading in headings if heading]
            close = [quoted(heading) for heading in suggest(name.value, known)]
            remedy = f"Its columns are {listed([quoted(heading) for heading in known[:30]], 'and')}."
            message = f"{self.file.name} has no column {quoted(name.value)}"
            raise refuse(name.place, message, f"Did you mean {listed(close)}?" if close else remedy)
        return found[0]

    def place(self, row: int, name: Node) -> Place:
        return self.sheet.place(self.sheet.rows[row][0], self.column(name))

    def numbers(self, name: Node) -> Array:
        """NaN where a cell is missing."""
        column = self.column(name)
        cells = [None if _missing(cell) else cell for cell in self.sheet.cells(column)]
        if self.sheet.delimiter == "," and (values := _plain_numbers(cells)) is not None:
            return values
        notation, values, log = Notation.of(cells, self.sheet.delimiter), np.full(len(cells), np.nan), Log()
        for row, cell in enumerate(cells):
            try:
                values[row] = np.nan if cell is None else _number(cell, notation)
            except Unreadable as error:
                log.error(self.place(row, name), f"{name.value} {error.message}", error.remedy)
                if len(log.errors) == _MOST_ERRORS:
                    break
        if log.errors:
            raise SpecError(log.errors)
        return values

    def labels(self, names: list[Node]) -> Labels:
        """Several columns make one label. Case does not count. Numbers are sorted, and words come as first met."""
        texts: list[Labels] = []
        for name in names:
            seen: dict[Any, int] = {}
            raw = np.array([seen.setdefault(cell, len(seen)) for cell in self.sheet.cells(self.column(name))])
            texts.append(_merged([None if _missing(cell) else as_text(cell) for cell in seen], raw))
        joined = texts[0]
        for more in texts[1:]:
            pairs = np.where((joined.codes < 0) | (more.codes < 0), -1, joined.codes * len(more.names) + more.codes)
            found, codes = np.unique(pairs, return_inverse=True)
            parts = (divmod(pair, len(more.names)) for pair in found[found >= 0].tolist())
            joined = Labels([f"{joined.names[a]}, {more.names[b]}" for a, b in parts], codes - (found[0] < 0))
        return joined


def _missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip() in _MISSING)


def _plain_numbers(cells: list[Any]) -> Array | None:
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    sound = (np.abs(values) < _LARGEST).sum() == len(cells) - cells.count(None)
    return values if sound and "_" not in "".join(filter(None, cells)) else None


def _number(cell: Any, notation: Notation) -> float:
    read = notation.number(cell)
    try:
        value = float(read.replace("−", "-").replace(",", ".").replace("_", "?") if isinstance(read, str) else read)
    except (ValueError, TypeError):
        value = np.nan
    if not abs(value) < _LARGEST:
        remedy = "Correct it, or leave the cell empty if the value is missing."
        raise Unreadable(f"must be a number, but it is {quoted(as_text(cell))}", remedy)
    return value


def _merged(texts: list[str | None], codes: Array) -> Labels:
    first: dict[str, str] = {}
    for text in filter(None, texts):
        first.setdefault(text.casefold(), text)
    try:
        order = sorted(first, key=lambda text: float(text.replace(",", ".")))
    except ValueError:
        order = _by_number(list(first))
    places = {key: place for place, key in enumerate(order)}
    return Labels([first[key] for key in order], np.array([places[t.casefold()] if t else -1 for t in texts])[codes])


def _by_number(labels: list[str]) -> list[str]:
    """Labels such as week12 and week4, which differ only in a number, share out their places by that number."""
    parts = {label: found for label in labels if (found := re.fullmatch(r"(\D*)(\d{1,9}(?:\.\d+)?)(\D*)", label))}
    alike: dict[tuple[str, str], list[str]] = {}
    for label in sorted(parts, key=lambda label: -float(parts[label][2])):
        alike.setdefault((parts[label][1], parts[label][3]), []).append(label)
    return [alike[parts[label][1], parts[label][3]].pop() if label in parts else label for label in labels]
