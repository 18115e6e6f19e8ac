"""Cells and sheets of a write-only workbook, with the look that all its sheets share."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.escape import unescape
from openpyxl.worksheet.hyperlink import Hyperlink

from batchpower.spec.keys.columns import Column

_NAME_LENGTH = 31
CELL_LENGTH = 32_767
OVERLONG = "(too long for a cell: see the CSV file)"
_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_NEEDS_CODE = re.compile(f"{_NOT_XML}|_(?=x[0-9A-Fa-f]{{4}}(?:_|{_NOT_XML}))")
_EXPLAINED = ("effect_size",)  # Names that a reader would take for something else.
_TOO_LONG = 1e15  # Excel keeps 15 digits.
_SCIENTIFIC = "0.000E+00"
_FORMATS = {
    "power": '[>0.9999]">0.9999";0.0000',
    "p": '[<0.0001]"<0.0001";0.0000',
    "code": "0",
}
_PLANNED = "DDEBF7"
_TOP = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)
STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"font": Font(name="Calibri", size=16, bold=True, color="1F4E79")},
    "note": {"font": Font(name="Calibri", size=10, italic=True, color="55616E")},
    "header": {
        "font": Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", fgColor="1F4E79"),
        "alignment": Alignment(horizontal="left", vertical="center", indent=1),
    },
    "wrap": {"alignment": _TOP},
    "link": {"font": Font(name="Calibri", size=11, color="0563C1", underline="single"), "alignment": _TOP},
    "planned": {"font": Font(name="Calibri", size=11, bold=True), "fill": PatternFill("solid", fgColor=_PLANNED)},
    "unsolved": {"fill": PatternFill("solid", fgColor="FBE9E4")},
}
STYLES["number header"] = STYLES["header"] | {"alignment": Alignment(horizontal="right", vertical="center")}
# On a data sheet, a centred heading serves both numbers and text, and stays clear of its filter button.
STYLES["filter header"] = STYLES["header"] | {"alignment": Alignment(horizontal="center", vertical="center")}


def number_format(column: Column, sample: Sequence[Any]) -> str:
    """A format that suits the column's kind, and the size of the numbers in it."""
    values = [abs(value) for value in sample if isinstance(value, int | float) and math.isfinite(value) and value]
    if column.kind in ("text", "vector"):
        return "@"
    if column.style in _FORMATS:
        return _FORMATS[column.style]
    if max(values, default=0) >= _TOO_LONG:
        return _SCIENTIFIC
    if column.kind == "whole" or (column.style == "money" and not any(value % 1 for value in values)):
        return "#,##0"
    if column.style == "money":
        return "#,##0.00"
    if column.style not in ("number", "least", "points") or not any(value % 1 for value in values):
        return "General"
    return _SCIENTIFIC if min(values) < 1e-4 else "0.000000" if min(values) < 0.1 else "#,##0.0000"


def shown_length(number_format: str, values: Sequence[Any]) -> int:
    """The most characters that the values take in a format. In a narrower column, a number shows as ###."""
    if number_format in ("General", _SCIENTIFIC):
        pattern = ".10g" if number_format == "General" else ".3E"
    else:
        pattern = f"{',' if ',' in number_format else ''}.{len(number_format.rpartition(';')[2].partition('.')[2])}f"
    texts = (value if isinstance(value, str) else format(value, pattern) for value in values if value is not None)
    return max([9, *map(len, texts)])


def _coded(text: str) -> str:
    """Excel reads _x0007_ as a character's code. So it holds what XML cannot, and text like it needs one for its _."""
    return _NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _length(text: str) -> int:
    """Excel counts UTF-16 units, of which an emoji has two."""
    return len(text.encode("utf-16-le")) // 2


def literal(text: str) -> str:
    """Text as a cell must hold it."""
    text = _coded(text)
    return text if _length(text) <= CELL_LENGTH else OVERLONG


