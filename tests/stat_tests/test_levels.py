"""Tests that do not hold their level, or that flatter a study, say so."""

import pytest

from tests.helpers import TWO_GROUPS, row, rows

FAMILY = {"design": "oneway", "solve_for": "power", "means": [0, 1.5, -1.5], "group_sizes": [10, 50, 50], "sd": 1}
EQUIVALENCE = {"alternative": "equivalence", "bounds": [-1.5, 1.5]}


@pytest.mark.parametrize(
    ("keys", "allowed"),
    [({"power_type": "any"}, False), ({}, False), ({"power_type": "all"}, True), ({"contrast": [-1, 1, 0]}, True)],
)
def test_dunnett_with_equivalence_only_where_its_level_holds(keys, allowed):
    for found in rows(**FAMILY | EQUIVALENCE | {"contrast": "vs_control", "adjust": "dunnett"} | keys):
        assert found["status"] == "ok" if allowed else found["status"] == "invalid" and "bonferroni" in found["message"]


@pytest.mark.parametrize(
    ("keys", "cautioned"),
    [
        ({"contrast": "successive", "alternative": "greater"}, True),
        ({"contrast": [[-1, 1, 0], [1, -1, 0]], "alternative": "less"}, True),
        ({"contrast": "vs_control", **EQUIVALENCE}, True),
        ({"contrast": "vs_control", "alternative": "greater"}, False),
        ({"contrast": "successive"}, False),
        ({"contrast": "successive", "alternative": "greater", "power_type": "all"}, False),
        ({"contrast": "polynomial", "group_sizes": [9, 9, 9], **EQUIVALENCE}, False),
    ],
)
def test_sidak_with_negative_correlations(keys, cautioned):
    assert {"Šidák" in found["message"] for found in rows(**FAMILY | {"adjust": "sidak"} | keys)} == {cautioned}


def test_sidak_looks_at_contrasts_over_time():
    keys = {"design": "mixed", "solve_for": "power", "n": 9, "effect": 1, "contrast": [-1, 1], "times": 3, "sd": 1}
    keys |= {"correlation": 0.5, "adjust": "sidak", "alternative": "greater"}
    assert "Šidák" in rows(**keys, time_contrast="successive")[0]["message"]
    assert not rows(**keys, time_contrast="vs_control")[0]["message"]


def test_the_most_powerful_contrast_is_the_ceiling_on_either_side():
    keys = {"design": "oneway", "solve_for": "power", "means": [0, 1, 3], "sd": 3, "n": 20, "contrast": "most_powerful"}
    less, greater = rows(**keys, alternative=["less", "greater"], simulations=20_000)
    assert less["power"] == pytest.approx(0.938, abs=6e-4) and less["power"] == pytest.approx(greater["power"])
    assert less["contrast"] == [-c for c in greater["contrast"]] and less["sim_power"] == pytest.approx(0.938, abs=0.01)
    for margin in ({"null_value": 1}, {"null_value": -1, "alternative": "greater"}, EQUIVALENCE):
        assert "no scale of its own" in row(**keys | margin)["message"]


@pytest.mark.parametrize("question", ["power", "p_value"])
def test_a_standardized_test_in_small_groups(question):
    keys = {"design": "welch", "solve_for": question, "scale": "standardized", "contrast": [-1, 1], "effect": 3}
    small, large = rows(**keys, group_sds=[1, 1], null_value=0.8, group_sizes=[[40, 10], [200, 100]])
    assert "type I error" in small["message"] and not large["message"]


@pytest.mark.parametrize("keys", [{"solve_for": "sample_size", "effect": 2}, {"solve_for": "effect", "n": 7}])
def test_fixed_covariates_quote_the_real_power(keys):
    study = {"design": "ancova", "contrast": [-1, 1], "residual_sd": 1, "covariates": 5}
    fixed = row(**study | keys, power=0.8, method="fixed")
    real = row(**study, solve_for="power", n=fixed["n"], effect=fixed["effect"], simulations=200_000)["sim_power"]
    assert float(fixed["message"].split("power is ")[1][:4]) == pytest.approx(100 * real, abs=0.4)
    assert not row(**study, solve_for="power", n=400, effect=0.2, method="fixed")["message"]


def test_a_cost_search_for_any_contrast_warns_of_starved_groups():
    keys = {"design": "oneway", "solve_for": "min_cost", "power": 0.8, "means": [0, 3, 2.5], "sd": 1}
    assert "starve" in row(**keys, contrast="vs_control", adjust="bonferroni", power_type="any")["message"]


def test_a_margin_of_the_wrong_sign_is_named():
    keys = TWO_GROUPS | {"effect": 0, "alternative": "greater", "null_value": 0.05}
    assert "null_value on the other side" in row(**keys)["message"]
    assert "null_value on the other side" in row(**keys | {"solve_for": "power", "power": None, "n": 50})["message"]
    assert "worse than the non-inferiority margin" in row(**keys | {"effect": -1, "null_value": -0.05})["message"]
