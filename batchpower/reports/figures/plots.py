"""The figures of an analysis."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.reports.digest import Digest
from batchpower.reports.figures import canvas
from batchpower.reports.figures.palette import COLORS
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Figure
from batchpower.reports.prose.narrator import Narrator
from batchpower.reports.views import View, axis_column, axis_label, evenly, is_numeric, lower, setting
from batchpower.rows.solve import power_curve
from batchpower.solvers.table import Row
from batchpower.spec.keys.columns import Column, describe
from batchpower.spec.planning.grid import Axis
from batchpower.spec.reading.names import file_stem
from batchpower.stat_tests import choose_test

Drawn = tuple[Any, str] | None  # A figure and its caption, if there is something to draw.
Points = list[tuple[int, Row]]  # A series: each row with its position along x.


def draw_figures(digest: Digest) -> list[Figure]:
    """A file stem has no dot before a letter, so the further figures' names cannot collide with another analysis's."""
    if not digest.extremes:
        return []
    plots = {"": _answer if digest.view.roles else _FIGURES[digest.question.figure]}
    plots |= {f".{name}": _FIGURES[name] for name in (*digest.question.figures, *digest.design.figures)}
    with canvas.style():
        drawn = ((suffix, plot(digest)) for suffix, plot in plots.items())
        return [canvas.save(*found, file_stem(digest.analysis.name) + suffix) for suffix, found in drawn if found]


def _axis_title(digest: Digest, column: Column) -> str:
    """A column that is in the outcome's unit names the outcome."""
    outcome = digest.analysis.wording.outcome * column.measured
    return canvas.wrap(replace(column, label=f"{column.label}, {outcome}").title if outcome else column.title, 48)


def _constant(digest: Digest, name: str) -> Any:
    values = {row.get(name) for row in digest.kept.values()}
    return values.pop() if len(values) == 1 else None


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
        "Solid: the formula. Dashed: the simulation. " * simulated
        + "Unsolved rows are left out. " * bool(digest.unsolved)
        + view.remarks()
    )

    def along(points: Points, name: str) -> list[tuple[float, float]]:
        """Each row at its own value of x, which a scenario may have overridden or displaced."""
        key = axis_column(x).name
        return sorted((row[key], _value(row, name)) for _, row in points if row[key] is not None)

    def draw(ax: Any, points: Points, series: int) -> None:
        if is_numeric(x):
            canvas.line(ax, along(points, answer.name), series)
            if simulated:
                canvas.line(ax, along(points, "sim_power"), series, dashed=True, markers=False)
        else:
            shift = 0.6 * ((series + 0.5) / count - 0.5)
            canvas.line(ax, [(_value(row, answer.name), slots[at] + shift) for at, row in points], series, joined=False)

    figure, axes = _faceted(digest, view, draw)
    side, noun = "y" if is_numeric(x) else "x", Narrator(digest).about().question.noun()
    level = {"power": 0.8, "p_value": _constant(digest, "alpha")}.get(answer.name)
    for ax in axes:
        canvas.scale(ax, side, answer)
        if is_numeric(x):
            canvas.scale(ax, "x", axis_column(x))
        else:
            canvas.categories(ax, [axis_label(x, at) for at in slots])
        if level:
            canvas.mark(ax, side, level, "80%" if answer.name == "power" else f"α = {numbers.given(level)}")
    title = noun[0].upper() + noun[1:] if answer.name != "p_value" else noun
    labels = (_axis_title(digest, axis_column(x)), _axis_title(digest, replace(answer, label=title)))
    canvas.label(axes, *(labels if is_numeric(x) else labels[::-1]))
    target = _constant(digest, "target_power")
    aim = f", for a power of {numbers.share(target)}" if target else ""
    figure.suptitle(canvas.wrap(f"{title} by {lower(axis_column(x).label)}{aim}", 70))
    canvas.footnote(figure, remarks)
    return (
        figure,
        f"{title} by {numbers.series([lower(axis_column(a).label) for a in view.roles.values()])}{aim}. {remarks}",
    )


