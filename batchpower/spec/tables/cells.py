"""What one cell of a table means, given how its file writes numbers."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from batchpower.spec.errors import Unreadable, quoted
from batchpower.spec.reading.numerals import looks_numeric
from batchpower.spec.reading.values import clean_text

RECALCULATE = "Open the workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it again."
_COMMA = re.compile(r"(?<![\d,.])(\d+),(\d+)(?![\d.]|,\d)")
_POINT = re.compile(r"\d*\.\d+")
# The common cell, which needs none of the checks: it has no mark, or not three digits after one.
_BEYOND_DOUBT = re.compile(r"-?\d+(?:[.,](?:\d\d?|\d{4,}))?")
_NUMERALS = re.compile(r"[\d\s.,;:/%'’()\[\]eE+−-]+")
_DATE = re.compile(r"\d-\d|\d/\d+/\d|\d\.\d\d?\.\d")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Uncalculated:
    """Stands in a cell whose formula was saved without its value, or with a placeholder for it."""


class Formatted(float):
    """A workbook's number with the text that its cell shows, such as `20%` or `007`, in case it is a label."""

    text: str


@dataclass(frozen=True)
class Notation:
    """The decimal marks that a file shows beyond doubt. `1,234` and `1.234` are read only when these explain them."""

    commas: bool
    points: bool
    delimiter: str

    @classmethod
    def of(cls, cells: Iterable[Any], delimiter: str) -> "Notation":
        text = "\n".join(cell for cell in cells if isinstance(cell, str))
        commas = any(not _GROUPED.fullmatch(found[0]) for found in _COMMA.finditer(text))
        return cls(commas, any(not _GROUPED.fullmatch(found[0]) for found in _POINT.finditer(text)), delimiter)

    def number(self, cell: Any) -> Any:
        """A cell that holds one number, with any decimal comma made a point."""
        if not isinstance(cell, str):
            return _stored(cell)
        if _BEYOND_DOUBT.fullmatch(text := cell.strip()):
            return text.replace(",", ".")
        if re.fullmatch(r"[+−-]?[1-9]\d{0,2}([\s'’]\d{3})+([.,]\d+)?", text):  # One cell, so these mark thousands.
            return re.sub(r"[\s'’]", "", text).replace(",", ".")
        if re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d+", text):
            return text.replace(".", "").replace(",", ".")
        if re.fullmatch(r"[+-]?\d{1,3}((,\d{3})+\.\d+|(,\d{3}){2,})", text):
            return text.replace(",", "")
        if grouped := _GROUPED.fullmatch(text.lstrip("+-−").rstrip("% \u00a0")):
            text = text.replace(grouped[0], self._settled(grouped[0]))
        return _COMMA.sub(r"\1.\2", text) if looks_numeric(text) else text

    def _settled(self, number: str) -> str:
        """Read `1,234` or `1.234` by the file's other numbers, and add a 0 so that it is not doubted again.

        Without such evidence the delimiter gives the likely mark, and round counts and amounts are left to be refused.
        """
        same, other = (self.commas, self.points) if "," in number else (self.points, self.commas)
        if same and not other:
            return f"{number}0"
        if not other and ("," in number) == (self.delimiter == ";"):
            return number
        remedy = f"Write {re.sub('[.,]', '', number)} or {number}0, and use one decimal mark throughout the table."
        raise Unreadable(f"could have decimals or thousands in {quoted(number)}", remedy)

    def numbers(self, cell: Any) -> Any:
        """A cell that holds a list. Its commas are decimal only where something else separates the numbers."""
        if not isinstance(cell, str):
            return _stored(cell)
        if self.commas and re.fullmatch(r"[+-]?\d+,\d+", cell.strip()):
            return self.number(cell)
        as_json = ", " in cell and not _COMMA.search(cell)
        if as_json or "], " in cell or not re.search(r"\d[,;]?\s+\S|[;:]", cell):
            return cell
        if self.delimiter == "," and not self.commas and ";" not in cell:
            return cell
        own = Notation.of([cell], self.delimiter)
        known = Notation(self.commas or own.commas, self.points or own.points, self.delimiter)
        return re.sub(r"\d+(?:[.,]\d+)+", lambda found: known.number(found[0]), cell)


def blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and (not cell or cell.isspace()))


def missing(cell: Any) -> bool:
    """Whether a cell that should hold a value has none. R writes that as `NA`."""
    return cell is None or (isinstance(cell, str) and cell.strip() in ("", "NA"))


def mostly_numbers(cells: Iterable[Any]) -> bool:
    """Whether most of the cells that have a value hold a number or a list of them."""
    kinds = [_is_number(cell) for cell in cells if not missing(cell)]
    return 2 * sum(kinds) > len(kinds)


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_NUMERALS.fullmatch(cell)) and not _DATE.search(cell) and looks_numeric(cell)
    return cell is Uncalculated or (isinstance(cell, int | float) and not isinstance(cell, bool))


def _stored(cell: Any) -> Any:
    if cell is Uncalculated:
        raise Unreadable("is a formula with no saved value", RECALCULATE)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        remedy = "A spreadsheet takes 1/3 for a date and 2:1 for a time. Format the cell as text, and type it again."
        raise Unreadable(f"is the date or time {as_text(cell)}", remedy)
    return str(cell) if isinstance(cell, bool) else cell


def as_text(cell: Any) -> str:
    """A label or a note, as the spreadsheet shows it."""
    if cell is None or cell is Uncalculated:
        return ""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, Formatted):
        return cell.text
    if isinstance(cell, bool):
        return str(cell).upper()
    text = f"{cell:.15g}" if isinstance(cell, float) else clean_text(str(cell))
    return text[1:] if re.match(r"'[=+\-@]", text) else text  # Our own CSV files guard such text with an apostrophe.
