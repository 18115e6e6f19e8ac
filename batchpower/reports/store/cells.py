"""When two cells of a CSV file count as the same, how far apart they are, and how to quote them."""

import json
import math
import re
from itertools import zip_longest
from typing import Any

from batchpower.spec.keys.columns import Column

RELATIVE = 1e-8
# Probabilities are also allowed the absolute accuracy to which they are computed.
ABSOLUTE = 1e-9
BLANK = hash("")
_FRACTION = re.compile(r"\d+\.\d+(?:e[-+]?\d+)?")
_LONGEST = 60


def same(stored: str, fresh: str, column: Column) -> bool:
    if stored == fresh or column.kind == "text":
        return stored == fresh
    try:
        if column.kind == "whole":
            return float(stored) == float(fresh)
        if column.kind == "vector":
            return _close(json.loads(stored), json.loads(fresh))
        return math.isclose(float(stored), float(fresh), rel_tol=RELATIVE, abs_tol=ABSOLUTE * (column.style == "power"))
    except (ValueError, TypeError):
        return False


def _close(stored: Any, fresh: Any) -> bool:
    if not isinstance(fresh, list):
        return (
            stored == fresh
            if fresh is None or (isinstance(fresh, int) and isinstance(stored, int))
            else math.isclose(stored, fresh, rel_tol=RELATIVE)
        )
    return len(stored) == len(fresh) and all(map(_close, stored, fresh))


def distance(stored: str, fresh: str) -> float:
    """That of two numbers, or the greatest within two vectors. Other cells have none."""
    try:
        pairs = zip(stored.strip("[]").split(","), fresh.strip("[]").split(","), strict=True)
        return max(0, *(abs(float(old) - float(new)) for old, new in pairs))
    except ValueError:
        return 0


def fingerprint(cell: str, column: Column) -> int:
    """Nine digits tell apart any two numbers that are not within the tolerance."""
    return hash(_rounded(cell, column, 9))


def shown(cell: str, column: Column, digits: int = 12) -> str:
    text = re.sub(r"\s", " ", _rounded(cell, column, digits))
    text = text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
    return f'"{text}"' if column.kind == "text" and re.search(r"[ ,]", text) else text or "nothing"


def from_to(stored: str, fresh: str, column: Column, digits: int = 12) -> str:
    """With as many more digits as it takes to see the difference, and a long cell from near where it differs."""
    while digits < 12 and _rounded(stored, column, digits) == _rounded(fresh, column, digits):
        digits += 1
    pair = [_rounded(cell, column, digits) for cell in (stored, fresh)]
    start = next((at for at, (old, new) in enumerate(zip_longest(*pair)) if old != new), 0)
    if start > _LONGEST - 10:
        pair = [f"...{cell[start - 20 :]}" for cell in pair]
    return "from {} to {}".format(*(shown(cell, column) for cell in pair))


def _rounded(cell: str, column: Column, digits: int) -> str:
    if column.kind == "text":
        return cell
    return _FRACTION.sub(lambda number: f"{float(number[0]):.{max(digits, number[0].index('.') + 1)}g}", cell)
