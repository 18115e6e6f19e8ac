"""A statement lets a reader recompute its row, and is true."""

import pytest

import batchpower
from batchpower.reports.counts import StatusCounts
from batchpower.reports.prose.narrator import Narrator
from batchpower.rows import catalogue
from batchpower.rows.layout import input_names, table_columns
from batchpower.rows.solve import solve_block
from batchpower.spec.study import load_study
from tests.helpers import DESIGNS, TWO_GROUPS, statement, with_means

QUESTIONS = {
    "power": {"n": 12},
    "sample_size": {"power": 0.8},
    "effect": {"n": 12, "power": 0.8},
    "min_cost": {"power": 0.8},
    "max_power": {"budget": 60},
    "p_value": {"n": 12},
}
FAMILY = {"contrast": [[-2, 1, 1], [0, -1, 1]], "adjust": "bonferroni"}
# Keys to add to both specs, and then to one of them. Those that a design or question refuses are passed over.
CHANGES = [
    *[({}, {key: value}) for key, value in {"alpha": 0.01, "power": 0.9, "n": 15, "budget": 70, "sd": 2.5}.items()],
    *[({}, {key: value}) for key, value in {"min_n": 25, "max_n": 22, "multiplier": 1.2, "null_value": 0.1}.items()],
    *[({}, {key: value}) for key, value in {"r_squared": 0.4, "covariates": 6, "correlation": 0.3}.items()],
    *[({}, {"method": method}) for method in ("simpson", "fixed", "multivariate")],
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


def first_row(keys):
    try:
        (analysis,) = load_study({k: v for k, v in keys.items() if v is not None}, catalogue()).analyses
    except batchpower.SpecError:
        return None, None
    (found,) = solve_block(analysis.setup, table_columns(analysis), analysis.grid.block(0, 1)).rows()
    return (analysis, found) if found["status"] == "ok" else (None, None)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("design", DESIGNS)
def test_an_input_that_moves_the_answer_changes_the_statement(design, question):
    """The changed row is worded with the first row's results, so only its inputs can make the difference."""
    keys, compared = with_means(design) | QUESTIONS[question] | {"solve_for": question}, 0
    searched = question in ("min_cost", "max_power")
    answers = ANSWERS + ("effect", "multiplier") * (question == "effect")
    if design == "standardized" and searched:
        keys |= {"standardized_effect": 0.6}
    for shared, change in CHANGES + FAMILY_CHANGES * (design == "oneway" and not searched):
        if searched and change.get("method") == "simpson":
            continue
        (first, before), (second, after) = first_row(keys | shared), first_row(keys | shared | change)
        if first and second and any(before.get(name) != after.get(name) for name in answers):
            own = {*input_names(second), "n_enrolled", *["group_sizes"] * ("n" in keys)}
            held = after | {name: value for name, value in before.items() if name in after and name not in own}
            assert Narrator(StatusCounts(first)).statement(before) != Narrator(StatusCounts(second)).statement(held), (
                change
            )
            compared += 1
    assert compared >= 4 or (design, question) == ("ancova", "p_value")


def test_enrolment_is_given_in_numbers_that_the_groups_can_share():
    assert "76 subjects in each group (152 in total, rounded up from 151)" in statement(**TWO_GROUPS, dropout=0.15)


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
