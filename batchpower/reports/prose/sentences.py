"""The statements and findings, from the templates and each design's own phrases."""

import math
import re
from collections import Counter, defaultdict
from functools import cache
from typing import Any

import jinja2

from batchpower.designs import DESIGNS
from batchpower.reports.digest import Digest
from batchpower.reports.prose import numbers
from batchpower.reports.views import axis_column, axis_label, lower, row_label, setting
from batchpower.solvers.table import Row
from batchpower.spec.keys.parameters import CONTRAST_KEYS, PARAMETERS, POLYNOMIALS
from batchpower.spec.planning.analysis import Analysis

_NOUNS = {
    "n_total": "total sample size",
    "n_enrolled": "enrolment",
    "cost": "least cost",
    "p_value": "p-value",
    "power": "power",
}
_DECIDING = {
    "sample_size": "decides the study's size",
    "power": "has the least power",
}
_BREAK = re.compile(r"^\s*\|\s*$", re.MULTILINE)


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("batchpower.reports"),
        autoescape=jinja2.select_autoescape(["html"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    formats = ("given", "number", "money", "share", "percent", "series", "vector", "count")
    templates.filters |= {name: getattr(numbers, name) for name in formats}
    templates.filters["round_off"] = lambda value: float(f"{value:.12g}")
    templates.filters["p_relation"] = lambda p: re.sub(r"^([<>]?)", lambda m: f"p {m[1] or '='} ", numbers.p_value(p))
    templates.globals |= {"number": numbers.number, "money": numbers.money}
    return templates


@cache
def _phrase(source: str) -> jinja2.Template:
    return environment().from_string(source)


def _one_line(text: str) -> str:
    return re.sub(r"[ \t\n]+", " ", text).strip()


class Narrator:
    """Words the rows of one analysis."""

    def __init__(self, analysis: Analysis) -> None:
        self.words = DESIGNS[analysis.setup.design].words
        setup, names = analysis.setup, analysis.group_names
        factors = " by ".join(f"{name} ({', '.join(levels)})" for name, levels in analysis.factors.items())
        listed = f" ({numbers.series(names)})" if names and not factors else ""
        groups = "one group" if setup.arms == 1 else f"{setup.arms} parallel groups"
        members = []
        if setup.words["power_type"] != {"each"}:  # Only a statement about the whole family lists its contrasts.
            contrasts = next(axis for axis in analysis.grid.axes if axis.key == "contrast")
            members = [axis_label(contrasts, at) for at in range(contrasts.size)]
        self.context: dict[str, Any] = {
            "setup": setup,
            "factors": factors,
            "names": listed,
            "groups": f"{groups} in a factorial layout of {factors}" if factors else groups + listed,
            "members": members,
            "group_name": lambda position: names[position] if names else f"group {position + 1}",
            "phrase": self._design_phrase,
            "symbol": lambda row: self._design_phrase("symbol", row),
            "label": _label,
            "coefficients": _coefficients,
            "sd_or_variance": _sd_or_variance,
        }

    def _design_phrase(self, name: str, row: Row) -> str:
        return _phrase(getattr(self.words, name)).render(self.context, r=row)

    def statement(self, row: Row) -> str:
        if row["status"] != "ok":
            return f"Not solved ({row['status']}). {row['message']}"
        template = environment().get_template("statement.j2")
        return _one_line(template.render(self.context, r=defaultdict(lambda: None, row)))


def _label(row: Row, key: str = "contrast") -> str:
    label = row[f"{key}_label"]
    return f" “{label.replace('_', ' ') if label in PARAMETERS[key].choices else label}”" if label else ""


def _coefficients(row: Row, key: str = "contrast") -> str:
    """Coefficients that the program worked out are rounded, unless they are whole."""
    worked_out = row[f"{key}_label"] in (*POLYNOMIALS, "most_powerful")
    return f"coefficients {numbers.series(row[key], numbers.number if worked_out else numbers.given)}"


def _sd_or_variance(row: Row) -> str:
    if row["variance"] is not None:
        return f"variance of {numbers.given(row['variance'])}"
    return f"standard deviation of {numbers.given(row['sd'])}"


def row_settings(digest: Digest, row: Row) -> str:
    """A row by the values of its swept inputs."""
    whole = row.get("power_type") in ("any", "all")
    axes = [
        axis for axis in digest.analysis.grid.swept if row_label(axis, row) and not (whole and axis.key == "contrast")
    ]
    return "; ".join(f"{lower(axis_column(axis).label)} = {row_label(axis, row)}" for axis in axes)


def answer_noun(digest: Digest) -> str:
    setup, answer = digest.analysis.setup, digest.answer
    if setup.question == "effect":
        kind = "largest tolerable" if setup.words["alternative"] == {"equivalence"} else "detectable"
        return f"{kind} {lower(answer.label)}"
    return "highest power" if setup.question == "max_power" else _NOUNS[answer.name]


def finding(digest: Digest) -> tuple[str, str]:
    """An analysis's headline, and the sentences that follow it."""
    setup, answer = digest.analysis.setup, digest.answer
    rows = {name: digest.extremes[name][1] if digest.extremes else None for name in ("lowest", "highest", "hardest")}

    def show(value: float) -> str:
        return (
            numbers.percent(value)
            if answer.name == "power"
            else numbers.cell(value, answer).replace("<", "below ").replace(">", "above ")
        )

    influence = digest.strongest_influence()
    text = (
        environment()
        .get_template("finding.j2")
        .render(
            rows=digest.analysis.grid.rows,
            solved=digest.solved,
            unsolved=digest.unsolved,
            axes=len(digest.analysis.grid.swept),
            observed=setup.question == "p_value",
            noun=answer_noun(digest),
            unit=" subjects" if answer.kind == "whole" else "",
            show=lambda row: show(row[answer.name]),
            detail=lambda row: _detail(row, digest),
            first_reason=digest.first_unsolved["message"] if digest.first_unsolved else "",
            hardest_at=_one_line(row_settings(digest, rows["hardest"])) if rows["hardest"] else "",
            influence=influence
            and {
                "label": lower(axis_column(influence.axis).label),
                "low": show(round(influence.low) if answer.kind == "whole" else influence.low),
                "high": show(round(influence.high) if answer.kind == "whole" else influence.high),
                "low_at": _one_line(setting(influence.axis, influence.low_position)),
                "high_at": _one_line(setting(influence.axis, influence.high_position)),
            },
            deciders=_deciders(digest),
            complete=digest.complete,
            # With a margin, whether a larger multiplier asks more depends on which way the means point.
            ranked=answer.name != "multiplier"
            or not any(row.get("null_value") or row.get("bounds") for row in digest.kept.values()),
            deciding=_DECIDING.get(setup.question),
            **rows,
        )
    )
    headline, rest = _BREAK.split(text, maxsplit=1)
    return _one_line(headline), _one_line(rest)


def _detail(row: Row, digest: Digest) -> str:
    """The sizes behind an answer, where the answer does not show them."""
    setup, sizes = digest.analysis.setup, row["group_sizes"]
    if setup.question == "p_value":
        return ""
    equal = len(set(sizes)) == 1
    groups = f"{numbers.given(sizes[0])} in each group" if equal else f"groups of {numbers.series(sizes)}"
    if digest.answer.name == "n_total":
        return f" ({groups})" if setup.arms > 1 else ""
    return f", with {numbers.count(row['n_total'], 'subject')}{' analysed' * (digest.answer.name == 'n_enrolled')}" + (
        f" ({groups})" if setup.arms > 1 else ""
    )


def _deciders(digest: Digest) -> list[tuple[str, int]]:
    """The hardest contrast of a family, counted over the combinations of the other inputs.

    One that cannot reach its target is the hardest of all. Of a large grid, only the most demanding row is known.
    """
    setup = digest.analysis.setup
    axes = [axis for axis in digest.analysis.grid.swept if axis.key in CONTRAST_KEYS]
    is_family = "adjust" in setup.keys or any("contrast_label" in axis.values for axis in axes)
    if not axes or not is_family or setup.question not in _DECIDING or not digest.extremes:
        return []
    hardest: dict[tuple[int, ...], tuple[tuple[float, float], Row]] = {}
    overall = digest.extremes["hardest"][1]
    for position, row in digest.positioned() if digest.complete else [(digest.position_of(overall), overall)]:
        if row["status"] != "invalid" and row.get("power_type") in (None, "each"):
            others = tuple(at for key, at in position.items() if key not in CONTRAST_KEYS)
            demand = (row["n_total"], -round(row["power"], 9)) if row["status"] == "ok" else (math.inf, 0)
            if others not in hardest or demand > hardest[others][0]:
                hardest[others] = demand, row
    names = (" by ".join(row_label(axis, row) for axis in axes) for _, row in hardest.values())
    return Counter(map(_one_line, names)).most_common()
