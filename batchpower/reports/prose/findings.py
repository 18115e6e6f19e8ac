"""What an analysis shows across its grid."""

import re
from collections import Counter

import numpy as np

from batchpower.arrays import ties
from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.prose import numbers
from batchpower.reports.prose.narrator import Narrator
from batchpower.reports.prose.phrases import environment, one_line
from batchpower.reports.views import axis_column, lower, row_label, setting, stated
from batchpower.spec.keys.parameters import CONTRAST_KEYS

_BREAK = re.compile(r"^\s*\|\s*$", re.MULTILINE)


def row_settings(digest: Digest, row: Row) -> str:
    """A row by the values of its swept inputs."""
    whole = row.get("power_type") not in (None, "each")
    axes = [
        axis for axis in digest.analysis.grid.swept if row_label(axis, row) and not (whole and axis.key == "contrast")
    ]
    return "; ".join(stated(axis, row_label(axis, row)) for axis in axes)


def which_row(digest: Digest, row: Row) -> str:
    """For a table or a figure that shows one row of a grid."""
    return f"Shown: row {row['row']} ({row_settings(digest, row)})." if digest.analysis.grid.rows > 1 else ""


def finding(digest: Digest) -> tuple[str, str]:
    """An analysis's headline, and the sentences that follow it."""
    narrator, answer = Narrator(digest), digest.answer
    question, wording = narrator.overall().question, digest.analysis.wording
    rows = {name: digest.extremes[name][1] if digest.extremes else None for name in ("lowest", "highest", "hardest")}

    def show(row: Row) -> str:
        return (
            numbers.percent(row[answer.name])
            if answer.style == "power"
            else numbers.in_row(row, answer).replace("<", "below ").replace(">", "above ")
        )

    def average(value: float) -> str:
        return show((rows["hardest"] or {}) | {answer.name: round(value) if answer.kind == "whole" else value})

    counts_subjects = answer.kind == "whole" and answer.name not in digest.design.leads
    influence = digest.strongest_influence()
    deciders, blockers = _deciders(digest) if question.deciding() else ([], [])
    text = (
        environment()
        .get_template("reports/prose/finding.j2")
        .render(
            rows=digest.analysis.grid.rows,
            solved=digest.solved,
            unsolved=digest.unsolved,
            axes=len(digest.analysis.grid.swept),
            lead="" if np.isnan(digest.lead[0]) else narrator.about(rows["hardest"] or {}).design.lead(*digest.lead),
            question=question,
            noun=question.noun(),
            unit=numbers.with_unit("", wording.subjects if counts_subjects else answer.unit),
            outcome=wording.outcome,
            show=show,
            detail=lambda row: narrator.about(row).question.detail(),
            first_reason=digest.first_unsolved["message"] if digest.first_unsolved else "",
            hardest_at=one_line(row_settings(digest, rows["hardest"])) if rows["hardest"] else "",
            influence=influence
            and {
                "label": lower(axis_column(influence.axis).label),
                "low": average(influence.low),
                "high": average(influence.high),
                "low_at": one_line(setting(influence.axis, influence.low_position)),
                "high_at": one_line(setting(influence.axis, influence.high_position)),
            },
            deciders=deciders,
            blockers=blockers,
            complete=digest.complete,
            tied=digest.tied,
            ranked=digest.question.ranks_rows(answer.name, digest.kept.values()),
            **rows,
        )
    )
    headline, rest = _BREAK.split(text, maxsplit=1)
    return one_line(headline), one_line(rest)


def _deciders(digest: Digest) -> tuple[list[tuple[tuple[str, ...], int]], list[str]]:
    """The hardest contrasts of a family, counted over the combinations of the other inputs, and the unsolved ones.

    Where one is unsolved, none decides, and where all tie, none is named. Of a large grid, only the most demanding row
    is known, and so only if it has no tie.
    """
    setup = digest.analysis.setup
    axes = [axis for axis in digest.analysis.grid.swept if axis.key in CONTRAST_KEYS]
    is_family = "adjust" in setup.keys or any("contrast_label" in axis.values for axis in axes)
    if not axes or not is_family or not digest.extremes or setup.has_terms:
        return [], []
    families: dict[tuple[int, ...], list[Row]] = {}
    overall, sized = digest.extremes["hardest"][1], setup.question.sized
    for position, row in digest.positioned() if digest.complete else [(digest.position_of(overall), overall)]:
        if row.get("power_type") in (None, "each") and (digest.complete or (not digest.unsolved and digest.tied == 1)):
            families.setdefault(tuple(at for key, at in position.items() if key not in CONTRAST_KEYS), []).append(row)

    def name(row: Row) -> str:
        return one_line(" by ".join(row_label(axis, row) for axis in axes))

    def hardest(rows: list[Row]) -> tuple[str, ...]:
        demand = np.array([row.get("half_width") or -row["power"] if sized else row["n_total"] for row in rows])
        tied = dict.fromkeys(name(row) for row, tie in zip(rows, ties(demand, demand.max()), strict=True) if tie)
        return () if len(tied) == len(set(map(name, rows))) > 1 else tuple(f"“{label}”" for label in tied)

    solved = (rows for rows in families.values() if all(row["status"] == "ok" for row in rows))
    unsolved = (row for rows in families.values() for row in rows if row["status"] == "unattainable")
    return Counter(map(hardest, solved)).most_common(), list(dict.fromkeys(f"“{name(row)}”" for row in unsolved))
