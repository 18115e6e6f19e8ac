"""The report as one self-contained page."""

import base64

from batchpower.reports.prose.content import Report
from batchpower.reports.prose.phrases import environment


def render(report: Report) -> str:
    return (
        environment()
        .get_template("reports/formats/report.html")
        .render(
            report=report,
            kind=lambda part: type(part).__name__,
            embed=lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
        )
    )
