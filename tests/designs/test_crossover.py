"""Crossovers, and ratios in each design that has them."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols

import batchpower
from batchpower.models.crossover import LAYOUTS, least_squares
from batchpower.rows import catalogue
from tests.examples import posed
from tests.helpers import read_csv, refusal, row, rows, statement
from tests.oracles import t_power

BIOEQUIVALENCE = {
    "design": "crossover",
    "solve_for": "sample_size",
    "power": 0.8,
    "cv": "30%",
    "ratio": 0.95,
    "alternative": "equivalence",
}
UNSIZED = BIOEQUIVALENCE | {"n": 30}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_formula_and_the_simulator_match_a_fitted_model(name):
    layout, rng = LAYOUTS[name], np.random.default_rng(0)
    for sizes in (np.full(len(layout.orders), 4), 2 + np.arange(len(layout.orders)) ** 2):
        cells = [
            (s, f"{s}-{i}", p, t)
            for s, order in enumerate(layout.orders)
            for i in range(sizes[s])
            for p, t in enumerate(order)
        ]
        data = pd.DataFrame(cells, columns=["sequence", "subject", "period", "treatment"]).assign(
            y=rng.normal(size=len(cells))
        )
        fitted = ols("y ~ C(treatment, Treatment('R')) + C(subject) + C(period)", data).fit()
        term = "C(treatment, Treatment('R'))[T.T]"
        means = data.groupby(["sequence", "period"])["y"].mean().unstack().to_numpy()
        assert (least_squares(layout, sizes.astype(float)) * means).sum() == pytest.approx(fitted.params[term])
        found = row(
            design="crossover",
            solve_for="p_value",
            layout=name,
            group_sizes=sizes,
            effect=1,
            sd_within=fitted.scale**0.5,
        )
        assert found["df"] == fitted.df_resid and found["se"] >= fitted.bse[term] * (1 - 1e-9)
        if name == "2x3x3" and np.ptp(sizes):
            assert f"standard error that is {1 - fitted.bse[term] / found['se']:.0%} smaller" in found["message"]
        else:
            assert found["se"] == pytest.approx(fitted.bse[term])
    found = row(**BIOEQUIVALENCE, layout=name, simulations=30_000)
    assert (found["sim_power"], found["sim_alpha"]) == pytest.approx((found["power"], 0.05), abs=0.008)


def test_every_way_to_give_the_spread_agrees():
    keys = {"design": "crossover", "solve_for": "power", "n": 9}
    ways = [{"sd_within": 2}, {"sd_difference": 8**0.5}, {"sd": 4, "correlation": 0.75}]
    powers = [row(**keys, means=[1, 2.5], **way)["power"] for way in ways]
    assert powers == pytest.approx([row(**keys, cohens_d=0.75)["power"]] * 3)


@pytest.mark.parametrize(
    "question", [{}, {"solve_for": "min_cost", "dropout": 0.1}, {"solve_for": "effect", "ratio": None, "n_total": 61}]
)
def test_layouts_with_different_sequences_can_be_swept(tmp_path, question):
    keys = {key: value for key, value in (BIOEQUIVALENCE | question).items() if value is not None}
    names = ["2x2", "3x6x3", "2x3x3"]
    batchpower.run(keys | {"layout": names}).write(tmp_path, "csv,md,xlsx")
    for swept, name in zip(read_csv(tmp_path / "study" / "crossover.csv"), names, strict=True):
        alone = row(**keys, layout=name)
        assert (swept["group_sizes"], float(swept["power"])) == (
            str(alone["group_sizes"]),
            pytest.approx(alone["power"]),
        )


def test_a_bioequivalence_plan_reads_as_a_regulator_expects():
    text = statement(**BIOEQUIVALENCE)
    for words in (
        "geometric means",
        "90% confidence interval",
        "80.00% to 125.00%",
        "TR and RT",
        "No carry-over",
        "30%",
    ):
        assert words in text


@pytest.mark.parametrize("design", ["two_sample", "paired", "crossover"])
def test_readers_see_ratios_and_never_logarithms(tmp_path, design):
    keys = UNSIZED | {"design": design, "n": 80}
    detected = row(**keys | {"ratio": None, "solve_for": "effect"})
    tolerated = row(**keys | {"cv": None, "solve_for": "sd"})
    assert not {"effect", "se", "sd", "sd_within", "sd_difference"} & {*detected, *tolerated}
    for solved in ({"ratio": detected["ratio"]}, {"cv": tolerated["cv"]}):
        assert row(**keys | solved | {"solve_for": "power", "power": None})["power"] == pytest.approx(0.8, abs=1e-9)
    study = {key: value for key, value in keys.items() if key != "ratio"} | {"solve_for": "effect"}
    batchpower.run(study).write(tmp_path, "html")
    ticks = re.findall(r">(\d\.\d+)</text>", (tmp_path / "study" / f"{design}.svg").read_text("utf-8"))
    assert ticks and all(0.7 < float(tick) < 1.4 for tick in ticks)


def test_an_observed_ratio_has_scipys_interval():
    logs = np.random.default_rng(2).normal(0.1, 0.4, 15)
    cv = np.sqrt(np.expm1(logs.var(ddof=1) / 2))
    two, one = rows(
        design="paired", solve_for="p_value", n=15, ratio=np.exp(logs.mean()), cv=cv, alternative=["two-sided", "less"]
    )
    expected = stats.ttest_1samp(logs, 0)
    assert (two["p_value"], two["ci_low"], two["ci_high"]) == pytest.approx(
        (expected.pvalue, *np.exp(expected.confidence_interval()))
    )
    assert one["ci_low"] == 0


def test_non_inferiority_of_a_ratio_takes_its_side_from_better():
    keys = BIOEQUIVALENCE | {"alternative": "non-inferiority", "alpha": 0.025}
    assert (
        row(**keys, null_value=0.8)["n_total"]
        == row(**keys | {"ratio": 1 / 0.95}, null_value=1.25, better="lower")["n_total"]
        == 48
    )
    assert "below 1" in row(**keys, null_value=1.25)["message"]


def test_defaults_for_differences_and_for_ratios_pass_each_other_by(caplog):
    defaults = {
        "design": "crossover",
        "solve_for": "power",
        "n": 20,
        "sd_within": 1,
        "margin": 0.9,
        "cv": 30,
        "alternative": "equivalence",
    }
    tables = batchpower.run(
        {"defaults": defaults, "analyses": [{"name": "a", "effect": 0}, {"name": "b", "ratio": 1}]}
    ).tables
    assert "cv" not in tables["a"] and "margin" not in tables["b"] and "write 30%" in caplog.text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"margin": 1}, "no margin at all"),
        ({"cv": None, "sd_within": 1}, "compares ratios"),
        ({"ratio": None, "effect": 1}, "compares ratios"),
        ({"bounds": [-0.2, 0.2]}, "above 0"),
        ({"alternative": "superiority"}, "needs a margin"),
        ({"layout": "3x3", "allocation": [1, 2]}, "3 sequences"),
        ({"test": "rank"}, "not available in this design"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal({key: value for key, value in (BIOEQUIVALENCE | keys).items() if value is not None})


def test_unequal_sequences_of_three_treatments_have_the_power_of_least_squares():
    keys = {"design": "crossover", "solve_for": "power", "layout": "3x6x3", "effect": 0.8, "sd_within": 1}
    found = row(**keys, group_sizes=[6, 6, 6, 2, 2, 2], simulations=40_000)
    # Each half is a Latin square, so the variance is that of 24 subjects in balance.
    assert found["power"] == pytest.approx(t_power(0.8 / (2 / 24) ** 0.5, 44, 0.05, "two-sided"))
    assert found["sim_power"] == pytest.approx(found["power"], abs=0.008)


def test_the_cheapest_sequences_of_three_treatments_match_brute_force():
    keys = {"design": "crossover", "layout": "3x3", "effect": 1, "sd_within": 1, "unit_costs": [1, 2, 9]}
    every = rows(**keys, solve_for="power", group_sizes=list(product(range(2, 16), range(2, 12), range(2, 8))))
    found = row(**keys, solve_for="min_cost", power=0.8)
    assert (found["cost"], found["optimality"]) == (min(one["cost"] for one in every if one["power"] >= 0.8), "proven")


NAMED = {"design": "Bioequivalence", "solve_for": "sample_size", "power": 0.8, "cv": 0.3, "ratio": 0.95}


def test_the_name_bioequivalence_sets_the_hypothesis(caplog):
    assert row(**NAMED)["n_total"] == 40  # PowerTOST's sampleN.TOST.
    assert not caplog.text
    (table,) = batchpower.run({"defaults": {"alternative": "two-sided"}, "analyses": [NAMED]}).tables.values()
    assert table["n_total"][0] == 40 and "the default is passed by" in caplog.text
    assert row(**NAMED, alternative="two-sided")["alternative"] == "two-sided" and "own is used" in caplog.text
    assert row(design="bioequivalence", solve_for="half_width", cv=0.3, n=12)["status"] == "ok"


def test_every_other_name_of_a_design_is_that_design_and_no_more():
    for name, rules in catalogue().designs.items():
        keys = posed(name, "sample_size")
        for spelling in set(rules.spellings) - rules.implies.keys():
            assert batchpower.solve(**keys | {"design": spelling}).equals(batchpower.solve(**keys))


def test_a_bioequivalence_study_of_under_twelve_has_a_caution():
    small, enough = rows(**BIOEQUIVALENCE | {"cv": "10%", "min_n": [2, 6]})
    assert (small["n_total"], enough["n_total"]) == (8, 12)
    assert "at least 12" in small["message"] and "at least 12" not in str(enough["message"])


def test_the_limits_of_a_ratio_may_be_percentages():
    assert rows(**BIOEQUIVALENCE, bounds=["80%", "125%"]) == rows(**BIOEQUIVALENCE, bounds=[0.8, 1.25])
    limits = {"from": "80%", "to": "90%", "by": "5%"}
    found = rows(**BIOEQUIVALENCE | {"alternative": "non-inferiority"}, null_value=limits)
    assert [one["null_value"] for one in found] == [0.8, 0.85, 0.9]
    difference = {"design": "crossover", "solve_for": "power", "n": 9, "effect": 1, "sd_within": 2}
    for keys in ({"null_value": limits}, {"scenarios": [{"alternative": "equivalence", "bounds": "-5%, 5%"}]}):
        assert "does not compare ratios" in refusal(difference | keys)


def test_a_layout_that_cannot_be_read_has_one_error_with_a_remedy():
    keys = {"design": "crossover", "solve_for": "power", "group_sizes": [2, 3, 4] * 2, "effect": 1, "sd_within": 1}
    found = refusal(keys | {"layout": "Williams"})
    assert "layout: 3x6x3" in found and "sequences" not in found


def test_a_margin_typed_as_the_limit_draws_a_caution():
    keys = {
        "design": "crossover",
        "solve_for": "power",
        "n": 9,
        "ratio": 1,
        "cv": 0.3,
        "alternative": "non-inferiority",
    }
    assert ["write 0.8" in one["message"] for one in rows(**keys, null_value=["20%", "80%"])] == [True, False]
