"""A key that is passed by gets a note if it would have mattered, and only then."""

import pytest

import batchpower

ARMS = {"design": "oneway", "contrast": "vs_control", "means": [0, 1, 2], "sd": 2}
WELCH = {"design": "welch", "contrast": "vs_control", "means": [0, 1, 2], "group_sds": [2, 2, 2]}
TWO = {"design": "two_sample", "effect": 1, "sd": 2}
VISITS = {"design": "mixed", "means": [[0, 0], [0, 1]], "sd": 2, "correlation": 0.5}
RATIO = {"design": "crossover", "ratio": 1, "cv": 0.3, "alternative": "equivalence"}


def notes(default, analysis, caplog):
    defaults = {"solve_for": "power", "n": 30} | default
    batchpower.run({"version": 2, "defaults": defaults, "analyses": [analysis | {"name": "tried"}]})
    return [text for text in caplog.messages if "passed by in 'tried'" in text or "not use it" in text]


@pytest.mark.parametrize(
    ("default", "analysis"),
    [
        ({"adjust": "dunnett"}, WELCH),
        ({"adjust": "bonferroni"}, VISITS | {"term": "all"}),
        ({"power_type": "all"}, WELCH),
        ({"test": "rank"}, ARMS),
        ({"test": "z"}, ARMS | {"contrast": "omnibus"}),
        ({"test": "z"}, ARMS | {"contrast": ["omnibus", "linear"]}),
        ({"retention": [1, 0.6]}, VISITS | {"term": "interaction"}),
        ({"group_retention": [[1, 0.6], [1, 0.5]]}, TWO),
        ({"margin": 0.5}, TWO),
        ({"margin": 0.5}, TWO | {"alternative": ["non-inferiority", "greater"]}),
        ({"margin": 0.5}, TWO | {"scenarios": [{"alternative": "equivalence"}, {"alternative": "less"}]}),
    ],
)
def test_a_default_that_would_have_mattered(default, analysis, caplog):
    (note,) = notes(default, analysis, caplog)
    assert min(default) in note


def test_a_default_margin_that_becomes_a_ratio_has_a_note(caplog):
    assert notes({"margin": 1.5}, RATIO, caplog) == [] and "default margin is read as a ratio in tried" in caplog.text


@pytest.mark.parametrize(
    ("default", "analysis"),
    [
        ({"adjust": "dunnett"}, TWO),
        ({"adjust": "none"}, VISITS | {"term": "all"}),
        ({"adjust": "dunnett"}, WELCH | {"adjust": "bonferroni"}),
        ({"power_type": "weakest"}, TWO),
        ({"test": "t"}, ARMS | {"contrast": "omnibus"}),
        ({"retention": [1, 0.6]}, TWO | {"dropout": 0.4}),
        ({"retention": [1, 0.6]}, TWO | {"solve_for": "p_value"}),
        ({"margin": 0.5}, TWO | {"alternative": "two-sided"}),
        ({"margin": 0.5}, TWO | {"alternative": ["two-sided", "non-inferiority"]}),
        ({"margin": 0.5}, TWO | {"alternative": "equivalence", "bounds": [-2, 2]}),
    ],
)
def test_one_that_would_not(default, analysis, caplog):
    assert notes(default, analysis, caplog) == []


def test_a_scenarios_own_word_that_its_f_test_does_not_use(caplog):
    assert notes({}, ARMS | {"scenarios": [{"contrast": "omnibus"}, {"adjust": "sidak"}]}, caplog) == []
    scenarios = [{"contrast": "omnibus", "adjust": "bonferroni"}, {"adjust": "sidak"}]
    (note,) = notes({}, ARMS | {"scenarios": scenarios}, caplog)
    assert "adjust has no meaning" in note and "this scenario" in note


def test_a_row_that_is_refused_for_a_key_needs_no_note(caplog):
    assert not notes({}, ARMS | {"contrast": ["omnibus", "vs_control"], "test": "z"}, caplog)


def test_a_default_may_list_the_methods_of_several_designs():
    ancova = {"design": "ancova", "effect": 1, "sd": 2, "r_squared": 0.3, "covariates": 1, "groups": 2}
    analyses = [ancova, {"design": "regression", "predictors": 2, "r_squared": 0.2}]
    defaults = {"solve_for": "power", "n": 30, "method": ["exact", "fixed"]}
    for version in (1, 2):
        tables = batchpower.run({"version": version, "defaults": defaults, "analyses": analyses}).tables
        assert [len(table) for table in tables.values()] == [2, 1]


def test_a_name_that_implies_what_a_width_cannot_use(caplog):
    batchpower.solve(design="bioequivalence", solve_for="half_width", ratio=0.95, cv=0.3, n=12)
    assert "name means alternative: equivalence" in caplog.text and "alpha: 0.1" in caplog.text


def test_rows_of_means_in_one_group_point_to_mixed(caplog):
    keys = {"design": "repeated", "solve_for": "power", "n": 9, "sd": 3, "correlation": 0.5}
    batchpower.solve(**keys, means=[[10, 11, 12], [10, 13, 16]], contrast="omnibus")
    assert "design: mixed" in caplog.text
    with pytest.raises(batchpower.SpecError, match="design: mixed"):
        batchpower.solve(**keys, means=[10, 11, 12], term="interaction")
