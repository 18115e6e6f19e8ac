"""How a notebook shows the table that `solve` returns: its answer first, where nobody has to scroll for it."""

import weakref
from typing import TYPE_CHECKING, Any

from batchpower.reports.counts import StatusCounts
from batchpower.spec.planning.analysis import Analysis

if TYPE_CHECKING:
    import pandas as pd


def with_answer_first(table: "pd.DataFrame", analysis: Analysis) -> "pd.DataFrame":
    """It stays a plain DataFrame, and whatever is made from it shows as any other does."""
    own, reference = table.columns, weakref.ref(table)

    def page() -> str | None:
        frame: Any = reference()
        if (whole := type(frame)._repr_html_(frame)) is None or not frame.columns.is_unique:
            return whole
        counts = StatusCounts(analysis)
        axes = [f"{axis.key}_label" if f"{axis.key}_label" in own else axis.name for axis in analysis.grid.swept]
        names = [*axes, counts.answer.name, *(column.name for column in counts.main_results()), "planned"]
        names += [name for name in frame.columns if name not in own]
        if "message" in frame and frame["message"].astype(bool).any():
            names += ["status", "message"]
        brief = frame[[name for name in dict.fromkeys(names) if name in frame]]._repr_html_()
        return f"{brief}<details><summary>All {frame.shape[1]} columns</summary>{whole}</details>"

    object.__setattr__(table, "_repr_html_", page)
    return table
