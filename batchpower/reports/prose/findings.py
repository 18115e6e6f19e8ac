"""What an analysis shows across its grid."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from batchpower.arrays import ties
from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.focus import is_family
from batchpower.reports.prose import numbers
from batchpower.reports.prose.narrator import Narrator
from batchpower.reports.prose.phrases import environment, one_line
from batchpower.reports.views import axis_column, lower, row_label, setting, stated
from batchpower.spec.keys.parameters import CONTRAST_KEYS
from batchpower.spec.planning.wording import Wording

_BREAK = re.compile(r"^\s*\|\s*$", re.MULTILINE)


def row_settings(digest: Digest, row: Row) -> str:
    """A row by the values of its swept inputs."""
    whole = row.get("power_type") not in (None, "each")
    hidden = CONTRAST_KEYS if "together" in row else ("contrast",)
    axes = [axis for axis in digest.analysis.grid.swept if row_label(axis, row) and not (whole and axis.key in hidden)]
    return "; ".join(stated(axis, row_label(axis, row.get("together", [row])[0])) for axis in axes)


def which_row(digest: Digest, row: Row) -> str:
    """For a table or a figure that shows one row of a grid."""
    which = f"row {row['row']} ({row_settings(digest, digest.kept.get(row['row'] - 1, row))})"
    return f"Shown: {which}{', as planned' * (row.get('planned') == 'yes')}." if digest.analysis.grid.rows > 1 else ""


def enrol(words: Wording, clusters: Sequence[float], subjects: Sequence[float], groups: Sequence[float] = ()) -> str:
    """Whom to enrol: "44 schools and 1100 pupils". The first two have one number or a range, or no clusters."""

    def some(ends: Sequence[float], one: str, many: str) -> str:
        return " to ".join(dict.fromkeys(map(numbers.given, ends))) + f" {one if max(ends) == 1 else many}"

    text = some(subjects, words.subject, words.subjects)
    if len(clusters):
        return f"{some(clusters, words.cluster, words.clusters)} and {text}"
    if len(set(groups)) > 1:
        return f"{text} ({words.arm}s of {numbers.series(groups)})"
    return f"{text} ({numbers.given(groups[0])} in each {words.arm})" if groups[1:] else text


def enrolled_by_group(rows: list[Row]) -> list[float]:
    """What serves all of these solved rows."""
    return np.max([row.get("to_enrol") or row["group_sizes"] for row in rows], axis=0).tolist()


def _to_enrol(digest: Digest, planned: Row | None) -> str:
    """Empty where the answer says it already, or where the sizes are not found."""
    analysis, clustered = digest.analysis, digest.analysis.setup.clustered
    allowed = "dropout" in digest.columns and (planned or digest.answer.name != "n_enrolled" or is_family(analysis))
    several = planned and "together" not in planned and digest.focus[1:] and "n_total" in digest.columns
    if not analysis.setup.question.finds_sizes or not (clustered or allowed or several):
        return ""
    if planned:
        groups, units = enrolled_by_group(digest.focus), np.max([row["sizes"] for row in digest.focus], axis=0)
        return enrol(analysis.wording, [units.sum()] * clustered, [sum(groups)], groups)
    names = ("clusters_total", "n_enrolled" if "n_enrolled" in digest.columns else "n_total")
    clusters, subjects = (digest.ranges[name] for name in names)
    if is_family(analysis) and not digest.complete:
        return "at most " + enrol(analysis.wording, clusters[1:] * clustered, subjects[1:])
    if is_family(analysis):  # A study has the size of its most demanding comparison.
        solved = [rows for rows in digest.by_assumptions().values() if all(row["status"] == "ok" for row in rows)]
        totals = [[max(row.get(name) or 0 for row in rows) for rows in solved] for name in names]
        if not solved:
            return ""
        clusters, subjects = ((min(some), max(some)) for some in totals)
    return enrol(analysis.wording, clusters * clustered, subjects)


def finding(digest: Digest, planned: Row | None = None) -> tuple[str, str]:
    """The headline of an analysis's grid, or of the row that is the study, and the sentences that follow it."""
    narrator, answer = Narrator(digest), digest.answer
    question, wording = narrator.overall().question, digest.analysis.wording
    rows = {name: digest.extremes[name][1] if digest.extremes else None for name in ("lowest", "highest", "hardest")}
    lead = digest.ranges["lead"]
    if planned:
        rows = dict.fromkeys(rows, planned if planned["status"] == "ok" else None)
        lead = (planned.get("lead") or np.nan,) * 2
    first_unsolved, hardest = planned or digest.first_unsolved, rows["hardest"] and narrator.about(rows["hardest"])
    weakest = planned and "together" in planned and not digest.analysis.setup.question.finds_sizes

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
            rows=1 if planned else digest.analysis.grid.rows,
            named=bool(digest.analysis.setup.planned),
            solved=digest.solved,
            unsolved=0 if planned else digest.unsolved,
            to_enrol=hardest and _to_enrol(digest, planned),
            said=answer.name == "n_enrolled" or (answer.name == "n_total" and "dropout" not in digest.columns),
            apart=is_family(digest.analysis)
            and digest.analysis.setup.question.finds_sizes
            and digest.analysis.setup.words["power_type"] == {"each"},
            alone=digest.analysis.role and not digest.analysis.lent,
            up_to=hardest and hardest.test.up_to(),
            weakest=hardest.test.success() if hardest and weakest else "",
            axes=len(digest.analysis.grid.swept),
            lead=hardest.design.lead(*lead) if hardest and not np.isnan(lead[0]) else "",
            question=question,
            noun=question.noun(),
            unit=numbers.with_unit("", wording.subjects if counts_subjects else answer.unit),
            outcome=wording.outcome,
            show=show,
            detail=lambda row: narrator.about(row).question.detail(),
            first_reason=first_unsolved["message"] if first_unsolved else "",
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
    if not is_family(digest.analysis) or not digest.extremes:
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
