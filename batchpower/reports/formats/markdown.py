"""The report as Markdown."""

import re

from batchpower.reports.prose.content import APPENDIX, Bullets, Folded, Grid, Heading, Link, Paragraph, Part, Report

# Only what could become markup is escaped, so that the file also reads well as plain text.
_MARKUP = re.compile(
    r"[\\`*|$~#{^]|(?<![^\W_])_|_(?![^\W_])|(?<=\])[(\[:]|^[-+=>]|(?<=^\d)[.)] |(?<=^\d\d)[.)] |(?<=:)//"
)


def escape(text: str, *, cell: bool = False) -> str:
    text = re.sub(r"&(?=#?\w+;)", "&amp;", " ".join(text.splitlines()))
    text = _MARKUP.sub(lambda found: found[0] if cell and found[0][0] in "-+=>.)" else f"\\{found[0]}", text)
    return re.sub(r"<(?!\d)", "&lt;", text)


def render(report: Report) -> str:
    blocks = [f"# {escape(report.title)}", escape(report.byline)]
    if len(report.sections) > 1:
        blocks.append(_part(report.overview))
    if report.notes:
        blocks += ["**Notes on the spec**", _part(Bullets(report.notes))]
    for section in report.sections:
        blocks += [
            f"## {escape(section.name)}",
            f"*{escape(section.subject)}*",
            *filter(None, map(_part, section.parts)),
        ]
    if report.references:
        blocks += ["## References", _part(Bullets([text for _, text in report.references]))]
    if appendix := report.appendix:
        blocks += [f"## {APPENDIX}", *map(_part, appendix)]
    return "\n\n".join(blocks) + "\n"


def _part(part: Part) -> str:
    """Figures are left out: this file is kept in git, and they are not."""
    if isinstance(part, Heading):
        return f"### {escape(part.text)}"
    if isinstance(part, Paragraph):
        return f"**{escape(part.lead)}** {escape(part.text)}".strip() if part.lead else escape(part.text.strip())
    if isinstance(part, Link):
        return f"[{escape(part.text)}]({part.target})"
    if isinstance(part, Folded):
        return f"*{_part(part.pointer)}*"
    if isinstance(part, Bullets):
        return "\n".join(f"- {escape(item)}" for item in part.items)
    if isinstance(part, Grid):
        header, *rows = ([escape(cell, cell=True) for cell in row] for row in (part.header, *part.rows))
        rule = ["---:" if right else "---" for right in part.right]
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return ""
