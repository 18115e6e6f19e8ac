"""two_sample, one_sample and paired, and the ways to say things that they share with the other designs."""

import re
from itertools import product

import numpy as np
import openpyxl
import pytest
from scipy import stats

import batchpower
from tests import oracles
from tests.helpers import DESIGNS, refusal, row, rows, statements, with_means

SIMPLE = {
    "two_sample": {"design": "two_sample", "sd": 2},
    "one_sample": {"design": "one_sample", "sd": 2},
    "paired": {"design": "paired", "time_sds": [2, 3], "correlation": 0.75},
}
ALTERNATIVES = {
    "two-sided": {},
    "greater": {},
    "one-sided": {},
    "non-inferiority": {"margin": 2.5, "better": "lower"},
    "superiority": {"margin": 0.2},
    "equivalence": {"margin": 3},
}
QUESTIONS = {
    "power": {"n": 40},
    "sample_size": {"power": 0.8, "dropout": 0.1},
    "effect": {"n": 40, "power": 0.8, "effect": None},
    "min_cost": {"power": 0.8},
    "max_power": {"budget": 60},
    "p_value": {"n": 40},
    "margin": {"n": 60, "power": 0.8, "margin": None},
    "sd": {"n": 40, "power": 0.8, "sd": None, "time_sds": None},
    "alpha": {"n": 20, "power": 0.8},
}
WORDS = {"outcome": "<b>pain</b>", "unit": "mm", "subjects": "mice"}


@pytest.mark.parametrize(("design", "question"), list(product(SIMPLE, QUESTIONS)))
def test_every_question_and_alternative_reads_cleanly(design, question):
    for alternative, more in ALTERNATIVES.items():
        keys = SIMPLE[design] | WORDS | {"effect": 1, "alternative": alternative} | more | QUESTIONS[question]
        keys = {key: value for key, value in keys.items() if value is not None} | {"solve_for": question}
        if (question, alternative) == ("p_value", "one-sided") or (question == "margin" and not more):
            assert "Say which was planned" in refusal(keys) or "no margin to solve for" in refusal(keys)
            continue
        for text in statements(**keys, test=["t", "z"] + ["rank"] * (question != "p_value")):
            assert text.startswith("The study") and "<b>pain" in text and " mm" in text and " mice" in text
            odd = r"contrast|[Ss]ubject[^s]|None|\bnan\b|[{}]|  | [,.;)]|\( |,,|\.\.|\b(\w+) \1\b"
            assert not re.search(odd, text), text
    assert "&lt;b>pain" in batchpower.run(keys).summary


@pytest.mark.parametrize(("design", "alternative"), list(product(SIMPLE, ALTERNATIVES)))
def test_power_matches_the_textbook_and_the_real_tests(design, alternative):
    keys = SIMPLE[design] | ALTERNATIVES[alternative] | {"alternative": alternative, "effect": 1.2, "n": 30}
    t, z, rank = rows(**keys, solve_for="power", test=["t", "z", "rank"], simulations=20_000)
    se, df = (2 * np.sqrt(2 / 30), 58) if design == "two_sample" else (2 / np.sqrt(30), 29)
    distance = {"non-inferiority": 1.3, "superiority": 1.0}.get(alternative, 1.2) / se
    expected = oracles.t_power(distance, df, 0.05, "two-sided" if alternative == "two-sided" else "greater")
    if alternative == "equivalence":
        expected = oracles.tost(4.2 / se, 1.8 / se, stats.t.isf(0.05, df), df)
    assert t["power"] == pytest.approx(expected, abs=1e-9) and z["power"] > t["power"] > rank["power"]
    for found in (t, z, rank):
        assert found["sim_power"] == pytest.approx(found["power"], abs=0.015)
        assert found["sim_alpha"] == pytest.approx(0.05, abs=0.006)


def test_the_z_test_is_the_hand_formula():
    found = row(
        design="two_sample", solve_for="sample_size", effect=5, sd=10, power=0.8, test="z", alternative="greater"
    )
    assert found["n"] == np.ceil(2 * (10 * (stats.norm.isf(0.05) + stats.norm.ppf(0.8)) / 5) ** 2)
    assert found["df"] == np.inf


@pytest.mark.parametrize("adjust", ["dunnett", "tukey", "scheffe"])
def test_a_familys_z_test_is_the_limit_of_its_t_test(adjust):
    keys = {
        "design": "oneway",
        "solve_for": "power",
        "means": [0, 1, 1.2, 0.3],
        "sd": 400,
        "n": 10**6,
        "adjust": adjust,
    }
    for contrast in ("vs_control", "pairwise"):
        t, z = rows(**keys, contrast=contrast, power_type="any", test=["t", "z"])
        assert (z["power"], z["critical_value"]) == pytest.approx((t["power"], t["critical_value"]), abs=2e-4)


