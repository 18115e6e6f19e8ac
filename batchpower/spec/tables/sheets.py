"""Reading the cells of a CSV file or a workbook, as spreadsheets really save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from batchpower.spec import limits
from batchpower.spec.errors import Log, Place, Source, SpecError, refuse
from batchpower.spec.reading.decoding import decode

Row = tuple[int, list[Any]]  # The row's number from 1, and its cells.
Score = Callable[[list[Any]], int]
_HEADER_WITHIN = 60
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


class Uncalculated:
    """Stands in a cell whose formula was saved without its value."""


class Formatted(float):
    """A workbook's number with the text that its cell shows, such as `20%` or `007`, in case it is a label."""

    text: str


@dataclass(frozen=True)
class Sheet:
    """The header and the rows below it, without blank rows. `delimiter` is empty for a workbook."""

    source: Source
    header: Row
    rows: list[Row]
    delimiter: str = ""


def read_sheet(data: bytes, name: str, score: Score, log: Log) -> Sheet:
    """Find the table in a file. Its header is the first of the top rows with the best `score`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an old .xls workbook, or one locked with a password"
        raise refuse(Place(Source(name), 1, 1), message, "Save it as a plain .xlsx or .csv file.")
    sheet = (
        _read_workbook(data, name, score, log) if data.startswith(b"PK\x03\x04") else _read_csv(data, name, score, log)
    )
    if sheet is None:
        remedy = "Head each column with a key, such as sd or means_1, and put one scenario in each row."
        raise refuse(Place(Source(name), 1, 1), "no row of the scenario table names a key", remedy)
    if not sheet.rows:
        raise refuse(
            Place(sheet.source, sheet.header[0], 1), "the scenario table is empty", "Add a row below the header."
        )
    return sheet


def blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and (not cell or cell.isspace()))


def _find_header(rows: list[Row], score: Score) -> tuple[tuple[int, int], int]:
    """The best row's score and position. Its width breaks ties, so that a title such as "Power" loses."""
    ranked = [
        ((score(cells), sum(not blank(c) for c in cells)), -at) for at, (_, cells) in enumerate(rows[:_HEADER_WITHIN])
    ]
    best, position = max(ranked, default=((0, 0), 0))
    return best, -position


def _sheet(rows: list[Row], source: Source, score: Score, delimiter: str = "") -> Sheet | None:
    (keys, _), position = _find_header(rows, score)
    return Sheet(source, rows[position], rows[position + 1 :], delimiter) if keys else None


def _read_csv(data: bytes, name: str, score: Score, log: Log) -> Sheet | None:
    text = decode(data, name, log)
    source = Source(name, text.split("\n"))
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    top = "\n".join(islice((line for line in source.lines if line.strip()), _HEADER_WITHIN))

    def fit(delimiter: str) -> tuple[int, int]:
        try:
            return _find_header(list(_csv_rows(top, delimiter, source, strict=False)), score)[0]
        except SpecError:
            return 0, 0

    delimiter = declared[1] if declared and declared[1] != '"' else max(";,\t|", key=fit)
    return _sheet(list(_csv_rows(text, delimiter, source, strict=True)), source, score, delimiter)


def _csv_rows(text: str, delimiter: str, source: Source, *, strict: bool) -> Iterator[Row]:
    padded = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE) if '" ' in text else text
    reader = csv.reader(io.StringIO(padded), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if not blank("".join(cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise refuse(
            Place(source, line, 1), f"row {line} is not valid CSV: {error}", "Check its quotation marks."
        ) from None


def _read_workbook(data: bytes, name: str, score: Score, log: Log) -> Sheet | None:
    place = Place(Source(name), 1, 1)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if sum(entry.file_size for entry in archive.infolist()) > limits.SCENARIO_BYTES:
                message = f"the scenario file unpacks to more than the limit of {limits.SCENARIO_BYTES // 10**6} MB"
                raise refuse(place, message, "Split the table, or sweep with ranges.")
            return _first_table(data, archive, place, score, log)
    except SpecError:
        raise
    except Exception:  # A damaged workbook fails in openpyxl, zlib or the XML parser, in many ways.
        message = "the file cannot be read as an xlsx workbook"
        raise refuse(place, message, "Open it in a spreadsheet, and save it again as .xlsx.") from None


def _first_table(data: bytes, archive: zipfile.ZipFile, place: Place, score: Score, log: Log) -> Sheet | None:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    fits = [_find_header(list(islice(_filled(_cells(sheet)), _HEADER_WITHIN)), score)[0][0] for sheet in visible]
    if not any(fits):
        return None
    sheet = visible[fits.index(max(fits))]
    if sum(map(bool, fits)) > 1:
        log.note(place, f"several sheets hold a table, and {sheet.title!r} was read", "Keep one table in a workbook.")
    cells = list(_cells(sheet))
    xml = archive.read(sheet._worksheet_path)
    if re.search(rb"<(?:\w+:)?f[ >]", xml):
        formulas = load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        _mark_uncalculated(cells, sheet, formulas)
    found = _sheet(list(_filled(iter(cells))), place.source, score)
    if found:
        _fill_merged(cells, _MERGED.findall(xml), found.header[0])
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


def _mark_uncalculated(cells: list[list[Any]], values: Any, formulas: Any) -> None:
    """A formula whose result is empty text has the type `str`. One with no type and no value was never calculated."""
    formulas.reset_dimensions()
    for row, value_cells, formula_cells in zip(cells, values.iter_rows(), formulas.iter_rows(), strict=True):
        for column, (value, formula) in enumerate(zip(value_cells, formula_cells, strict=True)):
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                row[column] = Uncalculated


def _fill_merged(cells: list[list[Any]], ranges: list[bytes], header: int) -> None:
    """A cell merged down several rows shows its value in each of them, so each gets it."""
    from openpyxl.utils import range_boundaries

    for reference in ranges:
        column, top, _, bottom = range_boundaries(reference.decode())
        if header < top <= len(cells) and column <= len(cells[top - 1]):
            for row in cells[top:bottom]:
                row.extend([None] * (column - len(row)))
                row[column - 1] = cells[top - 1][column - 1]
