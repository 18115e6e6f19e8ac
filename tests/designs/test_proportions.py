"""Two proportions, by the large-sample formulas."""

import re

import mpmath as mp
import numpy as np
import openpyxl
import pytest
from scipy import optimize, stats
from statsmodels.stats.proportion import confint_proportions_2indep

import batchpower
from tests.helpers import cli, refusal, row, rows, statement, write

BASE = {"version": 2, "design": "proportions"}
SIZE = BASE | {"solve_for": "sample_size", "power": 0.8}
NON_INFERIOR = {"alternative": "non-inferiority", "alpha": 0.025}


def restricted(shares, sizes, null):
    """The likeliest proportions under the null, from the root of the score."""

    def score(first):
        pairs = zip(shares, sizes, (first, first + null), strict=True)
        return sum(n * (p - q) / (q * (1 - q)) for p, n, q in pairs)

    first = optimize.brentq(score, max(0, -null) + 1e-13, min(1, 1 - null) - 1e-13, xtol=1e-15)
    return first, first + null


def se(shares, sizes):
    return np.sqrt(sum(p * (1 - p) / n for p, n in zip(shares, sizes, strict=True)))


def tail(shares, sizes, null, sign, level):
    beyond = sign * (shares[1] - shares[0] - null) - stats.norm.isf(level) * se(restricted(shares, sizes, null), sizes)
    return float(mp.ncdf(beyond / se(shares, sizes)))


def two_sided(shares, sizes):
    return tail(shares, sizes, 0, 1, 0.025) + tail(shares, sizes, 0, -1, 0.025)


@pytest.mark.parametrize(
    ("keys", "size"),
    [
        ({"proportions": [0.5, 0.75], "power": 0.9}, 77),  # R's power.prop.test: 76.7.
        ({"proportions": ["20%", "40%"]}, 82),  # R, Stata and rpact.
        ({"control_proportion": "20%", "effect": "20%"}, 82),
        ({"proportions": [0.05, 0.4], "alternative": "greater", "null_value": 0.2}, 80),  # gsDesign: 159.69 in all.
        ({"proportions": [0.85, 0.85], "margin": "10%", **NON_INFERIOR}, 207),  # rpact 3.3.4.
    ],
)
def test_sizes_of_other_tools(keys, size):
    assert row(**SIZE | keys)["n"] == size


@pytest.mark.parametrize("sizes", [(12, 12), (46, 92), (900, 31)])
@pytest.mark.parametrize("shares", [(0.98, 0.8), (0.3, 0.36), (0.02, 0.01)])
def test_each_hypothesis_has_the_formulas_power(shares, sizes):
    keys = BASE | {"solve_for": "power", "proportions": shares, "group_sizes": sizes}
    assert row(**keys)["power"] == pytest.approx(two_sided(shares, sizes), abs=1e-10)
    worse = row(**keys, margin=0.1, better="lower", **NON_INFERIOR)
    assert worse["power"] == pytest.approx(tail(shares, sizes, 0.1, -1, 0.025), abs=1e-10)
    both = max(tail(shares, sizes, -0.3, 1, 0.05) + tail(shares, sizes, 0.25, -1, 0.05) - 1, 0)
    assert row(**keys, alternative="equivalence", bounds=[-0.3, 0.25])["power"] == pytest.approx(both, abs=1e-10)


@pytest.mark.parametrize(("shares", "sizes"), [((0.2, 0.4), (82, 82)), ((0.2, 0.5), (30, 75)), ((0.6, 0.3), (60, 45))])
def test_the_power_is_close_to_that_of_the_chi_square_test_on_every_table(shares, sizes):
    first, second = np.meshgrid(*(np.arange(n + 1) for n in sizes), indexing="ij")
    pooled = (first + second) / sum(sizes)
    limit = stats.norm.isf(0.025) * se((pooled, pooled), sizes)
    rejected = np.abs(second / sizes[1] - first / sizes[0]) > np.where(limit > 0, limit, np.inf)
    exact = (
        rejected * stats.binom.pmf(first, sizes[0], shares[0]) * stats.binom.pmf(second, sizes[1], shares[1])
    ).sum()
    assert row(**BASE, solve_for="power", proportions=shares, group_sizes=sizes)["power"] == pytest.approx(
        exact, abs=0.02
    )


