"""The report as a Word document."""

import io
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from batchpower.reports.content import Bullets, Figure, Grid, Heading, Paragraph, Part, Report
from batchpower.reports.office import repack

_TEXT_WIDTH = 170  # Millimetres, on A4 with margins of 20.
_GREY = RGBColor(0x55, 0x61, 0x6E)


def write(report: Report, path: Path) -> None:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = report.title[:255], "batchpower", ""
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size, normal.paragraph_format.space_after = "Calibri", Pt(10.5), Pt(7)
    document.add_heading(report.title, 0)
    _add(document, Paragraph(report.byline, style="note"))
    if len(report.sections) > 1:
        rows = [[section.name, section.subject, section.headline] for section in report.sections]
        _add(document, Grid(["Analysis", "Question", "Finding"], rows, [False] * 3))
    for position, section in enumerate(report.sections):
        document.add_heading(section.name, 1).paragraph_format.page_break_before = position > 0
        for part in (Paragraph(section.subject, style="note"), *section.parts):
            _add(document, part)
    document.add_heading("References", 1)
    for name, text in report.references:
        _add(document, Paragraph(text, f"{name}."))
    buffer = io.BytesIO()
    document.save(buffer)
    repack(buffer, path)


def _add(document: Any, part: Part) -> None:
    if isinstance(part, Heading):
        document.add_heading(part.text, 2)
    elif isinstance(part, Bullets):
        for item in part.items:
            document.add_paragraph(item, "List Bullet")
    elif isinstance(part, Figure):
        picture = document.add_picture(io.BytesIO(part.png), width=Mm(_TEXT_WIDTH - 15))
        picture._inline.docPr.set("descr", part.caption)
        document.paragraphs[-1].paragraph_format.keep_with_next = True
        _add(document, Paragraph(part.caption, style="note"))
    elif isinstance(part, Grid):
        _add_table(document, part)
    else:
        paragraph = document.add_paragraph()
        if part.lead:
            paragraph.add_run(part.lead + ("\n" if part.style == "statement" else " ")).bold = True
        run = paragraph.add_run(part.text)
        if part.style == "note":
            run.font.size, run.font.color.rgb = Pt(9), _GREY
            paragraph.paragraph_format.space_before = Pt(3)


def _add_table(document: Any, grid: Grid) -> None:
    table = document.add_table(rows=0, cols=len(grid.header), style="Light List Accent 1")
    table.autofit = False
    # Each column gets room for its longest cell or the longest word of its heading, and long text shares the rest.
    needs = [
        5 + 1.75 * min(max(*map(len, title.split() or [""]), len(title) // 2, *(len(row[at]) for row in grid.rows)), 60)
        for at, title in enumerate(grid.header)
    ]
    while sum(needs) > _TEXT_WIDTH:
        needs[needs.index(max(needs))] *= 0.95
    for column, need in zip(table.columns, needs, strict=True):
        column.width = Mm(need)
    for position, texts in enumerate((grid.header, *grid.rows)):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if position else "w:tblHeader"))
        for cell, text, right in zip(row.cells, texts, grid.right, strict=True):
            if position - 1 in grid.marked:
                cell._tc.get_or_add_tcPr().append(OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): "FBE9E4"}))
            paragraph = cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.space_after = Pt(1)
            paragraph.paragraph_format.keep_with_next = position == 0
            run = paragraph.add_run(text)
            run.font.size, run.bold = Pt(9), position == 0
