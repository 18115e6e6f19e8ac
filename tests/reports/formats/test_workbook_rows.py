"""The streamed rows of the workbook, and the columns that it opens with."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import batchpower
from batchpower.reports.formats.workbook import book as workbook
from batchpower.reports.formats.workbook import bulk, cells
from batchpower.rows import effort
from tests.helpers import TWO_GROUPS

LABELS = ["=1+1", "007", "#N/A", "a<b>&amp;]]>", "_x000D_", "two  spaces", "é 漢 😀", "TRUE", "'q' \"r\""]
OBSERVED = {"design": "oneway", "solve_for": "p_value", "contrast": [1, -1], "n": 9, "sd": [1e-9, 1 / 3, 1e21]}
STUDY = {
    "analyses": [
        {key: value for key, value in TWO_GROUPS.items() if key != "effect"}
        | {"name": "sizes", "means": {label: [i / 7, 0] for i, label in enumerate(LABELS)}, "sd": [1, 2, 3]},
        OBSERVED | {"name": "open", "effect": -1, "alternative": ["less", "greater", "two-sided"]},
    ]
}


def written(folder, study):
    batchpower.run(study).write(folder, "xlsx,parquet")
    return folder / "study" / "results.xlsx"


def by_openpyxl(path, name):
    rows = openpyxl.load_workbook(path)[name].values
    return [[unescape(value) if isinstance(value, str) else value for value in row] for row in rows]


def by_calamine(path, name):
    rows = pytest.importorskip("python_calamine").load_workbook(path).get_sheet_by_name(name).to_python()
    return [[None if value == "" else value for value in row] for row in rows]


def as_cell(value):
    return None if pd.isna(value) else str(value) if value in (np.inf, -np.inf) else value


@pytest.mark.parametrize("read", [by_openpyxl, by_calamine])
def test_every_cell_reads_back_exactly(tmp_path, monkeypatch, read):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 11)
    monkeypatch.setattr(effort, "block_rows", lambda _: 7)
    path, seen = written(tmp_path, STUDY), set()
    for name, sheets in {"sizes": ["sizes", "sizes (2)", "sizes (3)"], "open": ["open"]}.items():
        table, found = pd.read_parquet(path.with_name(f"{name}.parquet")), [read(path, sheet) for sheet in sheets]
        expected = [list(map(as_cell, row)) for row in table.to_numpy(object).tolist()]
        assert all(rows[0] == list(table) for rows in found)
        assert [row for rows in found for row in rows[1:]] == expected
        seen |= {value for row in expected for value in row}
    assert seen >= {*LABELS, None, "inf", "-inf", "unattainable"}


def test_the_cells_do_not_depend_on_the_blocks(tmp_path, monkeypatch):
    whole = written(tmp_path / "whole", STUDY)
    monkeypatch.setattr(effort, "block_rows", lambda _: 4)
    monkeypatch.setattr(bulk, "_BYTES_AT_ONCE", 1)
    with zipfile.ZipFile(whole) as one, zipfile.ZipFile(written(tmp_path / "parts", STUDY)) as other:
        sheets = [name for name in one.namelist() if name.startswith("xl/worksheets/sheet")]
        assert len(sheets) == 8 and all(one.read(name) == other.read(name) for name in sheets)


def test_a_vector_too_long_for_a_cell_points_to_the_csv(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "CELL_LENGTH", 9)
    header, *rows = by_openpyxl(written(tmp_path, TWO_GROUPS | {"effect": [0.5, 0.1, 0]}), "oneway")
    column = next(i for i, value in enumerate(rows[0]) if value == json.dumps([64, 64]))
    assert [row[column] for row in rows[1:]] == [cells.OVERLONG, None] and header[0] == "analysis"


def test_characters_that_xml_cannot_hold_are_escaped():
    assert bulk.escaped("a\x07\r\n\uffff<") == "a_x0007_&#13;\n_xFFFF_&lt;"


def in_view(path):
    sheet = openpyxl.load_workbook(path)["oneway"]
    columns = {cell.value: sheet.column_dimensions[cell.column_letter] for cell in sheet[1]}
    assert all(column.outlineLevel == column.hidden for column in columns.values())
    assert sheet.sheet_format.outlineLevelCol == 1 and columns["row"].collapsed
    return [name for name, column in columns.items() if not column.hidden]


def test_constant_columns_are_collapsed_but_never_the_study_or_its_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "block_rows", lambda _: 1)
    shown = in_view(written(tmp_path, TWO_GROUPS | {"effect": [0.5, 0.5001]}))
    assert shown[:8] == ["row", "contrast", "effect", "sd", "target_power", "alpha", "alternative", "allocation"]
    assert shown[8:] == ["n", "n_total", "power", "ncp", "effect_size", "status"]


def test_a_single_row_keeps_its_results_in_view(tmp_path):
    shown = in_view(written(tmp_path, TWO_GROUPS))
    assert shown[8:12] == ["n", "group_sizes", "n_total", "power"] and "df" in shown


def test_a_caution_that_every_row_has_stays_in_view(tmp_path):
    keys = {"contrast": [1, 1, -2], "adjust": "tukey", "effect": [0.5, 1]}
    assert "message" in in_view(written(tmp_path, TWO_GROUPS | keys))
