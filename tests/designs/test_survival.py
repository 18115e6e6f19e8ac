"""Times to an event."""

import re

import numpy as np
import pytest
from scipy import integrate, stats
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import survdiff

import batchpower
from batchpower.inference.survival import Schedule, log_rank_score
from tests.examples import outcome
from tests.helpers import refusal, row, rows, statement

BASE = {"version": 2, "design": "survival"}
SIZE = BASE | {"solve_for": "sample_size", "power": 0.8}
TRIAL = {"medians": [12, 24], "accrual_time": 12, "follow_up": 12}
Z = stats.norm.isf(0.025)


def two_sided(ncp):
    return stats.norm.sf(Z + np.array([ncp, -ncp])).sum()


def integral(function, accrual, follow_up):
    """Over the time since entry, weighted by the share that is still followed."""
    followed = lambda t: min(1, (accrual + follow_up - t) / accrual) if accrual else 1  # noqa: E731
    ends = np.unique([0, follow_up, *np.linspace(0, accrual + follow_up, 40)])
    return integrate.quad(lambda t: followed(t) * function(t), 0, ends[-1], points=ends, limit=200, epsabs=0)[0]


@pytest.mark.parametrize(("accrual", "follow_up"), [(12, 6), (0, 30), (24, 0), (100, 900), (1e-4, 1e-4)])
@pytest.mark.parametrize(("ratio", "sizes"), [(0.6, (70, 30)), (4, (4, 40))])
def test_the_events_and_lakatos_against_adaptive_integrals(ratio, sizes, accrual, follow_up):
    hazards, loss = 0.1 * np.array([1, ratio]), -np.log(0.9) / 12

    def parts(t):
        at_risk = sizes * np.exp(-(hazards + loss) * t)
        paired = at_risk.prod() / at_risk.sum()
        return at_risk @ hazards, paired * np.diff(hazards)[0], paired * (at_risk @ hazards) / at_risk.sum()

    events, mean, variance = (integral(lambda t, at=at: parts(t)[at], accrual, follow_up) for at in range(3))
    keys = {"control_rate": 0.1, "hazard_ratio": ratio, "accrual_time": accrual, "follow_up": follow_up}
    found = row(**BASE | keys, solve_for="power", group_sizes=sizes, loss=0.1, loss_time=12, method="lakatos")
    assert (found["expected_events"], found["power"]) == pytest.approx(
        (events, two_sided(mean / variance**0.5)), rel=1e-8
    )


def test_the_simulated_test_is_the_log_rank_test_and_coxs_score_test():
    second = np.repeat([False, True], [30, 50])
    schedule = Schedule(np.array([12.0]), np.array([6.0]), np.array([0.02]))
    times, events = schedule.draw(np.where(second, 0.05, 0.1), np.random.default_rng(0), 3)
    (score, variance), (shifted, information) = (log_rank_score(times, events, second, np.array([h])) for h in (1, 1.3))
    for study in range(3):
        assert score[study] ** 2 / variance[study] == pytest.approx(survdiff(times[study], events[study], second)[0])
        cox, at = PHReg(times[study], second[:, None] * 1.0, events[study]), np.log([1.3])
        assert (shifted[study], information[study]) == pytest.approx((cox.score(at)[0], -cox.hessian(at)[0, 0]))


def test_the_events_over_calendar_time_are_those_of_simulated_subjects():
    rng, days = np.random.default_rng(1), np.array([0, 5.0, 12, 20])
    event, loss, entry = rng.exponential(10, 400_000), rng.exponential(30, 400_000), rng.uniform(0, 12, 400_000)
    expected = [((event < loss) & (entry + event < day)).mean() for day in days]
    schedule = Schedule(np.array([12.0]), np.array([8.0]), np.array([1 / 30]))
    assert schedule.events_by(np.array([0.1]), days) == pytest.approx(expected, abs=0.002)


def test_schoenfelds_formula_is_cautioned_where_it_flatters():
    flattered, safe = rows(**SIZE | TRIAL, allocation=[[2, 1], [1, 2]], simulations=20_000)
    truer = row(**BASE | TRIAL, solve_for="power", group_sizes=flattered["group_sizes"], method="lakatos")["power"]
    assert (flattered["sim_power"], safe["sim_power"]) == pytest.approx((0.752, 0.838), abs=0.012)
    assert f"Lakatos's, which follows the numbers at risk, it is {truer:.1%}" in flattered["message"]
    assert "Lakatos" not in safe["message"]


