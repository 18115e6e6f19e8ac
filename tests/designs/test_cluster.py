import re
import warnings
from itertools import product

import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import WLS
from statsmodels.regression.mixed_linear_model import MixedLM

import batchpower
from batchpower.inference.mixed_models import fit_clusters
from tests import oracles
from tests.helpers import refusal, row, rows, statement, statements

TRIAL = {"design": "cluster", "effect": 0.4, "sd": 1, "icc": 0.05, "cluster_size": 20}


def test_the_simulator_fits_a_random_intercept_model():
    rng = np.random.default_rng(3)
    sizes = rng.integers(3, 60, 30)
    cluster = np.repeat(np.arange(30), sizes)
    predictors = np.column_stack([np.arange(30) < 15, np.arange(30) >= 15, rng.normal(size=30)]).astype(float)
    y = rng.normal(0, 0.4, 30)[cluster] + rng.normal(size=len(cluster))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitted = MixedLM(y, predictors[cluster], cluster).fit()
    means = np.bincount(cluster, y) / sizes
    within = ((y - means[cluster]) ** 2).sum() / (sizes - 1).sum()
    coefficients, covariance = fit_clusters(means[None], within / sizes[None], predictors[None])
    assert coefficients[0] == pytest.approx(fitted.fe_params, abs=1e-3)
    weighted = WLS(means, predictors, 1 / (fitted.cov_re[0, 0] + fitted.scale / sizes)).fit()
    assert np.sqrt(np.diag(covariance[0])) == pytest.approx(weighted.bse, rel=0.003)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"cluster_size_cv": 0.5, "r_squared": 0.4, "cluster_r_squared": 0.3, "icc": 0.2, "effect": 0.25},
        {"alternative": "equivalence", "margin": 0.4, "effect": 0.1},
        {"effect": None, "means": [0, 0.2, 0.4], "contrast": "omnibus", "cluster_size_cv": 0.4},
        {"effect": None, "sd": None, "cohens_f": 0.15, "factors": {"a": 2, "b": 2}, "term": "a*b"},
        {"effect": None, "means": [0, 0.3, 0.4], "contrast": "vs_control", "adjust": "dunnett", "power_type": "all"},
    ],
)
def test_the_formula_agrees_with_simulation(keys):
    found = row(**TRIAL | keys, solve_for="sample_size", power=0.8, simulations=6000)
    assert (found["sim_power"], found["sim_alpha"]) == (
        pytest.approx(found["power"], abs=0.025),
        pytest.approx(0.05, abs=0.011),
    )


def test_the_design_effect_and_the_ways_to_give_sizes():
    ways = [{"clusters": 12}, {"group_clusters": [12, 12]}, {"n": 240}, {"n_total": 480}]
    found = [row(**TRIAL, solve_for="power", **way) for way in ways]
    assert {(one["n_total"], one["clusters_total"], one["power"]) for one in found} == {(480, 24, found[0]["power"])}
    assert found[0]["design_effect"] == pytest.approx(1 + 19 * 0.05)
    text = statement(**TRIAL, solve_for="power", clusters=12)
    assert "(ICC) of 0.05" in text and "design effect is 1.95" in text
    assert "whole clusters" in row(**TRIAL, solve_for="power", n=250)["message"]
    f, t = rows(
        **TRIAL | {"effect": None}, means=[0, 0.4], solve_for="power", clusters=12, contrast=["omnibus", "vs_control"]
    )
    assert f["power"] == pytest.approx(t["power"], abs=1e-9)


@pytest.mark.parametrize("cv", [0, 0.7])
def test_the_cluster_size_is_the_smallest_or_the_row_says_how_many_clusters_would_do(cv):
    keys = TRIAL | {"cluster_size_cv": cv, "cluster_size": None}
    for found in rows(**keys, solve_for="cluster_size", power=0.8, clusters=[7, 11, 40, 400]):
        size = found["cluster_size"]
        assert found["power"] >= 0.8
        assert (
            size == 1
            or row(**keys | {"cluster_size": size - 1}, solve_for="power", clusters=found["clusters"])["power"] < 0.8
        )
    needed = int(
        re.search(r"at least (\d+) clusters", row(**keys, solve_for="cluster_size", power=0.8, clusters=3)["message"])[
            1
        ]
    )
    statuses = [
        one["status"] for one in rows(**keys, solve_for="cluster_size", power=0.8, clusters=[needed - 1, needed])
    ]
    assert statuses == ["unattainable", "ok"]


