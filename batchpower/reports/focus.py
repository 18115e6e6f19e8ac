"""The one row that speaks for a study's comparisons."""

import numpy as np

from batchpower.arrays import ties
from batchpower.core.table import Row
from batchpower.spec.keys.parameters import CONTRAST_KEYS
from batchpower.spec.planning.analysis import Analysis


def is_family(analysis: Analysis) -> bool:
    """Whether its contrasts are comparisons that one study makes, and not ways to analyse it that are being tried."""
    axes = [axis for axis in analysis.grid.swept if axis.key in CONTRAST_KEYS]
    named = "adjust" in analysis.setup.keys or any("contrast_label" in axis.values for axis in axes)
    return bool(axes) and (named or bool(analysis.role or analysis.setup.planned)) and not analysis.setup.has_terms


def leading(analysis: Analysis, rows: list[Row]) -> Row:
    """Of rows that differ only in their comparison: the first that is unsolved, or else the one that asks most.

    Where its answer serves them all, it has them as `together`, and is worded as the row of their weakest would be.
    """
    if unsolved := [row for row in rows if row["status"] != "ok"]:
        return unsolved[0]
    hardest = rows
    for score in (lambda row: row["demand"], lambda row: row.get("half_width") or -(row.get("power") or 0)):
        scores = np.nan_to_num(np.array([score(row) for row in hardest], dtype=float))
        hardest = [row for row, tie in zip(hardest, ties(scores, scores.max()), strict=True) if tie]
    row, setup = hardest[0], analysis.setup
    whole = len(rows) == setup.family.count > 1 and is_family(analysis) and row.get("power_type") in (None, "each")
    serves = all(np.less_equal(other["sizes"], row["sizes"]).all() for other in rows)
    ranked = setup.question.supplies != "margin" or row["alternative"] != "superiority"
    stated = all(np.isfinite(one.coefficients or np.nan).all() for one in setup.family.members.get("contrast", ()))
    if not (whole and serves and ranked and stated) or setup.question.observed or setup.question.free_sizes:
        return row
    label, together = setup.family.labels[rows.index(row)], {"together": rows, "power_type": "weakest"}
    return row | together | {"weakest_contrast": label, "equally_weak": len(hardest)}
