"""The explorer is driven in a browser, and what it shows is compared with the CSV files."""

import json
import re
from html import unescape
from pathlib import Path

import docx
import pytest

import batchpower
from batchpower.reports.formats.explorer import sample
from tests.browser import loaded, needs_browser
from tests.helpers import TWO_GROUPS, cli, read_csv, write

LABELS = ["</script><img src=x>", "<b>b</b> &amp; %{x}", "<a href='#'>é</a>", "<!--<script>"]
AXES = {"effect": [0, 0.4, 0.5, 0.6], "power": [0.8, 0.9], "sd": [1, 1.2, 1.5], "alpha": [0.05, 0.01]}
POWER = {"design": "oneway", "solve_for": "power", "n": 20, "sd": [1, 2]}
FAMILY = {"means": [0, 1, 2], "contrast": "vs_control", "adjust": "bonferroni", "power_type": ["each", "weakest"]}
STUDY = {
    "title": "<b>Plan</b>",
    "analyses": [
        TWO_GROUPS | AXES | {"name": "four", "plot": {"x": "effect", "color": "power"}},
        POWER | {"name": LABELS[0], "contrast": [1, -1], "means": {label: [1, 0] for label in LABELS}},
        TWO_GROUPS | {"name": "moved", "sd": [1, 2, 3], "scenarios": [{"label": "a"}, {"label": "b", "sd": 4}]},
        POWER | FAMILY | {"name": "family"},
        TWO_GROUPS | {"name": "single"},
        TWO_GROUPS | {"name": "empty", "effect": 0, "sd": [1, 2]},
    ],
}
FORMATS = "csv,md,explorer"


@pytest.fixture(scope="module")
def result():
    return batchpower.run(STUDY)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.write(tmp_path_factory.mktemp("explorer"), FORMATS)[0].parent


@pytest.fixture(scope="module")
def seen(folder, tmp_path_factory):
    script = (Path(__file__).parent / "drive_explorer.js").read_text("utf-8")
    page = (folder / "explorer.html").read_text("utf-8") + f"<script>{script}</script>"
    dom = loaded(page, tmp_path_factory.mktemp("browser"), "--window-size=1200,900", "--virtual-time-budget=60000")
    seen = json.loads(unescape(re.search('<pre id="seen">(.*?)</pre>', dom, re.DOTALL)[1]))
    assert seen["errors"] == []
    return seen


def matching(folder, name="four", **cells):
    return [row for row in read_csv(folder / f"{name}.csv") if cells.items() <= row.items()]


def column(rows, name):
    return [float(row[name]) if row["status"] == "ok" else None for row in rows]


def data_of(folder):
    return json.loads(re.search('id="data">(.*?)</script>', (folder / "explorer.html").read_text("utf-8"))[1])


@needs_browser
@pytest.mark.parametrize(("moment", "sd", "alpha"), [("opened", "1", "0.05"), ("clicked", "1.5", "0.01")])
def test_the_lines_are_the_solved_rows_of_the_csv(seen, folder, moment, sd, alpha):
    for trace, power in zip(seen[moment]["traces"], ("0.8", "0.9"), strict=True):
        assert trace["x"] == AXES["effect"] and trace["y"][0] is None
        assert trace["y"] == column(matching(folder, sd=sd, alpha=alpha, target_power=power), "n_total")
    assert "12 rows that could not be solved" in seen[moment]["remarks"]


@needs_browser
@pytest.mark.parametrize(
    ("moment", "effect", "power", "sd"),
    [("clicked", "0.5", "0.9", "1.5"), ("keyed", "0.6", "0.8", "1.5"), ("heat", "0.6", "0.8", "1.2")],
)
def test_a_click_or_a_key_shows_a_row_and_its_statement(seen, folder, result, moment, effect, power, sd):
    (row,) = matching(folder, effect=effect, target_power=power, sd=sd, alpha="0.01")
    shown = seen[moment]
    assert shown["heading"].startswith(f"Row {row['row']}:")
    assert all(shown["values"][name] == row[name] for name in ("n", "n_total", "sd", "group_sizes", "df"))
    assert shown["statement"] == result.statements["four"][int(row["row"]) - 1]


