"""Numbers as people type and paste them. What could be read in two ways is refused."""

import math
import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from batchpower.spec.nodes import Node
from batchpower.spec.parameters import Parameter
from batchpower.spec.problems import Unreadable, quoted

_DECIMAL = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PLAIN = re.compile(rf"[+-]?{_DECIMAL}")
_FRACTION = re.compile(rf"([+-]?{_DECIMAL})/({_DECIMAL})")
_COMMA = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?%?")
_THOUSANDS = r"[+-]?[1-9]\d{0,2}(?:%s\d{3})+(?:[.,]\d+)?"
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒―﹣－", "-") | dict.fromkeys("⁄∕", "/") | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_QUOTES = "\"'“”„‘’"
# Amounts that people write with spaces between the thousands.
_LARGE = ("budget", "overhead", "max_n", "simulations")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])|[²³¹⁰-⁹]", "?", text)  # 1½ and 10³ must not turn into 11/2 and 103.
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = re.sub(r" ?([/:]) ?", r"\1", " ".join(text.split()).strip(_QUOTES)).replace(" %", "%")
    return re.sub(r"^([+-]) ", r"\1", text)


def looks_numeric(text: str) -> bool:
    return bool(re.match(r"[\[(\s]*(c\(|[+-]?\.?\d|[+-]?\.?(nan|inf)\b)", _tidy(text), re.IGNORECASE))


def read_number(value: Any, parameter: Parameter) -> float:
    """Read one number: a decimal, a fraction, or a percentage where the key is a share."""
    try:
        number = _from_text(value, parameter) if isinstance(value, str) else float(value)
    except (OverflowError, ZeroDivisionError):
        number = math.inf
    if not math.isfinite(number):
        raise Unreadable(f"must be a finite number, not {quoted(value) if isinstance(value, str) else number}")
    return number


def _from_text(typed: str, parameter: Parameter) -> float:
    if _PLAIN.fullmatch(typed):
        return float(typed)
    text = _tidy(typed)
    if _PLAIN.fullmatch(text):
        return float(text)
    if fraction := _FRACTION.fullmatch(text):
        return float(exact(float(fraction[1])) / exact(float(fraction[2])))
    if text.endswith("%") and _PLAIN.fullmatch(text[:-1]):
        if not parameter.share:
            raise Unreadable(f"is not a probability, so it cannot be {quoted(typed)}", "Write it as a plain number.")
        return float(exact(float(text[:-1])) / 100)
    if re.fullmatch(r"[+-]?\.?(nan|inf|infinity|∞)", text, re.IGNORECASE):
        return math.nan
    _refuse_commas(text)
    if span := re.fullmatch(rf"({_DECIMAL}) ?(?:-|:|\.\.|to) ?({_DECIMAL})", text):
        raise Unreadable(f"cannot be {quoted(typed)}", f"Write a range as {{from: {span[1]}, to: {span[2]}, by: 1}}.")
    raise Unreadable(f"must be a number, not {quoted(typed)}")


def _refuse_commas(text: str) -> None:
    grouped = re.fullmatch(_THOUSANDS % ",", text)
    if grouped or _COMMA.fullmatch(text):
        readings = [text.replace(",", ".")] if text.count(",") == 1 and "." not in text else []
        readings += [text.replace(",", "")] if grouped else []
        what = "a comma that could mark decimals, thousands or a list" if grouped else "a decimal comma"
        as_list = "" if re.search(r",0\d", text) else f", or a list as [{text.replace(',', ', ')}]"
        raise Unreadable(f"has {what} in {quoted(text)}", f"Write the number as {' or '.join(readings)}{as_list}.")


def split_list(typed: str, parameter: Parameter) -> list[str]:
    """Split a list that was typed with spaces, semicolons or commas, with or without brackets. One number stays one."""
    if _PLAIN.fullmatch(typed):
        return [typed]
    text = re.sub(r"^(?:c?\((.*)\)|\[(.*)\])$", lambda found: found[1] or found[2] or "", _tidy(typed))
    if parameter.rank == "scalar" and re.fullmatch(_THOUSANDS % " ", text):
        narrow = re.search(r"\d[\u00a0\u2009\u202f]\d", typed) and parameter.kind != "whole"
        if narrow or " 0" in text or parameter.key in _LARGE:
            remedy = f"Write one number as {text.replace(' ', '')}, or a list with commas."
            raise Unreadable(f"has a space that could mark thousands or a list in {quoted(typed)}", remedy)
    if re.search(r"[,;] ?[,;]", text):
        raise Unreadable(f"has an empty place in the list {quoted(typed)}", "Fill it in, or remove the extra comma.")
    pieces = [piece for piece in re.split(r" ?[,;] | ?;| ,| ", text.rstrip(",;")) if piece]
    if len(pieces) > 1:
        return pieces  # A comma left inside a piece is then a decimal comma, which `read_number` refuses.
    if parameter.key == "allocation" and ":" in text:
        return text.split(":")
    if parameter.rank == "scalar" or re.search(r",0\d", text):
        _refuse_commas(text)
    return text.split(",")


def check_list_commas(items: Sequence[Node]) -> None:
    """Refuse `[1,5, 2,5]` and `[0,05]`, where YAML has split decimal commas into separate items."""
    if not all(isinstance(item.value, str) and item.place.line for item in items):
        return
    starts = [0]
    for before, after in pairwise(items):
        tight = after.place[1:3] == (before.place.line, before.place.column + len(before.value) + 1)
        starts.append(starts[-1] + (not tight))
    runs = [
        ",".join(item.value for _, item in run) for _, run in groupby(zip(starts, items, strict=False), lambda p: p[0])
    ]
    joined = [_tidy(run) for run in runs if "," in run]
    for run in joined:
        spaced_elsewhere = len(runs) > 1 and all(_COMMA.fullmatch(other) for other in joined)
        if spaced_elsewhere or re.search(r"(^|,)[+-]?[1-9]?\d{0,2},0\d", run) or re.search(r"\d,\d+[ ;]", run):
            raise Unreadable(
                f"seems to have a decimal comma or a thousands separator in {quoted(run)}",
                f"Write decimals with a point ({run.replace(',', '.', 1)}), and a space after each comma of a list.",
            )


def exact(number: float) -> Fraction:
    """The decimal or simple fraction that a float stands for."""
    if not math.isfinite(number):
        raise OverflowError
    decimal = Fraction(repr(float(number)))
    if float(f"{number:.15g}") == number:
        return decimal
    simple = Fraction(number).limit_denominator(100_000)
    return simple if float(simple) == number else decimal


def show(number: float) -> str:
    return f"{number:.12g}"
