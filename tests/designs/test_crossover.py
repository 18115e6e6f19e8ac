"""Crossovers, and ratios in each design that has them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols

import batchpower
from batchpower.designs.crossover import LAYOUTS, least_squares
from tests.helpers import read_csv, refusal, row, rows, statement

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
    for sizes in (np.full(len(layout.orders), 4), 3 + np.arange(len(layout.orders))):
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
        assert np.ptp(sizes) or found["se"] == pytest.approx(fitted.bse[term])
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
        ({"margin": 0.2}, "null_value"),
        ({"cv": None, "sd_within": 1}, "compares ratios"),
        ({"ratio": None, "effect": 1}, "compares ratios"),
        ({"bounds": [-0.2, 0.2]}, "above 0"),
        ({"alternative": "superiority"}, "needs null_value"),
        ({"solve_for": "margin", "n": 9}, "no meaning for a ratio"),
        ({"layout": "3x3", "allocation": [1, 2]}, "3 sequences"),
        ({"test": "rank"}, "no meaning for this design"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal({key: value for key, value in (BIOEQUIVALENCE | keys).items() if value is not None})
