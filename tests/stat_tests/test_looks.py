"""Interim looks, around tests that know nothing of them."""

import numpy as np
import openpyxl
import pytest
from scipy import integrate, stats

import batchpower
from tests.helpers import cli, refusal, row, rows, statement, write

T = {"version": 2, "design": "two_sample", "solve_for": "sample_size", "power": 0.9, "effect": 4, "sd": 10}
FAMILY = T | {"design": "oneway", "effect": None, "means": [0, 4, 6], "contrast": "vs_control", "adjust": "bonferroni"}
STUDIES = 40_000


def given(keys):
    return {key: value for key, value in keys.items() if value is not None}


def crossing(drift, bounds, sides):
    """The chance of passing some bound, from SciPy's multivariate normal."""
    shares = np.arange(1, len(bounds) + 1) / len(bounds)
    law = stats.multivariate_normal(
        drift * np.sqrt(shares),
        np.sqrt(np.minimum.outer(shares, shares) / np.maximum.outer(shares, shares)),
        abseps=1e-8,
        releps=1e-8,
        seed=1,
    )
    return 1 - law.cdf(bounds, lower_limit=-np.array(bounds) if sides == 2 else None)


@pytest.mark.parametrize(
    ("keys", "total", "by_look"),
    [  # From an independent integration.
        (T | {"looks": 3}, 268, [0.0338638335, 0.5269672366, 0.3394537509]),
        (
            T | {"power": 0.8, "effect": 0, "margin": 3, "alternative": "non-inferiority", "alpha": 0.025, "looks": 2},
            354,
            [0.1654212706, 0.6367331879],
        ),
        (
            T | {"design": "proportions", "effect": None, "sd": None, "proportions": [0.25, 0.15], "looks": 4},
            682,
            [0.003516454, 0.2551922306, 0.4276848495, 0.2142506012],
        ),
    ],
)
def test_reference_values(keys, total, by_look):
    found = row(**keys)
    assert found["n_total"] == found["size_by_look"][-1] == total
    assert found["power_by_look"] == pytest.approx(by_look, abs=1e-8) and found["power"] == pytest.approx(sum(by_look))


@pytest.mark.parametrize("effect", [4, -4])
def test_a_bonferroni_family_spends_each_contrasts_level(effect):
    keys = FAMILY | {"means": [0, effect, 1.5 * effect], "solve_for": "power", "power": None, "n": 120, "looks": 2}
    (weak, strong), weakest = rows(**keys), row(**keys, power_type="weakest")
    assert weak["efficacy_p"][0] == pytest.approx(4 * stats.norm.sf(stats.norm.isf(0.00625) * np.sqrt(2)))
    assert crossing(0, weak["efficacy_z"], 2) == pytest.approx(0.025, abs=1e-7)
    fixed = stats.nct.sf(stats.t.isf(0.0125, 357), 357, 0.4 * np.sqrt(60))
    drift = stats.norm.isf(0.0125) + stats.norm.ppf(fixed)
    assert weak["power"] == weakest["power"] == pytest.approx(crossing(drift, weak["efficacy_z"], 2), abs=1e-7)
    assert strong["power"] > weak["power"]


