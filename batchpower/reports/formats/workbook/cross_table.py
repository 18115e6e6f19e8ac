"""The answer laid out over two axes, with a native Excel chart."""

from typing import Any

from openpyxl import Workbook
from openpyxl.chart import BarChart, Reference, ScatterChart, Series
from openpyxl.chart.reference import DummyWorksheet
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.utils import get_column_letter
from openpyxl.utils.escape import unescape

from batchpower.reports.digest import Digest
from batchpower.reports.figures.palette import COLORS
from batchpower.reports.formats.workbook import cells
from batchpower.reports.views import axis_column, axis_label, axis_value, is_numeric, lower, setting
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.grid import Axis

_MOST_COLUMNS = 40
_HEADER_ROW = 4


def add_cross_table(book: Workbook, digest: Digest) -> Any:
    """One line for each value of the plot's x and of any further axes, and one column for each value of its colour."""
    view, swept = digest.view, digest.analysis.grid.swept
    down = view.roles["x"]
    across = view.roles.get("color") or view.roles["panel"]
    whole = digest.complete and across.size <= _MOST_COLUMNS
    outer = [axis for axis in swept if axis.key not in (down.key, across.key) and (whole or axis.key in view.shown)]
    lines: dict[tuple[int, ...], dict[int, Any]] = {}
    styles: dict[tuple[tuple[int, ...], int], str] = {}
    for position, row in digest.positioned(None if whole else view):
        answer = _in_unit(row[digest.answer.name], digest.answer) if row["status"] == "ok" else row["status"]
        key = tuple(position[axis.key] for axis in (*outer, down))
        lines.setdefault(key, {})[position[across.key]] = answer
        styles[key, position[across.key]] = "planned" if row.get("planned") == "yes" else ""
    columns = sorted({at for line in lines.values() for at in line})
    keys = sorted(lines, key=lambda key: (key[:-1], axis_value(down, key[-1]) if is_numeric(down) else key[-1]))
    headings = [axis_column(axis).title for axis in (*outer, down)] + [setting(across, at) for at in columns]
    labels = [[_label(axis, at) for axis, at in zip((*outer, down), key, strict=True)] for key in keys]
    solved = [value for line in lines.values() for value in line.values() if not isinstance(value, str)]
    answers = cells.number_format(digest.answer, solved)
    lengths = [cells.shown_length("General", values) for values in zip(*labels, strict=True)]
    lengths += [cells.shown_length(answers, solved)] * len(columns)
    widths = [min(max(len(heading), length, 10) + 3, 90) for heading, length in zip(headings, lengths, strict=True)]
    sheet = cells.add_sheet(book, digest.analysis.name, widths, suffix=" grid", frozen=f"A{_HEADER_ROW + 1}")
    title = f"{digest.answer.title} by {lower(axis_column(down).label)} and {lower(axis_column(across).label)}"
    sheet.append([cells.cell(sheet, title, "title")])
    remarks = "The planned row is shaded blue. " * bool(view.planned) + ("" if whole else view.remarks())
    sheet.append([cells.cell(sheet, f"Analysis: {digest.analysis.name}. {remarks}", "note")])
    sheet.append([])
    texts = [not is_numeric(axis) for axis in (*outer, down)] + [False] * len(columns)
    sheet.append(
        [cells.cell(sheet, h, "header" if text else "number header") for h, text in zip(headings, texts, strict=True)]
    )
    for key, line in zip(keys, labels, strict=True):
        values = [lines[key].get(at) for at in columns]
        # An unsolved row is left empty and shaded, because a chart would draw its text as zero.
        answers_row = [
            cells.cell(sheet, None, "unsolved")
            if isinstance(v, str)
            else cells.cell(sheet, v, styles.get((key, at), ""), answers)
            for v, at in zip(values, columns, strict=True)
        ]
        sheet.append([cells.cell(sheet, label) for label in line] + answers_row)
    charted = sum(key[:-1] == keys[0][:-1] for key in keys)
    held = "; ".join(setting(axis, at) for axis, at in zip(outer, keys[0], strict=False))
    chart = _chart(sheet, down, len(outer) + 1, min(len(columns), len(COLORS)), charted)
    chart.title, chart.y_axis.title = f"{title} ({held})" if held else title, digest.answer.title
    chart.title.overlay = chart.x_axis.title.overlay = chart.y_axis.title.overlay = False
    chart.title.tx.rich.p[0].pPr.defRPr.sz = 1200
    if digest.answer.style == "power":
        chart.y_axis.number_format, chart.y_axis.scaling.min, chart.y_axis.scaling.max = "0%", 0, 1
        chart.y_axis.numFmt.sourceLinked = False
    sheet.add_chart(chart, f"{get_column_letter(len(headings) + 2)}{_HEADER_ROW + 1}")
    return sheet


def _label(axis: Axis, position: int) -> str | float:
    return _in_unit(axis_value(axis, position), axis_column(axis)) if is_numeric(axis) else axis_label(axis, position)


def _in_unit(value: Any, column: Column) -> Any:
    return value if value is None or column.factor == 1 else round(value * column.factor, 12)


def _chart(sheet: Any, down: Axis, x_column: int, series: int, rows: int) -> Any:
    sheet = DummyWorksheet(unescape(sheet.title))  # A chart names its sheet in plain text, without Excel's codes.
    chart = ScatterChart(scatterStyle="lineMarker") if is_numeric(down) else BarChart()
    x = Reference(sheet, x_column, _HEADER_ROW + 1, x_column, _HEADER_ROW + rows)
    for offset, color in zip(range(1, series + 1), (color.lstrip("#") for color in COLORS), strict=False):
        values = Reference(sheet, x_column + offset, _HEADER_ROW, x_column + offset, _HEADER_ROW + rows)
        line = Series(values, x if is_numeric(down) else None, title_from_data=True)
        if is_numeric(down):
            line.smooth, line.marker.symbol = False, "circle" if rows <= 30 else "none"
            line.graphicalProperties.line.solidFill, line.graphicalProperties.line.width = color, 22_000
            line.marker.graphicalProperties.solidFill = line.marker.graphicalProperties.line.solidFill = color
        else:
            line.graphicalProperties.solidFill, line.invertIfNegative = color, False
        chart.series.append(line)
    if not is_numeric(down):
        chart.set_categories(x)
    chart.x_axis.title, chart.x_axis.majorGridlines = axis_column(down).title, None
    chart.x_axis.delete = chart.y_axis.delete = chart.varyColors = chart.roundedCorners = False
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E4E8EC"))
    chart.legend.overlay = False  # Left unsaid, Excel draws it over the plot, as it leaves negative bars unfilled.
    chart.legend.position, chart.width, chart.height = "b", 20, 11
    return chart
