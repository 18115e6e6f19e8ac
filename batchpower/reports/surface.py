"""The answer over two dense axes, as an array for a heat map."""

from dataclasses import dataclass, replace

import numpy as np

from batchpower.arrays import Array
from batchpower.reports.views import MOST_SHOWN, View, evenly, is_numeric
from batchpower.spec.planning.analysis import Analysis


@dataclass(frozen=True)
class Surface:
    """`values` is panels by the view's colour axis by its x. An unsolved row is NaN."""

    view: View
    values: Array

    @classmethod
    def of(cls, analysis: Analysis, lines: View) -> "Surface | None":
        """None if the spec chose its colours, or lines can show every value, or scenarios move rows off the axes."""
        if "color" not in lines.roles or "color" in analysis.plot:
            return None
        x, y = lines.roles["x"], lines.roles["color"]
        overridden = {name for axis in analysis.grid.axes for name in axis.codes}
        if not all(is_numeric(a) and a.size > MOST_SHOWN["color"] and a.key not in overridden for a in (x, y)):
            return None
        view = replace(lines, shown=lines.shown | {y.key: evenly(y.size, MOST_SHOWN["x"], lines.planned.get(y.key))})
        panels = len(view.shown[view.roles["panel"].key]) if "panel" in view.roles else 1
        return cls(view, np.full((panels, len(view.shown[y.key]), len(view.shown[x.key])), np.nan))

    def add(self, positions: dict[str, Array], answers: Array) -> None:
        inside = self.view.covers(positions)
        slots = {
            role: np.searchsorted(self.view.shown[axis.key], positions[axis.key][inside])
            for role, axis in self.view.roles.items()
        }
        self.values[slots.get("panel", 0), slots["color"], slots["x"]] = answers[inside]