@pytest.mark.parametrize("sizes", [(135, 135), (30, 90)])
def test_the_real_sequence_of_t_tests(sizes):
    effect = 3 * np.sqrt(1 / sizes[0] + 1 / sizes[1])
    found = row(**T | {"solve_for": "power", "power": None, "effect": effect, "sd": 1}, group_sizes=sizes, looks=3)
    rng = np.random.default_rng(3)
    first, second = (rng.standard_normal((STUDIES, size)) for size in sizes)
    each = [
        stats.ttest_ind(first[:, : sizes[0] * k // 3], second[:, : sizes[1] * k // 3] + effect, axis=1).pvalue
        for k in (1, 2, 3)
    ]
    stopped = np.logical_or.accumulate(np.array(each) < np.array(found["efficacy_p"])[:, None])
    assert found["power"] == pytest.approx(stopped[-1].mean(), abs=0.007)
    assert found["expected_size"] == pytest.approx(sum(sizes) * (1 - stopped[:2].mean(axis=1).sum() / 3), rel=0.01)


def test_the_real_sequence_of_chi_square_tests():
    found = row(
        version=2, design="proportions", solve_for="power", proportions=[0.25, 0.15], group_sizes=[240, 480], looks=3
    )
    rng, sizes = np.random.default_rng(4), np.outer([80, 160], [1, 2, 3])[:, :, None]
    events = np.array([rng.binomial(n, p, (3, STUDIES)).cumsum(axis=0) for n, p in ((80, 0.25), (160, 0.15))])
    pooled = events.sum(axis=0) / sizes.sum(axis=0)
    z = np.diff(events / sizes, axis=0)[0] / np.sqrt(pooled * (1 - pooled) * (1 / sizes).sum(axis=0))
    assert found["power"] == pytest.approx((found["efficacy_z"] < np.abs(z).T).any(axis=1).mean(), abs=0.01)


@pytest.mark.parametrize("keys", [{}, {"solve_for": "power", "power": None, "n": 3}, {"test": "rank"}])
def test_one_look_is_the_fixed_design(keys):
    fixed, (one, three) = row(**T | keys), rows(**T | keys, looks=[1, 3])
    assert [one[name] for name in ("n", "power", "critical_value")] == [
        fixed[name] for name in ("n", "power", "critical_value")
    ]
    assert len(one["efficacy_z"]) == 1 and len(three["efficacy_z"]) == 3
    assert statement(**T | keys, looks=1) == statement(**T | keys)


def test_the_first_looks_chance_keeps_its_digits_when_the_power_rounds_to_1():
    found = row(**T | {"solve_for": "power", "power": None, "test": "z", "effect": 12}, n=200, looks=10)
    assert found["power_by_look"][0] == pytest.approx(
        stats.norm.sf(found["efficacy_z"][0] - 12 * np.sqrt(0.1)), abs=1e-9
    )


def test_a_cost_search_is_that_of_brute_force():
    keys = T | {"effect": 12, "looks": 2, "unit_costs": [1, 3]}
    designs = [[first, second] for first in range(8, 40) for second in range(6, 25)]
    table = batchpower.solve(**keys | {"solve_for": "power", "power": None}, group_sizes=designs)
    found = row(**keys | {"solve_for": "min_cost"})
    assert (found["cost"], found["optimality"]) == (table["cost"][table["power"] >= 0.9].min(), "proven")


@pytest.mark.parametrize(
    ("keys", "partner"),
    [
        (T | {"effect": 0, "alternative": "equivalence", "margin": 5}, "equivalence"),
        (FAMILY | {"contrast": "omnibus", "adjust": None}, "F test"),
        (FAMILY | {"adjust": "dunnett"}, "dunnett"),
        (FAMILY | {"adjust": "tukey"}, "tukey"),
        (T | {"design": "welch", "sd": None, "group_sds": [5, 9], "method": "exact"}, "exact power"),
        (T | {"design": "welch", "sd": None, "group_sds": [5, 9], "scale": "standardized"}, "standardized"),
        (
            T | {"design": "mixed", "correlation": 0.5, "time_contrast": [0, 1], "retention": [1, 0.8]},
            "dropout by visit",
        ),
        (T | {"power": None, "half_width": 2}, "half_width"),
        (T | {"effect_se": 2}, "effect_se"),
        (T | {"solve_for": "p_value", "power": None, "n": 9}, "p_value"),
    ],
)
@pytest.mark.parametrize(("key", "value"), [("looks", 2), ("information", [0.4, 1])])
def test_a_pair_with_no_formula_is_refused_by_name(keys, partner, key, value):
    first, *_, remedy = refusal(given(keys) | {key: value}).splitlines()
    first = first.partition(": ")[2].partition(": ")[2]
    assert (key in first or "interim looks" in first) and partner in first and "Remove one of them" not in remedy


def test_a_swept_partner_makes_only_its_own_rows_invalid():
    found = rows(**FAMILY | {"adjust": ["bonferroni", "dunnett"]}, power_type=["weakest", "all"], looks=2)
    assert [one["status"] for one in found] == ["ok", "invalid", "invalid", "invalid"]
    assert all("looks" in one["message"] for one in found[1:])


def test_a_default_is_never_passed_by_in_silence(caplog):
    keys = given(T | {"version": None})
    analyses = [keys, keys | {"name": "same", "effect": 0, "alternative": "equivalence", "margin": 5}]
    tables = batchpower.run({"version": 2, "defaults": {"looks": 3}, "analyses": analyses}).tables
    assert (
        "looks" not in tables["same"] and "looks is not available with equivalence, so same passes it by" in caplog.text
    )


def test_a_pilots_uncertainty_is_passed_by_with_a_note(tmp_path, caplog):
    (tmp_path / "pilot.csv").write_text("y\n1\n12\n23\n")
    found = row(**T | {"sd": None}, pilot={"file": str(tmp_path / "pilot.csv"), "outcome": "y"}, looks=2)
    assert found["sd"] == 11 and "assurance" not in found and "sd_df is not available with interim looks" in caplog.text


def test_the_statement_gives_the_maximum_the_levels_and_the_expected_size():
    text = statement(**T, looks=3)
    assert all(
        words in text
        for words in ("O'Brien", "0.000207, 0.01202 and 0.04626", "up to 134", "90, 179 and 268", "about 215")
    )
    assert "No stop for futility" in text and f"With no interim analysis, {row(**T)['n_total']} subjects" in text


def test_the_statement_of_futility_says_that_it_does_not_bind():
    text = statement(**T, information=["50%", "100%"], futility="pocock", interim_p=0)
    assert all(words in text for words in ("at 50% of", "not stop early for efficacy", "non-binding", "Pocock type."))
    sized = T | {"solve_for": "power", "power": None, "n": 100}
    fixed = f"would give a power of {100 * row(**sized)['power']:.1f}%"
    assert fixed in statement(**sized, looks=3, futility_z=[0, 0.5])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"information": [0.5, 0.4, 1]}, "must rise"),
        ({"information": [0.5, 0.5, 1]}, "must rise"),
        ({"information": [0.3, 0.6]}, "information: [0.3, 0.6, 1]"),
        ({"information": [50, 100]}, "50%"),
        ({"information": [0.5, 0.5000001, 1]}, "Remove one of those looks"),
        ({"information": list(np.arange(1, 22) / 21)}, "limit of 20"),
        ({"information": [0.5, 1], "looks": 2}, "conflicts"),
        ({"boundary": "obrien_fleming"}, "boundary has no effect without looks"),
        ({"futility": "pocock"}, "futility has no effect without looks"),
        ({"interim_p": 0.001}, "interim_p has no effect without looks"),
        ({"looks": 3, "boundary_gamma": -2}, "Add boundary: hwang_shih_decani"),
        ({"looks": 3, "boundary": "hsd", "futility_gamma": 1}, "Add futility: hwang_shih_decani"),
        ({"looks": 3, "boundary": "pocock", "interim_p": 0.001}, "conflicts"),
        ({"looks": 3, "futility": "pocock", "futility_z": [0, 1]}, "conflicts"),
        ({"looks": 3, "futility_z": [0]}, "needs 2"),
        ({"looks": 3, "interim_p": [0.001, 0.01, 0.04]}, "needs 2"),
        ({"looks": 3, "futility_z": [0, 2.6]}, "efficacy bound of 2.511"),
        ({"looks": 3, "futility": "pocock", "solve_for": "power", "power": None, "n": 50}, "futility_z"),
        ({"looks": 3, "binding_futility": True}, "never binds"),
    ],
)
def test_bad_input_is_an_error_with_a_remedy(keys, words):
    assert words in refusal(given(T | keys))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"looks": 2, "futility_z": [2.5], "boundary": ["obrien_fleming", "pocock"]}, "not below the efficacy bound"),
        ({"looks": 5, "boundary": "haybittle_peto", "alpha": [0.05, 0.005]}, "spend the whole"),
        ({"looks": [3, 4], "futility_z": [0, 0.5]}, "which here is 3"),
    ],
)
def test_a_plan_that_is_impossible_in_some_rows(keys, words):
    good, bad = rows(**T, **keys)
    assert (good["status"], bad["status"]) == ("ok", "invalid") and words in bad["message"]


