"""Several endpoints, with one enrolment."""

import itertools
import json
import math
import re

import numpy as np
import openpyxl
import pytest
from scipy import integrate, stats

import batchpower
from batchpower.inference.endpoints import all_succeed, any_succeeds
from tests.examples import EXAMPLES, posed
from tests.helpers import cli, read_csv, refusal, write
from tests.study.oracles import chi_square_power, cluster_power, t_power

SIZE = {"role": "primary", "design": "two_sample", "solve_for": "sample_size", "power": 0.9}
A, B = SIZE | {"name": "a", "effect": -2.5, "sd": 7}, SIZE | {"name": "b", "effect": 3, "sd": 9}
MOOD = {"name": "mood", "role": "secondary", "design": "two_sample", "solve_for": "power", "effect": -3, "sd": 12}
SHARES = SIZE | {"name": "shares", "design": "proportions", "proportions": [0.3, 0.45]}


def study(*analyses, joint=None, **defaults):
    return {"version": 2, "defaults": {"dropout": 0.2} | defaults, "analyses": list(analyses)} | (
        {"joint": joint} if joint else {}
    )


def lines(spec):
    return batchpower.run(spec).tables["endpoints"].set_index("analysis").to_dict("index")


def equicorrelated(powers, rho):
    limits = stats.norm.ppf(powers)
    inner = lambda z: stats.norm.pdf(z) * stats.norm.cdf((limits - math.sqrt(rho) * z) / math.sqrt(1 - rho)).prod()  # noqa: E731
    return integrate.quad(inner, -9, 9, epsabs=1e-12)[0]


@pytest.mark.parametrize(("count", "rho"), [*itertools.product((2, 3, 6), (0.1, 0.5, 0.95))])
def test_the_joint_chance_is_the_normal_integral(count, rho):
    powers, matrix = np.linspace(0.6, 0.97, count), np.where(np.eye(count), 1, rho)
    assert all_succeed(powers, matrix) == pytest.approx(equicorrelated(powers, rho), abs=1e-5)
    assert any_succeeds(powers, matrix) == pytest.approx(1 - equicorrelated(1 - powers, rho), abs=1e-5)


@pytest.mark.parametrize(
    ("powers", "rho", "expected"),
    [([0.8, 0.9], 1, 0.8), ([0.8, 0.9], -1, 0.7), ([1, 0.9], 0.5, 0.9), ([0, 0.9], 0.5, 0)],
)
def test_the_joint_chance_at_its_limits(powers, rho, expected):
    assert all_succeed(np.array(powers, float), np.array([[1, rho], [rho, 1]])) == pytest.approx(expected, abs=1e-5)


def test_the_joint_chance_is_that_of_simulated_trials():
    small = [one | {"effect": d, "sd": 1} for one, d in ((A, -1.2), (B, 1.0))]
    found = lines(study(*small, joint={"correlation": 0.6}, allocation=[1, 2]))
    first, second = json.loads(found["a"]["group_sizes"])
    data = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (40_000, first + second))
    wins = stats.ttest_ind(data[:, first:] + [1.2, 1.0], data[:, :first], axis=1).pvalue < 0.05
    assert found["all_primary"]["power"] == pytest.approx(wins.all(axis=1).mean(), abs=0.007)
    assert found["any_primary"]["power"] == pytest.approx(wins.any(axis=1).mean(), abs=0.007)


def test_the_most_demanding_primary_decides_and_each_loses_its_own_share():
    hungry = B | {"name": "hungry", "role": "secondary", "effect": 1}
    found = lines(study(A, SHARES | {"dropout": 0.1}, MOOD, hungry))
    assert [found[name]["needed_n_enrolled"] for name in ("a", "shares")] == [416, 484]
    assert {line["n_enrolled"] for line in found.values()} == {484}
    powers = [t_power(2.5 / 7, 193, 193), chi_square_power(0.3, 0.45, 217, 217), t_power(0.25, 193, 193)]
    assert [found[name]["power"] for name in ("a", "shares", "mood")] == pytest.approx(powers, abs=1e-9)
    assert found["all_primary"]["power"] == pytest.approx(powers[0] * powers[1], abs=1e-9)


