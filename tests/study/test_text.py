"""The text that goes into a protocol."""

import re

import openpyxl
import pytest

import batchpower
from batchpower.reports.prose.bibliography import REFERENCES
from batchpower.rows import registry
from batchpower.spec.keys.parameters import PARAMETERS
from tests.examples import EXAMPLES, posed
from tests.helpers import statement

ARMS = {"version": 2, "design": "oneway", "solve_for": "sample_size", "power": 0.8, "sd": 10}
ARMS |= {"group_names": ["placebo", "low", "high"], "means": [0, 5, 8]}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_paragraph_has_no_key_or_advice_and_ends_with_its_sources(name):
    result = batchpower.run(posed(name, "sample_size", dropout=0.2))
    (text, *_), *_ = result.statements.values()
    assert not [key for key in PARAMETERS if "_" in key and key in text]
    assert not re.search(r"\b(rows?|aim|Caution|should)\b|may drop out", text)
    sources = re.search(
        rf"The calculation follows (.*), and was made with batchpower {batchpower.__version__}\.$", text
    )
    assert all(year in result.summary.partition("## References")[2] for year in re.findall(r"\(\d+\w?\)", sources[1]))


def test_every_source_is_in_the_bibliography_with_its_authors_and_year():
    catalogue = registry().catalogue
    ids = {part.id for rules in catalogue.designs.values() for part in (rules, *rules.parts, *rules.questions)}
    parts = registry().named(ids)
    assert {name for part in parts for name in part.references} <= REFERENCES.keys()
    assert {name for part in parts for names in part.cites.values() for name in names.values()} <= REFERENCES.keys()
    assert all(f"({name.split()[-1]})." in text and text[:2] == name[:2] for name, text in REFERENCES.items())


def test_a_trial_of_several_arms_is_one_paragraph():
    summary = batchpower.run(ARMS | {"contrast": "vs_control", "dropout": 0.1}).summary
    assert summary.count("The study has") == summary.count("will be enrolled") == 1 and "coefficients" not in summary
    assert "Each of low and high is compared with placebo" in summary and "no adjustment for multiplicity" in summary
    assert "for the weakest comparison (“low vs placebo”), the study needs 64 subjects" in summary


def test_a_grid_of_families_has_a_paragraph_for_each_set_of_assumptions():
    summary = batchpower.run(ARMS | {"contrast": "pairwise", "adjust": "tukey", "sd": [10, 12]}).summary
    assert summary.count("comparisons (low minus placebo; high minus placebo; and high minus low)") == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"contrast": [1, 0, -1]}, r"\(placebo minus high\).*a difference of -8\)"),
        ({"contrast": [-2, 1, 1]}, r"\(the average of low and high, minus placebo\).*a difference of 6\.5\)"),
        ({"contrast": [-2, 1, 1], "null_value": 1}, r"coefficients -2, 1 and 1.*a contrast of 13\)"),
        ({"contrast": [-3, 1, 2]}, "coefficients -3, 1 and 2"),
        ({"contrast": "linear"}, "“linear”"),
    ],
)
def test_coefficients_appear_only_where_no_words_fit(keys, words):
    assert re.search(words, statement(**ARMS, **keys))


def test_a_caution_stands_beside_the_paragraph(tmp_path):
    result = batchpower.run({"design": "welch", "solve_for": "power", "effect": 2, "group_sds": [1, 2], "n": 7})
    message = result.tables["welch"]["message"][0]
    assert "method: exact" in message and "method:" not in result.statements["welch"][0]
    assert "**Caution:** " in result.summary
    book = openpyxl.load_workbook(next(path for path in result.write(tmp_path, "xlsx") if path.suffix == ".xlsx"))
    assert book["Statements"]["D2"].value == message


@pytest.mark.parametrize("question", ["power", "p_value"])
def test_no_sheet_is_empty_and_none_hides_what_defines_the_study(question, tmp_path):
    keys = {"design": "two_sample", "solve_for": question, "effect": 5, "sd": 10, "n": [20, 30]}
    paths = batchpower.run(keys).write(tmp_path, "xlsx")
    book = openpyxl.load_workbook(next(path for path in paths if path.suffix == ".xlsx"))
    assert all(sheet.max_row > 1 for sheet in book) and ("References" in book.sheetnames) == (question == "power")
    sheet = book["two_sample"]
    hidden = {cell.value for cell in sheet[1] if sheet.column_dimensions[cell.column_letter].hidden}
    assert hidden and hidden.isdisjoint({"effect", "sd", "n", "alpha", "alternative"})


def test_the_most_powerful_contrast_is_no_comparison_of_a_family():
    assert batchpower.run(ARMS | {"contrast": ["linear", "most_powerful"]}).summary.count("The study has") == 2


@pytest.mark.parametrize(("allocation", "ending"), [([1, 2], "1:2."), ([2, 2.01], "2:2.01, with sizes rounded")])
def test_an_allocation_is_called_rounded_only_where_it_is(allocation, ending):
    keys = ARMS | {"design": "two_sample", "group_names": ["A or B", "C"], "means": [0, 5], "allocation": allocation}
    text = statement(**keys)
    assert f"in the ratio {ending}" in text
    assert "groups (A or B; C)" in text