def test_few_events_under_the_null_are_cautioned_since_the_level_is_missed():
    keys = BASE | {"solve_for": "power", "medians": [12, 5], "follow_up": 12, "alpha": 0.025, "simulations": 40_000}
    found = row(**keys, group_sizes=[60, 20], alternative="non-inferiority", margin=0.7, better="higher")
    assert found["sim_alpha"] > 0.028 and "can exceed its level" in found["message"]


@pytest.mark.parametrize(
    ("claim", "margin", "ratio", "median", "sizes", "flatters"),
    [
        ("non-inferiority", 2, 1.25, 50, [119, 238], True),
        ("superiority", 0.75, 0.45, 4, [138, 69], True),
        ("superiority", 0.9, 0.5, 4, [135, 45], True),
        ("non-inferiority", 1.5, 1, 6, [99, 297], False),
        ("non-inferiority", 1.8, 1, 4, [50, 150], False),
    ],
)
def test_a_margin_with_unequal_groups_quotes_the_real_power(claim, margin, ratio, median, sizes, flatters):
    keys = {"alternative": claim, "margin": margin, "hazard_ratio": ratio, "control_median": median, "alpha": 0.025}
    found = row(**BASE | keys, solve_for="power", group_sizes=sizes, accrual_time=12, follow_up=12, simulations=10_000)
    quoted = re.search(r"it is about (\S+)%", found["message"] or "")
    assert bool(quoted) == flatters
    assert (float(quoted[1]) / 100 if quoted else found["power"]) == pytest.approx(found["sim_power"], abs=0.013)


@pytest.mark.parametrize(
    ("sizes", "hazard", "accrual"), [((100, 300), 0.17, 12), ((300, 100), 0.17, 0), ((200, 200), 0.02, 30)]
)
def test_the_spread_of_a_margins_statistic_is_that_of_simulated_studies(sizes, hazard, accrual):
    second, null = np.repeat([False, True], sizes), np.array([1.8])
    schedule = Schedule(np.array([float(accrual)]), np.array([12.0]), np.array([0.01]))
    drawn = schedule.draw(np.where(second, 0.9 * hazard, hazard), np.random.default_rng(2), 10_000)
    score, estimated = log_rank_score(*drawn, second, null)
    given = (np.array([hazard]), np.array([0.9 * hazard])), null, np.array([sizes])
    with np.errstate(invalid="ignore"):
        mean, variance = schedule.log_rank(*given)
        real = schedule.real_variance(*given, mean / (2 * variance))
    assert np.sqrt(real / variance) == pytest.approx((score / np.sqrt(estimated)).std(), rel=0.02)


@pytest.mark.parametrize(
    ("keys", "median"),
    [
        ({"hazard_ratio": 0.5, "alternative": "superiority", "margin": 0.9, "alpha": 0.025, "allocation": [2, 1]}, 50),
        ({"hazard_ratio": 0.6, "method": "freedman", "allocation": [1, 3]}, 2),
    ],
)
def test_events_alone_quote_the_other_formula_where_it_is_the_truer(keys, median):
    quoted = float(re.search(r"gives (\S+)%", row(**SIZE | keys)["message"])[1])
    real = row(**SIZE | keys, control_median=median, follow_up=16, simulations=5000)["sim_power"]
    assert quoted == pytest.approx(100 * real, abs=3)


def test_a_surplus_of_events_is_not_passed_off_as_the_power_of_those_needed():
    assert "has only the target power" in row(**SIZE | TRIAL, min_n=200, looks=2)["message"]
    assert not row(**SIZE | TRIAL)["message"]


def test_looks_are_judged_by_their_events():
    assert "fewer than 20 events" in row(**SIZE, control_median=12, hazard_ratio=0.4, follow_up=3, looks=10)["message"]
    rare = {"solve_for": "power", "medians": [1000, 5000], "follow_up": 1, "n": 2000, "looks": 10}
    assert row(**BASE | rare)["message"] == "There are more looks than events."


def test_a_caution_is_the_same_alone_and_in_a_grid():
    keys = SIZE | TRIAL | {"allocation": [3, 1]}
    assert rows(**keys, null_value=[1, 0.9])[0]["message"] == row(**keys, null_value=1)["message"]


def test_each_scenario_may_give_the_control_in_its_own_way():
    forms = [{"medians": [12, 24]}, {"control_median": 12, "hazard_ratio": 0.5}]
    alone = row(**SIZE | forms[0], follow_up=12)["n_total"]
    assert [one["n_total"] for one in rows(**SIZE, follow_up=12, scenarios=forms)] == [alone, alone]