def test_scenarios_may_differ_in_every_key_of_their_looks():
    plans = [
        {"looks": 2, "interim_p": 0.001},
        {"information": [0.2, 0.5, 0.7, 1], "boundary": "hwang_shih_decani", "futility_z": [-1, 0, 0.5]},
        {"information": [0.5, 1], "futility": "pocock"},
        {"looks": 3, "futility_z": [0, 0.5], "interim_p": [0, 0.01]},
        {"alpha": 0.05},
    ]
    for among, keys in zip(rows(**T, scenarios=plans), plans, strict=True):
        alone = row(**T, **keys)
        assert {name: among[name] for name in alone} | {"row": 1} == alone
        assert bool(among["boundary"]) == ("boundary" in alone)


@pytest.mark.parametrize("keys", [{"boundary": "haybittle_peto"}, {"futility": "pocock"}, {"interim_p": 0.03}])
def test_a_solved_level_gives_the_target(keys):
    keys = T | {"n": 100, "looks": 3} | keys
    found = row(**keys | {"solve_for": "alpha"})
    bounds = {"futility": None, "futility_z": found["futility_z"]} if "futility" in keys else {}
    again = row(**keys | {"solve_for": "power", "power": None, "alpha": found["alpha"]} | bounds)
    assert again["power"] == pytest.approx(0.9, abs=1e-8)


