"""Numbers as a reader should see them. No power is ever rounded up to a target that it misses, or to 100%."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from batchpower.spec.keys.columns import Column
from batchpower.spec.reading.numerals import exact

_COUNTABLE = re.compile(r"(second|minute|hour|day|week|month|year|(\w+ )?point|unit|degree)s")


def _plain(value: float, digits: int) -> str:
    """Significant digits, with no exponent in the everyday range, and separators from 10,000 up."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value and not 1e-5 <= abs(value) < 1e15:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    places = max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    text = f"{value + 0.0:{',' if abs(value) >= 10_000 else ''}.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def number(value: float) -> str:
    """A computed value."""
    return _plain(value, 4)


def expected(value: float) -> str:
    """An expected count. A large one has no use for its fraction."""
    return f"about {given(round(value))}" if value >= 100 else _plain(value, 3)


def beside(value: float, references: Iterable[float]) -> str:
    """A computed value, with the further digits that keep its distance from a null value or a bound."""
    gaps = [abs(value - reference) for reference in references if math.isfinite(value) and value != reference]
    extra = math.floor(math.log10(abs(value))) - math.floor(math.log10(min(gaps))) - 1 if gaps and value else 0
    return _plain(value, 4 + min(max(extra, 0), 9))


def nulls(row: Mapping[str, Any]) -> list[float]:
    """Every value that a row's estimate is held against."""
    return row.get("nulls") or []


def hundredfold(text: str) -> str:
    """Each number of a phrase times 100, with the digits that it had."""
    return re.sub(
        r"\d[\d,.]*(e-?\d+)?(/\d+)?", lambda found: typed(float(Fraction(found[0].replace(",", "")) * 100)), text
    )


def typed(value: float) -> str:
    """A value that may have been typed or computed."""
    text = given(value)
    return text if "/" in text or float(f"{value:.10g}") == value else number(value)


def rounded_up(value: float) -> str:
    """A computed least value, which rounding must not lower."""
    scale = 10.0 ** (3 - math.floor(math.log10(value)))
    return number(math.ceil(value * scale - 1e-6) / scale)


def ratio(value: float) -> str:
    """A ratio as a regulator writes it."""
    return f"{100 * value:.2f}%" if 0.01 <= value < 1000 else number(value)


def with_unit(text: str, unit: str) -> str:
    if text in ("1", "-1") and _COUNTABLE.fullmatch(unit):
        unit = unit[:-1]
    return f"{text}{' ' if unit not in ('', '%', '°') else ''}{unit}"


def given(value: float) -> str:
    """An input: as it was typed, or as the fraction that a repeating decimal stands for."""
    if math.isinf(value) or float(f"{value:.10g}") == value:
        return _plain(value, 10)
    if float(f"{value:.12g}") == value and abs(value) >= 1000:
        return _plain(value, 12)
    fraction = exact(value)
    return str(fraction) if 1 < fraction.denominator <= 200 and abs(value) < 1 else _plain(value, 6)


def money(value: float) -> str:
    if 0 < abs(value) < 1 and round(value, 2) != round(value, 12):
        return _plain(value, 4)
    return f"{value:,.2f}".removesuffix(".00")


def share(value: float) -> str:
    """A target or a rate that the user gave, as a percentage."""
    return f"{_plain(100 * value, 10 if float(f'{value:.10g}') == value else 4)}%"


def _places(value: float, places: int, target: float | None) -> int:
    """Add digits while rounding would lift the value onto a whole percent, or carry it across the target."""
    while places < 9:
        shown = round(value, places)
        lifted = shown > value and round(shown, 2) == shown
        if not lifted and (target is None or (shown >= target) == (value >= target)):
            break
        places += 1
    return places


def percent(value: float, target: float | None = None) -> str:
    """An attained power, in a sentence."""
    value = round(value, 9)
    if value > 0.999 or value < 0.001:
        return "more than 99.9%" if value > 0.5 else "less than 0.1%"
    return f"{100 * value:.{_places(value, 3, target) - 2}f}%"


def power(value: float) -> str:
    """An attained power, in a table."""
    value = round(value, 9)
    if value > 0.9999 or value < 0.0001:
        return ">0.9999" if value > 0.5 else "<0.0001"
    return f"{value:.{_places(value, 4, None)}f}"


def p_value(value: float) -> str:
    return "<0.0001" if value < 0.0001 else power(value)


def p_relation(value: float, alpha: float) -> str:
    """A p-value in a sentence: "p = 0.0312" or "p < 0.0001". Rounding never takes it to the other side of alpha."""
    if value < 0.0001 and alpha < 0.0001:
        return f"p = {_plain(value, 4)}"
    for places in range(5, 13) if (round(value, 4) > alpha) != (value > alpha) else ():
        if (round(value, places) > alpha) == (value > alpha):
            return f"p = {value:.{places}f}"
    return re.sub(r"^([<>]?)", lambda sign: f"p {sign[1] or '='} ", p_value(value))


def round_off(value: float) -> float:
    """Drop the last digits, in which arithmetic on typed numbers has left its error."""
    return float(f"{value:.12g}")


def vector(values: Sequence[Any], each: Callable[[float], str] = given) -> str:
    return "[" + ", ".join(vector(v, each) if isinstance(v, list) else each(v).replace(",", "") for v in values) + "]"


def series(values: Sequence[Any], each: Callable[[float], str] = given) -> str:
    """A list in a sentence: "1, 2 and 3". Semicolons separate names that hold commas."""
    words = [value if isinstance(value, str) else each(value) for value in values]
    comma = "; " if any(", " in word for word in words) else ", "
    last = "; and " if comma == "; " and len(words) > 2 else " and "
    return words[0] if len(words) == 1 else comma.join(words[:-1]) + last + words[-1]


def names(words: Sequence[str]) -> str:
    """The same, where a name may hold a conjunction of its own."""
    return "; ".join(words) if any(re.search(" (and|or) ", word) for word in words) else series(words)


def in_letters(value: int) -> str:
    return (
        ("two", "three", "four", "five", "six", "seven", "eight", "nine")[value - 2] if 1 < value < 10 else given(value)
    )


def count(value: float, noun: str, plural: str = "") -> str:
    return f"{given(value)} {noun if value == 1 else plural or noun + 's'}"


def level(value: float) -> str:
    """A nominal level, with the digits that a charter needs."""
    return _plain(value, 4 if value >= 0.001 else 3)


def bound(value: float) -> str:
    """A bound on z. A look that cannot stop has none."""
    return "none" if math.isinf(value) else f"{round(value, 3) + 0.0:.3f}"


_ESTIMATES = (
    "effect",
    "mean",
    "ratio",
    "slope",
    "risk_ratio",
    "rate_ratio",
    "hazard_ratio",
    "correlation",
    "standardized_effect",
    "ci_low",
    "ci_high",
)
_STYLES: dict[str, Callable[[float], str]] = {
    "number": number,
    "least": rounded_up,
    "input": given,
    "share": share,
    "points": lambda value: share(value).removesuffix("%"),
    "money": money,
    "power": power,
    "p": p_value,
    "level": level,
    "bound": bound,
    "fixed": lambda value: given(value) if value else "free",
    "code": lambda value: str(int(value)),
}


def in_row(row: Mapping[str, Any], column: Column) -> str:
    """A row's value of a column. An estimate keeps the digits that set it apart from the null."""
    value = row[column.name]
    if value is None and column.name == "contrast":
        return row.get("term") or ""
    if column.style == "number" and column.name in _ESTIMATES and value is not None:
        return beside(value, nulls(row))
    return cell(value, column)


def cell(value: Any, column: Column) -> str:
    """A value of a column, as a table shows it."""
    if value is None or isinstance(value, str):
        return (value or "").replace('"free"', "free") if column.style == "fixed" else value or ""
    style = _STYLES[column.style]
    return vector(value, style) if isinstance(value, list) else style(value)


def rate(value: float) -> str:
    """An error rate, to three significant digits."""
    return given(float(f"{value:.3g}"))
