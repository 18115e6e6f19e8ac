from itertools import product

import numpy as np
import pytest

from tests import oracles
from tests.helpers import DESIGNS, row, rows

KINDS = ("oneway", "ancova", "welch", "welch", "standardized", "trend", "equivalence")


def random_problem(rng, kind, groups, n):
    contrast = np.round(rng.normal(size=groups), 1) + 0.05
    contrast[0] *= groups == 2 or rng.random() > 0.3
    contrast[-1] = -contrast[:-1].sum()
    sds = np.round(10 ** rng.uniform(-0.4, 0.4, groups), 2) if kind in ("welch", "standardized", "equivalence") else 1
    costs = [np.ones(groups), rng.integers(1, 6, groups) * 10.0, np.round(10 ** rng.uniform(0, 2, groups), 2)][
        rng.integers(3)
    ]
    effect = 3 * np.abs(contrast * sds).sum() / np.sqrt(n * groups)
    spec = {
        "design": "welch",
        "contrast": contrast.tolist(),
        "effect": effect,
        "unit_costs": costs.tolist(),
        "overhead": 7.1,
    }
    spec |= {"alternative": str(rng.choice(["two-sided", "greater"]))}
    spec |= {
        "oneway": {"design": kind, "sd": 1},
        "ancova": {"design": kind, "residual_sd": 1, "covariates": 2},
        "trend": {
            "design": kind,
            "sd": 1,
            "levels": list(range(groups)),
            "contrast": None,
            "effect": 5 / np.sqrt(n) / groups,
        },
    }.get(kind) or {"group_sds": sds.tolist()}
    if kind == "standardized":
        spec |= {
            "scale": kind,
            "effect": None,
            "null_value": -0.25,
            "standardized_effect": 3 / np.sqrt(n * groups) - 0.25,
        }
    if kind == "equivalence":
        spec |= {"alternative": kind, "bounds": [-1.2 * effect, 1.3 * effect], "effect": 0.1 * effect}
    return spec


@pytest.mark.parametrize(
    ("kind", "groups", "seed"),
    [(k, g, 10 * i + g + 100 * r) for i, k in enumerate(KINDS) for g in (2, 3, 4) for r in (0, 1)],
)
def test_exact_equals_brute_force(kind, groups, seed):
    rng = np.random.default_rng(seed)
    most = {2: 30, 3: 11, 4: 7}[groups]
    spec = random_problem(rng, kind, groups, rng.uniform(2, most / 2)) | {"max_n": most}
    designs = np.array(list(product(range(2, most + 1), repeat=groups)))
    powers, costs = oracles.design_power(spec, designs), np.round(designs @ spec["unit_costs"] + 7.1, 2)
    for found in rows(**spec, solve_for="min_cost", power=[0.3, 0.6, 0.9]):
        reached = powers >= found["target_power"]
        assert found["status"] == ("ok" if reached.any() else "unattainable")
        if reached.any():
            least = costs[reached].min()
            assert (found["cost"], found["power"]) == pytest.approx(
                (least, powers[reached & (costs == least)].max()), abs=1e-8
            )
            assert found["optimality"] == "proven"
    # Each budget is the exact cost, in cents, of some design.
    for found in rows(**spec, solve_for="max_power", budget=rng.choice(costs, 3).tolist()):
        affordable = costs <= found["budget"]
        best = powers[affordable].max()
        assert (found["power"], found["cost"]) == pytest.approx(
            (best, costs[affordable & (powers > best - 1e-12)].min()), abs=1e-8
        )
        assert found["optimality"] == "proven"


@pytest.mark.parametrize("seed", range(6))
def test_exact_equals_brute_force_with_groups_in_the_hundreds(seed):
    spec = random_problem(np.random.default_rng(seed), "welch", 2, 120) | {"max_n": 400, "alternative": "greater"}
    found = row(**spec, solve_for="min_cost", power=0.8)
    designs = np.array(list(product(range(2, 401), repeat=2)))
    costs = designs @ spec["unit_costs"] + 7.1
    rivals = designs[(costs <= found["cost"] + 1e-9) & (costs > 0.95 * found["cost"])]
    assert oracles.design_power(spec, rivals).max() == pytest.approx(found["power"], abs=1e-10)
    assert oracles.design_power(spec, rivals[rivals @ spec["unit_costs"] + 7.1 < found["cost"] - 1e-9]).max() < 0.8


