from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from tests.helpers import refusal, row, rows, statement

EXACT = {"design": "welch", "method": "exact"}
SMALL = EXACT | {"group_sds": [1, 2], "effect": 3.5}


def by_quadrature(sizes, sds, effect, alpha=0.05):
    """Two groups: one integral over the first group's share of the summed chi-squares."""
    dfs, terms = np.array(sizes) - 1.0, np.square(sds) / sizes

    def power(quantile):
        share = stats.beta.ppf(quantile, *dfs / 2)
        s = terms / terms.sum() * [share, 1 - share] / dfs
        critical = stats.t.isf(alpha / 2, s.sum() ** 2 / (s**2 / dfs).sum())
        return stats.ncf.sf(critical**2 * dfs.sum() * s.sum(), 1, dfs.sum(), effect**2 / terms.sum())

    return integrate.quad(power, 0, 1, epsabs=1e-11, limit=300)[0]


@pytest.mark.parametrize(("sizes", "alpha"), [([2, 2], 0.05), ([2, 40], 0.01), ([9, 14], 1e-4), ([300, 7], 0.2)])
def test_two_groups_against_quadrature(sizes, alpha):
    found = row(**SMALL, solve_for="power", group_sizes=sizes, alpha=alpha)
    assert found["power"] == pytest.approx(by_quadrature(sizes, [1, 2], 3.5, alpha), abs=1e-8)


@pytest.mark.parametrize(
    "keys",
    [
        {"alternative": "less", "effect": -3},
        {"alternative": "equivalence", "margin": 5, "effect": 0.5},
        {"alternative": "non-inferiority", "margin": 3, "effect": 0},
        {"scale": "standardized", "null_value": 0.3, "effect": 5},
        {"scale": "standardized", "null_value": 0.5, "standardized_effect": -0.3, "alternative": "less"},
        {"effect": 4, "group_sds": [1, 2, 3, 1, 2, 1], "group_sizes": [3, 2, 9, 4, 5, 20], "contrast": [1, -1] * 3},
    ],
)
def test_power_and_level_agree_with_simulation(keys):
    design = {"group_sds": [1, 2, 1], "group_sizes": [12, 3, 4], "contrast": [-0.5, 1, -0.5]}
    found = row(**EXACT | design | keys, solve_for="power", simulations=200_000)
    assert found["power"] == pytest.approx(found["sim_power"], abs=0.004)
    assert found["actual_alpha"] == pytest.approx(found["sim_alpha"], abs=0.002)


@pytest.mark.parametrize("allocation", [[1, 1], [1, 3], [5, 2]])
def test_the_size_is_the_smallest(allocation):
    keys = SMALL | {"allocation": allocation, "effect": 2.5}
    tried = rows(**keys, solve_for="power", n_total=list(range(4, 60)))
    first = next(one for one in tried if one["status"] == "ok" and one["power"] >= 0.8)
    assert row(**keys, solve_for="sample_size", power=0.8)["group_sizes"] == first["group_sizes"]


@pytest.mark.parametrize(("question", "key"), [("effect", "effect"), ("alpha", "alpha")])
def test_a_solved_input_gives_the_target(question, key):
    keys = {name: value for name, value in SMALL.items() if name != key} | {"group_sizes": [3, 4]}
    found = row(**keys, solve_for=question, power=0.7)
    assert by_quadrature([3, 4], [1, 2], found["effect"], found["alpha"]) == pytest.approx(0.7, abs=1e-7)


@pytest.mark.parametrize("costs", [[1, 1], [1, 30], [12, 1]])
def test_a_cost_search_is_the_best_of_the_designs_that_hold_their_level(costs):
    keys = SMALL | {"unit_costs": costs, "effect": 5}
    every = rows(**keys, solve_for="power", group_sizes=[list(sizes) for sizes in product(range(2, 41), repeat=2)])
    honest = [one for one in every if one["actual_alpha"] <= 0.055]
    cheapest = row(**keys, solve_for="min_cost", power=0.8, max_n=40)
    assert cheapest["cost"] == min(one["cost"] for one in honest if one["power"] >= 0.8)
    strongest = row(**keys, solve_for="max_power", budget=cheapest["cost"] + 25, max_n=40)
    assert strongest["power"] == pytest.approx(max(o["power"] for o in honest if o["cost"] <= cheapest["cost"] + 25))
    assert cheapest["optimality"] == "proven" and max(cheapest["actual_alpha"], strongest["actual_alpha"]) <= 0.055


def test_a_budget_does_not_buy_power_with_a_broken_level():
    keys = EXACT | {"group_sds": [1, 1], "effect": 1, "unit_costs": [1, 100]}
    broken, chosen = row(**keys, solve_for="power", group_sizes=[90, 2]), row(**keys, solve_for="max_power", budget=290)
    assert broken["actual_alpha"] > 0.1 and "does not hold its level" in broken["message"]
    assert chosen["actual_alpha"] <= 0.055 and chosen["power"] < broken["power"]


def test_the_formula_stays_the_default_and_its_caution_quotes_the_real_test():
    keys = {"design": "welch", "solve_for": "power", "group_sds": [1, 1], "effect": 3, "n": 3}
    assert not {"method", "actual_alpha"} & row(**keys).keys()
    text = statement(**keys)
    assert "power is 78.3%" in text and "67.7% and a type I error rate of 0.0351" in text
    assert "method: exact" in row(**keys)["message"]


def test_pairs_that_have_no_meaning():
    keys = EXACT | {"solve_for": "power", "group_sds": [1, 2, 1], "means": [0, 1, 3], "n": 6}
    assert "no meaning for this F test" in refusal(keys | {"contrast": "omnibus"})
    assert [one["method"] for one in rows(**keys, contrast=["omnibus", "linear"])] == ["approximate", "exact"]
    assert row(**keys, contrast="linear", test="z")["status"] == "invalid"


@pytest.mark.parametrize(
    "null", [{"alternative": "greater", "null_value": 0.2}, {"alternative": "superiority", "margin": 0.2}]
)
def test_a_standardized_null_gets_its_caution_however_it_is_given(null):
    keys = {"design": "welch", "scale": "standardized", "standardized_effect": 0.5, "group_sds": [9, 9]}
    assert "well above alpha" in row(**keys | null, solve_for="power", group_sizes=[21, 31])["message"]
