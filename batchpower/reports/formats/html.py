"""The report as one self-contained page."""

import base64

from batchpower.reports.prose.content import APPENDIX, Grid, Report
from batchpower.reports.prose.phrases import environment

_LONG_CELL = 32  # Characters, past which a cell may break anywhere, at a width of 13 em or more.


def render(report: Report, *, embedded: bool = False) -> str:
    """An `embedded` report is a fragment for another page, such as a notebook's, whose styles it leaves alone."""
    return (
        environment()
        .get_template("reports/formats/report.html")
        .render(
            report=report,
            embedded=embedded,
            appendix_title=APPENDIX,
            ems=_least_width,
            long_cell=_LONG_CELL,
            kind=lambda part: type(part).__name__,
            embed=lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
        )
    )


def _least_width(grid: Grid) -> int:
    """In ems of a wide font. Paper cannot scroll, so a table that is wider than the page gets smaller type."""

    def width(text: str) -> float:
        return 0.66 * max(map(len, text.split()), default=0)

    columns = zip(grid.header, *grid.rows, strict=True)
    return round(
        sum(
            1 + max([width(title), *(13 if len(cell) > _LONG_CELL else width(cell) for cell in cells)])
            for title, *cells in columns
        )
    )