@pytest.mark.parametrize("seed", range(6))
def test_cost_searches_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    icc, fee, costs = [0.0, 0.02, 0.15][seed % 3], int(rng.integers(20, 300)), rng.integers(2, 30, 2)
    first, second, size = np.array(list(product(range(2, 26), range(2, 26), range(1, 130)))).T
    paid = -(-size * 5 // 4) if seed % 2 else size
    cost, df = first * (fee + costs[0] * paid) + second * (fee + costs[1] * paid), first + second - 2
    ncp = 0.7**2 / ((icc + (1 - icc) / size) * (1 / first + 1 / second))
    power = stats.ncf.sf(stats.f.isf(0.05, 1, np.arange(2, 49))[df - 2], 1, df, np.minimum(ncp, 200))
    keys = {"design": "cluster", "cohens_d": 0.7, "icc": icc, "cluster_cost": fee, "unit_costs": costs, "max_n": 25}
    keys |= {"dropout": 0.2, "cost_by": "enrolled" if seed % 2 else "analysed"}
    cheapest = row(**keys, solve_for="min_cost", power=0.8)
    assert (cheapest["cost"], cheapest["optimality"]) == (cost[power >= 0.8].min(), "proven")
    budget = int(0.8 * cheapest["cost"])
    assert row(**keys, solve_for="max_power", budget=budget)["power"] == pytest.approx(power[cost <= budget].max())


def test_bad_input_is_named():
    keys = TRIAL | {"solve_for": "power", "clusters": 9}
    assert "icc must be" in refusal(keys | {"icc": 1})
    assert "needs cluster_cost" in refusal(
        {"design": "cluster", "solve_for": "min_cost", "power": 0.8, "cohens_d": 1, "icc": 0.1}
    )
    assert "Add clusters" in row(**keys | {"clusters": 1})["message"]
    few, unequal = (one["message"] for one in rows(**keys, scenarios=[{"clusters": 4}, {"cluster_size_cv": 1}]))
    assert "fewer clusters" in few and "is rough" in unequal
    limited = row(**TRIAL, solve_for="sample_size", power=0.8, max_n=3)
    assert "3 clusters in a group" in limited["message"]


UNEVEN = {"design": "cluster", "effect": 0.25, "sd": 1, "icc": 0.01, "cluster_size": 20, "cluster_size_cv": 0.7}


def test_unequal_clusters_name_the_weighted_test():
    sized = {"solve_for": "sample_size", "power": 0.8}
    uneven, even = statements(**UNEVEN | sized | {"cluster_size_cv": [0.7, 0]})
    assert "weighted t test in a random-intercept model" in uneven and "cluster-level" not in uneven
    assert "cluster-level t test" in even and "weight" not in even
    assert "weighted F test" in statement(**UNEVEN | sized | {"effect": None, "means": [0, 1], "contrast": "omnibus"})


def test_few_unequal_clusters_have_a_caution_where_simulation_is_lower():
    keys = UNEVEN | {"solve_for": "effect", "effect": None, "power": 0.8, "cluster_size": 8, "icc": 0.005}
    few, many = rows(**keys, clusters=[7, 40], simulations=8000)
    assert few["sim_power"] < 0.785 and "takes the weights as known" in few["message"]
    assert many["sim_power"] > 0.785 and "weights" not in str(many["message"])


def test_clusters_of_one_do_not_vary():
    keys = UNEVEN | {"icc": 0.5, "cluster_size_cv": 1.6, "effect": 0.5}
    single = row(**keys | {"cluster_size": 1}, solve_for="sample_size", power=0.8)
    assert single["clusters"] == 64 and "cannot vary" in single["message"]  # As in the two-sample t test.
    unsized = keys | {"cluster_size": None, "power": 0.8}
    assert row(**unsized, solve_for="cluster_size", clusters=64)["cluster_size"] == 1
    costs = {"solve_for": "min_cost", "cluster_cost": 3}
    by_size = rows(**unsized | costs | {"cluster_size": list(range(1, 16))})
    assert row(**unsized | costs)["cost"] == min(one["cost"] for one in by_size)


def test_a_cluster_size_may_be_an_average():
    keys = {"design": "cluster", "solve_for": "power", "effect": 0.5, "sd": 1, "icc": 0.1, "group_clusters": [21, 30]}
    mixed, whole = rows(**keys, cluster_size=[2.5, 3], dropout=0.1, simulations=20_000)
    ncp = 0.5 / np.sqrt((1 + 1.5 * 0.1) / 2.5 * (1 / 21 + 1 / 30))
    assert mixed["power"] == pytest.approx(oracles.t_power(ncp, 49, 0.05, "two-sided"))
    assert mixed["sim_power"] == pytest.approx(mixed["power"], abs=0.02)
    assert (mixed["group_sizes"], mixed["enrolled_group_sizes"]) == ([53, 75], [59, 84])
    assert whole["enrolled_group_sizes"] == [84, 120]
    del keys["group_clusters"]
    assert [one["status"] for one in rows(**keys, cluster_size=2.5, n=[50, 53, 54])] == ["ok", "ok", "invalid"]
    assert batchpower.solve(**keys, cluster_size=3, clusters=9)["cluster_size"].dtype.kind == "i"


def test_enrolment_that_small_clusters_inflate_has_a_caution():
    keys = {"design": "cluster", "solve_for": "power", "effect": 0.5, "sd": 1, "icc": 0.1, "clusters": 95}
    small, large = rows(**keys, cluster_size=[3, 30], dropout=0.05)
    assert small["n_enrolled"] == 760 and "600 in all would do" in small["message"] and not large["message"]