def test_a_margin_is_simulated_at_its_limit():
    keys = {"medians": [12, 12], "follow_up": 24, "alternative": "non-inferiority", "margin": 1.5, "alpha": 0.025}
    found = row(**SIZE | keys, loss=0.2, loss_time=12, simulations=10_000)
    assert (found["sim_power"], found["sim_alpha"]) == pytest.approx((found["power"], 0.025), abs=0.013)
    assert [one["status"] for one in rows(**SIZE | keys, method=["freedman", "lakatos"])] == ["invalid"] * 2


@pytest.mark.parametrize(
    "form",
    [
        {"survival": [0.25, 0.5], "at_time": 24},
        {"proportions": ["75%", "50%"], "at_time": 24},
        {"control_survival": 0.5, "at_time": 12, "hazard_ratio": 0.5, "follow_up": None},
        {"control_proportion": 0.75, "at_time": 24, "relative_effect": "-50%"},
        {"control_rate": np.log(2) / 12, "hazard_ratio": 0.5},
    ],
)
def test_every_form_is_the_same_study(form):
    found = row(**SIZE | TRIAL | {"medians": None} | form)
    assert [*found["medians"], found["expected_events"]] == pytest.approx(
        [12, 24, row(**SIZE | TRIAL)["expected_events"]]
    )


@pytest.mark.parametrize(
    "keys", [{}, {"allocation": [1, 2.5]}, {"looks": 4}, {"alternative": "equivalence", "margin": 4}]
)
def test_the_events_are_the_fewest_that_reach_the_target(keys):
    events = row(**SIZE | TRIAL | keys)["events"]
    enough, fewer = rows(**BASE | keys, solve_for="power", hazard_ratio=0.5, events=[events, events - 1])
    assert enough["power"] >= 0.8 > fewer["power"] and row(**SIZE | keys, hazard_ratio=0.5)["events"] == events


def test_beside_a_fixed_group_the_events_follow_the_sizes():
    found = row(**SIZE | TRIAL, fixed_sizes=[200, "free"])
    ratio = found["group_sizes"][1] / 200
    assert found["events"] == np.ceil(((Z + stats.norm.ppf(0.8)) / np.log(2)) ** 2 * (1 + ratio) ** 2 / ratio)


def test_looks_come_at_shares_of_the_events():
    found = row(**SIZE | TRIAL, looks=2)
    assert found["size_by_look"] == [np.ceil(found["events"] / 2), found["events"]]
    assert "events in total have occurred" in statement(**SIZE | TRIAL, looks=2)


@pytest.mark.parametrize("method", ["schoenfeld", "lachin_foulkes", "lakatos"])
def test_the_follow_up_that_is_needed(method):
    keys = BASE | {"medians": [18, 26], "accrual_time": 24, "method": method}
    few, some, many = rows(**keys, solve_for="follow_up", power=0.8, n=[80, 220, 2000])
    assert row(**keys, solve_for="power", n=220, follow_up=some["follow_up"])["power"] == pytest.approx(0.8, abs=1e-9)
    most = row(**keys, solve_for="power", n=80, follow_up=1e4)["power"]
    assert few["status"] == "unattainable" and f"tends only to {np.floor(most * 1000) / 1000:.1%}" in few["message"]
    assert many["follow_up"] == 0 and "already reached" in many["message"]


def test_the_report_gives_events_then_subjects_then_times():
    keys = SIZE | TRIAL | {"unit": "months", "loss": 0.05, "loss_time": 12, "dropout": 0.1}
    headline, paragraph = re.search(r"^\*\*(Enrol .*?)\*\* (.*)", batchpower.run(keys).summary, re.M).groups()
    assert re.search(r"66 events.*\d subjects.*over 12 months.*for 12 months", headline)
    assert re.search(
        r"constant hazards.*66 events.*\d subjects.*evenly over 12 months.*followed until the analysis", paragraph
    )
    assert "are censored" in paragraph and "no follow-up at all" in paragraph
    assert "needs 66 to 74 events" in batchpower.run(keys | {"allocation": [[1, 1], [2, 1]]}).summary


@pytest.mark.parametrize("keys", [SIZE | {"hazard_ratio": [0.6, 0.7]}, SIZE | {"solve_for": "effect", "events": 90}])
def test_events_alone_have_no_subjects(keys):
    result = batchpower.run(keys | {"allocation": [1, 2]})
    assert "subject" not in result.summary.lower() and "n_total" not in result.tables["survival"]


