import re

import pytest

import batchpower
from batchpower.reports.prose import numbers
from tests.helpers import DESIGNS, TWO_GROUPS, with_means

QUESTIONS = {
    "power": {"n": 12},
    "sample_size": {"power": 0.8, "dropout": 0.1, "simulations": 100},
    "effect": {"n": 12, "power": 0.8},
    "min_cost": {"power": 0.8},
    "max_power": {"budget": 60, "overhead": 2.5},
    "p_value": {"n": 12},
}


@pytest.mark.parametrize(
    ("value", "sentence", "table"),
    [
        (0.7996, "79.96%", "0.7996"),
        (0.79999, "79.999%", "0.79999"),
        (0.8, "80.0%", "0.8000"),
        (0.8 - 1e-13, "80.0%", "0.8000"),
        (0.91944, "91.9%", "0.9194"),
        (0.9996, "more than 99.9%", "0.9996"),
        (1.0, "more than 99.9%", ">0.9999"),
        (1e-30, "less than 0.1%", "<0.0001"),
    ],
)
def test_no_power_is_rounded_up_to_a_target_or_to_certainty(value, sentence, table):
    assert (numbers.percent(value), numbers.power(value)) == (sentence, table)


def test_a_whole_statement():
    summary = batchpower.run(
        TWO_GROUPS | {"alternative": "greater", "null_value": -0.5, "effect": 0, "alpha": 0.025, "dropout": 0.005}
    ).summary
    assert (
        "The study has two parallel groups, compared by analysis of variance. The objective is to show that the "
        "difference between the group means (first minus second) is greater than -0.5, the non-inferiority margin. The "
        "analysis will use a one-sided t test at a significance level of 0.025. The calculation assumes a true "
        "difference of 0, with a common standard deviation of 1. For a power of at least 80%, the study needs 64 "
        "subjects in each group (128 in total); the power is then 80.1%. To allow for 0.5% dropout, 65 subjects in "
        "each group (130 in total) will be enrolled. The calculation follows O'Brien & Muller (1993), and was made "
        f"with batchpower {batchpower.__version__}."
    ) in summary


@pytest.mark.parametrize(
    ("design", "question"), [(d, q) for d in DESIGNS for q in QUESTIONS if (d, q) != ("ancova", "p_value")]
)
def test_every_design_question_and_alternative_reads_cleanly(design, question):
    keys = (
        with_means(design) | QUESTIONS[question] | {"solve_for": question, "bounds": [-6, 6], "null_value": [-0.1, 3]}
    )
    if design == "standardized" and question in ("min_cost", "max_power"):
        keys |= {"standardized_effect": 0.6}
    result = batchpower.run(keys | {"alternative": ["two-sided", "greater", "less", "equivalence"]})
    statements = re.findall(r"^\*\*Row \d.*?\*\* (.*)", result.summary, re.MULTILINE)
    assert len(statements) == 8 and sum(text.startswith("The study") for text in statements) >= 4
    for text in statements:
        assert not re.search(
            r"None|\bnan\b|[{}]|  | [,.;)]|\( |,,|\.\.|\b1 subjects|\b100(\.0)?%|\b(\w+) \2\b", text
        ), text
        assert text.endswith(".") and text.count("(") == text.count(")")


def test_the_finding_names_the_range_the_driver_and_the_hardest_row():
    summary = batchpower.run(TWO_GROUPS | {"power": [0.8, 0.9], "effect": [1, 0.5, 0]}).summary
    assert "ranges from 34 to 172 subjects. 2 rows of 6 could not be solved." in summary
    assert (
        "depends most on the contrast value" in summary
        and "row 4 (contrast value = 0.5; target power = 90%)" in summary
    )
    assert "Rows 5–6 (unattainable): There is no effect" in summary


def test_a_large_grid_is_summarised_from_all_its_rows():
    result = batchpower.run(TWO_GROUPS | {"alpha": [0.01, 0.05], "effect": {"from": 0.5, "to": 1, "count": 20_000}})
    assert "Across 40,000 rows, the total sample size ranges from 34 to 192 subjects" in result.summary
    assert result.summary.count("\n**Row ") == 50 and "--statements all" in result.summary


def test_the_deciding_contrast_and_the_saving_are_named():
    keys = {"design": "oneway", "means": [0, 2, 1], "group_names": ["P", "A", "B"], "sd": 2, "power": 0.8}
    family = batchpower.run(keys | {"solve_for": "sample_size", "contrast": "vs_control", "adjust": "dunnett"})
    assert "for the weakest comparison (“B vs P”), the study needs" in family.summary
    costed = batchpower.run(keys | {"solve_for": "min_cost", "contrast": [-1, 1, 0], "unit_costs": [1, 9, 5]})
    found = costed.tables["oneway"].iloc[0]
    assert f"saves {found['balanced_cost'] - found['cost']:.0f} (" in costed.summary


FAMILY = {
    "design": "oneway",
    "solve_for": "sample_size",
    "power": 0.8,
    "sd": 1,
    "means": [0, 1, 2],
    "contrast": "vs_control",
    "adjust": "bonferroni",
}
OVER_TIME = {
    "design": "mixed",
    "means": [[0, 0, 0], [0, 1.2, 1]],
    "contrast": [-1, 1],
    "time_contrast": "vs_control",
    "correlation": 0.5,
}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_n": 15}, "No size serves every contrast: “2 vs 1” cannot reach the target.\n"),
        (OVER_TIME | {"alpha": [0.01, 0.05]}, "size is “3 vs 1”"),
        ({"sd": {"from": 1, "to": 200, "count": 3000}}, "In the most demanding scenario, the contrast"),
        ({"scenarios": [{"label": "a"}, {"contrast": [1, -1.6, 0.6]}]}, "“[1, -1.6, 0.6]” in 1 case"),
        (
            {"sd": [1, 2], "scenarios": [{"label": "a"}, {"label": "b", "sd": 4}]},
            "row 2 (SD = 4; contrast = 2 vs 1; scenario = b)",
        ),
        ({"solve_for": "min_cost"}, "for this contrast alone"),
    ],
)
def test_a_family_is_described_by_its_real_rows(keys, words):
    assert words in batchpower.run(FAMILY | keys).summary


def test_only_a_proof_rules_out_unequal_groups():
    keys = {
        "design": "welch",
        "solve_for": "min_cost",
        "power": 0.8,
        "contrast": [-1, 1],
        "group_sds": [1, 3],
        "effect": 3,
        "unit_costs": [1, 25],
    }
    assert "would do no better" not in batchpower.run(keys | {"search": "screening"}).summary


def test_a_dropout_sweep_is_about_enrolment():
    assert (
        "the enrolment ranges from 160 to 256 subjects" in batchpower.run(TWO_GROUPS | {"dropout": [0.2, 0.5]}).summary
    )