@pytest.mark.parametrize(("better", "end"), [("higher", 0.999), ("lower", 0.001)])
@pytest.mark.parametrize("sizes", [(132, 132), (60, 400)])
def test_a_solved_effect_has_its_own_variance(better, end, sizes):
    found = row(**BASE, solve_for="effect", control_proportion=0.2, group_sizes=sizes, power=0.8, better=better)
    second = optimize.brentq(lambda p: two_sided((0.2, p), sizes) - 0.8, 0.2, end, xtol=1e-14)
    assert [*found["proportions"], found["effect"]] == pytest.approx([0.2, second, second - 0.2], abs=1e-10)
    assert found["odds_ratio"] == pytest.approx(4 * second / (1 - second))


def test_an_effect_that_no_proportion_gives_is_unattainable():
    found = rows(**BASE, solve_for="effect", control_proportion=[0.5, 0.97], n=40, power=0.8)
    assert [one["status"] for one in found] == ["ok", "unattainable"]


def test_a_size_beside_a_fixed_group_is_the_first_that_passes():
    free = next(n for n in range(2, 500) if two_sided((0.02, 0.3), (12, n)) >= 0.5)
    assert row(**SIZE | {"power": 0.5}, proportions=[0.02, 0.3], fixed_sizes=[12, "free"])["group_sizes"] == [12, free]


def test_rows_that_cannot_be_solved_leave_the_others_alone():
    found = rows(**SIZE, control_proportion=0.6, effect=[0.2, 0.6, 0])
    assert [one["status"] for one in found] == ["ok", "invalid", "unattainable"] and "120%" in found[1]["message"]
    assert row(**SIZE, proportions=[0, 1])["status"] == "invalid"
    assert "no effect" in row(**SIZE, proportions=[0.8, 0.7], margin=0.1, **NON_INFERIOR)["message"]
    rare = row(**SIZE, proportions=[0, 0.3])
    assert np.isnan(rare["risk_ratio"]) and "fewer than 15" in rare["message"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"proportions": [20, 40]}, "20%"),
        ({"alternative": "non-inferiority", "margin": 10}, "10%"),
        ({"alternative": "non-inferiority", "margin": 1.25}, "scale: ratio"),
        ({"alternative": "equivalence", "bounds": [0.8, 1.25]}, "scale: ratio"),
        ({"scale": "ratio", "null_value": -0.1}, "is a ratio here"),
        ({"scale": "ratio", "alternative": "non-inferiority", "margin": 1}, "no margin at all"),
        (
            {"scale": "ratio", "alternative": "superiority", "margin": 0.9, "better": "higher"},
            "a lower ratio is better",
        ),
        ({"scale": "ratio", "alternative": "equivalence"}, "[0.8, 1.25]"),
        ({"proportions": None, "control_proportion": 0.5, "odds_ratio": 1, "null_value": 0.8}, "scale: difference or"),
        ({"proportions": [0.2, 0.3, 0.4]}, "vs_control"),
        ({"sd": 1}, "design: two_sample"),
        ({"icc": 0.1}, "design: cluster_proportions"),
        ({"better": "lower"}, "better has no meaning"),
        ({"effect_se": 0.1}, "effect_se is not available"),
        ({"solve_for": "min_cost"}, "min_cost is not available"),
        ({"ratio": 2}, "write risk_ratio"),
        ({"solve_for": "p_value", "power": None, "n": 9}, "p_value is not available"),
        ({"method": "fisher", "looks": 2}, "looks is not available with an exact method"),
        ({"method": "exact", "design_effect": 2}, "design_effect is not available with an exact method"),
        ({"simulations": 100, "design_effect": 2}, "cluster_proportions"),
        ({"power": None, "half_width": 0.1, "looks": 2}, "half_width is not available with interim looks"),
        ({"power": None, "half_width": 5}, "5%"),
        ({"scale": ["difference", "ratio"], "alternative": "superiority", "margin": 0.5}, "scale cannot vary"),
        ({"scale": "odds_ratio"}, "never on the odds ratio"),
        ({"relative_reduction": 0.2}, "negative change"),
        ({"design": "paired", "sd_difference": 1}, "paired_proportions"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, words):
    given = SIZE | {"proportions": [0.2, 0.4]} | keys
    assert words in refusal({key: value for key, value in given.items() if value is not None})


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"margin": 0.8}, "not as a ratio"), ({"margin": "10%", "scale": "ratio"}, "read as the ratio itself")],
)
def test_a_margin_that_looks_like_one_of_the_other_scale_has_a_caution(keys, words):
    assert words in row(**SIZE | NON_INFERIOR | keys, proportions=[0.85, 0.85])["message"]


