"""What a workbook holds beyond the values that it shows."""

import re
import zipfile

import pytest

from tests.helpers import refusal, table_of
from tests.spec.tables.files import from_cells

XLSXWRITER = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
XLSXWRITER_MANUAL = '<calcPr calcId="124519" calcMode="manual" calcOnSave="0"/>'
SPREADSHEET = '<calcPr calcId="191029"/>'


def with_results(folder, cells, results, calculation):
    """A workbook whose formulas have these saved values, in order."""
    spec, results = from_cells(folder, cells), iter(results)
    with zipfile.ZipFile(folder / "table.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(folder / "table.xlsx", "w") as archive:
        for name, text in parts.items():
            filled = re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(results)}</v>", text)
            archive.writestr(name, re.sub("<calcPr[^>]*>", calculation, filled))
    return spec


@pytest.mark.parametrize("calculation", [XLSXWRITER, XLSXWRITER_MANUAL])
def test_a_placeholder_0_is_refused(tmp_path, calculation):
    message = refusal(with_results(tmp_path, [["means_1", "means_2"], [50, "=A2+5"]], [0], calculation))
    assert "row 2, column means_2: means is a formula with no saved value" in message
    assert "Open the workbook" in message and "save it" in message


@pytest.mark.parametrize(
    ("second", "calculation", "noted"),
    [("=2+3", SPREADSHEET, False), ("=2+3", XLSXWRITER, True), (5, SPREADSHEET, True)],
)
def test_a_saved_0_is_read_and_noted_if_in_doubt(tmp_path, caplog, second, calculation, noted):
    spec = with_results(tmp_path, [["means_1", "means_2"], ["=1-1", second]], [0, 5], calculation)
    assert table_of(spec)["effect"].tolist() == [5]
    assert ("row 2, column means_1: note: this formula was read as its saved value, 0" in caplog.text) == noted


def test_an_uncalculated_heading_is_refused(tmp_path):
    spec = with_results(tmp_path, [['="sd"', "effect"], [3, 1]], [0], XLSXWRITER)
    assert "this heading is a formula with no saved value" in refusal(spec)


def merged(folder, cells, *ranges):
    return from_cells(folder, cells, lambda sheet: [sheet.merge_cells(reference) for reference in ranges])


@pytest.mark.parametrize(
    "cells",
    [
        [["label", "means", None, "sd"], ["a", 0, 1, 2]],
        [[None, "means", None, "sd"], [None, 1, 2, None], [], [0, 10, 12, 3]],
        [[None, "means"], ["label", "placebo", "drug", "sd"], ["a", 0, 1, 2]],
    ],
)
def test_a_heading_over_several_columns_is_refused_by_name(tmp_path, cells):
    assert "cells B1:C1: the heading 'means' is merged over 2 columns" in refusal(merged(tmp_path, cells, "B1:C1"))


@pytest.mark.parametrize(
    ("cells", "ranges"),
    [
        ([["Power"], ["effect", "sd"], [1, 3]], ["A1:D1"]),
        ([["Power"], ["site", "source", "effect", "sd"], ["a", "b", 1, 3]], ["A1:B1"]),
        ([["effect", None, "sd"], [1, None, 3]], ["A1:B1", "A2:B2"]),
        ([["sd", "Assumed"], [None, "effect", "alpha"], [3, 1, 0.05]], ["A1:A2", "B1:C1"]),
    ],
)
def test_merged_titles_and_tall_or_wide_headings_are_read(tmp_path, cells, ranges):
    assert table_of(merged(tmp_path, cells, *ranges))[["effect", "sd"]].values.tolist() == [[1, 3]]


def test_escaped_control_characters_do_not_reach_labels(tmp_path):
    cells = [["label", "effect_x000D_"], ["low_x000D_\ndose", "1_x000D_"], ["b_x000d_", 2], ["lot_x0041_", 3]]
    assert table_of(from_cells(tmp_path, cells))["scenario"].tolist() == ["low\ndose", "b", "lot_x0041_"]


@pytest.mark.parametrize(
    ("hidden", "words"),
    [
        ([3], "row 3 is hidden"),
        ([1, 3, 4, 20], "rows 3 and 4 are hidden"),
        (range(3, 10), "6, 7 and 2 more are hidden"),
    ],
)
def test_hidden_rows_are_read_with_a_note(tmp_path, caplog, hidden, words):
    def edit(sheet):
        for row in hidden:
            sheet.row_dimensions[row].hidden = True

    assert len(table_of(from_cells(tmp_path, [["Pilot"], ["effect"], *([n] for n in range(1, 8))], edit))) == 7
    assert words in caplog.text


def test_a_hidden_column_gets_a_note_if_it_sets_a_key(tmp_path, caplog):
    cells = [["effect", "site", "sd"], [1, "York", 3]]
    table = table_of(from_cells(tmp_path, cells, lambda sheet: sheet.column_dimensions.group("B", "C", hidden=True)))
    assert table["sd"].tolist() == [3]
    assert "column sd: note: this column is hidden" in caplog.text and "site" not in caplog.text


@pytest.mark.parametrize(
    ("formula", "noted"), [("=SUM(A2:A3)", True), ("=SUBTOTAL(109,Pilots[effect])", True), ("=SUM(B4:C4)", False)]
)
def test_a_formula_for_the_total_gets_a_note(tmp_path, caplog, formula, noted):
    assert len(table_of(with_results(tmp_path, [["effect"], [1], [2], [formula]], [3], SPREADSHEET))) == 3
    assert ("row 4: note: this row looks like a total" in caplog.text) == noted


def test_an_uncalculated_label_gets_a_note(tmp_path, caplog):
    spec = with_results(tmp_path, [["label", "effect"], ['="dose "&B2', 5]], [0], XLSXWRITER)
    assert table_of(spec)["scenario"].tolist() == ["1"]
    assert "row 2, column label: note: this formula has no saved value" in caplog.text
