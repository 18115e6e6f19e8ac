"""A statement lets a reader recompute its row, and is true."""

import zlib
from itertools import product

import pytest

import batchpower
from batchpower.rows import catalogue
from batchpower.rows.layout import input_names
from tests.examples import EXAMPLES, REFUSED, changed, has_room, outcome, posed, questions_of, rules_of
from tests.helpers import DESIGNS, TWO_GROUPS, statement, statements

FAMILY = {"contrast": [[-2, 1, 1], [0, -1, 1]], "adjust": "bonferroni"}
# Keys to add to both specs, and then to one of them. Those that a design or question refuses are passed over.
CHANGES = [
    *[({}, {key: value}) for key, value in {"alpha": 0.01, "power": 0.9, "n": 15, "budget": 70, "sd": 2.5}.items()],
    *[({}, {key: value}) for key, value in {"min_n": 25, "max_n": 22, "multiplier": 1.2, "null_value": 0.1}.items()],
    *[({}, {key: value}) for key, value in {"r_squared": 0.4, "covariates": 6, "correlation": 0.3}.items()],
    *[({}, {"method": method}) for method in ("simpson", "fixed", "multivariate", "random")],
    ({}, {"alternative": "greater"}),
    ({}, {"pattern": "banded1"}),
    ({}, {"contrast": [-1, 0, 1]}),
    ({}, {"levels": [0, 1, 5]}),
    ({}, {"time_contrast": [0, 1]}),
    ({}, {"group_sds": [1, 2, 4]}),
    ({}, {"time_sds": [1, 2, 4]}),
    ({}, {"covariance": [[4, 2], [2, 6]]}),
    ({}, {"allocation": [2, 1, 1]}),
    ({}, {"unit_costs": [1, 2, 3]}),
    ({"allocation": [1, 1.5, 1]}, {"rounding": "ratio"}),
    ({"allocation": [1, 1.5, 1], "rounding": "ratio"}, {"rounding": "floor"}),
    ({"n": None, "group_sizes": [20, 10, 5]}, {"fit": "weighted"}),
    ({"unit_costs": [1, 2, 3]}, {"overhead": 7}),
    ({"dropout": 0.17}, {"dropout": 0.3}),
    ({"dropout": 0.17}, {"dropout_by": "group"}),
    ({"dropout": 0.17, "dropout_by": "group", "unit_costs": [1, 2, 3]}, {"cost_by": "enrolled"}),
    ({"simulations": 200}, {"seed": 5}),
    ({"alternative": "equivalence", "bounds": [-6, 6]}, {"bounds": [-6, 5]}),
    *[({}, {key: value}) for key, value in {"icc": 0.1, "cluster_size": 5, "cluster_size_cv": 0.6}.items()],
    *[({}, {key: value}) for key, value in {"cluster_r_squared": 0.3, "layout": "2x2x4"}.items()],
    *[({}, {key: value}) for key, value in {"predictors": 5, "mean": 1.4}.items()],
    *[({}, {key: value}) for key, value in {"sd_within": 2, "control_proportion": 0.3, "looks": 4}.items()],
    ({"cv": 0.3, "ratio": 1.2}, {"cv": 0.4}),
    ({"cv": 0.3, "ratio": 1.2}, {"ratio": 1.3}),
    ({"cluster_cost": 1}, {"cluster_cost": 2}),
    ({"f_squared": 0.3}, {"tested_predictors": 2}),
    ({}, {"test": "z"}),
    *[({}, {key: value}) for key, value in {"proportion": 0.55, "design_effect": 1.4, "risk_ratio": 2.5}.items()],
    *[({}, {"method": method}) for method in ("wald", "score", "arcsine", "corrected", "exact", "fisher")],
    ({"method": "wald", "scale": "difference"}, {"scale": "ratio"}),
    ({"between_cluster_cv": 0.2}, {"between_cluster_cv": 0.3}),
    *[({}, {key: value}) for key, value in {"control_median": 8, "hazard_ratio": 2.5, "accrual_time": 2}.items()],
    *[({}, {key: value}) for key, value in {"follow_up": 4, "exposure": 2, "dispersion": 0.5, "rate_ratio": 3}.items()],
    *[({}, {"method": method}) for method in ("freedman", "lachin_foulkes", "lakatos", "fisher_z")],
    ({"loss": 0.2, "loss_time": 9}, {"loss": 0.4}),
    ({"loss": 0.2, "loss_time": 9}, {"loss_time": 3}),
    ({}, {"discordant": [0.2, 0.7]}),
    ({}, {"allocation": [2, 1]}),
    ({}, {"unit_costs": [1, 3]}),
    (FAMILY, {"adjust": "sidak"}),
    (FAMILY, {"contrast": [[-2, 1, 1], [0, -1, 1], [1, 0, -1]]}),
]
FAMILY_CHANGES = [
    (FAMILY | {"adjust": "dunnett"}, {"contrast": [[-2, 1, 1], [-1, 0, 1]]}),
    (FAMILY | {"power_type": "any"}, {"power_type": "all"}),
    (
        {"contrast": {"a": [-2, 1, 1], "b": [0, -1, 1]}, "power_type": "all"},
        {"contrast": {"a": [-2, 1, 1], "b": [-1, 0, 1]}},
    ),
]
ANSWERS = ("group_sizes", "power", "p_value", "cost", "n_enrolled", "sim_power")
POSED = [(name, question) for name in EXAMPLES for question in questions_of(name)]
# These meet every change. To save time, each other pair meets a few, from a starting place of its own.
THOROUGH = {
    *product(EXAMPLES, ["power"]),
    *product(DESIGNS, ("sample_size", "effect", "min_cost", "max_power", "p_value")),
}
ENOUGH = 4
# A statement gives these keys by way of a column that is worked out from them.
SAID_AS = {"mean": "effect", "control_proportion": "proportions", "risk_ratio": "proportions"}
SAID_AS |= {"control_median": "medians", "looks": "information"}
OTHER_SCENARIOS = [
    *[{"dropout": 0.2}, {"overhead": 50}, {"looks": 2}, {"effect_se": 0.1}, {"test": "z"}, {"alpha": 0.01}],
    *[{"effect": 0.3}, {"cohens_d": 0.7}, {"cohens_f": 0.4}, {"variance": 5}, {"layout": "3x3"}, {"slope": 0.5}],
    *[{"adjust": "bonferroni"}, {"power_type": "weakest"}, {"half_width": 1}, {"method": "random"}],
    {"alternative": "non-inferiority", "margin": 0.1},
]