def test_a_default_that_is_not_available_gets_a_note(caplog):
    analyses = [{"design": "two_sample", "cohens_d": 1}, {"design": "proportions", "proportions": [0.2, 0.4]}]
    batchpower.run({"version": 2, "defaults": {"solve_for": "power", "n": 9, "effect_se": 0.1}, "analyses": analyses})
    assert "effect_se is not available with this design's test, so proportions passes it by" in caplog.text


def test_the_statement_speaks_of_percentages():
    named = {"outcome": "relapse", "subjects": "patients", "group_names": ["placebo", "drug"]}
    text = statement(**SIZE | named, control_proportion="40%", effect="-12.5%")
    assert "40% for placebo and 27.5% for drug (a difference of -12.5 percentage points)" in text
    assert "proportion of patients with relapse differs" in text and "chi-square" in text and "mean" not in text


def test_the_statement_names_unequal_groups_and_keeps_a_rate_as_typed():
    named = {"outcome": "cure rate", "group_names": ["placebo", "drug"], "proportions": [0.3, 0.45]}
    text = statement(**BASE | named, solve_for="power", group_sizes=[50, 100], looks=2)
    assert "up to 50 subjects for placebo and 100 for drug" in text and "that the cure rate differs" in text


@pytest.mark.parametrize(("keys", "noted"), [({}, True), ({"better": "higher"}, False)])
@pytest.mark.parametrize("shares", [[0.1, 0.12], [0.55, 0.53]])
def test_a_margin_asks_for_its_direction(keys, noted, shares, caplog):
    row(**SIZE | NON_INFERIOR | keys, proportions=shares, margin=0.05)
    assert ("better: lower" in caplog.text) == noted


def test_a_column_of_treated_rates_is_not_just_carried_along(tmp_path):
    write(tmp_path, "alpha,Treated rate\n0.05,40%\n", "t.csv")
    assert "Did you mean proportions" in refusal(
        write(tmp_path, SIZE | {"proportions": [0.3, 0.45], "scenarios": "t.csv"})
    )


@pytest.mark.parametrize(("control", "alternative", "edge"), [(0.05, "non-inferiority", 0), (0.95, "equivalence", 1)])
def test_a_solved_effect_stays_possible_where_the_null_is_not(control, alternative, edge):
    keys = {"control_proportion": control, "alternative": alternative, "margin": 0.1}
    found = row(**BASE | keys, solve_for="effect", n=500, power=0.8)
    assert found["proportions"] == pytest.approx([control, edge]) and "no further" in found["message"]


def test_few_events_at_the_first_look_get_a_caution():
    found = rows(**BASE, solve_for="power", proportions=[0.1, 0.3], n=200, looks=[1, 3])
    assert ["first analysis" in one["message"] for one in found] == [False, True]


def test_a_default_method_of_another_design_gets_a_note(caplog):
    analysis = {"design": "proportions", "solve_for": "power", "n": 9, "proportions": [0.2, 0.4]}
    batchpower.run({"version": 2, "defaults": {"method": "fixed"}, "analyses": [analysis]})
    assert "the default method is not available with the proportions design" in caplog.text


def normal_power(distance, null_se, true_se, correction=0):
    beyond = stats.norm.isf(0.025) * null_se + correction
    return float(mp.ncdf((distance - beyond) / true_se) + mp.ncdf((-distance - beyond) / true_se))