@pytest.mark.parametrize("allocation", [(1, 1), (2, 3)])
def test_a_joint_target_is_met_by_the_first_enrolment_along_the_allocation(allocation):
    def joint(first):
        enrolled = first, math.ceil(first * allocation[1] / allocation[0])
        kept = [size * 4 // 5 for size in enrolled]
        return list(enrolled), equicorrelated([t_power(2.5 / 7, *kept), t_power(1 / 3, *kept)], 0.4)

    expected = next(sizes for sizes, power in map(joint, itertools.count(205)) if power >= 0.9)
    found = lines(study(A, B, MOOD, joint={"power": "90%", "correlation": 0.4}, allocation=list(allocation)))
    assert json.loads(found["mood"]["enrolled_group_sizes"]) == expected


def test_a_joint_target_that_is_met_already_changes_nothing():
    assert lines(study(A, B, joint={"power": 0.5}))["a"]["n_enrolled"] == 478


def test_an_endpoint_without_sizes_is_solved_at_the_studys():
    detect = MOOD | {"solve_for": "effect", "power": 0.8}
    del detect["effect"]
    effect = batchpower.run(study(B, detect)).tables["mood"]["effect"][0]
    assert t_power(effect / 12, 191, 191) == pytest.approx(0.8, abs=1e-9)


def test_a_given_size_counts_and_a_grid_is_varied_at_the_studys_enrolment():
    given = MOOD | {"role": "primary", "n_enrolled": 600}
    table = batchpower.run(study(A | {"sd": [7, 9], "planned": {"sd": 7}}, given)).tables["a"]
    assert list(table["power_at_study"]) == pytest.approx([t_power(2.5 / sd, 240, 240) for sd in (7, 9)], abs=1e-9)
    assert list(table["power_at_planned"]) == pytest.approx([t_power(2.5 / sd, 166, 166) for sd in (7, 9)], abs=1e-9)


def test_clustered_endpoints_share_clusters_and_their_subjects():
    keys = {"design": "cluster", "icc": 0.05, "cluster_size": 20}
    found = lines(
        study(A | keys, B | keys, MOOD | keys | {"dropout": 0.4}, MOOD | keys | {"name": "few", "cluster_size": 5})
    )
    clusters = next(k for k in itertools.count(2) if cluster_power(1 / 3, k, 20, 0.05) >= 0.9)
    assert (found["a"]["clusters_total"], found["a"]["n_enrolled"]) == (2 * clusters, 2 * clusters * 25)
    expected = [cluster_power(d, clusters, size, 0.05) for d, size in ((2.5 / 7, 20), (0.25, 15), (0.25, 5))]
    assert [found[name]["power"] for name in ("a", "mood", "few")] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_design_can_be_an_endpoint_that_decides_or_borrows(name):
    deciding, borrowing = (posed(name, question) for question in ("sample_size", "power"))
    borrowing = {key: value for key, value in borrowing.items() if key not in ("n", "clusters", "n_total")}
    analyses = [deciding | {"name": "a"}, borrowing | {"name": "b"}]
    analyses = [{key: value for key, value in one.items() if key != "version"} for one in analyses]
    result = batchpower.run(study(*analyses, role="primary"))
    first, second, both, _ = result.tables["endpoints"]["power"]
    assert first == pytest.approx(second, abs=1e-9) == result.tables["a"]["power"].min() and both == first * second
    assert f"{result.tables['endpoints']['n_enrolled'][0]} " in result.summary[:400]


def test_the_study_has_one_text_with_one_enrolment():
    (text,) = batchpower.run(study(A, B, MOOD, group_names=["placebo", "drug"])).statements["endpoints"]
    assert (
        text.count("enrol") == 1
        and "239 subjects in each group (478 in total). The endpoint that decides the size is b." in text
    )
    assert "both succeed is 84.4%" in text and "type I error rate of up to 0.1." in text


def test_an_unsolved_primary_leaves_the_study_without_an_enrolment(tmp_path):
    write(tmp_path, study(A | {"effect": 0}, B, MOOD))
    done = cli("run", "study.yaml", "--format", "csv,md,xlsx", cwd=tmp_path)
    assert done.returncode == 3 and "since a is unsolved" in done.stderr
    assert {line["status"] for line in read_csv(tmp_path / "outputs/study/endpoints.csv")} == {"unattainable"}
    assert read_csv(tmp_path / "outputs/study/b.csv")[0]["status"] == "ok"


def test_the_table_is_written_and_checked(tmp_path):
    write(tmp_path, study(A, B, MOOD))
    assert "Enrol 478" in cli("run", "study.yaml", "--format", "csv,xlsx", cwd=tmp_path).stdout
    assert openpyxl.load_workbook(tmp_path / "outputs/study/results.xlsx")["Endpoints"]["E2"].value == 478
    assert cli("check", "study.yaml", cwd=tmp_path).returncode == 0
    write(tmp_path, study(A, B, MOOD, joint={"power": 0.9}))
    done = cli("check", "study.yaml", cwd=tmp_path)
    assert done.returncode == 1 and "n_enrolled from 478 to" in done.stdout and "`joint`" in done.stdout


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (study(A, B | {"allocation": [1, 2]}), "share their allocation"),
        (study(A, MOOD | {"allocation": [1, 2]}), "share their allocation"),
        (study(A, MOOD | {"group_sizes": [50, 100]}), "share their allocation"),
        (study(A, B | {"design": "one_sample"}), "share their groups"),
        (study(A, B | {"design": "cluster", "icc": 0.1, "cluster_size": 5}), "groups of clusters"),
        (study(A | {"group_names": ["x", "y"]}, B | {"group_names": ["y", "x"]}), "share their groups"),
        (study(A, B | {"sd": [8, 9]}), "needs planned"),
        (study(MOOD), "no primary endpoint decides"),
        (study(A, B | {"name": "Endpoints"}), "is taken"),
        (study(A, MOOD, joint={"power": 0.8}), "two or more primary"),
        (study(A, B, joint={"correlation": [0, 0.5]}), "cannot be swept"),
        (study(A, B, joint={"power": 80}), "joint power must be"),
        (study(A, B, joint={"correlation": 1.2}), "can have that correlation"),
        (study(A, B, SHARES, joint={"correlation": -0.6}), "from -0.5 to 1"),
        (study(A, B, joint={"correlation": [[1, 0.2], [0.3, 1]]}), "symmetric 2 by 2"),
        (study(A, B | {"fixed_sizes": ["free", 300]}, joint={"power": 0.9}), "along its allocation"),
        (study(A, SIZE | {"design": "survival", "hazard_ratio": 0.7}), "control hazard"),
    ],
)
def test_what_is_not_one_study_is_refused(spec, message):
    assert message in refusal(spec)


