from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

import batchpower
from batchpower.core.problem import pose
from batchpower.core.results import Results
from batchpower.designs import DESIGNS
from batchpower.inference.uncertainty.assurance import AssuredChance
from batchpower.rows import catalogue, registry
from batchpower.spec.keys.traits import MEANS
from batchpower.spec.study import load_study
from tests.helpers import refusal, row, rows, statement

OVER_TIME = {"sd": 2, "correlation": 0.5, "times": 3}
T_DESIGNS = {
    "two_sample": {"sd": 2},
    "one_sample": {"sd": 3},
    "paired": {"sd_difference": 3},
    "oneway": {"sd": 2, "contrast": [-1, 0.5, 0.5]},
    "ancova": {"sd": 2, "r_squared": 0.3, "covariates": 4},
    "welch": {"group_sds": [1, 3], "method": "exact"},
    "repeated": OVER_TIME | {"contrast": [-1, 0, 1]},
    "trend": {"sd": 4, "levels": [0, 1, 3]},
    "mixed": OVER_TIME | {"time_contrast": [-1, 0, 1]},
    "crossover": {"sd_within": 3, "layout": "2x3x3"},
    "cluster": {"sd": 2, "icc": 0.2, "cluster_size": 2},
}
TWO = {"design": "two_sample", "sd": 10}
STUDIES = 200_000


def simulated(keys):
    """The errors of simulated studies at the given SD, with their estimated standard errors and ν."""
    (analysis,) = load_study(keys, catalogue()).analyses
    ((_, part),) = analysis.grid.block(0, 1).parts()
    problem, rng = (
        pose(analysis.setup, registry().cast(analysis.setup, part), part, Results(1)),
        np.random.default_rng(5),
    )
    draws = problem.design.draw(problem.block, problem.block["contrast"], problem.sizes[0], rng, STUDIES)
    return draws.error[:, 0], draws.se[:, 0], draws.df if len(draws.df) else problem.test.df(problem.sizes), rng


def test_every_design_with_a_t_test_is_tried():
    assert T_DESIGNS.keys() == {name for name, one in DESIGNS.items() if MEANS in one.rules.offers} - {"regression"}


@pytest.mark.parametrize("design", T_DESIGNS)
@pytest.mark.parametrize("claim", [{}, {"alternative": "equivalence", "margin": 5}])
def test_assurance_agrees_with_simulation(design, claim):
    keys = T_DESIGNS[design] | claim | {"design": design, "solve_for": "power", "n": 8, "effect": 2}
    error, se, df, rng = simulated(keys)
    scale = np.sqrt(6 / rng.chisquare(6, STUDIES))
    estimate, se = 2 + scale * (1.5 * rng.standard_normal(STUDIES) + error), se * scale
    success = 5 - abs(estimate) > stats.t.isf(0.05, df) * se if claim else estimate > stats.t.isf(0.025, df) * se
    assert row(**keys, effect_se=1.5, sd_df=6)["assurance"] == pytest.approx(success.mean(), abs=0.004)


@pytest.mark.parametrize("design", T_DESIGNS)
def test_the_width_agrees_with_simulation(design):
    keys = T_DESIGNS[design] | {"design": design, "n": 8}
    _, se, df, _ = simulated(keys | {"solve_for": "power", "effect": 1})
    width = row(**keys, solve_for="half_width", width_probability=0.8)["half_width"]
    assert (stats.t.isf(0.025, df) * se <= width).mean() == pytest.approx(0.8, abs=0.004)


@pytest.mark.parametrize(("n", "sd_df"), [(4, 1), (30, 3), (50_000, 2), (200, 1000)])
@pytest.mark.parametrize("claim", [{"alternative": "greater"}, {"alternative": "equivalence", "margin": 4}])
def test_an_uncertain_sd_against_quadrature_of_the_plain_power(n, sd_df, claim):
    keys = {"design": "two_sample", "solve_for": "power", "effect": 1, "n": n} | claim
    logs = np.linspace(-24 / sd_df - 0.3, 2.2 / sd_df**0.25, 6001)
    powers = [one["power"] for one in rows(**keys, sd=list(np.sqrt(n) / np.exp(logs)))]
    density = stats.chi.pdf(np.exp(logs), sd_df, scale=sd_df**-0.5) * np.exp(logs)
    assert row(**keys, sd=np.sqrt(n), sd_df=sd_df)["assurance"] == pytest.approx(
        integrate.trapezoid(powers * density, logs), abs=1e-8
    )


