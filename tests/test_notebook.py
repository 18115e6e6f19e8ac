"""What a notebook's user has: a displayed result, its statements and figures, and DataFrames as inputs."""

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import batchpower
from tests.helpers import TWO_GROUPS, row

FRAME = pd.DataFrame({"a": [1, 2, 4, 7], "b": [2, 1, 5, 6], "c": [0, 3, 3, 9]})
REPEATED = {"design": "repeated", "solve_for": "power", "n": 12, "means": [0, 1, 3], "contrast": [-2, 1, 1]}


def test_a_result_displays_as_its_report():
    page = batchpower.run(TWO_GROUPS | {"name": "<i>plan"})._repr_html_()
    assert "64 subjects in each group" in page and "data:image/svg+xml" in page and "&lt;i&gt;plan" in page
    assert "<body" not in page and "<i>" not in page
    rules = [line.strip() for line in page.partition("</style>")[0].splitlines() if "{" in line]
    assert rules and all(rule.startswith((".batchpower", "@media")) for rule in rules)


def test_statements_are_by_name_and_by_row():
    keys = TWO_GROUPS | {"effect": [0, 0.5, 1]}
    many = TWO_GROUPS | {"name": "many", "sd": {"from": 1, "to": 2, "count": 60}}
    found = batchpower.run({"analyses": [keys, many]}).statements
    assert all(text in batchpower.run(keys).summary for text in found["oneway"]) and len(found["oneway"]) == 3
    assert len(set(found["many"])) == 60


def test_a_figure_is_matplotlibs_own_and_leaves_the_settings_alone(monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 30)
    before = matplotlib.rcParams.copy()
    costed = TWO_GROUPS | {"name": "cost", "solve_for": "min_cost", "power": [0.8, 0.9]}
    result = batchpower.run({"analyses": [costed, TWO_GROUPS | {"effect": 0}]})
    figure = result.figure("cost.frontier")
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    assert list(figure.axes[0].lines[0].get_xdata()) == list(result.tables["cost"]["cost"])
    assert figure.axes[0].xaxis.label.get_size() == 10 and matplotlib.rcParams.copy() == before
    with pytest.raises(KeyError, match="'cost', 'oneway'"):
        result.figure("other")
    with pytest.raises(ValueError, match="nothing to draw"):
        result.figure("oneway")


def test_a_dataframe_is_a_matrix():
    power = row(**REPEATED, covariance=FRAME.cov().to_numpy())["power"]
    for given in (FRAME.cov(), FRAME.cov().iloc[::-1], {"pilot": FRAME.cov()}, [FRAME.cov()]):
        assert row(**REPEATED, covariance=given)["power"] == power
    assert row(**REPEATED, correlation_matrix=FRAME.corr(), time_sds=FRAME.std())["power"] == pytest.approx(power)


def test_a_dataframe_is_still_a_table_of_scenarios():
    table = batchpower.solve(**TWO_GROUPS, scenarios=pd.DataFrame({"label": ["a", "b"], "effect": [None, 1]}))
    assert list(table["n"]) == [64, 17]