@pytest.mark.parametrize("sizes", [(12, 12), (46, 92)])
def test_each_method_has_its_formula(sizes):
    shares, inverse = (0.3, 0.55), 1 / sizes[0] + 1 / sizes[1]
    pooled, own = se([np.average(shares, weights=sizes)] * 2, sizes), se(shares, sizes)
    by_logs = np.sqrt(sum((1 - p) / (n * p) for p, n in zip(shares, sizes, strict=True)))
    keys = BASE | {"solve_for": "power", "proportions": shares, "group_sizes": sizes}
    found = rows(**keys, method=["corrected", "wald", "arcsine"]) + rows(**keys, method="wald", scale="ratio")
    assert [one["power"] for one in found] == pytest.approx(
        [
            normal_power(0.25, pooled, own, inverse / 2),
            normal_power(0.25, own, own),
            normal_power(2 * np.diff(np.arcsin(np.sqrt(shares)))[0], inverse**0.5, inverse**0.5),
            normal_power(np.log(0.55 / 0.3), by_logs, by_logs),
        ],
        abs=1e-12,
    )


@pytest.mark.parametrize(
    ("shares", "ratio"), [((0.3, 0.28), 1.4), ((0.9, 0.95), 0.85), ((0.1, 0), 1.5), ((0, 0.1), 0.5)]
)
def test_the_score_test_of_a_ratio_uses_the_likeliest_proportions(shares, ratio):
    sizes = np.array([70, 130])

    def misfit(first):
        both = np.array([first, ratio * first])
        return -(sizes * (np.array(shares) * np.log(both) + (1 - np.array(shares)) * np.log1p(-both))).sum()

    first = optimize.minimize_scalar(misfit, bounds=(1e-9, min(1, 1 / ratio) - 1e-9), options={"xatol": 1e-12}).x
    errors = [se(one, (sizes[0] / ratio**2, sizes[1])) for one in ((first, ratio * first), shares)]
    expected = stats.norm.cdf((abs(shares[1] - ratio * shares[0]) - stats.norm.isf(0.025) * errors[0]) / errors[1])
    found = row(
        **BASE | NON_INFERIOR, solve_for="power", proportions=shares, group_sizes=sizes, scale="ratio", margin=ratio
    )
    assert (found["power"], found["better"]) == (pytest.approx(expected, abs=1e-6), "lower" if ratio > 1 else "higher")


def test_swept_margins_on_a_ratio_each_have_their_own_direction():
    keys = SIZE | {"proportions": [0.4, 0.4], "scale": "ratio", "alpha": 0.025}
    found = rows(**keys, alternative="non-inferiority", margin=[0.8, 1.25])
    alone = [row(**keys, alternative="greater", null_value=0.8), row(**keys, alternative="less", null_value=1.25)]
    assert [one["n"] for one in found] == [one["n"] for one in alone]
    bounded = row(**keys, alternative="equivalence", bounds=[0.8, 1.25])["n"]
    assert [one["n"] for one in rows(**keys, alternative="equivalence", margin=[0.8, 1.25])] == [bounded] * 2


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_a_solved_margin_on_a_ratio_is_the_ratio_at_the_limit(better):
    keys = BASE | NON_INFERIOR | {"proportions": [0.4, 0.4], "scale": "ratio", "n": 300}
    margin = row(**keys, solve_for="margin", power=0.8, better=better)["margin"]
    assert (margin > 1) == (better == "lower")
    assert row(**keys, solve_for="power", margin=margin)["power"] == pytest.approx(0.8, abs=1e-9)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"effect": -0.1}, "(a difference of -10 percentage points)"),
        ({"risk_ratio": 0.75}, "a risk ratio of 0.75, which is a difference of -10 percentage points"),
        ({"odds_ratio": "9/14"}, "an odds ratio of 9/14"),
        ({"relative_effect": "-25%"}, "a relative reduction of 25%, which is a difference of -10 percentage points"),
    ],
)
def test_every_form_of_the_effect_is_the_same_study_and_is_stated_as_typed(form, words):
    found = row(**SIZE | form, control_proportion=0.4)
    assert [*found["proportions"], found["effect"], found["risk_ratio"]] == pytest.approx([0.4, 0.3, -0.1, 0.75])
    assert found["n"] == 356 and words in statement(**SIZE | form, control_proportion=0.4)


