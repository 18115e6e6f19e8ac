"""Sizes and effects as protocols give them."""

import math
from fractions import Fraction

import pytest

import batchpower
from tests.helpers import refusal, row, rows, statement
from tests.study.oracles import cluster_power, t_power

T = {"version": 2, "design": "two_sample", "solve_for": "power", "effect": 5, "sd": 10}
SIZE = T | {"solve_for": "sample_size", "power": 0.8}
CLUSTERS = T | {"design": "cluster", "icc": 0.05}
RATIO = {"version": 2, "design": "two_sample", "solve_for": "power", "n": 40, "ratio": 0.95, "cv": 0.3}


def test_an_enrolment_is_shared_out_and_each_group_loses_its_share():
    found = row(**T, n_enrolled=131, allocation=[1, 2], dropout=0.15)
    assert (found["enrolled_group_sizes"], found["group_sizes"], found["n_dropouts"]) == ([44, 87], [37, 73], 21)
    assert found["power"] == pytest.approx(t_power(0.5, 37, 73), abs=1e-9)


def test_a_whole_number_that_remains_is_not_lost_to_rounding():
    for found in rows(**T, n_enrolled=[20, 60, 200, 2000], dropout={"from": 0.05, "to": 0.8, "by": 0.05}):
        kept = found["n_enrolled"] // 2 * (1 - Fraction(str(round(found["dropout"], 2))))
        assert found["group_sizes"] == [math.floor(kept)] * 2


def test_the_enrolled_are_paid_for_as_they_were_given():
    keys = {"enrolled_group_sizes": [12, 12], "dropout": 0.3, "unit_costs": [1, 10]}
    assert [one["cost"] for one in rows(**T, **keys, cost_by=["enrolled", "analysed"])] == [132, 88]


def test_an_enrolment_that_leaves_nobody_is_invalid():
    assert "Dropout" in row(**T, n_enrolled=2, dropout=0.5)["message"]


def test_retention_has_no_enrolment_of_its_own():
    keys = {"design": "mixed", "times": 2, "time_contrast": [0, 1], "correlation": 0.5, "retention": [1, 0.8]}
    assert "n_total or group_sizes" in refusal(T | keys | {"groups": 2, "n_enrolled": 100})


def test_successive_losses_compound_also_in_scenarios():
    scenarios = [{"label": "both"}, {"dropout": 0.1}, {"dropout_stages": [0.5, 0.5, 0.2]}]
    found = rows(**SIZE, dropout_stages=["16%", "5%"], scenarios=scenarios)
    assert [(one["dropout"], one["n_enrolled"]) for one in found] == [(0.202, 162), (0.1, 144), (0.8, 640)]
    assert "successive losses of 16% and 5% (20.2% in all)" in statement(**SIZE, dropout_stages=[0.16, 0.05])


def test_multiplying_leaves_too_few_and_says_their_power():
    found = row(**SIZE, dropout=0.3, dropout_rule="multiply")
    assert found["enrolled_group_sizes"] == [84, 84]
    assert f"116 of the 128 to be analysed, with a power of {t_power(0.5, 58, 58):.1%}" in found["message"]
    assert row(**SIZE, dropout=0.02, dropout_rule="multiply")["message"] == ""


def test_multiplying_in_clusters_thins_each_cluster():
    found = row(**CLUSTERS, clusters=6, cluster_size=20, dropout=0.3, dropout_rule="multiply")
    assert found["n_enrolled"] == 12 * 26 and f"{cluster_power(0.5, 6, 18, 0.05):.1%}" in found["message"]


@pytest.mark.parametrize(
    "keys",
    [{"unit_costs": [1, 2]}, {"role": "primary"}, {"sd": [9, 10], "planned": {"sd": 9}}, {"solve_for": "min_cost"}],
)
def test_multiplying_is_refused_where_the_enrolment_must_suffice(keys):
    assert "multiply is not available" in refusal(SIZE | {"dropout": 0.3, "dropout_rule": "multiply"} | keys)


@pytest.mark.parametrize("design", ["two_sample", "oneway"])
def test_a_relative_effect_is_a_share_of_the_control_mean(design):
    keys = {"version": 2, "design": design, "group_names": ["a", "b"], "control_mean": 179, "sd": 75, "n": 32}
    power = row(**keys, solve_for="power", relative_effect="-30%")["power"]
    assert power == pytest.approx(t_power(0.3 * 179 / 75, 32, 32), abs=1e-9)
    solved = row(**keys, solve_for="effect", power=power)
    assert (solved["effect"], solved["relative_effect"]) == pytest.approx((53.7, 0.3), rel=1e-7)
    assert "-53.7 (a fall of 30% from a control mean of 179)" in statement(
        **keys, solve_for="power", relative_effect=-0.3
    )


