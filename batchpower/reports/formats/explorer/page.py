"""The explorer as one file, with Plotly's script from its Python package."""

import json
from collections.abc import Iterable
from importlib.resources import files

from plotly.offline import get_plotlyjs

from batchpower.reports.digest import Digest
from batchpower.reports.figures.palette import COLORS
from batchpower.reports.formats.explorer import sample as limits
from batchpower.reports.formats.explorer.data import describe
from batchpower.reports.formats.explorer.sample import Sample
from batchpower.reports.prose.content import Report
from batchpower.reports.prose.phrases import environment

_SCRIPTS = ("slice.js", "chart.js", "controls.js")


def render(report: Report, analyses: Iterable[tuple[Digest, Sample]], *, every: bool) -> str:
    described = [
        {"name": section.name, "subject": section.subject} | describe(digest, sample, every=every)
        for (digest, sample), section in zip(analyses, report.analyses, strict=True)
    ]
    data = json.dumps({"colors": COLORS, "analyses": described}, separators=(",", ":"), allow_nan=False)
    return (
        environment()
        .get_template("reports/formats/explorer/page.html")
        .render(
            report=report,
            limits=limits,
            every=every,
            data=data.replace("<", "\\u003c"),  # So that no label can end the script element.
            library=get_plotlyjs(),
            script="\n".join((files(__package__) / name).read_text("utf-8") for name in _SCRIPTS),
        )
    )