def _curve(digest: Digest) -> Drawn:
    if (curve := power_curve(digest.analysis)) is None:
        return None
    row = digest.kept[0]
    column = digest.analysis.wording.describe(curve.against, computed=True)
    figure, (ax,) = canvas.panels(1)
    canvas.line(ax, list(zip(curve.x, curve.power, strict=True)), 0, markers=False)
    canvas.point(
        ax,
        curve.answer,
        row["power"],
        f"{numbers.in_row(row | {column.name: curve.answer}, column)}: {numbers.percent(row['power'])}",
    )
    if target := row.get("target_power"):
        canvas.mark(ax, "y", target, f"target {numbers.share(target)}")
    canvas.scale(ax, "x", column)
    canvas.scale(ax, "y", describe("power"))
    canvas.label([ax], _axis_title(digest, column), "Power")
    figure.suptitle(f"Power by {lower(column.label)}")
    grouped = curve.against == "n_total" and digest.analysis.setup.arms > 1
    return (
        figure,
        f"Power by {lower(column.label)}{', with the groups in proportion' * grouped}. The point is the answer.",
    )


def _interval(digest: Digest) -> Drawn:
    """An observed result has no power curve, so it shows its estimate and interval."""
    row = digest.kept[0]
    name = choose_test(row.get).estimate(digest.design, digest.analysis.setup)
    nulls = digest.design.null_values(row)
    marks = [value for value in (row["ci_low"], row["ci_high"], row[name], *nulls) if np.isfinite(value)]
    low, high = min(marks) - 0.25 * np.ptp(marks), max(marks) + 0.25 * np.ptp(marks)
    figure, (ax,) = canvas.panels(1, bars=1)
    canvas.line(ax, [(max(row["ci_low"], low), 0), (min(row["ci_high"], high), 0)], 0, markers=False)
    canvas.point(ax, row[name], 0, numbers.beside(row[name], nulls))
    for value in nulls:
        canvas.mark(ax, "x", value, f"{'bound' if len(nulls) > 1 else 'null'} {numbers.typed(value)}")
    ax.set(xlim=(low, high), ylim=(-1, 1), yticks=[])
    canvas.label([ax], _axis_title(digest, digest.columns[name]), "")
    figure.suptitle("Estimate and confidence interval")
    return figure, "The estimate, with the confidence interval that matches the test."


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
        if row["status"] == "ok":
            means = row.get("fitted_means") or [row["slope"] * (level - row["levels"][0]) for level in row["levels"]]
            lines.setdefault((row["slope"], tuple(sorted(zip(row["levels"], means, strict=True)))), row)
    keys = sorted(lines)
    shown = [keys[at] for at in evenly(len(keys), len(COLORS))]
    figure, (ax,) = canvas.panels(1)
    for series, key in enumerate(shown):
        canvas.line(ax, list(key[1]), series)
        if (row := lines[key]).get("fitted_se") and row.get("fitted_means"):
            ax.errorbar(
                row["levels"], row["fitted_means"], row["fitted_se"], fmt="none", ecolor=COLORS[series], capsize=3
            )
    for name in ("response_min", "response_max"):
        if (limit := _constant(digest, name)) is not None:
            canvas.mark(ax, "y", limit, lower(describe(name).label))
    alike = len({key[0] for key in shown}) < len(shown)
    canvas.legend(
        figure, [numbers.number(s) + (f", from {numbers.number(p[0][1])}" if alike else "") for s, p in shown], "Slope"
    )
    label = "Fitted mean" if "fitted_means" in digest.columns else "Change from the first level"
    canvas.label([ax], "Level", _axis_title(digest, replace(digest.columns["slope"], label=label)))
    figure.suptitle("Fitted line" + "s" * (len(shown) > 1))
    remarks = " Bars are one standard error." * ({"fitted_se", "fitted_means"} <= digest.columns.keys())
    return figure, f"The mean at each level, on the fitted line.{remarks}" + f" Shown: {len(shown)} of the lines." * (
        len(shown) < len(keys)
    )


# The figures that a question or a design can name.
_FIGURES: dict[str, Callable[[Digest], Drawn]] = {
    "curve": _curve,
    "interval": _interval,
    "frontier": _frontier,
    "fitted": _fitted,
}
