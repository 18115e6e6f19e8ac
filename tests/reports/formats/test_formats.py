"""Each format is reopened, and its contents checked."""

import hashlib
import json
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor, wait
from html import unescape
from xml.etree import ElementTree

import docx
import matplotlib
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import batchpower
from batchpower.reports.formats.workbook import book as workbook
from batchpower.rows import effort
from tests.browser import loaded, needs_browser
from tests.helpers import TWO_GROUPS, cli, contents, read_csv, write

FORMATS = ["csv", "xlsx", "md", "html", "docx", "parquet"]
LABELS = ["=A vs B", "-20%", "#N/A", "1:2", "a|b", "$x$", "<script>alert(1)</script>", '_a_ *b* [c](d) "é";', "@home"]
STUDY = {
    "title": "<b>Plan</b> & more",
    "analyses": [
        TWO_GROUPS | {"name": "sweep", "effect": [0.5, 0, 1], "power": [0.8, 0.9], "dropout": 0.2},
        TWO_GROUPS
        | {
            "name": "../=x'[1]*" + "long " * 9,
            "effect": None,
            "means": {label: [0.5, 0] for label in LABELS},
            "sd": [1, 2, 3],
        },
        TWO_GROUPS | {"name": "Overview", "group_names": LABELS[5:7]},
    ],
}
del STUDY["analyses"][1]["effect"]
LABELLED = "-x-1-" + "long-" * 8 + "long"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("formats")
    batchpower.run(write(root, STUDY)).write(root / "out", FORMATS)
    return root / "out" / "study"


def test_the_files_and_their_manifest(folder):
    stems = ["sweep", LABELLED, "Overview"]
    names = {f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "parquet", "png", "svg")}
    names |= {"results.xlsx", "summary.md", "report.html", "report.docx"}
    assert set(contents(folder)) == names | {"manifest.json"}
    assert sorted(path.name for path in folder.parent.iterdir()) == [".study.origin", "study"]
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    assert manifest["files"] == {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in names}
    assert manifest["spec"]["sha256"] == hashlib.sha256((folder.parent.parent / "study.yaml").read_bytes()).hexdigest()
    assert {"batchpower", "numpy", "scipy"} <= manifest["versions"].keys()


def test_another_process_time_zone_and_place_give_the_same_bytes(folder, tmp_path):
    (tmp_path / "matplotlibrc").write_text("font.size: 30\n")
    done = cli(
        "run",
        write(tmp_path, STUDY),
        "--format",
        ",".join(FORMATS),
        cwd=tmp_path,
        env={"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7", "MPLBACKEND": "inline-of-a-notebook"},
    )
    assert done.returncode == 0 and contents(tmp_path / "outputs" / "study") == contents(folder)
    for name in ("results.xlsx", "report.docx"):
        with zipfile.ZipFile(folder / name) as archive:
            assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
            assert b"dcterms:modified" not in archive.read("docProps/core.xml")


def test_csv(folder):
    solved, _, unsolved = read_csv(folder / "sweep.csv")[:3]
    assert (solved["n"], solved["group_sizes"], solved["df"], solved["power"]) == (
        "64",
        "[64, 64]",
        "126",
        "0.801459557922",
    )
    assert (unsolved["effect"], unsolved["n"], unsolved["group_sizes"], unsolved["status"]) == (
        "0",
        "",
        "",
        "unattainable",
    )
    guarded = [f"'{label}" if label[0] in "=+-@" else label for label in LABELS]
    assert [row["means_label"] for row in read_csv(folder / f"{LABELLED}.csv")][:9] == guarded


@pytest.mark.parametrize(("dialect", "delimiter", "effect"), [("excel", ",", "-0.5"), ("excel_eu", ";", "-0,5")])
def test_excel_dialects(tmp_path, dialect, delimiter, effect):
    batchpower.run(
        TWO_GROUPS | {"effect": [-0.5, 3e15], "contrast": [0.5, -0.5], "output": {"csv_dialect": dialect}}
    ).write(tmp_path, "csv")
    path = tmp_path / "study" / "oneway.csv"
    first, second = read_csv(path, delimiter)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert (first["effect"], first["contrast"], second["effect"]) == (effect, "[0.5, -0.5]", "3000000000000000")


def test_parquet_keeps_the_types(folder):
    table = pd.read_parquet(folder / "sweep.parquet", dtype_backend="pyarrow")
    assert [str(table[name].dtype).split("[")[0] for name in ("n", "power", "status")] == ["int64", "double", "string"]
    assert table["power"][0] == pytest.approx(0.8014595579222539, abs=1e-14) and pd.isna(table["n"][2])
    assert pd.read_parquet(folder / f"{LABELLED}.parquet")["means_label"][:9].tolist() == LABELS


