from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import batchpower
from batchpower.inference.mixed_models import fit_visits
from tests.helpers import refusal, row

SIGMA = 0.6 ** np.abs(np.subtract.outer(range(3), range(3))) * np.outer([1, 1.2, 1.5], [1, 1.2, 1.5])
TRIAL = {"design": "mixed", "covariance": SIGMA, "effect": 0.7, "time_contrast": [-1, 0, 1]}
BY_GROUP = [[1, 0.9, 0.8], [0.95, 0.7, 0.5]]


def variance(retention, scores):
    """u′I⁻¹u, with the information summed over the patterns of dropout."""
    information = np.zeros((3, 3))
    for visits, share in enumerate(-np.diff([*retention, 0]), 1):
        information[:visits, :visits] += share * np.linalg.inv(SIGMA[:visits, :visits])
    return scores @ np.linalg.solve(information, scores)


@pytest.mark.parametrize(("scores", "last"), [([-1, 0, 1], 2), ([0, 1, 0], 1)])
def test_the_variance_is_the_inverse_information(scores, last):
    found = row(**TRIAL | {"time_contrast": scores}, solve_for="power", group_retention=BY_GROUP, group_sizes=[40, 50])
    assert found["se"] ** 2 == pytest.approx(variance(BY_GROUP[0], scores) / 40 + variance(BY_GROUP[1], scores) / 50)
    assert found["df"] == pytest.approx(40 * BY_GROUP[0][last] + 50 * BY_GROUP[1][last] - 2)
    assert (found["n_by_visit"], found["n_completers"]) == ([87.5, 71, 57], 57)
    completers = row(**TRIAL | {"time_contrast": scores}, solve_for="power", group_sizes=[32, 25])
    assert found["completers_only"] == pytest.approx(completers["power"]) and "optimistic" in found["message"]


def test_the_simulator_finds_the_maximum_likelihood_estimate():
    rng, groups = np.random.default_rng(0), np.repeat(np.eye(2), 30, axis=0)
    values, seen = rng.multivariate_normal([0, 0, 0], SIGMA, 60), rng.random((60, 1)) < [1, 0.8, 0.6]

    def deviance(parameters):
        root = np.zeros((3, 3))
        root[np.tril_indices(3)] = parameters[6:]
        errors, covariance = values - groups @ parameters[:6].reshape(2, 3), root @ root.T
        return -sum(
            stats.multivariate_normal.logpdf(errors[seen.sum(1) == k, :k], cov=covariance[:k, :k]).sum()
            for k in (1, 2, 3)
        )

    best = optimize.minimize(deviance, [0] * 6 + [1, 0, 1, 0, 0, 1])
    contrast = np.kron([-1, 1], [-1, 0, 1])
    estimate, se = fit_visits(values[None], seen[None], groups, np.array([-1, 1]), np.array([-1, 0, 1.0]))
    assert estimate[0] == pytest.approx(contrast @ best.x[:6], abs=1e-4)
    assert se[0] == pytest.approx(np.sqrt(contrast @ best.hess_inv[:6, :6] @ contrast), rel=0.1)


@pytest.mark.parametrize("keys", [{"retention": [1, 1, 1]}, {"group_retention": BY_GROUP}])
def test_the_formula_agrees_with_simulation_in_a_large_trial(keys):
    found = row(**TRIAL | {"effect": 0.45}, **keys, solve_for="sample_size", power=0.8, simulations=8000)
    assert (found["sim_power"], found["sim_alpha"]) == (
        pytest.approx(found["power"], abs=0.015),
        pytest.approx(0.05, abs=0.008),
    )


@pytest.mark.parametrize("keys", [{"retention": BY_GROUP[1]}, {"group_retention": BY_GROUP}])
def test_a_cost_search_equals_brute_force(keys):
    keys, sizes = TRIAL | keys | {"effect": 1.5}, np.array(list(product(range(4, 45), repeat=2)))
    enough = batchpower.solve(**keys, solve_for="power", group_sizes=sizes)["power"] >= 0.8
    found = row(**keys, solve_for="min_cost", power=0.8, unit_costs=[1, 3])
    assert (found["cost"], found["optimality"]) == ((sizes @ [1, 3])[enough].min(), "proven")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"retention": [1, 0.8, 0.9]}, "rises"),
        ({"retention": [1, 0.8]}, "3 times"),
        ({"retention": [1, 0.9, 0.8], "dropout": 0.1}, "conflicts"),
        ({"retention": [1, 0.9, 0.8], "solve_for": "p_value"}, "no meaning"),
    ],
)
def test_bad_input_is_named(keys, words):
    assert words in refusal(TRIAL | {"solve_for": "power", "n": 30} | keys)
