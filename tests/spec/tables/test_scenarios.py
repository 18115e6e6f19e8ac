"""Scenario tables as spreadsheets save them."""

import datetime
import zipfile

import pytest

import batchpower
from tests.helpers import refusal, table_of, write
from tests.spec.tables.files import SPEC, from_cells, from_csv

INLINE = "[{label: é 1, means: [0, 1.5], sd: 2.5, power: 0.8}, {label: '1.10', means: [-1, 1.25]}]"
CLEAN = "label,means_1,means_2,sd,power\né 1,0,1.5,2.5,0.8\n1.10,-1,1.25,,\n"
CELLS = [["label", "means_1", "means_2", "sd", "power"], ["é 1", 0, 1.5, 2.5, 0.8], ["1.10", -1, 1.25, None, None]]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return table_of(write(tmp_path_factory.mktemp("clean"), SPEC.format(INLINE)))


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("cp1252"),
        "Label;Means 1;Means 2;SD;Power\né 1;0;1,5;2,5;80 %\n1.10;−1;1,250;;\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Power, by pilot\n\n" + CLEAN.replace("\n", "\n\n"),
        "Power;;;;\n;;;;\n" + CLEAN.replace(",", ";"),
        "".join(f",{line.replace(',', ', ,', 1)} ,\n" for line in CLEAN.splitlines()),
        'scenario,means,sd,power\né 1,"[0, 1.5]",2.5,4/5\n1.10,-1 1.25\n',
        'label,means,sd,power\né 1,"0; 1,5","2,5","0,8"\n1.10,"-1; 1,25",,\n',
        "label;means;sd;power\né 1;0 1,5;2,5;0,8\n1.10;[-1, 1.25];;\n",
    ],
)
def test_csv_variants_equal_the_inline_scenarios(tmp_path, clean, data):
    assert table_of(from_csv(tmp_path, data)).equals(clean)


def test_a_workbook_with_a_title_an_offset_percent_cells_and_numbers_as_text(tmp_path, clean):
    def edit(sheet):
        sheet["F4"].number_format, sheet["E4"] = "0%", "2.5"
        sheet.parent.create_sheet("Read me", 0).append(["About this file"])

    assert table_of(from_cells(tmp_path, [["Pilot data"], [], *([None, *line] for line in CELLS)], edit)).equals(clean)


