"""Drawing with Matplotlib in one style, to the same bytes every time."""

import io
import logging
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import matplotlib.style
from matplotlib import figure as figures
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D

from batchpower.reports.figures.palette import COLORS, MARKERS
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Figure
from batchpower.spec.keys.columns import Column

Drawn = tuple[Any, str] | None  # A figure and its caption, if there is something to draw.

_DPI = 160
_GREY = "#55616E"
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
_DRAWING = threading.Lock()
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": _GREY,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.labelsize": 10,
    "figure.titlesize": 11.5,
    "figure.titleweight": "bold",
    "grid.color": "#E4E8EC",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "batchpower",
    "text.parse_math": False,
}


class Sheet(figures.Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()


@contextmanager
def style() -> Iterator[None]:
    """Ignore the user's own Matplotlib settings, and its warnings about glyphs that its font lacks.

    Both belong to the whole process, so threads take turns.
    """
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def wrap(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="…")


def panels(count: int, *, bars: float = 0) -> tuple[Any, list[Any]]:
    """A figure of panels with shared scales. `bars` is how many lines of categories must fit down a panel."""
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    height = min(1.6 + rows * max(0.32 * bars, 0.9), 10) if bars else 1.4 + 2.9 * rows
    figure = Sheet(figsize=(7.2 if columns == 1 else 8.6, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for position in range(count, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def line(
    ax: Any,
    points: Sequence[tuple[float, float]],
    series: int,
    *,
    joined: bool = True,
    dashed: bool = False,
    markers: bool = True,
) -> None:
    ax.plot(
        [point[0] for point in points],
        [point[1] for point in points],
        color=COLORS[series],
        linestyle="none" if not joined else "--" if dashed else "-",
        linewidth=1.2 if dashed else 1.8,
        marker=MARKERS[series] if markers and (len(points) <= 30 or not joined) else "",
        markersize=5 if joined else 7,
    )


def ring(ax: Any, points: Sequence[tuple[float, float]], color: str = "black") -> None:
    """It is no line of the figure's, so a legend does not count it."""
    if points:
        ax.scatter(*zip(*points, strict=True), s=190, facecolors="none", edgecolors=color, linewidths=1.6, zorder=4)


def line_end(ax: Any, x: float, marker: str, text: str) -> None:
    ax.plot([x], [0], color=COLORS[0], marker=marker, markersize=12 if marker == "|" else 8, markeredgewidth=1.8)
    ax.annotate(text, (x, 0), xytext=(0, -20), textcoords="offset points", ha="center", color=COLORS[0], bbox=_BACKING)


def point(ax: Any, x: float, y: float, text: str, *, above: bool = False) -> None:
    ax.plot([x], [y], color=COLORS[1], marker="o", markersize=8, zorder=3)
    place = {"xytext": (0, 9), "ha": "center"} if above else {"xytext": (8, -16)}
    ax.annotate(text, (x, y), textcoords="offset points", color=COLORS[1], weight="bold", bbox=_BACKING, **place)


def mark(ax: Any, side: str, value: float, text: str) -> None:
    """A labelled reference line at a value of the x or y axis."""
    (ax.axhline if side == "y" else ax.axvline)(value, color=_GREY, linestyle=":", linewidth=1.2)
    place, coordinates = (
        ((0, value), ("axes fraction", "data")) if side == "y" else ((value, 1), ("data", "axes fraction"))
    )
    align = {"ha": "left", "va": "bottom"} if side == "y" else {"ha": "left", "va": "top"}
    ax.annotate(
        text, place, xycoords=coordinates, xytext=(2, 2), textcoords="offset points", color=_GREY, size=8.5, **align
    )


def tick_text(column: Column, value: float, _position: int | None = None) -> str:
    shown = numbers.share if column.style in ("power", "share") else numbers.given
    return shown(float(f"{value * column.factor:.9g}") if abs(value) > 1e-15 else 0)


def scale(ax: Any, side: str, column: Column, *, zoom: bool = False) -> None:
    axis = ax.xaxis if side == "x" else ax.yaxis
    axis.set_major_formatter(ticker.FuncFormatter(partial(tick_text, column)))
    whole = column.kind == "whole"
    axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2 - whole))
    if column.style == "power" and not zoom:
        ax.set(**{f"{side}lim": (0, 1.02)})


def categories(ax: Any, labels: Sequence[str]) -> None:
    ax.set_yticks(range(len(labels)), [wrap(label, 30) for label in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)


def label(axes: Sequence[Any], x: str, y: str) -> None:
    for ax in axes:
        place = ax.get_subplotspec()
        ax.set(xlabel=x if place.is_last_row() else "", ylabel=y if place.is_first_col() else "")


def legend(figure: Any, labels: Sequence[str], title: str, lines: Sequence[Any] = ()) -> None:
    handles = list(lines) or [
        Line2D([], [], color=color, marker=marker) for color, marker, _ in zip(COLORS, MARKERS, labels, strict=False)
    ]
    figure.legend(handles, [wrap(label, 24) for label in labels], title=wrap(title, 18), loc="outside right center")


def footnote(figure: Any, text: str) -> None:
    """A figure that is pasted elsewhere loses its caption, so what it leaves out is also written on it."""
    if text.strip():
        figure.supxlabel(wrap(text, 110), size=8.5, color=_GREY)


def save(figure: Any, caption: str, stem: str) -> Figure:
    """Lay the figure out once. While it has a layout engine, every file costs a further drawing."""
    png, svg = io.BytesIO(), io.BytesIO()
    figure.set_dpi(_DPI)
    FigureCanvasAgg(figure)
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=_DPI, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    figure.savefig(svg, format="svg", dpi=_DPI, metadata={"Date": None, "Creator": None})
    return Figure(stem, caption.strip(), png.getvalue(), svg.getvalue())