def test_an_endpoint_that_finds_an_assumption_finds_it_at_the_studys_enrolment():
    level = MOOD | {"solve_for": "alpha", "power": 0.8, "n": 20}
    result = batchpower.run(study(B, level))
    alpha = float(re.search(r"significance level of ([\d.]+) or higher", result.statements["endpoints"][0])[1])
    assert t_power(0.25, 191, 191, alpha) == pytest.approx(0.8, abs=1e-3)
    assert "given sizes" in result.tables["endpoints"]["message"][1]


def test_a_secondary_survival_endpoint_counts_only_the_events_that_the_study_expects():
    keys = {"design": "survival", "role": "secondary", "control_median": 12, "hazard_ratio": 0.8, "follow_up": 12}
    result = batchpower.run(study(B, SIZE | keys | {"name": "death", "looks": 2}))
    expected = 191 * (1 - 0.5 + 1 - 0.5**0.8)
    assert f"when {math.ceil(expected / 2)} and {math.ceil(expected)} events" in result.statements["endpoints"][0]
    assert "Interim looks: death" in result.summary and "short of its own target" in result.summary


@pytest.mark.parametrize("keys", [{"max_n": 170}, {"fixed_sizes": [166, "free"]}])
def test_a_limit_that_the_study_breaks_has_a_caution(keys):
    assert min(keys) in lines(study(A | keys, B))["a"]["message"]


def test_a_total_with_its_clusters_is_not_exceeded():
    keys = {"design": "cluster", "icc": 0.05, "role": "primary", "clusters": 6, "n_total": 125, "dropout": 0}
    assert lines(study(MOOD | keys))["mood"]["n_total"] == 125


def test_a_given_size_is_not_said_to_be_decided_and_a_forgotten_role_has_a_note(caplog):
    other = {key: value for key, value in A.items() if key != "role"}
    result = batchpower.run(study(MOOD | {"role": "primary", "n": 50}, MOOD | {"name": "more"}, other))
    assert "decide" not in result.statements["endpoints"][0] and "'a' has no role" in caplog.text


CLUSTERS = {"design": "cluster", "effect": 4, "sd": 10, "icc": 0.05, "power": 0.8, "dropout": 0}