def test_a_relative_effect_needs_a_control_and_a_difference():
    keys = {"version": 2, "design": "oneway", "solve_for": "power", "n": 9, "sd": 1, "relative_effect": 0.2}
    assert "control_mean" in refusal(keys | {"groups": 2})
    assert row(**keys, control_mean=0, groups=2)["status"] == "invalid"
    assert [one["status"] for one in rows(**keys, control_mean=5, contrast=[[-1, 0, 1], [-2, 1, 1]])] == [
        "ok",
        "invalid",
    ]


def test_a_total_with_its_clusters_gives_their_size_and_stays_as_typed():
    found = row(**CLUSTERS, clusters=6, n_total=551)
    assert (found["n_total"], found["group_sizes"], found["cluster_size"]) == (551, [276, 275], 551 / 12)
    assert found["power"] == pytest.approx(cluster_power(0.5, 6, 551 / 12, 0.05), abs=1e-9)
    enrolled = row(**CLUSTERS, group_clusters=[4, 8], n_enrolled=600, dropout=0.1)
    assert (enrolled["enrolled_group_sizes"], enrolled["n_total"], enrolled["cluster_size"]) == ([200, 400], 540, 45)


def test_a_total_and_its_clusters_leave_no_room_for_more():
    assert "conflicts" in refusal(CLUSTERS | {"clusters": 6, "n_total": 550, "cluster_size": 20})
    assert "allocation" in refusal(CLUSTERS | {"clusters": 6, "n_total": 550, "allocation": [1, 2]})
    spec = {"version": 2, "defaults": {"n_total": 100}, "analyses": [{**CLUSTERS, "clusters": 6, "cluster_size": 20}]}
    del spec["analyses"][0]["version"]
    assert batchpower.run(spec).tables["cluster"]["n_total"][0] == 240


def test_clusters_have_the_users_name_throughout():
    result = batchpower.run(
        SIZE | CLUSTERS | {"solve_for": "sample_size", "cluster_size": 25, "cluster_name": "school"}
    )
    text = result.statements["cluster"][0]
    assert "whole schools are randomised" in text and "clusters" not in text and "Schools per group" in result.summary


@pytest.mark.parametrize(
    ("margin", "limits"),
    [
        ({"alternative": "non-inferiority", "margin": "80%"}, {"alternative": "greater", "null_value": 0.8}),
        ({"alternative": "non-inferiority", "margin": 1.3}, {"alternative": "less", "null_value": 1.3}),
        ({"alternative": "superiority", "margin": 0.98}, {"alternative": "less", "null_value": 0.98}),
        ({"alternative": "equivalence", "margin": 0.75}, {"alternative": "equivalence", "bounds": [0.75, 4 / 3]}),
    ],
)
def test_a_margin_on_geometric_means_is_the_ratio_at_the_limit(margin, limits):
    assert row(**RATIO, **margin)["power"] == pytest.approx(row(**RATIO, **limits)["power"], abs=1e-12)


def test_a_solved_margin_on_geometric_means_has_the_power():
    margin = row(**RATIO | {"solve_for": "margin"}, alternative="non-inferiority", alpha=0.025, power=0.8)["margin"]
    distance = math.log(0.95 / margin) / math.sqrt(math.log(1.09))
    assert margin < 1 and t_power(distance, 40, 40) == pytest.approx(0.8, abs=1e-5)


def test_a_ratios_margin_must_be_one_and_agree_with_better():
    claim = RATIO | {"alternative": "non-inferiority"}
    assert "no margin at all" in refusal(claim | {"margin": 1})
    assert "lower ratio is better" in refusal(claim | {"margin": 1.3, "better": "higher"})
    assert "outside 0.5 to 2" in row(**claim, margin="20%")["message"]


def test_format_1_passes_a_default_margin_by_a_ratio_as_it_did():
    own = {key: value for key, value in RATIO.items() if key != "version"}
    analyses = [own | {"name": "ratio"}, {"design": "two_sample", "solve_for": "power", "n": 9, "effect": 0, "sd": 1}]
    spec = {"defaults": {"alternative": "equivalence", "margin": 2}, "analyses": analyses}
    assert batchpower.run(spec | {"version": 1}).tables["ratio"]["bounds"][0] == "[0.8, 1.25]"
    assert batchpower.run(spec | {"version": 2}).tables["ratio"]["margin"][0] == 2


def test_a_scenarios_total_still_replaces_the_clusters_beside_a_default_size():
    analysis = {key: value for key, value in CLUSTERS.items() if key != "version"}
    analysis |= {"clusters": 6, "scenarios": [{"label": "as given"}, {"n_total": 400}]}
    table = batchpower.run({"defaults": {"cluster_size": 20}, "analyses": [analysis]}).tables["cluster"]
    assert list(table["clusters_total"]) == [12, 20]
