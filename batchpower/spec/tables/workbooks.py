"""Reading the cells of a workbook, as spreadsheets and libraries really save them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from batchpower.spec.errors import Log, Place, Source, SpecError, refuse
from batchpower.spec.tables.cells import Formatted, blank
from batchpower.spec.tables.formulas import check_formulas, mark_uncalculated, never_calculated
from batchpower.spec.tables.layout import HEADER_WITHIN, Row, Score, Sheet, TableKind, find_header, find_table

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_workbook(data: bytes, name: str, kind: TableKind, log: Log) -> Sheet | None:
    place = Place(Source(name), 1, 1)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(entry.file_size for entry in archive.infolist()) > kind.limit:
                message = f"the {kind.noun} file unpacks to more than the limit of {kind.limit // 10**6} MB"
                raise refuse(place, message, kind.if_too_large)
            return _first_table(data, archive, place, kind.score, log)
    except SpecError:
        raise
    except Exception:  # A damaged workbook fails in openpyxl, zlib or the XML parser, in many ways.
        message = "the file cannot be read as an xlsx workbook"
        raise refuse(place, message, "Open it in a spreadsheet, and save it again as .xlsx.") from None


def _first_table(data: bytes, archive: zipfile.ZipFile, place: Place, score: Score, log: Log) -> Sheet | None:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    fits = [find_header(list(islice(_filled(_cells(sheet)), HEADER_WITHIN)), score)[0][0] for sheet in visible]
    if not any(fits):
        return None
    sheet = visible[fits.index(max(fits))]
    if sum(map(bool, fits)) > 1:
        log.note(place, f"several sheets hold a table, and {sheet.title!r} was read", "Keep one table in a workbook.")
    return _table(data, archive, sheet, place.source, score, log)


def _table(data: bytes, archive: zipfile.ZipFile, sheet: Any, source: Source, score: Score, log: Log) -> Sheet | None:
    from openpyxl import load_workbook

    cells, xml, stale = list(_cells(sheet)), archive.read(sheet._worksheet_path), never_calculated(archive)
    formulas = {}
    if re.search(rb"<(?:\w+:)?f[ >]", xml):
        written = load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        formulas = mark_uncalculated(cells, sheet, written, stale=stale)
    found = find_table(list(_filled(iter(cells))), source, score)
    if found is None:
        return None
    _fill_merged(cells, _MERGED.findall(xml), found.header[0])
    check_formulas(found, cells, formulas, log, stale=stale)
    return found


def _cells(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # Some programs record a wrong extent, which would cut the table short.
    return ([_value(cell) for cell in row] for row in sheet.iter_rows())


def _value(cell: Any) -> Any:
    digits = (
        type(cell.value) in (int, float) and cell._style_id and re.fullmatch(r"(0+)\.?(0*)(%?)", cell.number_format)
    )
    if not digits:
        return cell.value
    number, width = Formatted(cell.value), len(digits[0].rstrip("%"))
    number.text = f"{cell.value * (100 if digits[3] else 1):0{width}.{len(digits[2])}f}{digits[3]}"
    return number


def _filled(rows: Iterator[list[Any]]) -> Iterator[Row]:
    return ((number, cells) for number, cells in enumerate(rows, 1) if not all(map(blank, cells)))


def _fill_merged(cells: list[list[Any]], ranges: list[bytes], header: int) -> None:
    """A cell merged down several rows shows its value in each of them, so each gets it."""
    from openpyxl.utils import range_boundaries

    for reference in ranges:
        column, top, _, bottom = range_boundaries(reference.decode())
        if header < top <= len(cells) and column <= len(cells[top - 1]):
            for row in cells[top:bottom]:
                row.extend([None] * (column - len(row)))
                row[column - 1] = cells[top - 1][column - 1]