def test_workbook(folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert book.sheetnames[:3] + book.sheetnames[-4:] == [
        "Overview",
        "sweep",
        "sweep grid",
        "Overview (2)",
        "Statements",
        "Columns",
        "References",
    ]
    assert all(len(name) <= 31 and not set(name) & set("[]:*?/\\") for name in book.sheetnames)
    links = [cell.hyperlink.location for row in book["Overview"] for cell in row if cell.hyperlink]
    assert {link[1:-4].replace("''", "'") for link in links} == set(book.sheetnames[1:])
    sheet = book["sweep"]
    header = [cell.value for cell in sheet[1]]
    assert (
        header == list(read_csv(folder / "sweep.csv")[0]) and sheet.freeze_panes and sheet.auto_filter.ref.endswith("7")
    )
    assert (
        sheet[2][header.index("power")].value == pytest.approx(0.80145955792)
        and sheet[2][header.index("n")].value == 64
    )
    assert sheet["A4"].fill.fgColor.rgb != sheet["A2"].fill.fgColor.rgb
    grid = book["sweep grid"]
    assert list(grid.values)[4:] == [(0, None, None), (0.5, 128, 172), (1, 34, 46)] and len(grid._charts) == 1
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"} and set(LABELS) <= {cell.value for cell in cells}
    assert {row[0] for row in book["Columns"].values} >= set(header)


def test_long_tables_continue_on_further_sheets_or_point_to_the_csv(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 40)
    monkeypatch.setattr(workbook, "DEFAULT_ROWS", 90)
    result = batchpower.run(TWO_GROUPS | {"effect": {"from": 0.1, "to": 1, "count": 100}})
    result.write(tmp_path, "xlsx")
    book = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")
    assert [row[1] for name in ("oneway", "oneway (2)", "oneway (3)") for row in list(book[name].values)[1:]] == list(
        range(1, 101)
    )
    result.write(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")
    assert "oneway" not in book.sheetnames and "100 rows are in oneway.csv" in book["Overview"]["C5"].value


def test_a_columns_format_and_width_suit_its_last_rows_too(tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "block_rows", lambda _: 1)
    keys = {"solve_for": "effect", "n": [10, 10**12], "sd": [1, 1e11], "unit_costs": [[1, 1], [1.01, 1]]}
    analysis = {key: value for key, value in TWO_GROUPS.items() if key != "effect"} | keys
    batchpower.run(analysis).write(tmp_path, "xlsx")
    book = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")
    sheet = book["oneway"]
    last = {heading.value: cell for heading, cell in zip(sheet[1], sheet[9], strict=True)}
    assert (last["cost"].number_format, last["se"].number_format) == ("#,##0.00", "0.000E+00")
    for name, shown in {"n_total": "2,000,000,000,000", "cost": "2,010,000,000,000.00"}.items():
        assert sheet.column_dimensions[last[name].column_letter].width > len(shown)


def test_a_cross_table_is_wide_enough_for_its_answers(tmp_path):
    keys = {"solve_for": "effect", "n": [10, 20], "sd": [1e9, 1e10]}
    batchpower.run({key: value for key, value in TWO_GROUPS.items() if key != "effect"} | keys).write(tmp_path, "xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")["oneway grid"]
    assert sheet["C5"].number_format == "#,##0.0000"
    assert sheet.column_dimensions["C"].width > len(f"{sheet['C5'].value:,.4f}")


def test_charts_state_what_excel_would_assume_otherwise(tmp_path):
    batchpower.run(TWO_GROUPS | {"alternative": ["greater", "two-sided"], "rounding": ["floor", "ratio"]}).write(
        tmp_path, "xlsx"
    )
    (chart,) = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")["oneway grid"]._charts
    assert chart.legend.overlay is False and [series.invertIfNegative for series in chart.series] == [False, False]


def test_markdown_keeps_text_as_text(folder):
    page = MarkdownIt().enable("table").render((folder / "summary.md").read_text("utf-8"))
    assert not re.search("<(script|b|a|code)[ >]", page) and "\\$x\\$" in (folder / "summary.md").read_text("utf-8")
    assert set(LABELS) <= {unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", page)}


def test_word_document(folder):
    document = docx.Document(folder / "report.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    assert text.startswith(STUDY["title"]) and "the study needs 64 subjects in each group (128 in total)" in text
    assert len(document.inline_shapes) == 3
    assert set(LABELS) <= {cell.text for table in document.tables for row in table.rows for cell in row.cells}


def test_plots(folder):
    assert (folder / "sweep.png").read_bytes().startswith(b"\x89PNG")
    texts = set(ElementTree.parse(folder / f"{LABELLED}.svg").getroot().itertext())
    assert {"$x$", "=A vs B", "Total sample size"} <= texts
    assert "target 80%" in (folder / "Overview.svg").read_text("utf-8")


def test_plots_leave_the_callers_settings_alone_at_every_moment(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "inline-of-a-notebook")
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 30)
    result, sizes = batchpower.run(TWO_GROUPS), set()
    with ThreadPoolExecutor() as pool:
        writes = [pool.submit(result.write, tmp_path / name, "html") for name in "ab"]
        while wait(writes, timeout=0.005).not_done:
            sizes.add(matplotlib.rcParams["font.size"])
    assert all(write.result() for write in writes) and sizes | {matplotlib.rcParams["font.size"]} == {30}
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_plot_roles_and_held_values(tmp_path):
    axes = {
        "effect": [0.4, 0.5, 0.6],
        "sd": [1, 1.1, 1.2],
        "alpha": [0.05, 0.01],
        "dropout": [0.1, 0.2],
        "plot": {"x": "alpha"},
    }
    batchpower.run(TWO_GROUPS | axes).write(tmp_path, "html")
    svg = (tmp_path / "study" / "oneway.svg").read_text("utf-8")
    assert "Enrolment by significance level" in svg and "Held fixed: dropout = 10%" in svg and "SD = 1.2" in svg


def test_page_is_self_contained(folder):
    page = (folder / "report.html").read_text("utf-8")
    assert "<script" not in page and all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    )


@needs_browser
def test_page_in_a_browser(folder, tmp_path):
    drawn = "[...document.images].filter(image => image.naturalWidth).length"
    probe = f"<script>onload = () => document.title = {drawn} + ' images'</script>"
    page = re.sub("<meta http-equiv.*", probe, (folder / "report.html").read_text("utf-8"))
    dom = loaded(page, tmp_path)
    assert "<title>3 images</title>" in dom and dom.count("<script") == 1
    assert ">&lt;script&gt;alert(1)&lt;/script&gt;</td>" in dom