@pytest.mark.parametrize(
    ("given", "target", "column"),
    [
        ({"effect": 9, "effect_se": 4, "sd_df": 7}, {"assurance": 0.75}, "assurance"),
        ({"effect": 1, "sd_df": 7, "alternative": "equivalence", "margin": 12}, {"assurance": 0.7}, "assurance"),
        ({}, {"half_width": 7}, "half_width"),
        ({"width_probability": 0.9}, {"half_width": 7}, "half_width"),
        ({"width_probability": 0.02}, {"half_width": 7}, "half_width"),
    ],
)
def test_searches_against_brute_force(given, target, column):
    keys, (goal,) = TWO | given | {"unit_costs": [2, 7]}, target.values()
    question = "power" if column == "assurance" else column
    every = rows(**keys, solve_for=question, group_sizes=[list(sizes) for sizes in product(range(2, 70), repeat=2)])
    enough = [one for one in every if (one[column] >= goal if column == "assurance" else one[column] <= goal)]
    assert row(**keys, **target, solve_for="sample_size")["n"] == min(
        one["group_sizes"][0] for one in enough if len(set(one["group_sizes"])) == 1
    )
    cheapest = row(**keys, **target, solve_for="min_cost")
    assert (cheapest["cost"], cheapest["optimality"]) == (min(one["cost"] for one in enough), "proven")


def test_power_stays_that_at_the_assumed_values():
    found = row(**TWO, solve_for="sample_size", effect=5, effect_se=3, assurance=0.8)
    n, t = found["n"], stats.t.isf(0.025, found["df"])
    assert found["power"] == pytest.approx(stats.ncf.sf(t**2, 1, 2 * n - 2, n / 8), abs=1e-9)


@pytest.mark.parametrize(("more", "ceiling"), [({}, stats.norm.cdf(5 / 8)), ({"sd_df": 4}, stats.t.cdf(5 / 8, 4))])
def test_a_target_past_the_ceiling_gives_it(more, ceiling):
    found = row(**TWO, **more, solve_for="sample_size", effect=5, effect_se=8, assurance=0.8)
    assert found["status"] == "unattainable" and f"{ceiling:.1%}" in found["message"]


def test_a_family_has_simultaneous_intervals_and_is_judged_by_the_widest():
    keys = {"design": "oneway", "solve_for": "half_width", "sd": 2, "group_sizes": [20, 9, 5], "contrast": "pairwise"}
    t = stats.studentized_range.isf(0.05, 3, 31) / np.sqrt(2)
    widths = [t * 2 * np.sqrt(1 / a + 1 / b) for a, b in ((20, 9), (20, 5), (9, 5))]
    assert [one["half_width"] for one in rows(**keys, adjust="tukey")] == pytest.approx(widths, rel=1e-6)
    widest = row(**keys, adjust="tukey", power_type="weakest")
    assert (widest["half_width"], widest["weakest_contrast"]) == (pytest.approx(widths[2], rel=1e-6), "3 vs 2")


def test_a_plan_for_width_has_a_power_only_with_an_effect():
    keys = TWO | {"solve_for": "sample_size", "half_width": 3}
    assert not {"power", "effect", "ncp"} & row(**keys).keys() and " power" not in statement(**keys)
    assert row(**keys, effect=3)["power"] == pytest.approx(0.5, abs=0.01)


