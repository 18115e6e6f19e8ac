"""The Excel workbook. openpyxl writes its structure and its summary sheets, and the solved rows are streamed in."""

import errno
import io
import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from batchpower.core.table import Table
from batchpower.reports.counts import StatusCounts
from batchpower.reports.digest import Digest
from batchpower.reports.endpoints import endpoints_table
from batchpower.reports.formats.office import Insert, repack
from batchpower.reports.formats.workbook import bulk, cells
from batchpower.reports.formats.workbook.cross_table import add_cross_table
from batchpower.reports.formats.workbook.lines import add_endpoints, add_lines
from batchpower.reports.formats.workbook.spool import Held, Spool, in_temporary_folder
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Report
from batchpower.rows.layout import column_name, input_names
from batchpower.spec.reading.names import file_stem
from batchpower.spec.study import Study

SHEET_ROWS = 1_048_575  # Excel's limit, less the header.
DEFAULT_ROWS = 100_000
# The inputs that define a study even where they are only defaults.
_DEFINING = ("alpha", "alternative", "allocation", "test", "method", "boundary", "dropout")
_SHEET_END = b"</worksheet>"


class WorkbookWriter:
    """Unless `every_row` is asked for, an analysis of over DEFAULT_ROWS rows is left to its CSV file."""

    @in_temporary_folder()
    def __init__(self, study: Study, *, every_row: bool) -> None:
        self._given, self._table = study.given, endpoints_table(study)
        self.book, self.every_row = Workbook(write_only=True), every_row
        self.overview = cells.add_sheet(self.book, "Overview", (30, 44, 70, 13, 13, 26, 26))
        self.closing = {
            "Statements": cells.add_sheet(self.book, "Statements", (28, 11, 130, 60), frozen="A2"),
            "Columns": cells.add_sheet(self.book, "Columns", (24, 30, 100), frozen="A2"),
            "References": cells.add_sheet(self.book, "References", (22, 110), frozen="A2"),
        }
        self._endpoints = add_endpoints(self.book, self._table) if self._table else None
        self.data: dict[str, list[Any]] = {}
        self._spool = Spool()
        self._held = Held()
        self._bulk: list[tuple[Any, Insert]] = []

    @in_temporary_folder()
    def add(self, counts: StatusCounts, table: Table) -> None:
        total = counts.analysis.grid.rows
        if total > DEFAULT_ROWS and not self.every_row:
            return
        self._held.add(table, self._spool.add(table))
        if self._held.rows == total:
            for start in range(0, total, SHEET_ROWS):
                self._add_sheet(counts, self._held, range(start, min(start + SHEET_ROWS, total)))
            self._held = Held()

    def _add_sheet(self, counts: StatusCounts, held: Held, rows: range) -> None:
        """Write all of a data sheet but its rows, which are streamed into the saved file."""
        columns = list(counts.columns.values())
        extremes = [held.extremes[column.name] for column in columns]
        formats = list(map(cells.number_format, columns, extremes))
        widths = [
            min(max(len(column.heading) + 4, cells.shown_length(style, values)) + 3, 60)
            for column, style, values in zip(columns, formats, extremes, strict=True)
        ]
        sheet = cells.add_sheet(self.book, counts.analysis.name, widths, frozen="C2")
        self.data.setdefault(counts.analysis.name, []).append(sheet)
        cells.collapse(sheet, _collapsed(counts, held, self._given[counts.analysis.name]))
        cells.mark_planned(sheet, list(counts.columns), len(rows))
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
        sheet.append([cells.heading(sheet, column) for column in columns])
        styles = [cells.column_styles(sheet, style) for style in formats]
        self._bulk.append((sheet, bulk.insert(partial(self._spool.read, held, rows), styles, held.text_bytes)))

    def save(self, report: Report, digests: Sequence[Digest], path: Path) -> None:
        draft = self._draft(report, digests)
        repack(draft, path, {sheet.path.lstrip("/"): rows for sheet, rows in self._bulk})

    @in_temporary_folder()
    def _draft(self, report: Report, digests: Sequence[Digest]) -> io.BytesIO:
        """The workbook without its data rows. openpyxl holds each sheet in a temporary file until it is saved."""
        further = {digest.analysis.name: self._further_sheets(digest) for digest in digests}
        if not report.references:
            self.book.remove(self.closing.pop("References"))
        self._write_overview(report, digests, further)
        whole = report.study
        statements: list[Sequence[Any]] = [(whole.name, None, text) for text in whole.paragraphs] if whole else []
        statements += [
            row
            for section in report.analyses
            for row in ([(section.name, None, section.selection)] if section.selection else [])
            + ([(section.name, "planned", section.planned)] if section.planned else [])
            + [(section.name, *statement) for statement in section.statements]
        ]
        used = [column for digest in digests for column in digest.columns.values()]
        if self._table:
            used += [column for column in self._table.columns if column.name not in {one.name for one in used}]
        glossary = list(dict.fromkeys((one.heading, one.title, one.meaning.replace("`", "")) for one in used))
        _write_list(self.closing["Statements"], ("Analysis", "Row", "Statement", "Caution"), statements[:SHEET_ROWS])
        _write_list(self.closing["Columns"], ("Column", "Name in the report", "Meaning"), glossary)
        if report.references:
            _write_list(self.closing["References"], ("Source", "Reference"), report.references)
        order = [self.overview, *filter(None, [self._endpoints])]
        for name in (digest.analysis.name for digest in digests):
            order += self.data.get(name, []) + list(further[name].values())
        for position, sheet in enumerate([*order, *self.closing.values()]):
            self.book._sheets.insert(position, self.book._sheets.pop(self.book._sheets.index(sheet)))
        self.book.properties.title, self.book.properties.creator = report.title, "batchpower"
        for sheet in self.book.worksheets:
            _finish(sheet)
        self.book.save(draft := io.BytesIO())
        return draft

    def _further_sheets(self, digest: Digest) -> dict[str, Any]:
        """By the text of their links."""
        sheets = {"Cross-table and chart": add_cross_table(self.book, digest)} if digest.analysis.grid.swept[1:] else {}
        sheets |= {detail.title: add_lines(self.book, digest, detail) for detail in digest.details if detail.line}
        return {title: sheet for title, sheet in sheets.items() if sheet}

    def _write_overview(self, report: Report, digests: Sequence[Digest], further: dict[str, dict[str, Any]]) -> None:
        sheet = self.overview
        sheet.sheet_view.showGridLines = False
        for row in ([cells.cell(sheet, report.title, "title")], [cells.cell(sheet, report.byline, "note")], []):
            sheet.append(row)
        headings = ("Analysis", "Question", "Finding", "Rows", "Unsolved", "More")
        sheet.append(
            [cells.cell(sheet, text, "number header" if text in headings[3:5] else "header") for text in headings]
        )
        if whole := report.study:
            cells.fit_height(sheet, 5, (whole.name, whole.subject, whole.headline))
            texts = [cells.cell(sheet, text, "wrap") for text in (whole.subject, whole.headline)]
            sheet.append([cells.link(sheet, whole.name, self._endpoints), *texts])
        for number, (section, digest) in enumerate(zip(report.analyses, digests, strict=True), 5 + bool(whole)):
            name, rows = section.name, digest.analysis.grid.rows
            first, *continued = self.data.get(name, [None])
            headline = section.headline
            if first is None:
                headline += (
                    f" Its {numbers.given(rows)} rows are in {file_stem(name)}.csv. To have them here too, "
                    "ask for xlsx by name, with --format or output.formats."
                )
            cells.fit_height(sheet, number, (name, section.subject, headline))
            line = [cells.link(sheet, name, first) if first else cells.cell(sheet, name, "wrap")]
            line += [
                cells.cell(sheet, value, "wrap", "#,##0")
                for value in (section.subject, headline, rows, digest.unsolved)
            ]
            line += [cells.link(sheet, title, target) for title, target in further[name].items()]
            sheet.append(line + [cells.link(sheet, f"Rows continue: {more.title}", more) for more in continued])
        sheet.append([])
        for title, target in self.closing.items():
            sheet.append([cells.link(sheet, title, target)])
        for number, note in enumerate(report.notes, 6 + len(report.sections) + len(self.closing)):
            cells.fit_height(sheet, number, (None, None, note))
            sheet.append([cells.cell(sheet, text, "wrap") for text in ("Note on the spec", None, note)])

    def close(self) -> None:
        """Remove the temporary files of a workbook that was not saved."""
        with suppress(OSError):
            self._spool.close()
        for sheet in self.book.worksheets:
            if sheet._writer is not None:
                for step in (sheet._rows.close if sheet._rows else int, sheet._writer.close, sheet._writer.cleanup):
                    with suppress(Exception):
                        step()