def restated(analysis, change):
    """The columns and facts of a row that only say again what it was given."""
    question = analysis.setup.question
    names = {*input_names(analysis), *map(SAID_AS.get, change), "side", "parts", "given", "estimate"}
    names |= {"nulls"} if question.supplies != "margin" else set()
    names |= {"sizes", "group_clusters"} if question.sized else set()
    names |= {"group_sizes"} if question.sized and question.supplies != "cluster_size" else set()
    return names | {"n_enrolled", "to_enrol"}


def changes_for(name, question):
    searched = catalogue().questions[question].free_sizes
    changes = [
        (shared, change)
        for shared, change in CHANGES + FAMILY_CHANGES * (name == "oneway" and not searched)
        if all(has_room(name, question, key) for key in change) and shared.keys() <= rules_of(name).parameters.keys()
        if not (searched and change.get("method") in ("simpson", "exact"))
    ]
    start = zlib.crc32(f"{name} {question}".encode()) % len(changes)
    return changes[start:] + changes[:start]


@pytest.mark.parametrize(("name", "question"), POSED)
def test_an_input_that_moves_the_answer_changes_the_statement(name, question):
    """The changed row is worded with the first row's results, so only its inputs can make the difference."""
    plain, compared, unsaid = outcome(posed(name, question)), 0, []
    if question in REFUSED.get(name, ()):
        assert any(question in error for error in plain.errors)
        return
    assert plain.solved, "Complete the example in tests/examples.py, or add the question to its REFUSED."
    setup = plain.analysis.setup
    answers = (*ANSWERS, *setup.supplied, *("effect", "multiplier", "cohens_f") * setup.question.finds_effect)
    for shared, change in changes_for(name, question):
        first = outcome(posed(name, question, **shared))
        if first.solved and (second := outcome(posed(name, question, **shared | change))).solved:
            before, after, own = first.rows[0], second.rows[0], restated(second.analysis, change)
            if any(before.get(answer) != after.get(answer) for answer in answers):
                held = after | {key: before[key] for key in after.keys() - own if before.get(key) is not None}
                held["message"] = before["message"]
                unsaid += [change] * (first.statement() == second.statement(held))
                compared += 1
        if compared == ENOUGH and (name, question) not in THOROUGH:
            break
    assert unsaid == []
    assert compared >= ENOUGH, "Add changes that bite on this example."


@pytest.mark.parametrize(("name", "question"), [pair for pair in POSED if pair[1] not in REFUSED.get(pair[0], ())])
def test_a_statement_is_the_same_alone_as_in_a_grid(name, question):
    """Each example stands beside a few scenarios of other kinds, from a starting place of its own."""
    keys = posed(name, question, unit="kg")
    keys |= {"contrast": "vs_control"} if name in ("oneway", "welch") else {}
    others = [other for other in OTHER_SCENARIOS if all(has_room(name, question, key) for key in other)]
    start, compared = zlib.crc32(f"{name} {question}".encode()) % len(others), 0
    for other in others[start:] + others[:start]:
        alone = outcome(changed(keys, other))
        if alone.solved and (grid := outcome(keys | {"scenarios": [other, {"label": "plain"}]})).rows:
            for label, lone in (("1", alone), ("plain", outcome(keys))):
                texts = [grid.statement(row) for row in grid.rows if row["scenario"] == label]
                assert texts == [lone.statement(row) for row in lone.rows], other
            compared += 1
        if compared == (len(others) if question == "sample_size" else 1):
            break
    assert compared