@pytest.mark.parametrize("seed", range(12))
def test_exact_is_proven_at_five_groups_and_never_behind_screening(seed):
    kind = ("welch", "oneway", "ancova")[seed % 3]
    spec = random_problem(np.random.default_rng(seed), kind, 5, 250) | {"search": ["exact", "screening"]}
    exact, screened = rows(**spec, solve_for="min_cost", power=0.9)
    assert (exact["optimality"], screened["optimality"]) == ("proven", "best_found")
    assert exact["cost"] <= min(screened["cost"], exact["balanced_cost"]) + 1e-9
    exact, screened = rows(**spec, solve_for="max_power", budget=round(0.8 * exact["cost"]))
    assert exact["optimality"] == "proven" and exact["power"] >= max(screened["power"], exact["balanced_power"]) - 1e-13


def test_an_unproven_search_says_so_and_still_beats_screening():
    spec = random_problem(np.random.default_rng(4), "standardized", 7, 60) | {"unit_costs": [3, 50, 20, 9, 70, 31, 12]}
    exact, screened = rows(**spec, solve_for="min_cost", power=0.8, search=["exact", "screening"])
    assert exact["optimality"] == "best_found" and exact["cost"] <= screened["cost"]


def test_simpsons_rule_supports_no_proof():
    exact, simpson = rows(**DESIGNS["ancova"], effect=6, solve_for="min_cost", power=0.8, method=["exact", "simpson"])
    assert (simpson["cost"], simpson["optimality"]) == (exact["cost"], "best_found")


def test_screening_refuses_eleven_groups():
    keys = {
        "design": "oneway",
        "solve_for": "min_cost",
        "power": 0.8,
        "groups": 11,
        "contrast": "linear",
        "effect": 9,
        "sd": 1,
    }
    exact, screened = rows(**keys, search=["exact", "screening"])
    assert exact["status"] == "ok" and screened["status"] == "invalid" and "4,194,304" in screened["message"]


def test_formula_sizes_meet_the_target_in_the_square_root_ratio():
    spec = DESIGNS["welch"] | {"effect": 1, "unit_costs": [4, 1, 9]}
    sizes = np.array(row(**spec, solve_for="min_cost", power=0.8)["formula_sizes"])
    assert sizes / sizes[0] == pytest.approx([1, 2, 1])
    assert oracles.design_power(spec, [sizes])[0] == pytest.approx(0.8, abs=1e-9)


def test_one_group_and_a_budget_beyond_need():
    keys = DESIGNS["repeated"] | {"effect": 2, "unit_costs": 12.5, "solve_for": "max_power"}
    modest, vast = rows(**keys, budget=[260, 1e7])
    assert modest["n_total"] == 20 and vast["power"] == pytest.approx(1, abs=1e-12) and vast["cost"] < 1e4


def test_a_family_search_equals_trying_every_design():
    keys = {
        "design": "oneway",
        "means": [0, 2, 2.5],
        "sd": 1,
        "contrast": "vs_control",
        "adjust": "dunnett",
        "power_type": "all",
        "unit_costs": [2, 3, 5],
    }
    every = rows(**keys, solve_for="power", group_sizes=list(product(range(2, 9), repeat=3)))
    best = min((r for r in every if r["power"] >= 0.6), key=lambda r: (r["cost"], -r["power"]))
    assert row(**keys, solve_for="min_cost", power=0.6, max_n=8)["group_sizes"] == best["group_sizes"]


def test_a_tie_in_the_last_digits_is_decided_as_release_1_0_stored_it():
    keys = {"design": "trend", "levels": [0, 1, 3], "sd": 2, "slope": 1.5, "unit_costs": [1, 2, 3], "budget": 60}
    assert row(**keys, solve_for="max_power", alternative="equivalence", bounds=[-4, 4])["group_sizes"] == [17, 3, 11]