def test_scenarios_may_differ_in_their_targets():
    scenarios = [{"power": 0.8}, {"half_width": 3}, {"assurance": 0.8, "effect_se": 3}]
    found = rows(**TWO, solve_for="sample_size", effect=5, scenarios=scenarios)
    alone = [row(**TWO, solve_for="sample_size", effect=5, **keys)["n"] for keys in scenarios]
    assert [one["n"] for one in found] == alone and alone[0] == 64


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"assurance": 0.8}, "effect_se or sd_df"),
        ({"power": 0.8, "assurance": 0.8, "sd_df": 5}, "conflicts"),
        ({"power": 0.8, "width_probability": 0.9}, "without half_width"),
        ({"power": 0.8, "sd_df": 5, "test": "z"}, "takes the SD as known"),
        ({"half_width": 2, "test": "rank"}, "rank test"),
        ({"half_width": 2, "alternative": "greater"}, "two-sided"),
        ({"half_width": 2, "design": "oneway", "contrast": "most_powerful"}, "no fixed scale"),
        ({"half_width": 2, "effect_se": 1}, "assurance of a test"),
        ({"half_width": 2, "simulations": 100}, "check a power"),
        ({"power": 0.8, "sd_df": 5, "design": "oneway", "contrast": "omnibus"}, "F test"),
        ({"power": 0.8, "sd_df": 5, "design": "oneway", "contrast": "pairwise", "power_type": "any"}, "joint power"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(keys, words):
    assert words in refusal(TWO | {"solve_for": "sample_size", "means": [0, 5]} | keys)


@pytest.mark.parametrize("design", ["two_sample", "paired", "crossover", "oneway"])
def test_a_solved_multiplier_has_the_assurance_of_its_effect(design):
    keys = T_DESIGNS[design] | {"design": design, "solve_for": "effect", "n": 20, "power": 0.8, "effect_se": 1}
    means = [0, 1, 1] if design == "oneway" else [0, 1]
    assert row(**keys, means=means)["assurance"] == pytest.approx(row(**keys)["assurance"])


@pytest.mark.parametrize(
    "keys", [*({"design": name} | own for name, own in T_DESIGNS.items()), {"design": "paired", "cv": 2}]
)
def test_a_plan_for_width_is_reported_in_every_design(keys):
    assert "a half-width of at most 0.9" in statement(**keys, solve_for="sample_size", half_width=0.9)


def test_a_trend_with_no_slope_has_no_fitted_line(tmp_path):
    result = batchpower.run(T_DESIGNS["trend"] | {"design": "trend", "solve_for": "half_width", "n": 9})
    assert [path.name for path in result.write(tmp_path, "html") if path.suffix == ".png"] == ["trend.png"]


def test_a_cost_search_for_width_holds_the_real_level():
    keys = {"design": "welch", "method": "exact", "group_sds": [2, 1], "unit_costs": [1, 30], "half_width": 2}
    assert row(**keys, solve_for="min_cost", width_probability=0.5)["actual_alpha"] <= 0.055


def test_a_scenario_with_nothing_uncertain_has_no_assurance_to_reach():
    found = rows(**TWO, solve_for="sample_size", effect=5, assurance=0.7, scenarios=[{"sd_df": 9}, {"sd": 9}])
    assert [one["status"] for one in found] == ["ok", "invalid"]


def test_a_familys_width_beside_a_sweep_that_does_not_change_it():
    keys = {"design": "oneway", "solve_for": "half_width", "sd": 2, "n": 9, "groups": 3, "contrast": "pairwise"}
    found = rows(**keys, power_type="weakest", effect=[1, 2])
    assert [one["half_width"] for one in found] == pytest.approx([stats.t.isf(0.025, 24) * 2 * np.sqrt(2 / 9)] * 2)


@pytest.mark.parametrize("design", T_DESIGNS)
@pytest.mark.parametrize("key", ["effect_se", "sd_df"])
def test_a_sweep_of_a_prior_alone_gives_each_row_its_own_assurance(design, key):
    keys = T_DESIGNS[design] | {"design": design, "solve_for": "power", "n": 8, "effect": 2}
    alone = [row(**keys, **{key: value})["assurance"] for value in (1, 3)]
    assert [one["assurance"] for one in rows(**keys, **{key: [1, 3]})] == pytest.approx(alone)


def test_a_target_near_the_ceiling_takes_few_steps(monkeypatch):
    calls, power = [], AssuredChance.power
    monkeypatch.setattr(AssuredChance, "power", lambda *given: calls.append(1) or power(*given))
    keys = {"design": "bioequivalence", "ratio": 1.19, "cv": 0.18, "sd_df": 18, "effect_se": 0.056468}
    n = row(**keys, solve_for="sample_size", assurance=0.8)["n"]
    assert len(calls) < 200 and n > 300_000
    below, reached = rows(**keys, solve_for="power", n=[n - 1, n])
    assert below["assurance"] < 0.8 <= reached["assurance"]


def test_designs_that_no_bound_clears_are_tried_many_at_a_time(monkeypatch):
    calls, power = [], AssuredChance.power
    monkeypatch.setattr(AssuredChance, "power", lambda *given: calls.append(1) or power(*given))
    keys = {"design": "bioequivalence", "ratio": 0.95, "cv": 0.3, "sd_df": 2}
    n = row(**keys, solve_for="sample_size", assurance=0.99)["n"]
    assert len(calls) < 200
    every = rows(**keys, solve_for="power", n={"from": 2, "to": n, "by": 1})
    assert [one["n"] for one in every if one["assurance"] >= 0.99] == [n]
