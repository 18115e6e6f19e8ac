"""Tests from summaries, against SciPy's tests of raw data."""

import numpy as np
import pytest
from scipy import stats

from tests import oracles
from tests.helpers import refusal, row, rows

RNG = np.random.default_rng(5)
SAMPLES = [RNG.normal(mean, sd, n) for mean, sd, n in ((0, 1, 9), (1, 2, 14), (1.5, 1.5, 7))]


def summary(samples):
    return {"solve_for": "p_value", "means": [s.mean() for s in samples], "group_sizes": [len(s) for s in samples]}


def pooled(samples):
    return summary(samples) | {
        "variance": np.average([s.var(ddof=1) for s in samples], weights=[len(s) - 1 for s in samples])
    }


def assert_same(found, test):
    expected = (test.statistic, test.df, test.pvalue, *test.confidence_interval(0.95))
    assert [found[key] for key in ("statistic", "df", "p_value", "ci_low", "ci_high")] == pytest.approx(expected)
    assert "power" not in found


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_two_samples_and_pairs(alternative):
    a, b = SAMPLES[:2]
    keys = {"contrast": [1, -1], "alternative": alternative}
    assert_same(row(design="oneway", **keys, **pooled([a, b])), stats.ttest_ind(a, b, alternative=alternative))
    welch = row(design="welch", **keys, **summary([a, b]), group_sds=[a.std(ddof=1), b.std(ddof=1)])
    assert_same(welch, stats.ttest_ind(a, b, equal_var=False, alternative=alternative))
    paired = row(
        design="repeated", solve_for="p_value", **keys, means=[a.mean(), b[:9].mean()], covariance=np.cov(a, b[:9]), n=9
    )
    assert_same(paired, stats.ttest_rel(a, b[:9], alternative=alternative))


def test_equivalence_takes_the_larger_p_value():
    a, b = SAMPLES[:2]
    found = row(design="oneway", contrast=[1, -1], alternative="equivalence", bounds=[-3, 1], **pooled([a, b]))
    tests = stats.ttest_ind(a + 3, b, alternative="greater"), stats.ttest_ind(a - 1, b, alternative="less")
    assert found["p_value"] == pytest.approx(max(test.pvalue for test in tests))
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(stats.ttest_ind(a, b).confidence_interval(0.9))


def test_adjusted_p_values():
    tukey = rows(design="oneway", contrast="pairwise", adjust="tukey", **pooled(SAMPLES))
    assert [r["p_value"] for r in tukey] == pytest.approx(
        stats.tukey_hsd(*SAMPLES).pvalue[[1, 2, 2], [0, 0, 1]], abs=1e-8
    )
    dunnett = rows(design="oneway", contrast="vs_control", adjust="dunnett", **pooled(SAMPLES))
    expected = stats.dunnett(*SAMPLES[1:], control=SAMPLES[0], rng=1).pvalue
    assert [r["p_value"] for r in dunnett] == pytest.approx(expected, abs=1e-3)  # SciPy's is a Monte Carlo integral.


def test_standardized_interval_inverts_the_noncentral_t():
    found = row(design="welch", scale="standardized", contrast=[-1, 0, 1], group_sds=[1, 2, 1.5], **summary(SAMPLES))
    tails = [oracles.nct_tail(found["statistic"], found["df"], found[end] * 30**0.5) for end in ("ci_low", "ci_high")]
    assert tails == pytest.approx([0.025, 0.975], abs=1e-9)


def test_trend_is_the_least_squares_line():
    levels, means = [0, 2, 7, 10], [3.0, 4.5, 5.1, 8.2]
    found = row(design="trend", solve_for="p_value", levels=levels, means=means, variance=4, n=6)
    design = np.column_stack([np.ones(4), levels])
    covariance = np.linalg.inv(design.T @ design) * 4 / 6
    assert [found["slope"], found["intercept"]] == pytest.approx(np.polyfit(levels, means, 1))
    assert found["se"] == pytest.approx(covariance[1, 1] ** 0.5)
    assert found["fitted_se"] == pytest.approx(np.sqrt(np.diag(design @ covariance @ design.T)))


def test_a_planned_effect_never_replaces_the_observed_one():
    observed = {
        "design": "welch",
        "solve_for": "p_value",
        "scale": "standardized",
        "means": [0, 2],
        "group_sds": [1, 2],
        "n": 20,
        "contrast": [-1, 1],
    }
    assert row(**observed, defaults={"standardized_effect": 0.1})["statistic"] == pytest.approx(4)
    assert "standardized_effect has no meaning" in refusal(observed | {"standardized_effect": 0.1})


def test_mean_squares_give_the_pooled_errors_degrees_of_freedom():
    keys = {"solve_for": "p_value", "ms_subjects": 20, "ms_error": 4.5, "n": 6}
    found = row(**keys, design="repeated", means=[0, 1, 2, 2.8], contrast="linear")
    assert (found["df"], found["method"]) == (15, "univariate")
    assert found["p_value"] == pytest.approx(2 * stats.t.sf(9.4 / np.sqrt(20 * 4.5 / 6), 15))
    mixed = rows(**keys, design="mixed", effect=1, contrast=[-1, 1], time_contrast=[[-1, 0, 1], [0, 0, 1]])
    assert [one["df"] for one in mixed] == [20, 10]
