import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.formula.api import ols
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.oneway import anova_oneway

import batchpower
from tests.helpers import refusal, row, rows, statements

OMNIBUS = {"contrast": "omnibus", "means": [0, 0.5, 1.5]}
OVER_TIME = {"design": "mixed", "means": [[0, 0, 0, 0], [0, 1, 1, 2], [0, 0.5, 2, 1]], "sd": 2, "correlation": 0.5}
FROM_F = {"design": "mixed", "groups": 2, "times": 3, "cohens_f": 0.25, "correlation": 0.5, "term": "interaction"}
STUDIES = {
    "oneway": OMNIBUS | {"design": "oneway", "sd": 2},
    "factorial": {"design": "oneway", "factors": {"a": 2, "b": 3}, "term": "a*b", "means": [0, 0, 0, 0, 1, 2], "sd": 2},
    "ancova": OMNIBUS | {"design": "ancova", "sd": 2, "r_squared": 0.3, "covariates": 6},
    "ancova from f": {"design": "ancova", "factors": {"a": 2, "b": 3}, "term": "b", "cohens_f": 0.3, "covariates": 1},
    "welch": OMNIBUS | {"design": "welch", "group_sds": [1, 2, 3]},
    "repeated": OMNIBUS | {"design": "repeated", "time_sds": [2, 3, 3], "correlation": 0.3},
    "within factors": {
        "design": "repeated",
        "factors": {"a": 2, "b": 3},
        "term": "b",
        "cohens_f": 0.15,
        "correlation": 0.5,
    },
    **{term: OVER_TIME | {"term": term} for term in ("group", "time", "interaction")},
    **{
        m: OVER_TIME | {"term": "interaction", "method": m} for m in ("univariate", "greenhouse_geisser", "huynh_feldt")
    },
    **{name: FROM_F | {"f_convention": name} for name in ("gpower", "cohen", "spss")},
    "regression": {"design": "regression", "predictors": 5, "tested_predictors": 2, "f_squared": 0.1},
}


@pytest.mark.parametrize("name", STUDIES)
def test_sizes_effects_and_alpha_round_trip_and_agree_with_simulation(name):
    keys = STUDIES[name]
    found = row(**keys, solve_for="sample_size", power=0.8, simulations=20_000)
    assert found["power"] >= 0.8 > row(**keys, solve_for="power", n=found["n"] - 1)["power"]
    assert found["sim_power"] == pytest.approx(found["power"], abs=0.02 if found["message"] else 0.011)
    assert found["sim_alpha"] == pytest.approx(0.05, abs=0.012) and pd.isna(found["ncp"])
    assert found["power"] == pytest.approx(
        stats.ncf.sf(*(found[c] for c in ("critical_f", "df_numerator", "df", "ncp_f"))),
        abs=0.05 * ("ancova" in name) + 1e-9,
    )
    keys = keys | {"n": 25, "cohens_f": None, "f_squared": None}
    key = "multiplier" if "means" in keys else "cohens_f"
    keys[key] = row(**keys, solve_for="effect", power=0.7)[key]
    assert row(**keys, solve_for="power")["power"] == pytest.approx(0.7, abs=1e-9)
    assert row(**keys, solve_for="alpha", power=0.7)["alpha"] == pytest.approx(0.05)


@settings(max_examples=15)
@given(st.integers(4, 60), st.integers(4, 60), st.floats(-2, 2), st.sampled_from([0.001, 0.05, 0.3]))
def test_an_f_test_of_one_degree_is_the_two_sided_t_test(first, second, effect, alpha):
    shared = {"solve_for": "power", "alpha": alpha, "means": [1, 1 + effect], "group_sizes": [first, second]}
    within = {"time_sds": [1, 2], "correlation": 0.4}
    for keys in (
        {"design": "oneway", "sd": 2},
        {"design": "ancova", "residual_sd": 2, "covariates": 3},
        {"design": "welch", "group_sds": [1, 3]},
        {"design": "repeated", "group_sizes": [first], **within},
    ):
        f, t = rows(**shared | keys, contrast=["omnibus", "vs_control"])
        assert (f["power"], f["df"], f["ncp_f"]) == pytest.approx((t["power"], t["df"], t["ncp"] ** 2), abs=1e-9)
    keys = shared | within | {"design": "mixed", "means": [[0, 0.3], [0.1, effect]]}
    pairs = [("vs_control", "average"), ("average", "vs_control"), ("vs_control", "vs_control")]
    expected = [row(**keys, contrast=groups, time_contrast=times)["power"] for groups, times in pairs]
    for method in ("multivariate", "univariate", "greenhouse_geisser", "huynh_feldt"):
        assert [one["power"] for one in rows(**keys, term="all", method=method)] == pytest.approx(expected, abs=1e-9)
    one = {"solve_for": "power", "alpha": alpha, "n": first}
    regression = row(**one, design="regression", predictors=1, cohens_f=abs(effect))
    two = row(
        **one | {"n": None},
        design="two_sample",
        group_sizes=[2, first - 2],
        cohens_d=effect * first / (2 * (first - 2)) ** 0.5,
    )
    assert regression["power"] == pytest.approx(two["power"], abs=1e-9)


