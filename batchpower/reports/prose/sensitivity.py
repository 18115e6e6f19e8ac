"""What becomes of the planned study if one assumption is wrong."""

from collections.abc import Iterator

from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.focus import leading
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Grid, Heading, Paragraph, Part
from batchpower.reports.prose.findings import enrolled_by_group, finding
from batchpower.reports.prose.narrator import Narrator
from batchpower.reports.views import axis_column, axis_label, setting
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.planning.grid import Axis

# An assumption at one of its values, with the rows of the planned comparisons there.
Varied = tuple[Axis, int, list[Row]]


def sensitivity(digest: Digest) -> Iterator[Part]:
    """One assumption at a time, and then all of them together."""
    if not digest.varied:
        return
    yield Heading("Sensitivity")
    power = next(iter(digest.analysis.setup.enrolments), "")
    if digest.planned and digest.planned["status"] == "ok":
        varied = list(_varied(digest))
        if text := _powers(digest, varied, power or "power" * (digest.answer.name == "power")):
            yield Paragraph(text)
        yield _table(digest, varied, power)
    yield Paragraph(finding(digest)[0], style="note")


def _varied(digest: Digest) -> Iterator[Varied]:
    analysis, groups = digest.analysis, digest.by_assumptions()
    planned = [analysis.planned_at[key] for key in digest.varied]

    def comparison(row: Row) -> list[int]:
        return [at for key, at in sorted(digest.position_of(row).items()) if key not in digest.varied]

    compared = [comparison(row) for row in digest.focus]
    for place, axis in enumerate(analysis.assumptions):
        for at in digest.varied[axis.key].tolist():
            rows = groups[(*planned[:place], at, *planned[place + 1 :])]
            yield axis, at, [row for row in rows if comparison(row) in compared] or rows


def _enrolled(rows: list[Row]) -> list[object]:
    return [(row.get("to_enrol") or row.get("group_sizes") or row.get("sizes"), row.get("clusters")) for row in rows]


def _least(rows: list[Row], name: str) -> float | None:
    values = [row[name] for row in rows]
    return None if None in values else min(values)


def _powers(digest: Digest, varied: list[Varied], name: str) -> str:
    """A target or a size is a choice and not an assumption, so it has no sentence."""
    if not name or (planned := _least(digest.focus, name)) is None:
        return ""
    cases: dict[str, list[str]] = {}
    for axis, at, rows in varied:
        moved = at != digest.analysis.planned_at[axis.key] and PARAMETERS[axis.key].role in (None, "planning")
        as_planned = name != "power" or _enrolled(rows) == _enrolled(digest.focus)
        if moved and as_planned and (power := _least(rows, name)) is not None:
            cases.setdefault(axis.key, []).append(f"{numbers.percent(power)} with {setting(axis, at)}")
    whose = "study's" if digest.analysis.role else "planned"
    size = "enrolment" if "n_total" in digest.columns else digest.design.counting.units
    weakest = " of the weakest comparison" * (len(digest.focus) > 1)
    sentences = [
        f"With the {whose} {size}, the power{weakest} is {numbers.percent(planned)} under the planned assumptions.",
        *(f"It would be {numbers.series(some)}." for some in cases.values()),
        "Each of these changes one assumption only." * (len(cases) > 1),
        Narrator(digest).about(digest.featured).design.held(),
    ]
    return " ".join(filter(None, sentences)) if cases else ""


def _table(digest: Digest, varied: list[Varied], power: str) -> Grid:
    analysis, finds = digest.analysis, digest.analysis.setup.question.finds_sizes
    differs = any(_enrolled(rows) != _enrolled(digest.focus) for *_, rows in varied if rows[0]["status"] == "ok")
    enrols = (finds or differs) and "n_total" in digest.columns
    counted = [digest.columns[name] for name in ("events", "clusters_total") if finds and name in digest.columns]
    shown = counted if enrols and finds else counted or [digest.answer]
    power = power or "power" * (digest.answer.name == "power" and digest.answer not in shown)
    powers = [digest.columns[power]] if power else []
    header = ["Input", "Value", *(column.title for column in powers)]
    header += [f"{column.title} needed" if finds else column.title for column in shown] + ["Enrolment needed"] * enrols
    lines = []
    for axis, at, rows in varied:
        row, planned = leading(analysis, rows), at == analysis.planned_at[axis.key]
        results = [numbers.cell(_least(rows, power), column) for column in powers]
        results += [numbers.in_row(row, column) for column in shown]
        if row["status"] != "ok":
            results = [*results[: len(powers)], row["status"], *[""] * len(header)][: len(header) - 2]
        elif enrols:
            results.append(numbers.given(sum(enrolled_by_group(rows))))
        name = axis_column(axis).title if at == digest.varied[axis.key][0] else ""
        lines.append([name, axis_label(axis, at) + " (planned)" * planned, *results])
    return Grid(header, lines, [False, False, *[True] * (len(header) - 2)])
