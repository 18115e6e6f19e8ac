"""Which axes a plot or a cross-table shows, and what their values are called."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, Text, missing_rows
from batchpower.core.table import Row
from batchpower.reports.prose import numbers
from batchpower.spec.keys.columns import Column, describe
from batchpower.spec.keys.parameters import ENROLMENT_KEYS, PARAMETERS, PLOT_ROLES
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.planning.grid import Axis

MOST_SHOWN = {"x": 100, "color": 7, "panel": 6}
_MOST_CATEGORIES = 28
# Keys that a reader expects along the horizontal axis, if they have enough values to draw a curve.
_NATURAL = ("n", "n_total", "budget")


def axis_column(axis: Axis) -> Column:
    return axis.described or describe(axis.name)


def is_numeric(axis: Axis) -> bool:
    return PARAMETERS[axis.key].rank == "scalar" and PARAMETERS[axis.key].numeric


def axis_value(axis: Axis, position: int) -> float:
    values = axis.column(axis.key, np.array([position]))
    assert not isinstance(values, Text)
    return float(values[0])


def axis_label(axis: Axis, position: int) -> str:
    """The value's label if it has one, and else the value."""
    for name in (f"{axis.key}_label", axis.key):
        if name in axis.values:
            values = axis.column(name, np.array([position]))
            if not isinstance(values, Text):
                own = values[0][~np.isnan(values[0])] if values.ndim == 2 else values[0]
                return "" if missing_rows(values)[0] else numbers.cell(own.tolist(), axis_column(axis))
            if values.at(0):
                return values.at(0)
    return ""


def row_label(axis: Axis, row: Row) -> str:
    """The same for a row, whose scenario may have overridden the axis."""
    column = axis_column(axis)
    return row.get(f"{axis.key}_label") or numbers.cell(row[column.name], column)


def lower(label: str) -> str:
    """A column's label inside a sentence. Abbreviations keep their capitals."""
    return label[0].lower() + label[1:] if label[1:2].islower() and not label.startswith("Cohen") else label


def setting(axis: Axis, position: int) -> str:
    return stated(axis, axis_label(axis, position))


def stated(axis: Axis, value: str) -> str:
    """An axis at one value: "SD = 12 mmHg"."""
    column = axis_column(axis)
    return f"{lower(column.label)} = {numbers.with_unit(value, column.unit if is_numeric(axis) else '')}"


def evenly(size: int, most: int, wanted: int | None = None) -> Array:
    """At most `most` positions, with the first and the last among them. One that is `wanted` replaces the nearest."""
    positions = np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(np.int64))
    if wanted is not None:
        positions[np.abs(positions - wanted).argmin()] = wanted
    return positions


def _rank(axis: Axis) -> tuple[int, ...]:
    """Lower for an axis that is more worth showing."""
    curved = is_numeric(axis) and axis.size > 2
    return (
        axis.key in ENROLMENT_KEYS,
        not curved,
        not (curved and axis.key in _NATURAL),
        -axis.size,
        not is_numeric(axis),
    )


@dataclass(frozen=True)
class View:
    """The axis in each role, the positions that it shows, and the axes that are held at one value.

    That is the planned one, which every axis shows, or else the first.
    """

    roles: dict[str, Axis]
    shown: dict[str, Array]
    held: list[Axis]
    planned: dict[str, int]

    @classmethod
    def of(cls, analysis: Analysis, chosen: dict[str, str]) -> "View":
        """Fill the roles that were not `chosen`: the longest numeric axis runs along x."""
        axes = {axis.key: axis for axis in analysis.grid.swept}
        roles = {role: axes.pop(key) for role, key in chosen.items()}
        ranked = sorted(axes.values(), key=_rank)
        for role in PLOT_ROLES:
            if role not in roles and ranked:
                roles[role] = ranked.pop(0)
        if roles and "x" not in roles:
            roles["x"] = roles.pop("color" if "color" in roles else "panel")
        limits = MOST_SHOWN | ({"x": _MOST_CATEGORIES} if roles and not is_numeric(roles["x"]) else {})
        at = analysis.planned_at
        shown = {axis.key: evenly(axis.size, limits[role], at.get(axis.key)) for role, axis in roles.items()}
        return cls(roles, shown, ranked, at)

    def covers(self, positions: dict[str, Array]) -> Array:
        """Which rows are in view, given their positions on the swept axes."""
        masks = [np.isin(positions[key], shown) for key, shown in self.shown.items()]
        return np.logical_and.reduce(
            masks + [positions[axis.key] == self.planned.get(axis.key, 0) for axis in self.held]
        )

    def remarks(self) -> str:
        """What the view leaves out, as sentences."""
        held = [setting(axis, self.planned.get(axis.key, 0)) for axis in self.held]
        thinned = [
            f"{len(self.shown[axis.key])} of the {numbers.given(axis.size)} values of {lower(axis_column(axis).label)}"
            for axis in self.roles.values()
            if len(self.shown[axis.key]) < axis.size
        ]
        sentences = [f"Held fixed: {'; '.join(held)}."] if held else []
        return " ".join(sentences + ([f"Shown: {numbers.series(thinned)}."] if thinned else []))