@pytest.mark.parametrize(("n", "covariates", "effect"), [(3, 4, 4), (9, 10, 1), (60, 1, 0.3)])
def test_ancova_matches_adaptive_quadrature(n, covariates, effect):
    keys = {"design": "ancova", "solve_for": "power", "contrast": "omnibus", "groups": 4}
    d2 = 4 * n - 4 - covariates
    critical, beta = stats.f.isf(0.05, 3, d2), stats.beta((d2 + 3) / 2, covariates / 2)
    power = lambda u: stats.ncf.sf(critical, 3, d2, n * effect**2 * beta.ppf(u))  # noqa: E731
    expected = integrate.quad(power, 0, 1, points=[1e-9, 1e-6, 1e-3, 0.1, 0.9], epsabs=1e-11, limit=200)[0]
    assert row(**keys, n=n, covariates=covariates, cohens_f=effect / 2)["power"] == pytest.approx(expected, abs=1e-9)


def test_p_values_match_fitted_models():
    rng, sizes = np.random.default_rng(0), np.array([5, 9, 7, 12, 6, 8])
    cell = np.repeat(np.arange(6), sizes)
    data = pd.DataFrame(rng.normal(size=(len(cell), 4)) + cell[:, None] * [0.2, 0.1, 0.4, 0], columns=list("wxyz"))
    data = data.assign(a=cell // 3, b=cell % 3, cell=cell)
    groups = data.groupby("cell")[list("wxyz")]
    pooled = np.cov((data[list("wxyz")] - groups.transform("mean")).T, ddof=6)
    keys = {"solve_for": "p_value", "means": groups.mean()["w"].to_numpy(), "group_sizes": sizes}
    terms = rows(**keys, design="oneway", sd=pooled[0, 0] ** 0.5, factors={"a": 2, "b": 3}, term="all")
    table = anova_lm(ols("w ~ C(a, Sum) * C(b, Sum)", data).fit(), typ=3)
    assert [one["p_value"] for one in terms] == pytest.approx(table["PR(>F)"][1:4].tolist())
    welch = row(**keys, design="welch", contrast="omnibus", group_sds=groups.std()["w"].to_numpy())
    assert welch["p_value"] == pytest.approx(anova_oneway(data["w"], cell).pvalue)
    mixed = row(**keys | {"means": groups.mean().to_numpy()}, design="mixed", covariance=pooled, term="interaction")
    manova = MANOVA.from_formula("I(x - w) + I(y - w) + I(z - w) ~ C(cell)", data).mv_test()["C(cell)"]["stat"]
    assert [mixed["statistic"], mixed["p_value"]] == pytest.approx(
        manova.loc["Hotelling-Lawley trace", ["F Value", "Pr > F"]].tolist()
    )
    fitted = ols("w ~ x + y + z", data).fit()
    regression = row(design="regression", solve_for="p_value", n=len(data), predictors=3, r_squared=fitted.rsquared)
    assert regression["p_value"] == pytest.approx(fitted.f_pvalue)


@pytest.mark.parametrize("name", ["oneway", "welch", "time"])
def test_the_smallest_unequal_design_is_found(name):
    found = row(**STUDIES[name], solve_for="sample_size", power=0.8, allocation=[3, 1, 2])
    below = rows(**STUDIES[name], solve_for="power", allocation=[3, 1, 2], n_total=list(range(12, found["n_total"])))
    assert all(one["power"] < 0.8 or pd.isna(one["power"]) for one in below)


def test_the_report_shows_the_answer_under_each_convention():
    result = batchpower.run(FROM_F | {"solve_for": "sample_size", "power": 0.8})
    assert "Power's convention" in result.summary and "| 28 | 156 | 82 |" in result.summary
    assert pd.isna(row(**FROM_F | {"correlation": None}, f_convention="spss", solve_for="power", n=9)["under_gpower"])


@pytest.mark.parametrize("name", STUDIES)
def test_statements_read_cleanly(name):
    unsized = {"cohens_f": None, "f_squared": None}
    for question, keys in {
        "power": {"n": 9},
        "sample_size": {"power": 0.8},
        "effect": {"n": 9, "power": 0.8} | unsized,
    }.items():
        (text,) = statements(**STUDIES[name] | keys, solve_for=question)
        assert "degrees of freedom" in text and not re.search(
            r"contrast|None|\bnan\b|[{}]|  | [,.;)]|\( |\.\.", text
        ), text


def test_the_omnibus_test_stands_outside_its_family_and_leaves_defaults_unused():
    keys = STUDIES["oneway"] | {"solve_for": "power", "n": 9}
    defaults = {"alternative": "non-inferiority", "margin": 1, "adjust": "bonferroni"}
    analyses = [keys | {"name": "alone"}, keys | {"name": "beside", "contrast": ["omnibus", "vs_control"]}]
    tables = batchpower.run({"defaults": defaults, "analyses": analyses}).tables
    assert tables["alone"]["power"][0] == tables["beside"]["power"][0] == row(**keys)["power"]
    assert "alternative" not in tables["alone"]
    assert tables["beside"]["critical_value"][1] == pytest.approx(stats.t.isf(0.025, 24))
    assert [one["status"] for one in rows(**analyses[1], alternative="greater")] == ["invalid", "ok", "ok"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (STUDIES["oneway"] | {"alternative": "greater"}, "no direction"),
        (STUDIES["oneway"] | {"margin": 1}, "no margin"),
        (STUDIES["oneway"] | {"solve_for": "min_cost"}, "empty the middle groups"),
        (STUDIES["oneway"] | {"test": "z"}, "no meaning for this F test"),
        (STUDIES["oneway"] | {"contrast": ["omnibus", "vs_control"], "power_type": "all"}, "no member"),
        (STUDIES["factorial"] | {"term": "a*c"}, "The terms are a, b, a*b and all"),
        (FROM_F | {"cohens_f": None, "eta_squared": 0.06}, "three meanings"),
        (FROM_F | {"correlation": None}, "needs correlation"),
        (FROM_F | {"method": "huynh_feldt"}, "as epsilon"),
        (FROM_F | {"pattern": "ar1"}, "as epsilon"),
        (OVER_TIME | {"term": "time", "epsilon": 0.7}, "no effect without"),
        (STUDIES["welch"] | {"cohens_f": 0.2}, "needs one SD"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(keys, words):
    keys = {"solve_for": "sample_size", "power": 0.8} | keys
    assert words in refusal({key: value for key, value in keys.items() if value is not None})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (STUDIES["factorial"] | {"n": 1}, "no degrees of freedom"),
        (STUDIES["regression"] | {"n": 6}, "no degrees of freedom"),
        (STUDIES["interaction"] | {"n": 3}, "no degrees of freedom"),
        (STUDIES["univariate"] | {"pattern": "ar1"}, "sphericity"),
        (STUDIES["time"] | {"correlation": -0.9}, "positive definite"),
        (FROM_F | {"epsilon": 0.4}, "at least 0.5"),
        (STUDIES["regression"] | {"f_squared": None, "r_squared": 0.3}, "r_squared_change"),
    ],
)
def test_invalid_rows_say_why(keys, words):
    found = row(**{"solve_for": "power", "n": 20} | keys)
    assert found["status"] == "invalid" and words in found["message"]


def test_f_is_not_held_while_only_some_groups_grow():
    keys = {"design": "oneway", "solve_for": "sample_size", "power": 0.8, "contrast": "omnibus", "groups": 2}
    held = row(**keys, cohens_f=0.25, fixed_sizes=[3, "free"])
    assert held["status"] == "invalid" and "Give means" in held["message"]
    assert row(**keys, means=[0, 1], sd=1, fixed_sizes=[20, "free"])["status"] == "ok"
    equal, unequal = statements(**keys, cohens_f=0.25, allocation=[[1, 1], [1, 3]])
    assert "weighted" not in equal and "0.25, weighted by the group sizes" in unequal
    assert row(**keys, cohens_f=0.25, allocation=[1, 3])["message"]
    welch = keys | {"design": "welch", "contrast": [-1, 1], "group_sds": [1, 2], "scale": "standardized"}
    assert "is held here" in row(**welch, standardized_effect=0.25, fixed_sizes=[30, "free"])["message"]
