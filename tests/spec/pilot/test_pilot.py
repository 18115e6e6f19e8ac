import hashlib
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as models
from scipy import stats

import batchpower
from batchpower.inference.uncertainty.pilots import r_squared_interval
from tests.helpers import contents, refusal, row, write

PLAN = {"solve_for": "power", "n": 30, "effect": 2}
VISITS = ["w0", "w4", "w8"]


@pytest.fixture
def wide():
    rng, count = np.random.default_rng(3), 47
    site = rng.integers(0, 10, count)
    frame = pd.DataFrame({"id": range(count), "site": site, "arm": np.where(site % 2, "new", "old")})
    level = 100 + 3 * rng.standard_normal(10)[site] + 4 * rng.standard_normal(count)
    return frame.assign(**{visit: level + 3 * rng.standard_normal(count) + 2 * (site % 2) for visit in VISITS})


def fitted(design, frame, plan=PLAN, **columns):
    return row(design=design, pilot={"file": frame, **columns}, **plan)


def test_a_pooled_sd_is_that_of_the_fitted_model(wide):
    model, found = models.ols("w8 ~ arm", wide).fit(), fitted("two_sample", wide, outcome="w8", group="arm")
    assert (found["sd"], found["sd_df"]) == (pytest.approx(model.scale**0.5), model.df_resid)
    assert found["assurance"] == row(design="two_sample", sd=found["sd"], sd_df=45, **PLAN)["assurance"]
    side_by_side = wide.pivot(columns="arm", values="w8")
    assert fitted("two_sample", side_by_side, outcome=["old", "new"])["sd"] == pytest.approx(found["sd"])


def test_each_groups_sd_in_the_planned_order(wide):
    sds = wide.groupby("arm")["w8"].std()
    for names in (["old", "new"], ["NEW", "old"]):
        found = fitted("welch", wide, PLAN | {"group_names": names}, outcome="w8", group="arm")
        assert found["group_sds"] == pytest.approx([sds[name.lower()] for name in names])


def test_covariates(wide):
    model, plan = models.ols("w8 ~ arm + w0 + w4", wide).fit(), {"solve_for": "power", "n": 30}
    columns = {"outcome": "w8", "group": "arm", "covariates": ["w0", "w4"], "use_means": True}
    found = fitted("ancova", wide, plan | {"group_names": ["new", "old"]}, **columns)
    assert [found[key] for key in ("residual_sd", "sd_df", "covariates", "effect")] == pytest.approx(
        [model.scale**0.5, model.df_resid, 2, model.params["arm[T.old]"]]
    )
    assert "pilot's own" in found["message"]
    found = fitted("regression", wide, plan, outcome="w8", covariates=["w0", "w4"], use_means=True)
    assert found["r_squared"] == pytest.approx(models.ols("w8 ~ w0 + w4", wide).fit().rsquared_adj)


def test_the_interval_of_r_squared_has_its_tails():
    rng = np.random.default_rng(1)
    for true, tail in zip(r_squared_interval(0.6, 2, 20), (0.025, 0.975), strict=True):
        explained = rng.noncentral_chisquare(2, true / (1 - true) * rng.chisquare(20, 200_000))
        assert (explained / (explained + rng.chisquare(18, 200_000)) > 0.6).mean() == pytest.approx(tail, abs=0.0015)


def test_unequal_clusters_against_reml(wide):
    model = models.mixedlm("w8 ~ arm", wide, groups="site").fit(method="powell", ftol=1e-14)
    between = model.cov_re.iloc[0, 0]
    found = fitted("cluster", wide, PLAN | {"cluster_size": 5}, outcome="w8", group="arm", cluster="site")
    assert [found["sd"] ** 2, found["icc"]] == pytest.approx(
        [between + model.scale, between / (between + model.scale)], rel=1e-4
    )


def test_long_and_wide_give_the_covariance_of_the_complete_subjects(wide):
    wide.loc[5, "w4"] = np.nan
    residuals = [models.ols(f"{visit} ~ arm", wide.dropna()).fit().resid for visit in VISITS]
    long = (
        wide.melt(["id", "arm"], VISITS, "visit")
        .sample(frac=1, random_state=1)
        .replace({"visit": {"w0": 0, "w4": 4, "w8": 12}})
    )
    plan = PLAN | {"time_contrast": "linear"}
    for frame, columns in ((wide, {"outcome": VISITS}), (long, {"outcome": "value", "subject": "id", "time": "visit"})):
        found = fitted("mixed", frame, plan, group="arm", **columns)
        assert np.array(found["covariance"]) == pytest.approx(np.inner(residuals, residuals) / 44)


def test_pairs_and_their_ratios(wide):
    assert fitted("paired", wide, outcome=["w0", "w8"])["sd_difference"] == pytest.approx((wide.w8 - wide.w0).std())
    found = fitted("paired", wide, {"solve_for": "power", "n": 9, "ratio": 1.1}, outcome=["w0", "w8"])
    assert np.log1p(found["cv"] ** 2) == pytest.approx(np.log(wide.w8 / wide.w0).var() / 2)


