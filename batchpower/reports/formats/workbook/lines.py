"""The small tables that a workbook has as plain cells: vectors spread over lines, and a study's endpoints."""

from dataclasses import replace
from typing import Any

from openpyxl import Workbook

from batchpower.core.part import Detail
from batchpower.core.table import Row, Table
from batchpower.reports.digest import Digest
from batchpower.reports.formats.workbook import cells
from batchpower.reports.prose import numbers
from batchpower.reports.prose.tables import heading_of, lines_of
from batchpower.spec.keys.columns import Column

_HEADER_ROW = 4
_FORMATS = {"share": "0.0%", "bound": "0.0000", "level": "[<0.0001]0.00E+00;0.000000"}


def add_lines(book: Workbook, digest: Digest, detail: Detail) -> Any:
    """None if no row has any lines. The swept inputs come first, so that a reader can filter by them."""
    rows = [row for row in digest.kept.values() if row.get(detail.given)]
    if not rows:
        return None
    columns = [digest.columns[name] for name in detail.columns if name in digest.columns]
    inputs = [column for column in digest.varying_inputs(rows, 0) if column not in columns]
    lines = [
        [row["row"], *(_plain(row, column) for column in inputs), *line]
        for row in rows
        for line in lines_of(row, detail, columns)
    ]
    headings = ["Row", *map(heading_of, inputs), detail.line, *(column.title for column in columns)]
    first = len(headings) - len(columns)
    formats = ["General"] * first + [
        _FORMATS.get(column.style) or cells.number_format(replace(column, kind="number"), values)
        for column, values in zip(columns, list(zip(*lines, strict=True))[first:], strict=True)
    ]
    name, widths = digest.analysis.name, [min(max(len(heading), 8) + 4, 40) for heading in headings]
    sheet = cells.add_sheet(book, name, widths, suffix=f" {detail.line.lower()}s", frozen=f"A{_HEADER_ROW + 1}")
    some = "" if digest.complete else f" It has {len(rows):,} of the {numbers.given(digest.analysis.grid.rows)} rows."
    sheet.append([cells.cell(sheet, detail.title, "title")])
    sheet.append([cells.cell(sheet, f"Analysis: {name}. {detail.note}{some}", "note")])
    sheet.append([])
    sheet.append([cells.cell(sheet, heading, "number header") for heading in headings])
    for line in lines:
        sheet.append([cells.cell(sheet, value, "", style) for value, style in zip(line, formats, strict=True)])
    return sheet


def _plain(row: Row, column: Column) -> Any:
    value = row[column.name]
    return value * column.factor if isinstance(value, int | float) else numbers.cell(value, column)


def add_endpoints(book: Workbook, table: Table) -> Any:
    widths = [60 if column.name == "message" else max(len(column.heading), 16) + 4 for column in table.columns]
    sheet = cells.add_sheet(book, "Endpoints", widths, frozen="B2")
    sheet.append([cells.heading(sheet, column) for column in table.columns])
    formats = {column: cells.number_format(column, []) for column in table.columns}
    for row in table.rows():
        style = "" if row["status"] == "ok" else "unsolved"
        values = (None if row[column.name] is None else _plain(row, column) for column in formats)
        sheet.append(
            [cells.cell(sheet, value, style, one) for value, one in zip(values, formats.values(), strict=True)]
        )
    return sheet
