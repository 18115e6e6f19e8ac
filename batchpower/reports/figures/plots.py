"""The figures of an analysis."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.figures import canvas, single, survival
from batchpower.reports.figures.bounds import bounds
from batchpower.reports.figures.canvas import Drawn
from batchpower.reports.figures.heat import heat_map
from batchpower.reports.figures.palette import COLORS
from batchpower.reports.figures.titles import aim, axis_title, named_answer
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Figure
from batchpower.reports.views import View, axis_column, axis_label, evenly, is_numeric, lower, setting
from batchpower.spec.keys.columns import describe
from batchpower.spec.planning.grid import Axis
from batchpower.spec.reading.names import file_stem

Points = list[tuple[int, Row]]  # A series: each row with its position along x.


def _plots(digest: Digest) -> dict[str, Callable[[Digest], Drawn]]:
    """By suffix. A file stem has no dot before a letter, so the further figures cannot take another analysis's name."""
    if not digest.extremes:
        return {}
    dense = digest.surface is not None and np.isfinite(digest.surface.values).any()
    main = heat_map if dense else _answer if digest.view.roles else _FIGURES[digest.question.figure]
    return {"": main} | {suffix: _FIGURES[suffix[1:]] for suffix in digest.further_figures}


def draw_figures(digest: Digest) -> list[Figure]:
    with canvas.style():
        drawn = ((suffix, plot(digest)) for suffix, plot in _plots(digest).items())
        return [canvas.save(*found, file_stem(digest.analysis.name) + suffix) for suffix, found in drawn if found]


def live_figure(digest: Digest, suffix: str) -> Any:
    """One figure as Matplotlib's own object, or None. Its ticks are made now, so that they have our style."""
    with canvas.style():
        plot = _plots(digest).get(suffix)
        if not (found := plot and plot(digest)):
            return None
        found[0].draw_without_rendering()
        return found[0]


def _faceted(digest: Digest, view: View, draw: Callable[[Any, Points, int], None]) -> tuple[Any, list[Any]]:
    """Call `draw` for each colour of each panel."""
    color, panel = view.roles.get("color"), view.roles.get("panel")
    colors, panels = (view.shown[axis.key].tolist() if axis else [0] for axis in (color, panel))
    sideways = not is_numeric(view.roles["x"])
    figure, axes = canvas.panels(
        len(panels), bars=len(view.shown[view.roles["x"].key]) * (1 + len(colors)) / 2 * sideways
    )
    rows = digest.positioned(view)
    for ax, panel_at in zip(axes, panels, strict=True):
        if panel:
            ax.set_title(canvas.wrap(setting(panel, panel_at), 34))
        for series, color_at in enumerate(colors):
            wanted = {axis.key: at for axis, at in ((color, color_at), (panel, panel_at)) if axis}
            draw(ax, [(at[view.roles["x"].key], row) for at, row in rows if wanted.items() <= at.items()], series)
    if color:
        canvas.legend(figure, [axis_label(color, at) for at in colors], axis_column(color).title)
    return figure, axes


def _value(row: Row, name: str) -> float:
    return row[name] if row["status"] == "ok" and row[name] is not None else np.nan


def _answer(digest: Digest) -> Drawn:
    """The answer against the main swept input. Categories run down the side, where their labels have room."""
    view, answer = digest.view, digest.answer
    x: Axis = view.roles["x"]
    slots = {at: slot for slot, at in enumerate(view.shown[x.key].tolist())}
    count = len(view.shown[view.roles["color"].key]) if "color" in view.roles else 1

    simulated = answer.name == "power" and "sim_power" in digest.columns and is_numeric(x)
    remarks = (
        ("Solid: the formula. Dashed: the simulation. " if simulated else "")
        + ("A ring marks each planned row. " if view.planned else "")
        + ("Unsolved rows are left out. " if digest.unsolved else "")
        + view.remarks()
    )

    def along(points: Points, name: str) -> list[tuple[float, float]]:
        """Each row at its own value of x, which a scenario may have overridden or displaced."""
        key = axis_column(x).name
        return sorted((row[key], _value(row, name)) for _, row in points if row[key] is not None)

    def draw(ax: Any, points: Points, series: int) -> None:
        planned = [(at, row) for at, row in points if row.get("planned") == "yes"]
        if is_numeric(x):
            canvas.line(ax, along(points, answer.name), series)
            canvas.ring(ax, along(planned, answer.name))
            if simulated:
                canvas.line(ax, along(points, "sim_power"), series, dashed=True, markers=False)
        else:
            shift = 0.6 * ((series + 0.5) / count - 0.5)
            canvas.line(ax, [(_value(row, answer.name), slots[at] + shift) for at, row in points], series, joined=False)
            canvas.ring(ax, [(_value(row, answer.name), slots[at] + shift) for at, row in planned])

    figure, axes = _faceted(digest, view, draw)
    side, named, level = "y" if is_numeric(x) else "x", named_answer(digest), digest.level(answer)
    for ax in axes:
        canvas.scale(ax, side, answer)
        if is_numeric(x):
            canvas.scale(ax, "x", axis_column(x))
        else:
            canvas.categories(ax, [axis_label(x, at) for at in slots])
        if level:
            canvas.mark(ax, side, *level)
    labels = (axis_title(digest, axis_column(x)), axis_title(digest, named))
    canvas.label(axes, *(labels if is_numeric(x) else labels[::-1]))
    figure.suptitle(canvas.wrap(f"{named.label} by {lower(axis_column(x).label)}{aim(digest)}", 70))
    canvas.footnote(figure, remarks)
    inputs = numbers.series([lower(axis_column(axis).label) for axis in view.roles.values()])
    return figure, f"{named.label} by {inputs}{aim(digest)}. {remarks}"


