import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
import yaml
from jsonschema import Draft202012Validator

import batchpower
from batchpower.rows import catalogue
from batchpower.spec.study import load_study
from tests.helpers import DESIGNS, ROOT, TWO_GROUPS, refusal, rows
from tests.test_reference_values import CASES

SCHEMA = json.loads((ROOT / "schemas" / "study.schema.json").read_text())


def test_rows_are_the_product_in_the_order_written_with_defaults_first():
    analysis = {
        "design": "oneway",
        "solve_for": "power",
        "n": [4, 5, 6],
        "means": {"a": [0, 1], "b": [0, 2]},
        "contrast": [1, -1],
        "sd": 1,
    }
    table = batchpower.run({"analyses": [analysis], "defaults": {"alpha": [0.05, 0.01]}}).tables["oneway"]
    assert list(table[["alpha", "n", "means_label"]].itertuples(index=False, name=None)) == list(
        product([0.05, 0.01], [4, 5, 6], "ab")
    )
    assert table["row"].tolist() == list(range(1, 13))


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ({"from": 0.1, "to": 0.3, "by": 0.1}, [0.1, 0.2, 0.3]),
        ({"from": 1, "to": 0.25, "by": -0.3}, [1, 0.7, 0.4]),
        ({"from": 0, "to": 1, "by": "1/3"}, [0, 1 / 3, 2 / 3, 1]),
        ({"from": 0.1, "to": 0.7, "count": 4}, [0.1, 0.3, 0.5, 0.7]),
        ({"from": 1e-30, "to": 3e-30, "count": 3}, [1e-30, 2e-30, 3e-30]),
        (np.array([0.5, 0.25]), [0.5, 0.25]),
    ],
)
def test_ranges_are_exact(span, values):
    assert batchpower.solve(**TWO_GROUPS | {"effect": span})["effect"].tolist() == values


def test_any_block_comes_from_its_row_numbers_alone():
    spec = TWO_GROUPS | {"effect": {"from": 1, "to": 10**9, "by": 1}, "sd": [1, 2, 3]}
    grid = load_study(spec, catalogue(), max_rows=10**10).analyses[0].grid
    block = grid.block(grid.rows - 4, grid.rows)
    assert (block["effect"].tolist(), block["sd"].tolist()) == ([10**9 - 1, 10**9, 10**9, 10**9], [3, 1, 2, 3])


def test_defaults_apply_only_where_they_are_accepted():
    defaults = {
        "power": 0.9,
        "n": 10,
        "sd": 2,
        "means": [0, 1],
        "contrast": [-1, 1],
        "method": "fixed",
        "correlation": 0.5,
    }
    analyses = [
        {"name": "size", "design": "oneway", "solve_for": "sample_size", "variance": 1},
        {"name": "power", "design": "repeated", "solve_for": "power", "effect": 3},
        {"name": "adjusted", "design": "ancova", "solve_for": "power", "residual_sd": 1, "covariates": 1},
    ]
    size, power, adjusted = (
        table.iloc[0] for table in batchpower.run({"defaults": defaults, "analyses": analyses}).tables.values()
    )
    assert (size["sd"], size["n"]) == (1, 23)  # R's power.t.test gives 22.02.
    assert power["method"] == "multivariate" and "means" not in power and "target_power" not in power
    assert adjusted["method"] == "fixed" and "sd" not in adjusted


def test_a_scenario_overrides_displaces_or_keeps():
    scenarios = [
        {"label": "kept", "sd": None},
        {"variance": 4},
        {"label": "means", "means": [2, 1], "contrast": "linear", "dropout": 0.5},
    ]
    kept, displaced, means = rows(**TWO_GROUPS, scenarios=scenarios)
    assert [r["scenario"] for r in (kept, displaced, means)] == ["kept", "2", "means"]
    assert [r["n"] for r in (kept, displaced, means)] == [64, 253, 17]  # R's power.t.test: 63.77, 252.13, 16.71.
    assert displaced["sd"] == 2 and pd.isna(kept["variance"]) and (means["effect"], means["n_enrolled"]) == (-1, 68)


def test_a_scenario_that_lacks_a_key_is_named():
    spec = {key: value for key, value in TWO_GROUPS.items() if key != "sd"}
    assert "scenarios[1]: this scenario needs sd or variance" in refusal(
        spec | {"scenarios": [{"sd": 1}, {"alpha": 0.1}]}
    )


def test_ancova_has_no_test_from_summaries():
    assert "p_value has no meaning for the ancova design" in refusal(
        DESIGNS["ancova"] | {"solve_for": "p_value", "effect": 1, "n": 9}
    )


@pytest.mark.parametrize(
    ("name", "stem"),
    [("dose 1.5 mg", "dose-1-5-mg"), ("dose-1.5", "dose-1.5"), ("a.b", "a-b"), ("../..", "-"), ("NUL", "NUL-")],
)
def test_file_names(tmp_path, name, stem):
    assert tmp_path / "study" / f"{stem}.csv" in batchpower.run(TWO_GROUPS | {"name": name}).write(tmp_path, "csv")


def test_only_the_columns_in_use():
    assert list(batchpower.solve(**TWO_GROUPS).columns) == [
        *(
            "analysis",
            "row",
            "contrast",
            "effect",
            "sd",
            "target_power",
            "alpha",
            "alternative",
            "null_value",
            "allocation",
        ),
        *("rounding", "min_n", "max_n", "n", "group_sizes", "n_total", "power", "se", "df", "ncp", "critical_value"),
        *("effect_size", "status", "message"),
    ]


@pytest.mark.parametrize("names", [["a", "a"], ["Dose A", "dose/a"]])
def test_analyses_need_their_own_file_names(names):
    assert "name of its own" in refusal({"analyses": [TWO_GROUPS | {"name": name} for name in names]})


def test_the_schema_serves_an_editor_as_it_is():
    Draft202012Validator.check_schema(SCHEMA)
    validator = Draft202012Validator(SCHEMA)
    for spec in [yaml.safe_load(path.read_text("utf-8")) for path in (ROOT / "specs").glob("*.yaml")] + [
        c["spec"] for c in CASES
    ]:
        validator.validate(spec)
    for wrong in (
        {"power": 80},
        {"sigma": 1},
        {"group_sds": [1, 2]},
        {"design": "onewya"},
        {"sd": []},
        {"n": 2.5},
        {"analyses": []},
    ):
        assert not validator.is_valid(TWO_GROUPS | wrong)