@pytest.mark.parametrize("test", ["t", "z", "rank"])
@pytest.mark.parametrize("effect", [1.1, 4])
def test_a_cost_search_equals_brute_force(test, effect):
    keys = {"design": "two_sample", "cohens_d": effect, "test": test}
    sizes = np.array(list(product(range(2, 40), repeat=2)))
    enough = batchpower.solve(**keys, solve_for="power", group_sizes=sizes)["power"] >= 0.8
    found = row(**keys, solve_for="min_cost", power=0.8, unit_costs=[1, 4])
    assert (found["cost"], found["optimality"]) == ((sizes @ [1, 4])[enough].min(), "proven")


def test_p_values_match_scipy():
    rng = np.random.default_rng(1)
    first, second = rng.normal(100, 5, (2, 12))
    one = row(design="one_sample", solve_for="p_value", mean=first.mean(), sd=first.std(ddof=1), n=12, null_value=98)
    expected = stats.ttest_1samp(first, 98)
    assert (one["p_value"], one["ci_low"], one["ci_high"]) == pytest.approx(
        (expected.pvalue, *expected.confidence_interval())
    )
    keys = {"means": [first.mean(), second.mean()], "time_sds": [first.std(ddof=1), second.std(ddof=1)], "n": 12}
    pairs = row(design="paired", solve_for="p_value", correlation=np.corrcoef(first, second)[0, 1], **keys)
    assert pairs["statistic"] == pytest.approx(stats.ttest_rel(second, first).statistic)


@pytest.mark.parametrize("design", [name for name in DESIGNS if "sd" in DESIGNS[name]])
def test_cohens_d_is_an_effect_with_an_sd_of_1(design):
    keys = DESIGNS[design] | {"solve_for": "sample_size", "power": 0.8, "alternative": "superiority"}
    raw = row(**keys, effect=1.4, margin=0.2)
    assert row(**keys | {"sd": None}, cohens_d=0.7, margin=0.1)["power"] == pytest.approx(raw["power"])
    keys |= {"solve_for": "effect", "n": 20, "alternative": "less"}
    unit = row(**keys | {"sd": None})
    assert unit["cohens_d"] == pytest.approx(row(**keys)["effect"] / 2)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("key", ["margin", "sd", "alpha"])
def test_a_solved_input_gives_the_target(design, key):
    keys = with_means(design) | {"n": 12, "alternative": "non-inferiority", "better": "lower", "margin": 4}
    if key == "sd" and "sd" not in keys:
        assert "solve" in refusal(keys | {"solve_for": key, "power": 0.8})
        return
    keys["margin"] /= 5 if design == "standardized" else 1
    solved = row(**keys | {key: None}, solve_for=key, power=0.8)
    assert row(**keys | {key: solved[key]}, solve_for="power")["power"] == pytest.approx(0.8, abs=1e-9)


def test_one_sided_follows_each_rows_effect():
    keys = {"design": "two_sample", "solve_for": "sample_size", "sd": 1, "power": 0.8, "alternative": "one-sided"}
    down, none, up = rows(**keys, effect=[-0.5, 0, 0.5])
    assert (down["n"], none["status"], up["n"]) == (51, "unattainable", 51) and down["critical_value"] < 0
    family = keys | {"design": "oneway", "means": [0, -1, 1], "contrast": "vs_control"}
    assert [one["status"] for one in rows(**family, adjust=["bonferroni", "dunnett"])] == ["ok", "invalid"] * 2


def test_a_total_is_shared_out_with_no_subject_lost():
    found = rows(design="two_sample", solve_for="power", cohens_d=1, n_total=[15, 17], allocation=[[1, 1], [1, 2]])
    assert [one["group_sizes"] for one in found] == [[8, 7], [5, 10], [9, 8], [6, 11]]