def _fill(cell: Any, value: Any) -> Any:
    """Give a cell its value. Text stays text, whatever it starts with."""
    if isinstance(value, float) and math.isinf(value):
        value = str(value)
    if isinstance(value, str):
        cell.value = literal(value)
        cell.data_type = "s"
    else:
        cell.value = value
    return cell


def cell(sheet: Any, value: Any, style: str = "", number_format: str = "General") -> Any:
    made = WriteOnlyCell(sheet)
    made.number_format = number_format
    if number_format == "@":
        made.alignment = Alignment(horizontal="left", indent=1)
    for name, setting in STYLES[style].items():
        setattr(made, name, setting)
    if style == "wrap" and isinstance(value, int):
        made.alignment = Alignment(horizontal="right", vertical="top")
    return _fill(made, value)


def heading(sheet: Any, column: Column) -> Any:
    made = cell(sheet, column.heading, "filter header")
    if column.name in _EXPLAINED:
        made.comment = Comment(column.meaning.replace("`", ""), "batchpower", height=190, width=380)
    return made


def column_styles(sheet: Any, number_format: str) -> list[int]:
    """The styles of a data column's solved and unsolved cells. Among numbers, "inf" stands to the right as they do."""
    pair = [cell(sheet, None, style, number_format) for style in ("", "unsolved")]
    if number_format != "@":
        for made in pair:
            made.alignment = Alignment(horizontal="right")
    return [made.style_id for made in pair]


def link(sheet: Any, text: str, target: Any) -> Any:
    made = cell(sheet, text, "link")
    quoted = target.title.replace("'", "''")
    made.hyperlink = Hyperlink(ref="", location=f"'{quoted}'!A1")
    return made


def add_sheet(
    book: Workbook, name: str, widths: Sequence[float], *, suffix: str = "", frozen: str | None = None
) -> Any:
    """Add a sheet under the nearest name that is legal and not yet taken."""
    base = re.sub(r"[\[\]:*?/\\\s]+", " ", name).strip(" '") or "Sheet"
    taken = {unescape(title).casefold() for title in (*book.sheetnames, "History")}
    for attempt in range(1, len(taken) + 2):
        ending = suffix + (f" ({attempt})" if attempt > 1 else "")
        starts = (_coded(base[:end].rstrip(" '")) + ending for end in range(_NAME_LENGTH, 0, -1))
        title = next(start for start in starts if _length(start) <= _NAME_LENGTH)
        if unescape(title).casefold() not in taken:
            break
    sheet = book.create_sheet(title)
    set_widths(sheet, widths)
    sheet.freeze_panes = frozen
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    return sheet


def fit_height(sheet: Any, row: int, values: Sequence[Any]) -> None:
    """Make room for wrapped text before its row is written, since not every program fits a row on opening."""
    widths = [sheet.column_dimensions[get_column_letter(position + 1)].width for position in range(len(values))]
    lines = max(math.ceil(len(str(value or " ")) / (width - 4)) for value, width in zip(values, widths, strict=True))
    sheet.row_dimensions[row].height = min(15 * lines + 4, 409)


def collapse(sheet: Any, hidden: Sequence[bool]) -> None:
    """Fold each run of these columns into a group, whose button stands over the column after it."""
    for position, (before, own) in enumerate(pairwise([False, *hidden]), 1):
        dimension = sheet.column_dimensions[get_column_letter(position)]
        dimension.hidden, dimension.outlineLevel, dimension.collapsed = own, int(own), before and not own
    sheet.column_dimensions.max_outline = int(any(hidden))  # Without it, Excel shows no buttons.


def mark_planned(sheet: Any, names: list[str], rows: int) -> None:
    """A rule, and not a style, so that the mark stays with its row when the sheet is sorted."""
    if "planned" in names:
        column, last = (get_column_letter(place) for place in (names.index("planned") + 1, len(names)))
        rule = FormulaRule([f'${column}2="yes"'], font=Font(bold=True), fill=PatternFill(bgColor=_PLANNED))
        sheet.conditional_formatting.add(f"A2:{last}{rows + 1}", rule)


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    for position, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