def test_a_formula_is_read_by_its_saved_value_or_refused(tmp_path, clean):
    spec = from_cells(tmp_path, CELLS, lambda sheet: sheet.cell(2, 4, "=5/2"))
    assert "row 2, column sd: sd is a formula with no saved value" in refusal(spec)
    with zipfile.ZipFile(tmp_path / "table.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(tmp_path / "table.xlsx", "w") as archive:
        for name, data in parts.items():
            archive.writestr(
                name,
                data.replace(b"<v></v>", b"<v>2.5</v>")
                .replace(b"<v />", b"<v>2.5</v>")
                .replace(b"<v/>", b"<v>2.5</v>"),
            )
    assert table_of(spec).equals(clean)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    assert table_of(from_cells(tmp_path, CELLS, lambda sheet: sheet.merge_cells("D2:D3")))["sd"].tolist() == [2.5, 2.5]


def test_a_fraction_that_excel_made_a_date_is_refused(tmp_path):
    assert "is the date or time 2024-01-03" in refusal(
        from_cells(tmp_path, CELLS, lambda s: s.cell(2, 4, datetime.date(2024, 1, 3)))
    )


def test_thousands_in_a_cell_of_one_number(tmp_path):
    assert table_of(from_csv(tmp_path, "effect;sd\n1 250,5;1.300,25\n"))[["effect", "sd"]].values.tolist() == [
        [1250.5, 1300.25]
    ]


def test_a_stray_byte_in_utf_8_is_located(tmp_path):
    assert "table.csv:3:1: the file is UTF-8" in refusal(
        from_csv(tmp_path, "effect,label\n1,ééé\n2,".encode() + b"\xeb\n")
    )


def test_a_second_column_of_names_is_a_note(tmp_path):
    table = table_of(from_csv(tmp_path, "label,name,effect\na,Ada,1\n"))
    assert table[["analysis", "scenario", "note_name"]].values.tolist() == [["oneway", "a", "Ada"]]


def test_a_workbooks_labels_are_what_its_cells_show(tmp_path):
    def edit(sheet):
        for row, style in enumerate(["0%", "0.00", "000"], 2):
            sheet.cell(row, 1).number_format = style

    table = table_of(from_cells(tmp_path, [["label", "effect"], [-0.2, 1], [1.1, 1], [7, 1]], edit))
    assert table["scenario"].tolist() == ["-20%", "1.10", "007"]


def test_what_a_table_leaves_unused_gets_a_note(tmp_path, caplog):
    write(tmp_path, "label,alpha,pooled SD\na,0.01,3\na,0.02,4\nSource: a pilot,,\n", "table.csv")
    table_of(write(tmp_path, SPEC.format("table.csv") + "effect: 1\n"))
    assert all(
        words in caplog.text
        for words in ("does not set sd", "'Source: a pilot' sets no key", "2 scenarios are labelled")
    )


def test_results_never_replace_the_scenario_table(tmp_path):
    (tmp_path / "study").mkdir()
    table = write(tmp_path / "study", CLEAN, "oneway.csv")
    with pytest.raises(FileExistsError, match="own scenario table"):
        batchpower.run(write(tmp_path, SPEC.format("study/oneway.csv"))).write(tmp_path, "csv")
    assert table.read_text("utf-8") == CLEAN


def test_other_columns_are_carried_as_notes(tmp_path):
    table = table_of(from_csv(tmp_path, "effect,Site no.,status,comment\n1,007,draft,=1+1\n2,8,,\n"))
    assert table[["Site no.", "note_status", "comment", "status"]].values.tolist() == [
        ["007", "draft", "=1+1", "ok"],
        ["8", "", "", "ok"],
    ]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (CLEAN.replace("power", "pwoer"), "table.csv:1:26: row 1, column pwoer: unknown key"),
        (CLEAN.replace("sd", "sigma"), "Did you mean sd"),
        (CLEAN.replace("power", "power (%)"), "Did you mean power"),
        (CLEAN.replace("power", "SD"), "duplicate key"),
        (CLEAN.replace("means_2", "means_3"), "without a gap"),
        (CLEAN.replace("0.8", "80"), "row 2, column power: power must be"),
        (CLEAN.replace("2.5", "#N/A"), "row 2, column sd: sd must be a number"),
        (CLEAN.replace("2.5", "2,5"), "row 2, column 6: this cell has no heading"),
        (CLEAN.replace("1.25", ""), "row 3, column means_2: means is only partly"),
        (CLEAN.replace("2.5", '"2,500"'), "decimals or thousands"),
        ("effect;sd\n1,5;1.250\n", "decimals or thousands"),
        ('effect,label\n1,"open\n2,b\n', "not valid CSV"),
        ("means\n1 2 3\n", "row 2, column means"),
        ("effect,design\n1,welch\n", "cannot change"),
        ("effect,sd\n", "empty"),
        ('means,sd\n"1,200; 1,350",300.5\n', "decimals or thousands"),
        ("means\tsd\n1,200 1,350\t300\n", "decimals or thousands"),
        ("means;sd\n1.200 1.350;300,5\n", "decimals or thousands"),
        ("effect;max_n\n1;12,000\n", "decimals or thousands"),
        ("label,low,high\nmeans,3,4\n", "sets no key"),
        ("1,2\n3,4\n", "names a key"),
        (b"PK\x03\x04 cut short", "cannot be read"),
    ],
)
def test_an_ambiguous_table_names_its_cell(tmp_path, data, words):
    assert words in refusal(from_csv(tmp_path, data))


def test_a_missing_or_oversized_table(tmp_path):
    assert "study.yaml:6:12: cannot read the scenario file" in refusal(write(tmp_path, SPEC.format("gone.csv")))
    with (
        zipfile.ZipFile(tmp_path / "table.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("x", "w") as part,
    ):
        for _ in range(201):
            part.write(bytes(1_000_000))
    assert "200 MB" in refusal(write(tmp_path, SPEC.format("table.xlsx")))


def test_many_scenarios_are_solved_in_blocks(tmp_path, monkeypatch):
    from batchpower import pipeline

    sizes, solve = [], pipeline.solve_block
    monkeypatch.setattr(pipeline, "solve_block", lambda *task: sizes.append(len(task[2])) or solve(*task))
    table = table_of(
        from_csv(tmp_path, "effect,sd\n" + "".join(f"{1 + i / 1e5},{1 + i % 3}\n" for i in range(100_000)))
    )
    assert sum(sizes) == 100_000 and len(sizes) < 10
    last = batchpower.solve(design="oneway", solve_for="sample_size", contrast=[-1, 1], effect=1.99999, sd=1, power=0.9)
    assert table["power"].iloc[-1] == last["power"].iloc[0]