def test_survival_looks_come_when_their_share_of_the_events_is_expected():
    keys = {"design": "survival", "medians": [12, 18], "accrual_time": 24, "loss": 0.1, "loss_time": 12}
    found = row(**keys, solve_for="power", follow_up=12, group_sizes=[100, 200], information=[0.3, 0.8, 1])

    def events(time):
        hazards, lost = np.log(2) / np.array([12, 18]), -np.log(0.9) / 12
        by_age = lambda age: ([100, 200] * hazards * np.exp(-(hazards + lost) * age)).sum()  # noqa: E731
        return integrate.quad(lambda age: by_age(age) * min(time - age, 24) / 24, 0, time, points=[time - 24])[0]

    assert [events(time) / events(36) for time in found["time_by_look"]] == pytest.approx([0.3, 0.8, 1])
    assert "time_by_look" not in row(**T, looks=2)


def test_the_report_and_the_workbook_have_a_line_for_each_look(tmp_path):
    result = batchpower.run(T | {"name": "trial", "looks": [2, 3], "interim_p": 0, "futility": "pocock"})
    found = rows(**T, looks=3, interim_p=0, futility="pocock")[0]
    assert f"| 2 | 2 | 66.67% | {found['size_by_look'][1]} |  | 0 | {found['futility_z'][1]:.3f} |" in result.summary
    result.write(tmp_path, "csv,xlsx,html")
    assert (tmp_path / "study" / "trial.bounds.png").exists()
    sheet = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")["trial looks"]
    header, *lines = sheet.iter_rows(4, values_only=True)
    last = [dict(zip(header, line, strict=True)) for line in lines[2:]]
    assert [line["Total by then (subjects)"] for line in last] == found["size_by_look"]
    assert [line["Efficacy bound (z)"] for line in last] == [None, None, pytest.approx(1.959964)]
    assert [line["Futility bound (z)"] for line in last] == pytest.approx([*found["futility_z"], None])


def test_a_bound_that_is_null_is_stored_and_checked(tmp_path):
    spec = write(tmp_path, T | {"looks": 2, "interim_p": 0})
    cli("run", spec, "--format", "csv", cwd=tmp_path)
    stored = tmp_path / "outputs" / "study" / "two_sample.csv"
    stored.write_text(stored.read_text().replace("[null, 1.95996398454]", "[null, 1.959963984541]"))
    assert "null, 1.959963984541" in stored.read_text() and cli("check", spec, cwd=tmp_path).returncode == 0


def test_ranks_must_be_able_to_reach_the_last_looks_level():
    """With 3 a group the least one-sided p is 1/20, above the last look's 0.045. With 4 it is 1/70."""
    keys = {"design": "two_sample", "effect": 3, "sd": 1, "test": "rank", "alternative": "greater", "looks": 3}
    assert row(**keys, solve_for="power", n=3)["power"] == 0
    assert row(**keys, solve_for="sample_size", power=0.8)["n"] == 4


def test_each_look_needs_a_subject():
    keys = {"design": "two_sample", "effect": 9, "sd": 1, "looks": 20}
    assert "more looks than subjects" in row(**keys, solve_for="power", n=2)["message"]
    assert row(**keys, solve_for="sample_size", power=0.8)["n_total"] == 20


@pytest.mark.parametrize(
    "keys",
    [
        {"design": "one_proportion", "proportion": 0.995, "null_value": 0.9},
        {"design": "one_proportion", "proportion": 0.001, "null_value": 0.02},
        {"design": "proportions", "proportions": [0.001, 0.002], "method": "corrected"},
    ],
)
def test_a_test_that_cannot_yet_reject_gains_no_power_on_the_far_side(keys):
    """With 12 subjects, no likely count is significant at any look."""
    keys = keys | {"version": 2, "looks": [1, 3]}
    assert all(found["power"] < 0.01 for found in rows(**keys, solve_for="power", n=12))
    fixed, looked = rows(**keys, solve_for="sample_size", power=0.8)
    assert fixed["n"] <= looked["n"] < 1.05 * fixed["n"]


