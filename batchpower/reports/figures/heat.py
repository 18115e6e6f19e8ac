"""The answer over two dense axes, as a heat map."""

from typing import Any

import numpy as np
from matplotlib import colors, patheffects, ticker

from batchpower.arrays import Array
from batchpower.reports.digest import Digest
from batchpower.reports.figures import canvas
from batchpower.reports.figures.canvas import Drawn
from batchpower.reports.figures.titles import aim, axis_title, named_answer
from batchpower.reports.prose import numbers
from batchpower.reports.views import View, axis_column, axis_value, lower, setting
from batchpower.spec.keys.columns import Column

_WIDE_RANGE = 20  # The ratio of the answers from which their colours are on a logarithmic scale.
_HALO = [patheffects.withStroke(linewidth=3, foreground="white")]


def heat_map(digest: Digest) -> Drawn:
    assert digest.surface is not None
    view, values, answer = digest.surface.view, digest.surface.values, named_answer(digest)
    (x, across), (y, up) = _places(view, "x"), _places(view, "color")
    norm, target = _norm(values[np.isfinite(values)], answer), digest.level(digest.answer)
    levels = {target[0]: target[1]} if target else _round_levels(norm, answer)
    figure, axes = canvas.panels(len(values))
    for slot, ax in enumerate(axes):
        sheet = np.ma.masked_invalid(values[slot][np.ix_(up, across)])
        mesh = ax.pcolormesh(x, y, sheet, norm=norm, cmap="viridis", shading="nearest", rasterized=True)
        _contours(ax, x, y, sheet, levels, 1.8 if target else 0.8)
        panel = view.roles.get("panel")
        if view.planned and (not panel or view.shown[panel.key][slot] == view.planned[panel.key]):
            x_at, y_at = (axis_value(axis, view.planned[axis.key]) for axis in (view.roles["x"], view.roles["color"]))
            canvas.ring(ax, [(x_at, y_at)], "red")
        ax.grid(False)
        canvas.scale(ax, "x", axis_column(view.roles["x"]), zoom=True)
        canvas.scale(ax, "y", axis_column(view.roles["color"]), zoom=True)
        if panel:
            ax.set_title(canvas.wrap(setting(panel, int(view.shown[panel.key][slot])), 34))
    bar = figure.colorbar(mesh, ax=axes, label=axis_title(digest, answer), aspect=30, pad=0.03)
    bar.set_ticks(list(ticks := _round_levels(norm, answer)), labels=list(ticks.values()))
    bar.minorticks_off()
    shown = [axis_column(view.roles[role]) for role in ("x", "color")]
    canvas.label(axes, *(axis_title(digest, column) for column in shown))
    title = f"{answer.label} by {numbers.series([lower(column.label) for column in shown])}{aim(digest)}"
    figure.suptitle(canvas.wrap(title, 70))
    crossed = target and norm.vmin < target[0] < norm.vmax
    remarks = f"The line is at {target[1]}. " if target and crossed else ""
    remarks += "A ring marks each planned row. " * bool(view.planned)
    remarks += ("Unsolved rows are blank. " if np.isnan(values).any() else "") + view.remarks()
    canvas.footnote(figure, remarks)
    return figure, f"{title}. {remarks}"


def _places(view: View, role: str) -> tuple[Array, Array]:
    """An axis's values in rising order, and the slot of each."""
    axis = view.roles[role]
    return np.unique([axis_value(axis, at) for at in view.shown[axis.key].tolist()], return_index=True)


def _norm(solved: Array, answer: Column) -> Any:
    low, high = float(solved.min()), float(solved.max())
    if low == high:
        low, high = low - (abs(low) or 1) / 100, high + (abs(high) or 1) / 100
    wide = low > 0 and high > _WIDE_RANGE * low and answer.style not in ("power", "p")
    return (colors.LogNorm if wide else colors.Normalize)(low, high)


def _round_levels(norm: Any, answer: Column) -> dict[float, str]:
    low, high = norm.vmin, norm.vmax
    if isinstance(norm, colors.LogNorm):
        locator: ticker.Locator = ticker.LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,))
    else:
        locator = ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=answer.kind == "whole")
    found = (float(level) for level in locator.tick_values(low, high))
    return {level: canvas.tick_text(answer, level) for level in found if low <= level <= high}


def _contours(ax: Any, x: Array, y: Array, sheet: Any, levels: dict[float, str], width: float) -> None:
    crossed = [level for level in levels if sheet.count() and sheet.min() < level < sheet.max()]
    if crossed and min(sheet.shape) > 1:
        lines = ax.contour(x, y, sheet, crossed, colors="white", linewidths=width, linestyles="solid")
        for text in ax.clabel(lines, fmt=levels, fontsize=8.5, colors="black", inline=False):
            text.set_path_effects(_HALO)
