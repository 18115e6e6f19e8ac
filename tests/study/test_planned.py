"""The planned row, and the sensitivity analysis around it."""

import json
import re

import openpyxl
import pandas as pd
import pytest

import batchpower
from tests.examples import EXAMPLES, posed
from tests.helpers import cli, refusal, rows, write
from tests.study.oracles import cluster_power, t_power

T = {"version": 2, "name": "a", "design": "two_sample", "solve_for": "sample_size", "power": 0.8, "effect": 5}
GRID = T | {"sd": [9, 10, 12], "dropout": [0.15, 0.3], "planned": {"sd": 10, "dropout": "15%"}}


def planned(**keys):
    return [one["row"] for one in rows(**keys) if one["planned"] == "yes"]


def test_each_row_has_the_power_of_the_planned_enrolment_after_its_own_dropout():
    kept = {0.15: 64, 0.3: 53}  # Of 76.
    for one in rows(**GRID):
        assert one["power_at_planned"] == pytest.approx(t_power(5 / one["sd"], *[kept[one["dropout"]]] * 2), abs=1e-9)
    assert planned(**GRID) == [3]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_planned_row_has_its_own_power_in_every_design(name):
    found = rows(**posed(name, "sample_size", alpha=[0.01, 0.05], dropout=0.1, planned={"alpha": 0.05}))
    own = min((one for one in found if one["planned"] == "yes"), key=lambda one: one["power_at_planned"])
    assert own["power_at_planned"] == pytest.approx(own["power"], abs=1e-9)
    assert found[0]["power_at_planned"] < own["power"]


@pytest.mark.parametrize(
    ("keys", "named", "expected"),
    [
        ({"sd": {"from": 1, "to": 2, "by": 0.1}}, {"SD": "1.7"}, [8]),
        ({"sd": 9, "power": [0.8, 0.9]}, {"power": "90%", "sd": 9}, [2]),
        ({"sd": 9, "allocation": {"even": [1, 1], "more": [1, 2]}}, {"allocation": "more"}, [2]),
        ({"sd": 9, "allocation": [[1, 1], [1, 2]]}, {"allocation": "1:2"}, [2]),
        ({"sd": 9, "test": ["t", "rank"]}, {"test": "wilcoxon"}, [2]),
        ({"scenarios": [{"label": "a", "sd": 9}, {"label": "b", "sd": 8}]}, {"scenario": "b"}, [2]),
        ({"scenarios": [{"sd": 9}, {"sd": 8}]}, {"scenario": 2}, [2]),
    ],
)
def test_a_value_or_a_label_names_the_row(keys, named, expected):
    assert planned(**T | keys, planned=named) == expected


def test_a_family_is_planned_whole_at_the_size_of_its_weakest():
    keys = {"design": "oneway", "effect": None, "means": [0, 5, 8], "contrast": "vs_control", "sd": [10, 12]}
    found = rows(**T | keys, planned={"sd": 10})
    assert [one["planned"] for one in found] == ["yes", "no", "yes", "no"]
    power = rows(**T | keys | {"solve_for": "power", "power": None}, n=found[0]["n"])
    assert [one["power_at_planned"] for one in found] == pytest.approx([one["power"] for one in power], abs=1e-12)
    both = T | keys | {"power_type": ["weakest", "each"]}
    assert planned(**both, planned={"sd": 12, "power_type": "each"}) == [4, 6]


def test_clusters_keep_their_number_and_dropout_thins_each():
    keys = {"design": "cluster", "sd": 10, "icc": 0.05, "cluster_size": [20, 10], "dropout": [0.1, 0.3]}
    found = rows(**T | keys, planned={"cluster_size": 20, "dropout": 0.1})
    expected = [cluster_power(0.5, found[0]["clusters"], kept, 0.05) for kept in (20, 16, 10, 8)]  # Of 23, and of 12.
    assert [one["power_at_planned"] for one in found] == pytest.approx(expected, abs=1e-9)


def test_a_solved_cluster_size_is_part_of_the_plan():
    keys = {"design": "cluster", "solve_for": "cluster_size", "sd": 10, "icc": [0.02, 0.05], "clusters": 8}
    first, second = rows(**T | keys, planned={"icc": 0.02})
    assert second["power_at_planned"] == pytest.approx(cluster_power(0.5, 8, first["cluster_size"], 0.05), abs=1e-9)


def test_a_default_serves_each_analysis_with_the_keys_that_it_sweeps():
    own = {key: value for key, value in T.items() if key != "version"}
    analyses = [own | {"sd": [9, 10]}, own | {"name": "b", "sd": 9, "effect": [4, 5]}, own | {"name": "c", "sd": 7}]
    tables = batchpower.run({"defaults": {"planned": {"sd": 10, "effect": 4}}, "analyses": analyses}).tables
    assert [list(tables[name]["planned"]) for name in "ab"] == [["no", "yes"], ["yes", "no"]]
    assert "planned" not in tables["c"]


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"sd": 11, "dropout": 0.15}, "which has 9, 10 and 12"),
        ({"sd": [9, 10], "dropout": 0.15}, "not one of the grid's"),
        ({"sd": 10}, "needs a value for dropout"),
        ({"sd": 10, "dropout": 0.15, "looks": 2}, "does not sweep"),
        ({"sd": 10, "dropout": 0.15, "effect": 6}, "which has 5"),
        ("yes", "must be a mapping"),
    ],
)
def test_a_row_that_the_grid_lacks_is_refused(named, message):
    assert message in refusal(GRID | {"planned": named})