def _finish(sheet: Any) -> None:
    """lxml says nothing when the last of a sheet does not fit on the disk, and the workbook would not open."""
    sheet.close()
    with Path(sheet._writer.out).open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - len(_SHEET_END), 0))
        if file.read() != _SHEET_END:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _collapsed(counts: StatusCounts, held: Held, given: Collection[str]) -> list[bool]:
    """Constant columns, but never an input that defines the study, the answer or a warning.

    A single row keeps all its results in view.
    """
    analysis = counts.analysis
    shown = held.varying | {counts.answer.name, "row", "status", "planned", *_DEFINING, *map(column_name, given)}
    shown |= {f"{key}_label" for key in given}
    inputs = {"analysis", *input_names(analysis)} - analysis.setup.supplied
    results = counts.columns if held.rows == 1 else [*(c.name for c in counts.main_results()), "message"]
    shown |= {name for name in results if name not in inputs and (name != "message" or held.extremes[name])}
    return [name not in shown - {"analysis"} for name in counts.columns]


def _write_list(sheet: Any, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    sheet.append([cells.cell(sheet, text, "header") for text in header])
    for number, row in enumerate(rows, 2):
        cells.fit_height(sheet, number, row)
        sheet.append([cells.cell(sheet, value, "wrap") for value in row])
