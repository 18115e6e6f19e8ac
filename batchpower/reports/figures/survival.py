"""The figures of a plan for a time to an event. Of a grid, they show one row."""

from dataclasses import replace
from typing import Any

from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.figures import canvas
from batchpower.reports.figures.canvas import Drawn
from batchpower.reports.prose import numbers
from batchpower.reports.prose.findings import which_row
from batchpower.spec.keys.columns import Column

_FREE = Column("event_free", "number", "Free of the event", "", "power")


def _sheet(
    digest: Digest, row: Row, title: str, time: str, heights: Column, lines: dict[str, Any]
) -> tuple[Any, Any, str]:
    """One line for each name, over the study's time. The last result says which row it is."""
    figure, (ax,) = canvas.panels(1)
    times, column = row["course"]().times, replace(digest.columns["follow_up"], label=time)
    for series, values in enumerate(lines.values()):
        canvas.line(ax, list(zip(times, values, strict=True)), series, dashed=series == 1, markers=False)
    canvas.legend(figure, list(lines), "", ax.lines)
    canvas.scale(ax, "x", column)
    canvas.scale(ax, "y", heights, zoom=min(values[-1] for values in lines.values()) > 0.7)
    ax.set_xlim(left=0)
    canvas.label([ax], column.title, heights.title)
    figure.suptitle(title)
    which = which_row(digest, row)
    canvas.footnote(figure, which)
    return figure, ax, which


def _groups(digest: Digest, values: Any) -> dict[str, Any]:
    names = digest.analysis.group_names
    return dict(zip(names if len(set(names) - {"Both"}) == 2 else ("Group 1", "Group 2"), values.T, strict=True))


def curves(digest: Digest) -> Drawn:
    row = digest.featured
    lines = _groups(digest, row["course"]().event_free)
    figure, _, which = _sheet(digest, row, "Assumed survival curves", "Time since entry", _FREE, lines)
    return figure, f"The share of each group that is free of the event, up to the longest follow-up. {which}"


def events(digest: Digest) -> Drawn:
    row = digest.featured
    course = row["course"]()
    lines = _groups(digest, course.events) | {"Both": course.events.sum(axis=1)}
    title, heights = "Events expected over the study", digest.columns["expected_events"]
    figure, ax, which = _sheet(digest, row, title, "Time since the first entry", heights, lines)
    ax.set_ylim(bottom=0)
    if row.get("events"):
        canvas.mark(ax, "y", row["events"], f"{numbers.count(row['events'], 'event')} needed")
    if row["accrual_time"]:
        canvas.mark(ax, "x", row["accrual_time"], "last entry")
    return figure, f"The events expected from the first entry to the analysis. {which}"
