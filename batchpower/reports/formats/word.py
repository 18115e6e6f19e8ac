"""The report as a Word document."""

import io
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from batchpower.reports.formats.office import repack
from batchpower.reports.prose.content import (
    APPENDIX,
    Bullets,
    Figure,
    Folded,
    Grid,
    Heading,
    Link,
    Paragraph,
    Part,
    Report,
)

_TEXT_WIDTH = 170  # Millimetres, on A4 with margins of 20.
_SHORT_TABLE = 15  # Rows that are kept on one page.
_GREY = RGBColor(0x55, 0x61, 0x6E)
_BLUE = RGBColor(0x1F, 0x4E, 0x79)


def write(report: Report, path: Path) -> None:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = report.title[:255], "batchpower", ""
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size, normal.paragraph_format.space_after = "Calibri", Pt(10.5), Pt(7)
    _number_pages(page.footer.paragraphs[0])
    document.add_heading(report.title, 0)
    _add(document, Paragraph(report.byline, style="note"))
    if len(report.sections) > 1:
        _add(document, report.overview)
    if report.notes:
        _add(document, Heading("Notes on the spec"))
        _add(document, Bullets(report.notes))
    for section in report.sections:
        document.add_heading(section.name, 1)
        _add(document, Paragraph(section.subject, style="note"))
        document.paragraphs[-1].paragraph_format.keep_with_next = True
        for part in section.parts:
            _add(document, part)
    if report.references:
        document.add_heading("References", 1)
    for _, text in report.references:
        _add(document, Paragraph(text))
    if appendix := report.appendix:
        document.add_heading(APPENDIX, 1).paragraph_format.page_break_before = True
    for part in appendix:
        _add(document, part)
    buffer = io.BytesIO()
    document.save(buffer)
    repack(buffer, path)


def _number_pages(footer: Any) -> None:
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    field = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    field.append(footer.add_run("1")._r)
    footer._p.append(field)


def _add(document: Any, part: Part) -> None:
    if isinstance(part, Heading):
        document.add_heading(part.text, 2)
    elif isinstance(part, Bullets):
        for item in part.items:
            document.add_paragraph(item, "List Bullet")
    elif isinstance(part, Figure):
        picture = document.add_picture(io.BytesIO(part.png), width=Mm(_TEXT_WIDTH - 30))
        picture._inline.docPr.set("descr", part.caption)
        document.paragraphs[-1].paragraph_format.keep_with_next = True
        _add(document, Paragraph(part.caption, style="note"))
    elif isinstance(part, Grid):
        _add_table(document, part)
    elif isinstance(part, Link):
        _add_link(document, part)
    else:
        _add_paragraph(document, part.pointer if isinstance(part, Folded) else part)


def _add_paragraph(document: Any, part: Paragraph) -> None:
    paragraph = document.add_paragraph()
    if fill := {"finding": "EEF4FA", "answer": "EEF4FA", "caution": "FDF3DC"}.get(part.style):
        paragraph._p.get_or_add_pPr().append(_shading(fill))
    if part.lead:
        paragraph.add_run(part.lead + ("\n" if part.style in ("statement", "answer") else " ")).bold = True
        paragraph.paragraph_format.keep_together = True
    run = paragraph.add_run(part.text)
    if part.style == "note":
        run.font.size, run.font.color.rgb = Pt(9), _GREY
        paragraph.paragraph_format.space_before = Pt(3)


def _add_link(document: Any, link: Link) -> None:
    paragraph = document.add_paragraph()
    run = paragraph.add_run(link.text)
    run.font.underline, run.font.color.rgb = True, _BLUE
    file, _, anchor = link.target.partition("#")
    target = document.part.relate_to(file, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
    element = OxmlElement("w:hyperlink", {qn("r:id"): target, qn("w:anchor"): anchor})
    element.append(run._r)
    paragraph._p.append(element)


def _shading(fill: str) -> Any:
    return OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): fill})


def _add_table(document: Any, grid: Grid) -> None:
    table = document.add_table(rows=0, cols=len(grid.header), style="Light List Accent 1")
    table.autofit = False
    widths, scale = _widths(grid)
    margins = OxmlElement("w:tblCellMar")
    for side in ("w:left", "w:right"):
        margins.append(OxmlElement(side, {qn("w:w"): str(Mm(1.9 * scale).twips), qn("w:type"): "dxa"}))
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, need in zip(table.columns, widths, strict=True):
        column.width = Mm(need)
    for position, texts in enumerate((grid.header, *grid.rows)):
        row = table.add_row()
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if position else "w:tblHeader"))
        for cell, text, right in zip(row.cells, texts, grid.right, strict=True):
            if position - 1 in grid.marked:
                cell._tc.get_or_add_tcPr().append(_shading("FBE9E4"))
            paragraph = cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.space_after = Pt(1)
            paragraph.paragraph_format.keep_with_next = position == 0 or position < len(grid.rows) <= _SHORT_TABLE
            run = paragraph.add_run(text)
            run.font.size, run.bold = Pt(max(int(18 * scale) / 2, 5)), position == 0


def _widths(grid: Grid) -> tuple[list[float], float]:
    """No column is narrower than its longest word, in a wide font. What room is left goes to the long cells.

    A table that is too wide even so is scaled down, and the scale is returned for its font.
    """
    least, wanted = [], []
    for title, *cells in zip(grid.header, *grid.rows, strict=True):
        heading = 2.4 * max(map(len, title.split()), default=0)
        least.append(
            4.5
            + max(
                heading,
                min(0.6 * max(map(len, cells)), 32),
                2.0 * max(len(word) for cell in cells for word in cell.split() or [""]),
            )
        )
        wanted.append(max(least[-1], 4.5 + max(1.2 * len(title), 1.9 * max(map(len, cells)))))
    share = min(max((_TEXT_WIDTH - sum(least)) / max(sum(wanted) - sum(least), 1), 0), 1)
    squeeze = min(_TEXT_WIDTH / sum(least), 1)
    return [
        squeeze * low + share * (high - low) for low, high in zip(least, wanted, strict=True)
    ], 1 if squeeze == 1 else 0.92 * squeeze