@needs_browser
def test_the_heat_map_is_the_csv_too(seen, folder):
    lines = [column(matching(folder, sd=sd, alpha="0.01", target_power="0.8"), "n") for sd in ("1", "1.2", "1.5")]
    assert seen["heat"]["traces"][0]["z"] == lines


@needs_browser
def test_copying_and_access(seen):
    assert seen["copied"] == seen["clicked"]["statement"] and seen["unlabelled"] == 0 and seen["focusable"]


@needs_browser
def test_no_row_is_shown_where_none_was_solved(seen):
    for moment in ("unsolved", "empty"):
        assert seen[moment]["heading"].startswith("No solved row")
        assert (seen[moment]["statement"], seen[moment]["values"]) == (None, {})
    assert seen["single"]["values"]["n_total"] == "128"


@needs_browser
def test_labels_stay_text(seen):
    assert set(LABELS) <= set(seen["labels"]["texts"]) & set(seen["legend"]["texts"]) and seen["marked"] == 0


@needs_browser
def test_a_row_is_drawn_at_the_value_that_its_scenario_gave(seen, folder):
    (trace,) = seen["overridden"]["traces"]
    assert trace["x"] == [1, 2, 3, 4]
    assert trace["y"] == [None, None, None, column(matching(folder, "moved", scenario="b"), "n_total")[0]]


@needs_browser
def test_a_row_about_the_family_goes_with_every_contrast(seen, folder):
    each, weakest = seen["family"]["traces"]
    assert each["y"] == pytest.approx(column(matching(folder, "family", contrast_label="3 vs 1"), "power"))
    assert weakest["y"] == pytest.approx(column(matching(folder, "family", power_type="weakest"), "power"))


def test_another_process_writes_the_same_bytes(result, tmp_path):
    spec = write(tmp_path, STUDY)
    cli("run", spec, "--format", "explorer", "-o", tmp_path / "a", env={"PYTHONHASHSEED": "3"})
    page, manifest = batchpower.run(spec).write(tmp_path / "b", "explorer")
    assert page.read_bytes() == (tmp_path / "a" / "study" / "explorer.html").read_bytes()
    assert "plotly" in json.loads(manifest.read_text("utf-8"))["versions"]
    assert "default-src 'none'" in page.read_text("utf-8")[:500]


def test_three_axes_get_it_by_default_and_the_reports_link_to_it(tmp_path):
    result = batchpower.run(TWO_GROUPS | {key: AXES[key] for key in ("power", "sd", "alpha")})
    folder = result.write(tmp_path)[0].parent
    assert (folder / "explorer.html").exists()
    assert 'href="explorer.html#analysis-1"' in (folder / "report.html").read_text("utf-8")
    assert "](explorer.html#analysis-1)" in result.summary == (folder / "summary.md").read_text("utf-8")
    result.write(tmp_path, "docx,explorer")
    links = [
        link.url for paragraph in docx.Document(folder / "report.docx").paragraphs for link in paragraph.hyperlinks
    ]
    assert links == ["explorer.html#analysis-1"]
    result.write(tmp_path, "md")
    assert "explorer" not in (folder / "summary.md").read_text("utf-8")
    assert "explorer" not in batchpower.run(TWO_GROUPS | {"sd": [1, 2], "power": [0.8, 0.9]}).summary


def test_past_its_limits_it_thins_evenly_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "ROWS", 53)
    monkeypatch.setattr(sample, "STATEMENTS", 13)
    dense = {"sd": {"from": 1, "to": 2, "count": 41}, "effect": {"from": 1, "to": 3, "count": 21}, "power": [0.8, 0.9]}
    analyses = [TWO_GROUPS | dense | {"name": "large"}, TWO_GROUPS | {"name": "small", "sd": [1, 2, 3]}]
    batchpower.run({"analyses": analyses}).write(tmp_path, "explorer")
    large, small = data_of(tmp_path / "study")["analyses"]
    values = {axis["key"]: axis["values"] for axis in large["axes"]}
    assert values == {"sd": [1, 1.25, 1.5, 1.75, 2], "effect": [1, 1.5, 2, 2.5, 3], "power": [0.8, 0.9]}
    assert [len(found[key]) for found in (large, small) for key in ("rows", "statements")] == [50, 10, 3, 3]
    assert "holds 50 of the 1722 rows" in large["remarks"][0] and "10 of its 50 rows" in large["remarks"][1]
    assert small["remarks"] == []