@pytest.mark.parametrize("design", ["oneway", "welch", "ancova"])
@pytest.mark.parametrize("rounding", ["floor", "ratio"])
def test_fixed_sizes_give_the_smallest_design(design, rounding):
    keys = with_means(design) | {"multiplier": 2}
    found = row(
        **keys,
        solve_for="sample_size",
        power=0.8,
        fixed_sizes=[11, "free", "free"],
        allocation=[9, 2, 1],
        rounding=rounding,
    )
    pairs = [(2 * k, k) for k in range(2, 99)] if rounding == "ratio" else [(2 * t // 3, t // 3) for t in range(6, 299)]
    table = rows(**keys, solve_for="power", group_sizes=[[11, *pair] for pair in pairs])
    assert found["group_sizes"] == next(one["group_sizes"] for one in table if one["power"] >= 0.8)
    assert found["fixed_sizes"] == [11, "free", "free"]


def test_a_fixed_group_that_is_too_small_gives_its_ceiling():
    found = row(design="two_sample", solve_for="sample_size", power=0.8, cohens_d=0.5, fixed_sizes=[20, "free"])
    assert f"{np.floor(1000 * stats.norm.cdf(0.5 * 20**0.5 - 1.96)) / 10}%" in found["message"]


def test_factor_levels_space_the_polynomials_and_a_count_names_the_levels():
    keys = {"design": "oneway", "solve_for": "power", "n": 5, "cohens_d": 1, "factors": {"drug": 2, "dose": 3}}
    keys |= {"factor_contrasts": {"dose": "linear"}}
    assert row(**keys, factor_levels={"dose": [0, 1, 11]})["contrast"] == [-2, -1.5, 3.5] * 2
    assert row(**keys, factor_levels={"dose": [4, 2, 0]})["contrast"] == [0.5, 0, -0.5] * 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"group_sds": [1, 2], "sd": None}, "design: welch"),
        ({"means": [1, 2, 3], "effect": None}, "design: oneway"),
        ({"design": "anova", "means": [1, 2, 3], "effect": None}, "omnibus"),
        ({"design": "log-rank"}, "survival"),
        ({"proportions": [0.3, 0.4]}, "use design: proportions"),
        ({"design": "Mann-Whitney"}, "test: rank"),
        ({"design": "oneway", "test": "rank"}, "not available in this design"),
        ({"d": 0.5}, "cohens_d"),
        ({"cohens_d": 0.5}, "conflicts"),
        ({"margin": 1}, "Add alternative: non-inferiority"),
        ({"alternative": "non-inferiority"}, "needs a margin"),
        ({"alternative": "non-inferiority", "margin": -1}, "above 0"),
        ({"alternative": "non-inferiority", "margin": 1, "null_value": 1}, "null_value has no meaning"),
        ({"alternative": "greater", "better": "lower"}, "better has no meaning"),
        ({"distribution": "laplace"}, "Add test: rank"),
        ({"adjust": "bonferroni"}, "divide alpha"),
        ({"fixed_sizes": [10, 10]}, "no group free"),
        ({"fixed_sizes": [0, 10]}, "write free"),
        ({"subjects": 40}, "write n"),
        ({"design": "oneway", "control": "sham", "group_names": ["a", "b"]}, "names no group"),
        ({"design": "oneway", "control": "2", "contrast": [-1, 1]}, "no effect without vs_control"),
        ({"solve_for": "sd", "n": 9}, "both given and solved"),
        ({"solve_for": "p_value", "n": 9, "power": None, "test": "rank"}, "raw data"),
        ({"design": "paired"}, "needs correlation"),
    ],
)
def test_a_wrong_guess_is_answered_with_what_was_meant(keys, words):
    keys = {"design": "two_sample", "solve_for": "sample_size", "effect": 1, "sd": 2, "power": 0.8} | keys
    assert words in refusal({key: value for key, value in keys.items() if value is not None})


def test_the_users_words_reach_every_report_as_text(tmp_path):
    keys = {"design": "Two-sample t-test", "solve_for": "sample_size", "effect": [4, 5], "sd": [8, 9, 10], "power": 0.8}
    result = batchpower.run(keys | {"outcome": "=pain <i>", "unit": "$mm$", "subjects": "patient"})
    folder = result.write(tmp_path)[0].parent
    assert "sample size for =pain &lt;i> ranges from 84 to 200 patients" in result.summary
    assert "contrast" not in result.summary.lower() and "<i>" not in (folder / "report.html").read_text("utf-8")
    assert "SD, =pain &lt;i&gt; ($mm$)" in (folder / "two_sample.svg").read_text("utf-8")
    cells = [cell for sheet in openpyxl.load_workbook(folder / "results.xlsx") for line in sheet.rows for cell in line]
    assert "SD ($mm$)" in [cell.value for cell in cells] and all(cell.data_type != "f" for cell in cells)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solve_for": "effect", "n": 50}, "margin is read in standard deviations"),
        ({"effect": 0, "sd": 9, "scenarios": [{"label": "a"}, {"cohens_d": 0.1}]}, "read in standard deviations"),
        ({"means": [12, 10], "sd": 5, "group_names": ["new", "standard"]}, "List the control first"),
        ({"effect": 0, "sd": 9, "fixed_sizes": ["free", 90], "allocation": "2:1"}, "one free group"),
    ],
)
def test_a_trap_gets_a_note(caplog, keys, words):
    base = {"design": "two_sample", "solve_for": "sample_size", "power": 0.8, "alternative": "non-inferiority"}
    batchpower.solve(**base | keys, margin=5)
    assert words in caplog.text


def test_solved_values_are_printed_with_the_digits_that_matter():
    keys = {"design": "one_sample", "solve_for": "margin", "power": 0.8, "alternative": "equivalence", "n": 50}
    assert "between 999.793 and 1000.207" in statements(**keys, mean=1000.1, null_value=1000, sd=0.3)[0]
    keys = {"design": "two_sample", "solve_for": "alpha", "power": 0.8, "test": "rank", "n": 4}
    assert "0.02858 or higher" in statements(**keys, cohens_d=3)[0]  # It is 2/70.
