"""New keys never change what an old spec gives."""

import pytest

import batchpower
from tests.helpers import DESIGNS, TWO_GROUPS, table_of, with_means, write

TABLE = "label,alpha,outcome,cohens_d,units,better\na,0.05,pain,9,3,yes\n"


def test_a_tables_own_column_stays_carried_under_its_name(tmp_path, caplog):
    write(tmp_path, TABLE, "t.csv")
    result = batchpower.run(write(tmp_path, TWO_GROUPS | {"scenarios": "t.csv"}))
    found = result.tables["oneway"].iloc[0]
    assert [found[name] for name in ("outcome", "cohens_d", "units", "better", "n")] == ["pain", "9", "3", "yes", 64]
    assert "before cohens_d became a key" in caplog.text and "Cohen" not in result.summary.split("## oneway")[1]


@pytest.mark.parametrize("change", [{"unit": "mm"}, {"effect": None, "sd": None}, {"contrast": None}])
def test_it_is_read_once_the_analysis_needs_it_or_uses_anything_new(tmp_path, change):
    write(tmp_path, "cohens_d\n1\n", "t.csv")
    keys = {key: value for key, value in (TWO_GROUPS | change).items() if value is not None}
    assert table_of(write(tmp_path, keys | {"scenarios": "t.csv"}))["n"].tolist() == [17]


@pytest.mark.parametrize(("design", "default"), [("ancova", {"correlation": 0.9}), ("repeated", {"times": 7})])
def test_a_default_that_a_design_passed_by_still_does(design, default, caplog):
    keys = with_means(design) | {"solve_for": "power", "n": 9}
    both = batchpower.run(
        {"defaults": default | {"r_squared": 0.3}, "analyses": [{k: v for k, v in keys.items() if k != "r_squared"}]}
    )
    assert both.tables[design]["power"].tolist() == batchpower.solve(**keys)["power"].tolist()
    assert "passes by the default" in caplog.text


def test_a_default_sd_yields_to_cohens_d():
    study = {"defaults": DESIGNS["oneway"], "solve_for": "power", "n": 9, "cohens_d": 1}
    assert "sd" not in table_of(study)