@pytest.mark.parametrize(
    ("keys", "true", "false"),
    [
        ({"contrast": "vs_control", "sd": [1, 2]}, "The contrasts tie, so no single one decides", "that decides"),
        (
            {"contrast": "vs_control", "effect": None, "means": [0, 1, 1, 2], "sd": [1, 2]},
            "“2 vs 1” and “3 vs 1” tie",
            "that decides",
        ),
        ({"contrast": "vs_control", "sd": [1, 2]}, "3 rows tie as the most demanding", "most demanding scenario"),
        ({"contrast": "vs_control", "power_type": "weakest"}, "80% for each comparison", "weakest comparison (“"),
        ({"solve_for": "effect", "effect": None, "n": [9, 20], "contrast": "linear"}, "scenario is row 1", "tie"),
        (
            {"contrast": "linear", "multiplier": [1, 2], "means": [0, 1, 2, 3], "effect": None, "sd": [1, 0.5]},
            "",
            "most on",
        ),
    ],
)
def test_a_tie_has_no_winner(keys, true, false):
    keys = {key: value for key, value in (TWO_GROUPS | {"groups": 4} | keys).items() if value is not None}
    summary = batchpower.run(keys).summary
    assert true in summary and false not in summary


@pytest.mark.parametrize("keys", [{"alternative": "equivalence"}, {"alternative": "greater"}, {"null_value": 2}])
def test_the_smallest_study_is_the_most_demanding_for_an_effect(keys):
    study = {"design": "crossover", "solve_for": "effect", "cv": 0.25, "n": [16, 30, 50], "power": 0.8}
    assert "most demanding scenario is row 1" in batchpower.run(study | keys).summary


def test_a_target_that_is_overshot_is_not_given_as_attained():
    keys = {"design": "proportions", "solve_for": "effect", "control_proportion": 0.2, "n": 100, "power": 0.8}
    found = outcome(keys)
    assert "has 80% power" in found.statement()
    assert "has 91.2% power" in found.statement(found.rows[0] | {"power": 0.912})


def test_an_assurance_that_any_effect_has_is_not_given_as_the_target():
    keys = {"design": "two_sample", "solve_for": "effect", "sd": 2, "n": 30, "assurance": 0.3, "effect_se": 3}
    assert "30% assurance" not in statement(**keys)


def test_an_interval_and_a_null_belong_to_what_is_named():
    keys = {"design": "one_sample", "solve_for": "p_value", "n": 30, "null_value": 100}
    by_mean, by_d = statements(**keys, scenarios=[{"mean": 104, "sd": 10}, {"cohens_d": 0.4}])
    assert "mean is 104" in by_mean and "100.266 to 107.73" in by_mean and "0.02659 to 0.7734" in by_d
    width = statement(design="two_sample", solve_for="half_width", effect=1, null_value=0.5, sd=2, n=100)
    assert "against a null value of 0.5" in width


def test_enrolment_is_given_in_numbers_that_the_groups_can_share():
    assert "76 subjects in each group (152 in total) will be enrolled" in statement(**TWO_GROUPS, dropout=0.15)


def test_a_value_keeps_the_digits_that_set_it_apart_from_the_null():
    keys = TWO_GROUPS | {"solve_for": "effect", "n": 200, "power": 0.9, "null_value": 1000, "alternative": "greater"}
    del keys["effect"]
    assert batchpower.run(keys).summary.count("1000.293") == 3


def test_a_p_value_is_never_rounded_across_alpha():
    keys = {"design": "oneway", "solve_for": "p_value", "contrast": [-1, 1], "sd": 1, "n": 2}
    assert "p = 0.05001, the null hypothesis is not" in statement(**keys, effect=4.3022)  # t(2) at 0.025 is 4.30265.


def test_nothing_ranges_from_a_value_to_itself():
    keys = {"design": "oneway", "solve_for": "power", "contrast": [-1, 1], "sd": [1, 1.1], "effect": 1, "n": [60, 70]}
    summary = batchpower.run(keys | {"simulations": 20_000}).summary
    assert "more than 99.9% to more" not in summary and "more than 99.9% with" not in summary


def test_a_family_of_one_is_one_contrast():
    text = statement(**TWO_GROUPS | {"effect": None, "means": [1, 0], "power_type": "all", "adjust": "bonferroni"})
    assert "1 contrast" not in text and "family-wise" not in text


def test_a_neighbours_costs_are_not_spoken_of():
    keys = posed("two_sample", "sample_size", dropout=0.1)
    grid = outcome(keys | {"scenarios": [{"unit_costs": [2, 2]}, {"label": "plain"}]})
    assert ["cost" in grid.statement(row) for row in grid.rows] == [True, False]