def test_an_unsolved_planned_row_is_said_and_leaves_the_others():
    result = batchpower.run(T | {"sd": 9, "effect": [0, 5], "planned": {"effect": 0}})
    assert result.tables["a"]["power_at_planned"].isna().all() and "Not solved" in result.summary[:400]


def test_the_report_opens_with_the_enrolment_and_varies_one_assumption_at_a_time():
    summary = batchpower.run(GRID).summary
    assert "Enrol 152 subjects (76 in each group)" in summary[:200]
    assert f"{t_power(5 / 12, 64, 64):.1%} with SD = 12" in summary
    assert f"{t_power(0.5, 53, 53):.1%} with dropout = 30%" in summary


def test_a_long_grid_keeps_its_planned_row_in_every_format(tmp_path):
    axes = {"sd": {"from": 8, "to": 14, "by": 0.01}, "effect": [3, 4, 5], "alpha": [0.01, 0.05], "dropout": [0, 0.15]}
    result = batchpower.run(T | axes | {"planned": {"sd": 10.01, "effect": 5, "alpha": 0.05, "dropout": 0.15}})
    assert "Enrol 152 subjects" in result.summary[:200] and "10.01 (planned)" in result.summary
    rings = [tuple(place) for ax in result.figure("a").axes for one in ax.collections for place in one.get_offsets()]
    assert rings == [(10.01, 152)]
    folder = result.write(tmp_path, "xlsx,explorer")[0].parent
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', (folder / "explorer.html").read_text("utf-8"))[1])
    (shown,) = data["analyses"]
    assert "76 subjects in each group" in shown["statements"][str(shown["planned"][0])]
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert [cell.value for line in book["a grid"].iter_rows(min_row=5) for cell in line if cell.font.b] == [152]
    assert len(book["a"].conditional_formatting) == 1


def test_a_notebook_shows_the_answer_before_the_other_columns():
    table = batchpower.solve(**GRID)
    brief, whole = table._repr_html_().split("<details>")
    assert type(table) is pd.DataFrame and "ncp" in whole and "ncp" not in brief
    assert re.findall("<th>([a-z_]+)</th>", brief)[:3] == ["sd", "dropout", "n_enrolled"]


def test_a_row_that_no_size_serves_still_has_the_planned_power():
    _, capped = rows(**T, sd=[10, 14], max_n=100, planned={"sd": 10})
    assert capped["status"] == "unattainable"
    assert capped["power_at_planned"] == pytest.approx(t_power(5 / 14, 64, 64), abs=1e-9)


def test_the_power_of_another_enrolment_is_not_called_that_of_the_planned():
    keys = {key: value for key, value in GRID.items() if key != "power"} | {"solve_for": "power", "n": 64}
    summary = batchpower.run(keys).summary
    assert "with SD = 12" in summary and "with dropout = 30%" not in summary


def test_a_range_of_enrolments_is_that_of_whole_families():
    keys = {"design": "oneway", "means": [0, 4, 8], "contrast": "pairwise", "sd": [10, 12], "dropout": 0.1}
    result = batchpower.run({key: value for key, value in (T | keys).items() if key != "effect"})
    low, high = result.tables["a"].groupby("sd")["n_enrolled"].max()
    assert f"Enrol {low} to {high} subjects" in result.summary


def test_check_says_that_the_planned_row_moved(tmp_path):
    write(tmp_path, GRID)
    cli("run", "study.yaml", "--format", "csv", cwd=tmp_path)
    write(tmp_path, GRID | {"planned": {"sd": 12, "dropout": 0.15}})
    lines = cli("check", "study.yaml", cwd=tmp_path).stdout.splitlines()
    assert lines[1] == "  planned moved from row 3 (sd 10, dropout 0.15) to row 5 (sd 12, dropout 0.15)"
    assert "n_enrolled from 152 to 218" in lines[3]  # 64 and 92 in each group, over 0.85.


def test_check_gives_the_planned_answer_though_others_moved_more(tmp_path):
    keys = T | {"sd": [10, 20, 30, 40], "planned": {"sd": 10}}
    write(tmp_path, keys | {"effect": 4})
    cli("run", "study.yaml", "--format", "csv", cwd=tmp_path)
    write(tmp_path, keys)
    lines = cli("check", "study.yaml", cwd=tmp_path).stdout.splitlines()
    assert lines[2] == "  the planned answer moved:"
    assert lines[3].startswith("    row 1 (sd 10), as planned: n_total from 200 to 128")


def test_a_family_s_range_of_rows_is_not_taken_for_that_of_studies():
    keys = {"design": "oneway", "means": [0, 4, 8], "contrast": "pairwise", "adjust": "tukey", "sd": [10, 12]}
    keys = {key: value for key, value in (T | keys).items() if key != "effect"}
    assert "rows, each for one comparison alone," in batchpower.run(keys).summary
    assert "comparison alone" not in batchpower.run(keys | {"power_type": "weakest"}).summary
