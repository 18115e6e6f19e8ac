"""The stopping bounds of a row that has interim looks."""

import numpy as np

from batchpower.reports.digest import Digest
from batchpower.reports.figures import canvas
from batchpower.reports.figures.canvas import Drawn
from batchpower.reports.figures.palette import COLORS
from batchpower.reports.prose import numbers
from batchpower.reports.prose.findings import which_row

# A bound beyond this would flatten the others.
_FURTHEST = 8.0
_MOST_LABELLED = 8


def bounds(digest: Digest) -> Drawn:
    row = digest.featured
    sizes, upper = np.array(row.get("size_by_look") or []), np.array(row.get("efficacy_z") or [])
    if len(sizes) < 2:
        return None
    lines = {"Stop for efficacy": upper}
    if row.get("futility_z"):
        lines["Stop for futility"] = np.append(row["futility_z"], upper[-1])
    elif row["side"] == "two-sided":
        lines["Stop for an effect the other way"] = -upper
    figure, (ax,) = canvas.panels(1)
    for series, values in enumerate(lines.values()):
        shown = np.where(np.abs(values) <= _FURTHEST, values, np.nan)
        canvas.line(ax, list(zip(sizes, shown, strict=True)), series)
        for size, value in zip(sizes, shown, strict=True) if len(sizes) <= _MOST_LABELLED else ():
            if not (series and value == upper[-1]):
                place = {"xytext": (0, -15 if series else 8), "textcoords": "offset points", "ha": "center"}
                ax.annotate(f"{value:.2f}", (size, value), color=COLORS[series], size=9, **place)
    ax.lines[0].set_zorder(3)  # The last look has one bound, which is that for efficacy.
    canvas.legend(figure, list(lines), "", ax.lines)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.margins(y=0.15)
    ax.set_xlim(0, 1.08 * sizes[-1])
    if len(sizes) <= _MOST_LABELLED:
        ax.set_xticks(sizes, map(numbers.given, sizes))
    units = digest.analysis.wording.accrues
    canvas.label([ax], f"{units[0].upper()}{units[1:]} in total", "z, signed towards the alternative")
    figure.suptitle("Stopping bounds")
    far = any((np.isfinite(values) & (np.abs(values) > _FURTHEST)).any() for values in lines.values())
    remarks = f"Bounds beyond {_FURTHEST:g} are left out. " * far + which_row(digest, row)
    canvas.footnote(figure, remarks)
    return figure, f"The bounds on z at each look. The study may stop where z is beyond one. {remarks}"
