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
