"""The report on paper and on a narrow screen."""

import html
import re
import shutil
import subprocess

import docx
import pytest

import batchpower
from batchpower.reports.formats import html as page_format
from batchpower.reports.formats import markdown, word
from batchpower.reports.prose.content import Grid, Paragraph, Report, Section
from tests.browser import BROWSER, FLAGS, loaded, needs_browser
from tests.helpers import TWO_GROUPS, write

LONG = "hydrochlorothiazide_amlodipine_valsartan_at_week_52"
STUDY = {
    "title": LONG,
    "analyses": [
        TWO_GROUPS | {"name": LONG, "description": LONG * 3, "effect": [0.4, 0.5, 0.6], "looks": 3},
        TWO_GROUPS | {"name": "single", "group_names": [LONG, "placebo"]},
    ],
}
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext on the PATH")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("paper")
    batchpower.run(STUDY).write(root, ["html", "docx"])
    return root / "study"


def report_of(*parts, references=()):
    return Report(
        "Plan", "By us.", None, [Section("only", "Size", "", [], "", [], list(parts), [])], list(references), []
    )


def printed(page, folder):
    """The text of each sheet."""
    pdf = folder / "page.pdf"
    flags = [*FLAGS, f"--user-data-dir={folder / 'profile'}", "--no-pdf-header-footer", f"--print-to-pdf={pdf}"]
    subprocess.run([BROWSER, *flags, write(folder, page, "page.html").as_uri()], capture_output=True, timeout=90)
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"], encoding="utf-8").split("\f")[:-1]


@needs_browser
@needs_poppler
def test_the_print_has_page_numbers_and_each_statement_once(folder, tmp_path):
    sheets = printed((folder / "report.html").read_text("utf-8"), tmp_path)
    assert [sheet.split()[-1] for sheet in sheets] == [str(number + 1) for number in range(len(sheets))]
    assert re.findall(r"Row (\d) \(", "".join(sheets)) == ["1", "2", "3"]
    assert "see the appendix" in "".join(sheets)


@needs_browser
@needs_poppler
def test_a_wide_table_is_printed_whole(tmp_path):
    cells = [f"0.12345{number}" for number in range(10, 30)]
    (sheet,) = printed(page_format.render(report_of(Grid(["Power"] * 20, [cells], [True] * 20))), tmp_path)
    assert set(cells) <= set(sheet.split())


@needs_browser
def test_on_a_phone_only_result_tables_scroll(folder, tmp_path):
    # A frame, because Chromium's window cannot be so narrow.
    page = html.escape((folder / "report.html").read_text("utf-8"))
    probe = """const page = frames[0].document, root = page.documentElement;
        const shown = page.querySelector('.printed').offsetHeight;
        document.title = `${root.scrollWidth - root.clientWidth} over, ${shown} for print`"""
    dom = loaded(f'<iframe width="360" srcdoc="{page}"></iframe><script>onload = () => {{{probe}}}</script>', tmp_path)
    assert "<title>0 over, 0 for print</title>" in dom


def test_word_numbers_its_pages(folder):
    (footer,) = docx.Document(folder / "report.docx").sections[0].footer.paragraphs
    assert footer._p.xpath("w:fldSimple/@w:instr") == ["PAGE"]


@pytest.mark.parametrize("references", [[], [("Short", "In full.")]])
def test_no_section_is_empty_and_references_are_their_text_alone(tmp_path, references):
    report = report_of(Paragraph("Text."), references=references)
    word.write(report, tmp_path / "report.docx")
    document = " ".join(paragraph.text for paragraph in docx.Document(tmp_path / "report.docx").paragraphs)
    for text in (document, markdown.render(report), page_format.render(report)):
        assert ("References" in text) == ("In full." in text) == bool(references)
        assert not re.search("Short|Appendix|Notes", text)