def test_a_crossover_against_the_usual_model(wide):
    long = wide.melt(["id", "arm"], VISITS, "period")
    long["drug"] = np.where((long["arm"] == "new") == (long["period"] == "w4"), "T", "R")
    model = models.ols("np.log(value) ~ C(id) + period + drug", long).fit()
    columns = {"outcome": "value", "subject": "id", "time": "period", "group": "drug", "log": True, "use_means": True}
    found = fitted("crossover", long, {"solve_for": "power", "n": 9, "group_names": ["R", "T"]}, **columns)
    assert [np.log1p(found["cv"] ** 2), found["sd_df"], np.log(found["ratio"])] == pytest.approx(
        [model.scale, model.df_resid, model.params["drug[T.T]"]]
    )


@pytest.mark.parametrize("name", ["pilot.csv", "pilot.xlsx"])
def test_the_report_and_the_manifest_have_the_estimates_and_no_rows(wide, tmp_path, name):
    wide = wide.assign(id=[f"secret{n}" for n in wide["id"]], w8=wide["w8"].round(6).mask(wide.index.isin([3, 4, 9])))
    path = tmp_path / name
    wide.to_excel(path, index=False) if "xlsx" in name else wide.to_csv(path, index=False, sep=";", decimal=",")
    pilot = {"file": name, "outcome": "w8", "group": "arm", "subject": "id"}
    result = batchpower.run(write(tmp_path, PLAN | {"design": "two_sample", "pilot": pilot}))
    low, high = np.sqrt(models.ols("w8 ~ arm", wide).fit().ssr / stats.chi2.isf([0.025, 0.975], 42))
    for words in ("44 of the 47 rows", "missing value: rows 5–6, 11.", f"{low:.4g} to {high:.4g}"):
        assert words in result.summary
    result.write(tmp_path / "out", "csv,md")
    files = contents(tmp_path / "out" / "study")
    assert json.loads(files["manifest.json"])["pilot_files"] == [
        {"name": name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
    ]
    assert not any(word.encode() in data for data in files.values() for word in ("secret", str(wide["w8"][0])))


def test_a_default_pilot_and_a_default_sd_each_yield_to_the_analysis(wide):
    pilot = {"file": wide, "outcome": "w8"}
    for defaults, own, sd in (({"pilot": pilot}, {"sd": 3}, 3), ({"sd": 3}, {"pilot": pilot}, wide["w8"].std())):
        study = {"defaults": defaults, "analyses": [PLAN | own | {"design": "one_sample"}]}
        table = batchpower.run(study).tables["one_sample"]
        assert table["sd"][0] == pytest.approx(sd) and ("assurance" in table) == ("pilot" in own)


@pytest.mark.parametrize(
    ("text", "pilot", "words"),
    [
        ("arm,y\na,1\na,2\nb,3\nb,5\n", {"outcome": "score"}, "has no column 'score'"),
        ("arm,y\na,1\na,2\nb,<5\nb,5\n", {}, "row 4, column y: y must be a number"),
        ("arm,y\na,1\na,2\nb,inf\nb,5\n", {}, "row 4, column y"),
        ("arm,y\na,1\na,2\nb,3\nb,5\nc,2.75\n", {}, "row 6, column arm: the group 'c' has only one"),
        ("arm,y\na,1,5\na,2\nb,3\nb,5\n", {}, "row 2 has more cells"),
        ("arm,y\n,1\n,2\n", {}, "every row of the pilot lacks a value"),
        ("arm,y,y\na,1,1\na,2,1\nb,3,1\nb,5,1\n", {}, "two columns are headed"),
        ("arm,y\na,1\na,1\nb,3\nb,3\n", {}, "SD is 0"),
        ("arm,y,id\na,1,1\na,2,1\nb,3,2\nb,5,3\n", {"subject": "id"}, "also in row 2"),
        ("arm,y\na,1\na,2\nb,0\nb,5\n", {"log": True}, "must be above 0"),
        ("arm,y\na,1\na,2\nb,3\nb,5\n", {"time": "t"}, "no use for a pilot's time"),
        ("arm,y\na,1\na,2\nb,3\nb,5\n", {"use_means": True}, "effect conflicts with pilot"),
    ],
)
def test_a_fault_names_its_place(tmp_path, text, pilot, words):
    write(tmp_path, text, "pilot.csv")
    keys = {"design": "two_sample", "pilot": {"file": "pilot.csv", "outcome": "y", "group": "arm"} | pilot}
    assert words in refusal(write(tmp_path, PLAN | keys))


def test_a_scenarios_own_values_are_not_the_pilots(wide):
    pilot = {"file": wide, "outcome": "w8", "group": "arm", "use_means": True}
    keys = {"design": "two_sample", "solve_for": "power", "n": 9, "scenarios": [{"sd": 8}, {"effect": 1}]}
    result = batchpower.run(keys | {"pilot": pilot})
    (table,), (own_sd, own_effect) = result.tables.values(), result.statements["two_sample"]
    assert table["assurance"].isna().tolist() == [True, False]
    assert "gave the means." in own_sd and "pilot's own" in table["message"][0]
    assert "gave the standard deviation." in own_effect and "pilot's own" not in table["message"][1]


def test_numbered_visits_are_put_in_order_and_a_far_value_is_noted(wide, caplog):
    long = wide.rename(columns={"w0": "baseline", "w8": "w12"}).melt("id", ["baseline", "w12", "w4"], "visit")
    long.loc[2, "value"] = -999
    fitted("repeated", long, PLAN | {"contrast": "linear"}, outcome="value", subject="id", time="visit")
    assert "baseline, w4 and w12" in caplog.text and "row 4, column value" in caplog.text
