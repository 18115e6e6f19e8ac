"""Cells that are merged down rows, and headings that are merged over columns."""

import re
from typing import Any, NamedTuple

from batchpower.spec.errors import Place, SpecError, quoted, refuse
from batchpower.spec.tables.cells import as_text, blank, mostly_numbers
from batchpower.spec.tables.layout import Score, Sheet

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


class Merge(NamedTuple):
    """Rows count from 1, and columns from 0."""

    reference: str
    top: int
    bottom: int
    columns: range
    value: Any


def find_merges(xml: bytes, cells: list[list[Any]]) -> list[Merge]:
    from openpyxl.utils import range_boundaries

    merges = []
    for reference in map(bytes.decode, _MERGED.findall(xml)):
        left, top, right, bottom = range_boundaries(reference)
        if top <= len(cells) and left <= len(cells[top - 1]):
            merges.append(Merge(reference, top, bottom, range(left - 1, right), cells[top - 1][left - 1]))
    return merges


def fill_down(cells: list[list[Any]], merges: list[Merge], header: int) -> None:
    """A cell merged down several rows shows its value in each of them, so each gets it. So does the header."""
    for merge in merges:
        if merge.top > header or (merge.bottom == header and len(merge.columns) == 1):
            for row in cells[merge.top : merge.bottom]:
                row.extend([None] * (merge.columns.start + 1 - len(row)))
                row[merge.columns.start] = merge.value


def refuse_shared_headings(sheet: Sheet, merges: list[Merge], score: Score) -> None:
    """The row below such a heading may hold values or more headings, and `1`, `2` could be either."""
    for merge in merges:
        if len(merge.columns) > 1 and not blank(merge.value) and _heads_several(sheet, merge, score):
            raise _shared(sheet, merge)


def _heads_several(sheet: Sheet, merge: Merge, score: Score) -> bool:
    """In the header, it covers unheaded values. Just above, it is a known name over numbers with unknown ones."""
    header, columns = sheet.header[0], range(merge.columns.start, min(merge.columns.stop, len(sheet.headings)))
    if merge.top == header:
        return any(not sheet.headings[c] and not all(map(blank, sheet.cells(c))) for c in columns[1:])
    if merge.bottom != header - 1 or not score([merge.value]) or score([sheet.headings[c] for c in columns]):
        return False
    return sum(mostly_numbers(sheet.cells(column)) for column in columns) > 1


def _shared(sheet: Sheet, merge: Merge) -> SpecError:
    text = as_text(merge.value)
    return refuse(
        Place(sheet.source, merge.top, merge.columns.start + 1, f"cells {merge.reference}"),
        f"the heading {quoted(text)} is merged over {len(merge.columns)} columns",
        f"Unmerge it, and give each column its own heading in one row, such as {text}_1 and {text}_2.",
    )
