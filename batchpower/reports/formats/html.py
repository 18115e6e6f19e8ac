"""The report as one self-contained page."""

import base64

from batchpower.reports.prose.content import APPENDIX, Report
from batchpower.reports.prose.phrases import environment


def render(report: Report, *, embedded: bool = False) -> str:
    """An `embedded` report is a fragment for another page, such as a notebook's, whose styles it leaves alone."""
    return (
        environment()
        .get_template("reports/formats/report.html")
        .render(
            report=report,
            embedded=embedded,
            appendix_title=APPENDIX,
            kind=lambda part: type(part).__name__,
            embed=lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
        )
    )
