from itertools import product

import numpy as np
import pytest
from scipy import stats

from tests.helpers import refusal, row, statement

LEVELS, MEANS, SIZES = np.array([0, 1, 2, 3]), np.array([10, 12, 12.5, 11.5]), np.array([40, 20, 20, 5])
STUDY = {"design": "trend", "levels": LEVELS, "means": MEANS, "group_sizes": SIZES, "sd": 3}


def test_the_weighted_fit_is_the_regression_on_all_subjects():
    x, y = np.repeat(LEVELS, SIZES), np.repeat(MEANS, SIZES)
    (slope, intercept), unscaled = np.polyfit(x, y, 1, cov="unscaled")
    found = row(**STUDY, solve_for="p_value", fit="weighted")
    assert (found["slope"], found["intercept"], found["df"]) == pytest.approx((slope, intercept, 81))
    assert found["se"] == pytest.approx(3 * unscaled[0, 0] ** 0.5)
    assert found["fitted_se"] == pytest.approx([3 * np.sqrt([at, 1] @ unscaled @ [at, 1]) for at in LEVELS])
    squares = {"means": None, "ss_linear": slope**2 / unscaled[0, 0], "direction": "increasing"}
    assert row(**STUDY | squares, solve_for="p_value", fit="weighted")["slope"] == pytest.approx(slope)


def test_the_weighted_fit_agrees_with_simulation():
    found = row(**STUDY, solve_for="power", fit="weighted", simulations=100_000)
    assert found["sim_power"] == pytest.approx(found["power"], abs=0.005)


def test_the_cheapest_weighted_design_equals_brute_force():
    sizes, x, costs = np.array(list(product(range(2, 26), repeat=3))), np.array([0, 1, 4]), np.array([3, 1, 2])
    squares = (sizes * (x - (sizes @ x / sizes.sum(1))[:, None]) ** 2).sum(1)
    df = sizes.sum(1) - 3
    enough = stats.ncf.sf(stats.f.isf(0.05, 1, df), 1, df, 0.3**2 * squares) >= 0.8
    keys = {"design": "trend", "solve_for": "min_cost", "power": 0.8, "levels": x, "sd": 1, "fit": "weighted"}
    found = row(**keys, slope=0.3, unit_costs=costs)
    assert (found["cost"], found["optimality"]) == ((sizes @ costs)[enough].min(), "proven")
    assert "not on a line" in row(**keys, means=[0, 1, 1])["message"]


def test_the_statement_says_which_slope():
    assert "unweighted" in statement(**STUDY, solve_for="p_value")
    assert "regression slope" in statement(**STUDY, solve_for="p_value", fit="weighted")
    assert "coefficients -1, 0, 0 and 1" in statement(**STUDY, solve_for="power", contrast=[-1, 0, 0, 1])
    assert "Remove `contrast`" in refusal(STUDY | {"solve_for": "power", "fit": "weighted", "contrast": [-1, 0, 0, 1]})