def test_the_figures_show_the_curves_and_the_events():
    result, found = batchpower.run(SIZE | TRIAL), outcome(SIZE | TRIAL).rows[0]
    first, second = (line.get_data() for line in result.figure("survival.survival").axes[0].lines)
    assert (first[0][-1], first[1][-1], second[1][-1]) == pytest.approx((24, 0.25, 0.5))
    assert result.figure("survival.events").axes[0].lines[2].get_data()[1][-1] == pytest.approx(
        found["expected_events"]
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"control_median": 12}, "follow_up: 12"),
        ({"control_survival": 0.5, "follow_up": 3}, "needs at_time"),
        ({"control_median": 12, "follow_up": 3, "loss": 0.1}, "needs loss_time"),
        ({"control_median": 12, "follow_up": 3, "loss_time": 3}, "needs loss"),
        ({"control_median": 12, "at_time": 3}, "write follow_up"),
        ({"control_survival": 60, "at_time": 3}, "60%"),
        ({"control_median": 12, "follow_up": 3, "solve_for": "effect", "hazard_ratio": None, "events": 99}, "as n or"),
        *[({key: 9}, "add a control hazard") for key in ("simulations", "follow_up")],
        ({"scenarios": [{"control_median": 3, "follow_up": 3}, {"alpha": 0.1}]}, "only some scenarios"),
        ({"design": "two_sample", "sd": 1}, "design: survival"),
        ({"exposure": 1}, "design: rates"),
        ({"control_rate": "3%", "follow_up": 3}, "write 0.03"),
        *[({key: 0.1}, "loss with loss_time") for key in ("dropoutRate", "loss_to_follow_up")],
        ({"event_rate": 0.1}, "control_proportion with at_time"),
        ({"solve_for": "events"}, "mean sample_size"),
        ({"solve_for": "hazard_ratio"}, "use solve_for: effect"),
        ({"solve_for": "accrual_time"}, "sweep it"),
        ({"max_follow_up": 12}, "leave out accrual_time"),
        ({"confidence": 0.95}, "alpha: 0.05"),
        ({"design": "rates", "hazard_ratio": None, "theta": 2}, "1 over it"),
    ],
)
def test_bad_input_has_its_remedy(keys, words):
    assert words in refusal(
        {key: value for key, value in (SIZE | {"hazard_ratio": 0.7} | keys).items() if value is not None}
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"hazard_ratio": 1, "alternative": "non-inferiority", "margin": 0.8}, "a higher ratio is better"),
        ({"hazard_ratio": "30%"}, "read as the ratio 0.3"),
        ({"relative_effect": "30%"}, "have more events"),
        ({"hazard_ratio": 0.7, "allocation": "2:1"}, "it has the larger share"),
        ({"hazard_ratio": 0.7, "control_survival": 0.5, "at_time": 1, "accrual_time": 2}, "taken to be at_time"),
        (TRIAL | {"unit": "patient-years"}, "that of time"),
    ],
)
def test_what_may_be_another_trial_gets_a_note(keys, words):
    (note,) = outcome(SIZE | keys).notes
    assert words in note


def test_a_plain_plan_gets_no_note():
    assert not outcome(SIZE | {"hazard_ratio": 0.3, "allocation": "1:2"}).notes


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solve_for": "effect", "events": 200, "better": "higher"}, "a shorter time to the event"),
        ({"hazard_ratio": 1, "alternative": "non-inferiority", "margin": "5%"}, "not a difference in survival"),
    ],
)
def test_survival_typed_where_its_hazard_is_meant_gets_a_note(keys, words):
    assert any(words in note for note in outcome(SIZE | keys).notes)


def test_a_plan_that_uses_up_the_events_has_a_caution():
    keys = SIZE | {"hazard_ratio": 0.6, "accrual_time": 12}
    tight, ample = rows(**keys | {"solve_for": "follow_up"}, control_median=12, group_sizes=[[45, 91], [90, 182]])
    assert "nearly every event" in tight["message"] and not ample["message"]
    slip, meant = rows(**keys, control_rate=[3, 0.03], follow_up=2)
    assert "control_rate: 0.03" in slip["message"] and not meant["message"]


def test_the_headline_never_needs_fewer_events_than_are_expected():
    keys = SIZE | TRIAL | {"method": "lakatos", "medians": [12, 17]}
    assert f"needs {np.ceil(row(**keys)['expected_events']):.0f} events" in batchpower.run(keys).summary


def test_medians_beside_a_solved_effect_are_one_error():
    assert refusal(SIZE | TRIAL | {"solve_for": "effect", "n": 100}).count("\n") == 1
