"""Notes on a scenario table that can be read, but perhaps not as its author meant."""

import math
import re
from typing import Any

from batchpower.spec.errors import Log, Place, Unreadable, listed, quoted
from batchpower.spec.reading.names import fold
from batchpower.spec.tables.cells import RECALCULATE, Notation, Uncalculated, as_text, missing, mostly_numbers
from batchpower.spec.tables.headings import Columns
from batchpower.spec.tables.layout import Sheet

# No heading, or the one that pandas or readr makes up for an index that it reads back.
_INDEX = re.compile(r"|Unnamed: \d+|\.\.\.\d+")
_TOTAL = re.compile(
    r"\b(?:(?:grand|sub)[ -]?)?(?:total[es]?|totaal|sum|summ[ae]|suma|somme|gesamt(?:ergebnis)?)\b|Σ|合計|合计|итого",
    re.IGNORECASE,
)


def note_slips(sheet: Sheet, columns: Columns, notation: Notation, log: Log) -> None:
    _note_idle_columns(sheet, columns, log)
    _note_uncalculated_text(sheet, columns, log)
    _note_lone_comma(sheet, notation, log)
    for line in _total_rows(sheet, columns, notation):
        message = "this row looks like a total, but is solved as a scenario"
        log.note(Place(sheet.source, line, 1, f"row {line}"), message, "If it is a total, remove it.")


def _note_idle_columns(sheet: Sheet, columns: Columns, log: Log) -> None:
    for column in columns.carried.values():
        text, cells = sheet.headings[column], sheet.cells(column)
        if _INDEX.fullmatch(text) or fold(text).startswith("note") or all(map(missing, cells)):
            continue
        place, carried = sheet.heading_place(column), f"the column {quoted(text)} is only carried along"
        keep = f"To keep it as a note, rename it note_{fold(text)}."
        if keys := columns.offers(column):
            remedy = f"To use its values, head it {listed(keys)}. {keep}"
            log.note(place, f"{carried}, and does not set {listed(keys)}", remedy)
        elif mostly_numbers(cells) and not text.endswith("_label"):
            log.note(place, f"{carried}, and its numbers set no key", f"To use them, head it with a key. {keep}")


def _note_uncalculated_text(sheet: Sheet, columns: Columns, log: Log) -> None:
    for column in (columns.label, *columns.carried.values()):
        if column is not None and Uncalculated in (cells := sheet.cells(column)):
            place = sheet.place(sheet.rows[cells.index(Uncalculated)][0], column)
            log.note(place, "this formula has no saved value, so it was read as empty", RECALCULATE)


def _note_lone_comma(sheet: Sheet, notation: Notation, log: Log) -> None:
    """In one column, only the lack of quotation marks says that `1,125` has decimals."""
    if len(sheet.headings) > 1 or sheet.delimiter != ";" or notation.commas or notation.points:
        return
    for line, (cell,) in sheet.rows:
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text := cell.strip()):
            message = f"the comma in {quoted(text)} is taken for a decimal mark"
            return log.note(sheet.place(line, 0), message, f"If it marks thousands, write {text.replace(',', '')}.")


def _total_rows(sheet: Sheet, columns: Columns, notation: Notation) -> list[int]:
    """Rows that are called a total or have a formula for one, and a last row that adds up the others."""
    keyed = [column for found in columns.keys.values() for column in found.values()]
    lines = {line for line, column in sheet.sums if column in keyed}
    names = _names(sheet, columns)
    lines.update(row[0] for row, name in zip(sheet.rows, names, strict=False) if _TOTAL.fullmatch(name.strip(" :.*")))
    filled = [cells for cells in map(sheet.cells, keyed) if not missing(cells[-1])]
    if filled and len(sheet.rows) > 2:
        # 10, 20 and 30 add up by chance, so the name or the amount of agreement must speak too.
        set_apart = bool(names) and (_TOTAL.search(names[-1]) or (not names[-1] and all(names[:-1])))
        telling = set_apart or (len(filled) > 1 and len(sheet.rows) > 3)
        if telling and all(_adds_up(cells, notation) for cells in filled):
            lines.add(sheet.rows[-1][0])
    return sorted(lines)


def _names(sheet: Sheet, columns: Columns) -> list[str]:
    """What each row is called: by its label, or else by the first carried column that is not a count."""
    found = [column for column in (columns.label, *columns.carried.values()) if column is not None]
    texts = ([as_text(cell) for cell in sheet.cells(column)] for column in found)
    if columns.label is None:
        texts = (names for names in texts if not all(name.isdigit() for name in names))
    return next(texts, [])


def _adds_up(cells: list[Any], notation: Notation) -> bool:
    try:
        *parts, last = (float(str(notation.number(cell)).rstrip("%")) for cell in cells if not missing(cell))
    except (Unreadable, ValueError):
        return False
    return len(parts) > 1 and math.isclose(sum(parts), last)
