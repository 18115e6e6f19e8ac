"""The simulation of a study with interim looks, against other libraries' tests of raw data."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.duration.survfunc import survdiff

from batchpower.inference.survival import Schedule, log_rank_score
from tests.helpers import refusal, row

STUDIES = 40_000
BASE = {"version": 2, "solve_for": "power", "looks": 3, "boundary": "pocock", "simulations": STUDIES}
SIZES = (6, 15)


def rate(found, p_values, *, upwards=None):
    """The share that stop for efficacy. `p_values` are looks by studies, and `upwards` are the one-sided ones."""
    wins = np.array(p_values) < np.array(found["efficacy_p"])[:, None]
    if upwards is not None:
        wins &= np.array(upwards) < 0.5
        wins[1:] &= ~np.logical_or.accumulate(np.array(upwards)[:-1] > np.array(found["futility_p"])[:, None])
    return wins.any(axis=0).mean()


def agrees(found, power):
    assert found["sim_power"] == pytest.approx(power, abs=4 * np.sqrt(2 * power * (1 - power) / STUDIES))


def samples(*shifts, sds=(1, 1), sizes=SIZES):
    """Each group's data at each look."""
    rng = np.random.default_rng(7)
    data = [rng.normal(shift, sd, (STUDIES, n)) for shift, sd, n in zip(shifts, sds, sizes, strict=False)]
    return [[own[:, : own.shape[1] * look // 3] for own in data] for look in (1, 2, 3)]


def test_t_tests():
    found = row(**BASE, design="two_sample", effect=1.5, sd=1, group_sizes=SIZES)
    agrees(found, rate(found, [stats.ttest_ind(*pair, axis=1).pvalue for pair in samples(0, 1.5)]))
    level = rate(found, [stats.ttest_ind(*pair, axis=1).pvalue for pair in samples(0, 0)])
    assert found["sim_alpha"] == pytest.approx(level, abs=0.005)


def test_a_small_trial_is_flattered_and_says_so():
    """Three Pocock looks at 9 a group, which an independent simulation put at 0.767."""
    found = row(**BASE | {"simulations": 100_000, "boundary": "pocock_classic"}, design="two_sample", cohens_d=1.5, n=9)
    assert found["power"] == pytest.approx(0.789, abs=5e-4) and found["sim_power"] == pytest.approx(0.767, abs=0.005)
    assert "can overstate" in found["message"] and "simulation disagrees" in found["message"]


def test_futility_towards_a_fall():
    found = row(**BASE, design="two_sample", effect=-1.2, sd=1, group_sizes=SIZES, futility_z=[0.5, 1.2])
    looks = samples(0, -1.2)
    falling = [stats.ttest_ind(*pair, axis=1, alternative="greater").pvalue for pair in looks]
    agrees(found, rate(found, [stats.ttest_ind(*pair, axis=1).pvalue for pair in looks], upwards=falling))


def test_welchs_tests():
    found = row(**BASE, design="welch", effect=3, group_sds=[2, 1], group_sizes=SIZES)
    tests = (stats.ttest_ind(*pair, axis=1, equal_var=False) for pair in samples(0, 3, sds=(2, 1)))
    agrees(found, rate(found, [test.pvalue for test in tests]))


def test_a_margin_for_one_mean_with_a_known_sd():
    keys = {"design": "one_sample", "mean": 0.2, "sd": 1, "n": 12, "alternative": "non-inferiority", "margin": 0.5}
    looks = [data for (data,) in samples(0.2, sizes=[12])]
    by_t, by_z = row(**BASE, **keys), row(**BASE, **keys, test="z")
    agrees(by_t, rate(by_t, [stats.ttest_1samp(data, -0.5, axis=1, alternative="greater").pvalue for data in looks]))
    agrees(by_z, by_z["power"])


def test_ancova():
    found = row(**BASE, design="ancova", effect=1.5, residual_sd=1, covariates=2, group_sizes=SIZES)
    rng, treated, p_values = np.random.default_rng(8), np.tile([0, 0, 1, 1, 1, 1, 1], 3), []
    x = np.dstack([np.broadcast_to(np.c_[treated, np.ones(21)], (STUDIES, 21, 2)), rng.normal(size=(STUDIES, 21, 2))])
    y = x @ [1.5, 0, 1, -2] + rng.normal(size=(STUDIES, 21))
    for n in (7, 14, 21):
        inverse = np.linalg.inv(x[:, :n].transpose(0, 2, 1) @ x[:, :n])
        fit = np.einsum("sab,sib,si->sa", inverse, x[:, :n], y[:, :n])
        variance = ((y[:, :n] - np.einsum("sia,sa->si", x[:, :n], fit)) ** 2).sum(axis=1) / (n - 4)
        p_values.append(2 * stats.t.sf(np.abs(fit[:, 0]) / np.sqrt(variance * inverse[:, 0, 0]), n - 4))
    agrees(found, rate(found, p_values))


def test_repeated_measures_with_a_pooled_error():
    keys = {"design": "repeated", "means": [0, 0.4, 1.2], "contrast": [-1, 0, 1], "sd": 1, "correlation": 0.3}
    found, p_values = row(**BASE, **keys, method="univariate", n=9), []
    data = np.random.default_rng(9).multivariate_normal(keys["means"], 0.3 + 0.7 * np.eye(3), (STUDIES, 9))
    for n in (3, 6, 9):
        centred = data[:, :n] - data[:, :n].mean(axis=2, keepdims=True)
        error = ((centred - centred.mean(axis=1, keepdims=True)) ** 2).sum(axis=(1, 2)) / (2 * (n - 1))
        t = (data[:, :n] @ keys["contrast"]).mean(axis=1) / np.sqrt(2 * error / n)
        p_values.append(2 * stats.t.sf(np.abs(t), 2 * (n - 1)))
    agrees(found, rate(found, p_values))


def test_chi_square_tests():
    found, p_values = row(**BASE, design="proportions", proportions=[0.1, 0.5], group_sizes=[18, 36]), []
    rng = np.random.default_rng(10)
    events = [rng.binomial(n, p, (3, STUDIES)).cumsum(axis=0) for n, p in ((6, 0.1), (12, 0.5))]
    for look, (first, second) in enumerate(zip(*events, strict=True), 1):
        pooled = (first + second) / (18 * look)
        with np.errstate(invalid="ignore"):
            chi_square = (first / 6 - second / 12) ** 2 / look**2 / (pooled * (1 - pooled) / (4 * look))
        p_values.append(stats.chi2.sf(chi_square, 1))
    agrees(found, rate(found, p_values))


def test_one_proportion_whose_first_look_cannot_reject():
    """The exact chance, from the binomial distribution of each look's new events."""
    keys = {"design": "one_proportion", "proportion": 0.9, "null_value": 0.75, "n": 75, "boundary": "obrien_fleming"}
    found, going, power = row(**BASE | keys), np.ones(1), 0
    for look, bound in enumerate(found["efficacy_z"], 1):
        going, n = np.convolve(going, stats.binom.pmf(np.arange(26), 25, 0.9)), 25 * look
        stops = np.abs(np.arange(n + 1) / n - 0.75) / np.sqrt(0.75 * 0.25 / n) > bound
        power, going = power + going[stops].sum(), going * ~stops
    agrees(found, power)
    assert "fewer than" in found["message"]


def test_a_survival_study_is_cut_at_each_number_of_events():
    second, seed = np.arange(40) >= 15, 3
    hazards, schedule = np.where(second, 0.05, 0.1), Schedule(np.array([24.0]), np.array([6.0]), np.array([0.02]))
    stages = list(schedule.draw_until(hazards, np.array([5, 20, 400]), np.random.default_rng(seed), 4))
    assert [events.sum(axis=1).tolist() for _, events in stages[:2]] == [[5] * 4, [20] * 4]
    assert (stages[0][0] < 0).any() and (stages[2][0] > 0).all() and np.isfinite(stages[2][0]).all()
    for times, events in stages:
        score, variance = log_rank_score(times, events, second, np.ones(1))
        entered = times[0] > 0
        expected = survdiff(times[0][entered], events[0][entered], second[entered])[0]
        assert score[0] ** 2 / variance[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "keys",
    [
        {"design": "survival", "medians": [12, 18], "accrual_time": 12, "follow_up": 12, "n": 150},
        {"design": "rates", "rates": [2, 1.5], "n": 100},
        {"design": "rates", "rates": [2, 1.4], "dispersion": 0.4, "n": 150},
        {"design": "paired_proportions", "discordant": [0.1, 0.2], "n": 300},
        {"design": "proportions", "proportions": [0.2, 0.3, 0.4], "contrast": "linear", "n": 90},
        {"design": "oneway", "means": [0, 1, 4], "sd": 7, "contrast": "most_powerful", "group_sizes": [30, 90, 60]},
        {"design": "mixed", "effect": 3, "time_contrast": [-1, 1], "sd": 6, "correlation": 0.5, "n": 75},
        {"design": "paired", "ratio": 1.15, "cv": 0.3, "n": 75},
    ],
    ids=lambda keys: keys["design"],
)
def test_a_large_trial_has_the_formulas_power_and_level(keys):
    found = row(**BASE | {"simulations": 4000}, **keys)
    assert found["sim_power"] == pytest.approx(found["power"], abs=0.025) and 0.6 < found["power"] < 0.95
    assert found["sim_alpha"] == pytest.approx(0.05, abs=0.013)


@pytest.mark.parametrize(
    "keys",
    [
        {"design": "two_sample", "effect": 1, "sd": 1, "test": "rank"},
        {"design": "cluster", "effect": 1, "sd": 1, "icc": 0.1, "cluster_size": 5},
        {"design": "crossover", "effect": 1, "sd_within": 1},
        {"design": "correlation", "correlation": 0.3},
    ],
)
def test_other_tests_are_refused(keys):
    assert "simulations is not available with interim looks" in refusal(BASE | keys | {"n": 30})