def test_looks_that_alone_reach_the_target_leave_no_level_to_find():
    found = row(
        design="two_sample", solve_for="alpha", effect=4, sd=10, power=0.9, looks=3, boundary="peto", n_total=800
    )
    assert found["status"] == "unattainable" and "interim looks alone" in found["message"]


def test_a_first_look_that_cannot_stop_has_its_own_caution():
    """With 23 subjects z is at most √(23·0.2/0.8) = 2.40, and the bound is 2.96."""
    keys = {"proportion": 0.99, "null_value": 0.8, "alternative": "greater", "alpha": 0.025, "n_total": 45}
    message = row(design="one_proportion", solve_for="power", looks=2, **keys)["message"]
    assert "chances of stopping are rough" in message and message.count("simulations") == 1


def test_surplus_events_do_not_pair_the_needed_events_with_the_times_of_the_expected():
    keys = {"hazard_ratio": 0.7, "control_median": 12, "accrual_time": 24, "follow_up": 12, "min_n": 400}
    keys |= {"design": "survival", "solve_for": "sample_size", "power": 0.9, "looks": 3, "simulations": 2000}
    found, hazards = row(**keys), np.log(2) / 12 * np.array([1, 0.7])

    def events_by(time):
        entered = integrate.quad(lambda entry: -np.expm1(-hazards * (time - entry)).sum(), 0, min(time, 24))[0]
        return 400 * entered / 24

    assert found["size_by_look"] == [np.ceil(events_by(time)) for time in found["time_by_look"]]
    assert found["sim_power"] == pytest.approx(found["power"], abs=0.01)
    assert "about 534 events are expected, and the power is that of all of them" in statement(**keys)


@pytest.mark.parametrize("n", [800, 850, 1000, 4000])
def test_an_overpowered_t_test_does_not_stop_sooner_than_a_z_test(n):
    """The chance of a miss is below 1e-22, and the drift needs its digits."""
    keys = {"design": "two_sample", "solve_for": "power", "n": n, "effect": 0.6, "sd": 1, "information": [0.1, 0.5, 1]}
    found = row(**keys)
    by_z = stats.norm.sf(found["efficacy_z"][0] - 0.6 * np.sqrt(n / 20))
    assert 0.99 * by_z < found["power_by_look"][0] < by_z


def test_no_level_is_found_below_which_futility_passes_efficacy():
    found = row(**T | {"solve_for": "alpha", "n": 100, "looks": 2, "futility_z": [1]})
    assert found["status"] == "unattainable" and "Lower futility_z" in found["message"]


def test_futility_is_measured_from_a_margin_only_where_there_is_one():
    assert "p-value against the null value" in statement(**T, null_value=8, looks=2, futility_z=[0])


def test_looks_that_more_than_double_the_size_say_by_how_much():
    keys = {"effect": 4, "sd": 10, "power": 0.9, "looks": 3, "futility_z": [1.5, 2.4]}
    assert "add 370 (139.1%) to the maximum" in statement(design="two_sample", solve_for="sample_size", **keys)


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"looks": 2, "futility_z": [0], "effect": [-1, 4]}, "each row takes its own side as efficacy"),
        ({"looks": 2, "interim_p": 0}, "no interim look can stop"),
        ({"scenarios": [{"boundary": "pocock"}, {"looks": 3}]}, "this scenario does not use it"),
        ({"scenarios": [{"futility": "pocock"}, {"looks": 3}]}, "this scenario does not use it"),
    ],
)
def test_a_plan_that_may_mislead_has_a_note(keys, note, caplog):
    batchpower.solve(**{"design": "two_sample", "solve_for": "sample_size", "effect": 4, "sd": 10, "power": 0.9} | keys)
    assert note in caplog.text


def test_simpsons_rule_has_one_look_and_no_more():
    keys = T | {"design": "ancova", "groups": 2, "r_squared": 0.4, "covariates": 3, "method": "simpson"}
    one, more = rows(**keys, looks=[1, 3])
    assert one["power"] == row(**keys)["power"] and "method: exact" in more["message"]


def test_one_look_buys_what_the_fixed_design_does_where_the_power_is_all_but_1():
    keys = {"design": "crossover", "layout": "2x3x3", "solve_for": "max_power", "unit_costs": [1, 8, 1], "budget": 526}
    keys |= {"sd": 5.93, "correlation": 0.547, "effect": 3.99, "alternative": "one-sided"}
    one, fixed = row(**keys, looks=1), row(**keys)
    assert (one["group_sizes"], one["optimality"]) == (fixed["group_sizes"], "proven")