def _frontier(digest: Digest) -> Drawn:
    if (view := digest.cost_view) is None:
        return None

    def draw(ax: Any, points: Points, series: int) -> None:
        for prefix in ("", "balanced_"):
            pairs = [(_value(row, f"{prefix}cost"), _value(row, f"{prefix}power")) for _, row in points]
            canvas.line(
                ax,
                sorted(pair for pair in pairs if not np.isnan(pair[0])),
                series,
                dashed=bool(prefix),
                markers=not prefix,
            )

    figure, axes = _faceted(digest, view, draw)
    for ax in axes:
        canvas.scale(ax, "x", describe("cost"))
        canvas.scale(ax, "y", describe("power"), zoom=True)
    canvas.label(axes, "Cost", "Power")
    figure.suptitle("Power against cost")
    remarks = f"Solid: the best design. Dashed: equal groups. {view.remarks()}"
    canvas.footnote(figure, remarks)
    return figure, f"Power against cost. {remarks}"


def _fitted(digest: Digest) -> Drawn:
    """The distinct lines of the grid. With no pivot given, they are drawn as changes from the first level."""
    lines: dict[tuple[Any, ...], Row] = {}
    for row in (digest.extremes["hardest"][1], *digest.kept.values()):
        if row["status"] == "ok" and row.get("slope") is not None:
            means = row.get("fitted_means") or [row["slope"] * (level - row["levels"][0]) for level in row["levels"]]
            lines.setdefault((row["slope"], tuple(sorted(zip(row["levels"], means, strict=True)))), row)
    if not (keys := sorted(lines)):
        return None
    shown = [keys[at] for at in evenly(len(keys), len(COLORS))]
    figure, (ax,) = canvas.panels(1)
    for series, key in enumerate(shown):
        canvas.line(ax, list(key[1]), series)
        if (row := lines[key]).get("fitted_se") and row.get("fitted_means"):
            ax.errorbar(
                row["levels"], row["fitted_means"], row["fitted_se"], fmt="none", ecolor=COLORS[series], capsize=3
            )
    for name in ("response_min", "response_max"):
        if (limit := digest.constant(name)) is not None:
            canvas.mark(ax, "y", limit, lower(describe(name).label))
    alike = len({key[0] for key in shown}) < len(shown)
    canvas.legend(
        figure, [numbers.number(s) + (f", from {numbers.number(p[0][1])}" if alike else "") for s, p in shown], "Slope"
    )
    label = "Fitted mean" if "fitted_means" in digest.columns else "Change from the first level"
    canvas.label([ax], "Level", axis_title(digest, replace(digest.columns["slope"], label=label)))
    figure.suptitle("Fitted line" + ("s" if len(shown) > 1 else ""))
    remarks = " Bars are one standard error." if {"fitted_se", "fitted_means"} <= digest.columns.keys() else ""
    return figure, f"The mean at each level, on the fitted line.{remarks}" + (
        f" Shown: {len(shown)} of the lines." if len(shown) < len(keys) else ""
    )


# The figures that a question or a design can name.
_FIGURES: dict[str, Callable[[Digest], Drawn]] = {
    "curve": single.curve,
    "interval": single.interval,
    "bounds": bounds,
    "frontier": _frontier,
    "fitted": _fitted,
    "survival": survival.curves,
    "events": survival.events,
}