def test_no_endpoint_analyses_more_in_a_cluster_than_are_enrolled():
    found = lines(study(A | CLUSTERS | {"cluster_size": 20, "dropout": 0.3}, B | CLUSTERS | {"cluster_size": 25}))
    assert found["b"]["n_total"] == found["b"]["n_enrolled"] == 22 * 29
    assert found["b"]["power"] == pytest.approx(cluster_power(0.4, 11, 29, 0.05), abs=1e-9)


def test_a_joint_target_counts_only_the_subjects_enrolled_in_each_cluster():
    keys = CLUSTERS | {"icc": 0.01}
    first, second = A | keys | {"cluster_size": 10, "dropout": 0.5, "effect": 6}, B | keys | {"cluster_size": 19}
    both = (cluster_power(0.6, k, 10, 0.01) * cluster_power(0.4, k, 20, 0.01) for k in itertools.count(2))
    clusters = next(k for k, power in enumerate(both, 2) if power >= 0.85)
    assert lines(study(first, second, joint={"power": 0.85}))["a"]["clusters_total"] == 2 * clusters


def test_a_cluster_size_that_is_cut_has_a_caution_and_other_sizes_keep_their_power():
    keys = MOOD | {"design": "cluster", "effect": 4, "sd": 10, "icc": 0.05, "cluster_size": [10, 50]}
    spec = study(A | CLUSTERS | {"cluster_size": 20}, keys | {"planned": {"cluster_size": 50}}, dropout=0)
    result = batchpower.run(spec)
    expected = [cluster_power(0.4, 11, size, 0.05) for size in (10, 20)]
    assert result.tables["mood"]["power_at_study"].tolist() == pytest.approx(expected, abs=1e-9)
    assert "keep to its cluster_size" in result.tables["endpoints"]["message"][1]
    assert "This endpoint is taken alone here." in result.summary


def test_an_allocation_that_fixed_sizes_override_has_a_caution():
    found = lines(study(A | {"fixed_sizes": [100, "free"]}, B))
    assert "keep to its allocation" in found["b"]["message"]
    assert "allocation" not in str(lines(study(A, B | {"dropout": 0.5}, allocation=[2, 3]))["a"]["message"])


def test_the_endpoint_that_fills_the_clusters_decides_too():
    first, second = A | CLUSTERS | {"cluster_size": 20}, B | CLUSTERS | {"cluster_size": 20, "dropout": 0.3}
    assert "decides the size is b." in batchpower.run(study(first, second)).summary
    assert "decide the size are a and b." in batchpower.run(study(first, second | {"effect": 5})).summary


def test_a_joint_chance_says_that_it_counts_a_family_s_weakest_comparison():
    keys = SIZE | {"design": "oneway", "means": [0, 4, 4], "sd": 10, "contrast": "vs_control", "adjust": "dunnett"}
    (text,) = batchpower.run(study(keys | {"name": "a"}, keys | {"name": "b"})).statements["endpoints"]
    assert "counted by its weakest alone" in text
    assert "weakest" not in batchpower.run(study(A, B)).statements["endpoints"][0]


def test_a_secondary_endpoint_that_cannot_reach_its_target_has_its_power():
    found = lines(study(A, B | {"role": "secondary", "effect": 1, "max_n": 100}))
    size = found["a"]["n_total"] / 2
    assert found["b"]["status"] == "unattainable"
    assert found["b"]["power"] == pytest.approx(t_power(1 / 9, size, size), abs=1e-9)


def test_two_times_to_an_event_do_not_give_the_study_two_lengths():
    keys = SIZE | {"design": "survival", "control_median": 9, "hazard_ratio": 0.7, "accrual_time": 12}
    spec = study(keys | {"name": "a", "follow_up": 6}, keys | {"name": "b", "follow_up": 18})
    assert "so the study lasts" not in batchpower.run(spec).statements["endpoints"][0]


def test_a_planned_default_that_nothing_sweeps_has_a_note(caplog):
    batchpower.run(study(A | {"effect": [2, 3]}, planned={"effect": 2, "sd": 12}))
    assert "planned names sd, which no analysis sweeps" in caplog.text and "names effect" not in caplog.text


def test_check_takes_a_new_role_as_a_changed_input(tmp_path):
    write(tmp_path, study(A, B, MOOD))
    cli("run", "study.yaml", "--format", "csv", cwd=tmp_path)
    write(tmp_path, study(A, B, MOOD | {"role": "primary"}))
    printed = cli("check", "study.yaml", cwd=tmp_path).stdout
    assert "role changed from secondary to primary" in printed and "added" not in printed