@pytest.mark.parametrize(("method", "theirs"), [("score", "newcomb"), ("wald", "wald")])
def test_a_width_is_that_of_the_interval_at_the_assumed_counts(method, theirs):
    low, high = confint_proportions_2indep(9, 90, 12, 40, method=theirs)
    found = row(
        **BASE, solve_for="half_width", proportions=[0.3, 0.1], group_sizes=[80, 180], design_effect=2, method=method
    )
    assert found["half_width"] == pytest.approx((high - low) / 2, abs=1e-12)
    text = statement(**BASE, solve_for="half_width", proportions=[0.3, 0.1], group_sizes=[40, 90], method=method)
    assert f"the limits are {100 * low:.4g} and {100 * high:.4g} percentage points." in text


def test_a_rough_formula_is_stated_beside_the_real_test():
    keys = BASE | {"solve_for": "power", "proportions": [0.5, 0.8]}
    text = statement(**keys, n=25)
    assert "method: exact" in row(**keys, n=25)["message"] and "type I error rate of 0.0649" in text
    assert "real test" not in statement(**keys, n=90)


def test_no_report_speaks_of_means(tmp_path):
    keys = SIZE | {"control_proportion": 0.4, "effect": [-0.1, -0.15], "dropout": [0, 0.1], "simulations": 50}
    spec = write(tmp_path, keys | {"unit": "mmHg", "output": {"formats": ["md", "xlsx"]}})
    assert cli("run", spec, "-o", tmp_path).returncode == 0
    book = openpyxl.load_workbook(tmp_path / "study" / "results.xlsx")
    text = " ".join(str(cell) for sheet in book for line in sheet.values for cell in line)
    text += (tmp_path / "study" / "summary.md").read_text("utf-8")
    assert re.findall(r"(?i)\b(?:means?|SDs?|deviation|mmHg)\b", text) == []
    assert "| Difference (percentage points) | -10; -15 |" in text


def test_few_events_under_the_null_get_a_caution_too():
    keys = BASE | NON_INFERIOR | {"solve_for": "power", "proportions": [0.019, 0.036], "group_sizes": [3760, 470]}
    formula, exact = rows(**keys, scale="ratio", margin=0.7, method=["score", "exact"])
    assert exact["actual_alpha"] > 0.03 and "method: exact" in formula["message"]
    assert "simulations" in row(**SIZE, proportions=[0.0002, 0.0008])["message"]


def test_a_limit_that_no_proportion_can_breach_has_a_caution():
    assert (
        "outside 0% to 100%"
        in row(**SIZE | NON_INFERIOR, proportions=[0.05, 0.05], margin=0.1, better="higher")["message"]
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solve_for": "effect", "n": 300}, "sought as a rise"),
        ({"relative_effect": "25%"}, "have more events"),
        ({"risk_ratio": 0.7, "group_names": ["drug", "placebo"]}, "List the control first"),
        ({"effect": 0, "scale": "ratio", "margin": "50%", **NON_INFERIOR}, "a higher ratio is better"),
    ],
)
def test_a_doubtful_direction_gets_a_note(keys, words, caplog):
    row(**SIZE | keys, control_proportion=0.3)
    assert words in caplog.text


def test_a_design_effect_leaves_a_ratio_a_ratio():
    keys = {"proportions": [0.2, 0.26], "scale": "ratio", "margin": 0.7, "design_effect": 1.5}
    assert "is greater than 0.7. " in statement(**SIZE | NON_INFERIOR | keys)


def test_a_design_effect_neither_hides_few_events_nor_invents_them(caplog):
    shrunk, grown = rows(**BASE, solve_for="power", proportions=[0.2, 0.4], n=60, design_effect=[0.01, 3])
    assert all("15 events or non-events over the design effect" in one["message"] for one in (shrunk, grown))
    assert "If it is an ICC" in caplog.text


def test_effects_on_two_scales_are_not_ranked():
    scenarios = [{"scale": "ratio", "n": 1000}, {"scale": "difference", "n": 50}]
    keys = SIZE | {"solve_for": "effect", "control_proportion": 0.05, "scenarios": scenarios}
    assert "most demanding" not in batchpower.run(keys).summary
