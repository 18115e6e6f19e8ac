"""No design ignores a key in silence. It changes the row, or a note, the row's message or an error names it."""

import json
import re
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pytest
import yaml

import batchpower
from batchpower.reports.views import View
from batchpower.rows import catalogue
from batchpower.rows.layout import input_names, table_columns
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.traits import MEANS
from tests.examples import EXAMPLES, QUESTIONS, REFUSED, changed, has_room, outcome, posed, questions_of, rules_of

DESIGNS = catalogue().designs
HEADINGS = catalogue().headings
KEYS = [key for key in PARAMETERS if key not in HEADINGS]
MAIN_QUESTIONS = ("sample_size", "power")
# These change no number, so they must change the words or the figure.
WORDING = ("name", "description", "outcome", "unit", "subjects", "group_names", "factors", "plot")
WORDING += ("cluster_name", "planned", "role")
_REMEDY = "Use the key, or say why not. If it is only idle in these examples, give it a trial that bites."


class Trial(NamedTuple):
    """A key's value, and the keys beside which it bites: the first of these sets that the design can solve.

    A set that has the key itself gives the value to compare with, for a key that cannot be left out.
    """

    value: Any
    beside: tuple[dict, ...] = ({},)


def trial(value, *beside):
    return Trial(value, beside or ({},))


@cache
def trials(name, pilot_file):
    """The trials in the shape of an example. A key that has none is given its example in PARAMETERS."""
    setup, rules = outcome(posed(name, "power")).analysis.setup, rules_of(name)
    groups, arms, times = max(setup.means, 2), setup.arms, setup.times or max(setup.means, 2)
    rising = lambda count, first=1, step=1: [first + step * place for place in range(count)]  # noqa: E731
    bent = lambda count: [*range(count - 1), count + 3]  # noqa: E731
    matrix = lambda diagonal, other: (np.eye(times) * (diagonal - other) + other).tolist()  # noqa: E731
    two = lambda key, value, other, *beside: trial(value, *({key: other} | keys for keys in beside or [{}]))  # noqa: E731

    small = 1 if MEANS in rules.offers else 0.2
    names, uneven = list("abcdefg"[:groups]), rising(arms, 1.3, 0.45)
    correlated = ({}, {"correlation": 0.4}, {"r_squared": 0.3})
    f_tests = [
        {"term": "interaction", "correlation": 0.4, "groups": 3, "times": 3},
        {"contrast": "omnibus", "correlation": 0.4, "groups": 3, "covariates": None, "pattern": None},
        {"contrast": "omnibus", "groups": 3},
        {},
    ]
    named_f = [keys | {"f_convention": "gpower"} for keys in f_tests]
    within = [keys | {"cohens_f": 0.3} for keys in f_tests]
    family = {"contrast": [[-2, 1, 1], [0, -1, 1]]}
    factorial = {"factors": {"dose": names}, "factor_contrasts": {"dose": "linear"}}
    two_way = [{"factors": {"a": 2, "b": 2}, "means": [0, 1, 2, 5], "term": "a"} | sd for sd in ({}, {"sd": 2})]
    three_times = {"means": [[0, 0, 0], [0, 1, 1], [0, 1, 3]], "sd": 2, "correlation": 0.4, "time_contrast": "linear"}
    means = np.array(EXAMPLES[name].get("means", [0, 1]))
    one_pilot = {
        "regression": {"covariates": ["x"], "use_means": True},
        "clustered": {"group": "arm", "cluster": "site"},
        "adjusted": {"group": "arm", "covariates": ["x"]},
        "unpooled": {"group": "arm"},
        "repeated": {"outcome": ["y", "x", "w"][:times]},
        **{kind: {"outcome": ["y", "x"]} for kind in ("paired", "crossed")},
    }.get(rules.pilot, {})
    pilot = {"file": pilot_file, "outcome": "y"} | one_pilot
    other_pilot = pilot | {"outcome": "z" if pilot["outcome"] == "y" else ["z", *pilot["outcome"][1:]]}
    spreads = ("sd", "sd_within", "group_sds", "time_sds", "covariance", "correlation", "pattern", "r_squared", "icc")
    unspread = dict.fromkeys((*spreads, "cv", "covariates", "predictors"))
    method = next(iter(rules.parameters.get("method", PARAMETERS["method"]).choices[1:]), "exact")
    three = {"groups": 3}
    return {
        "groups": two("groups", 4, 3, {"effect": 2, "contrast": "linear"}, {"cohens_f": 0.3, "contrast": "omnibus"}),
        "group_names": trial(names),
        "control": trial("c", {"group_names": names, "contrast": "vs_control"}),
        "factors": trial({"dose": names}),
        "factor_levels": trial({"dose": bent(groups)}, factorial),
        "factor_contrasts": trial({"dose": [0, -1, 1]}, factorial),
        "term": trial("time" if "time_contrast" in rules.parameters else "a*b", {"term": "group"}, *two_way),
        "plot": trial({"x": "dropout"}, {"alpha": [0.01, 0.02, 0.05], "dropout": [0.1, 0.2]}),
        "planned": trial({"alpha": 0.01}, {"alpha": [0.05, 0.01]}),
        "control_mean": two(
            "control_mean", 4, 3, {"relative_effect": 0.5, "contrast": [-1, 1, 0]}, {"relative_effect": 0.5}
        ),
        "dropout_rule": trial("multiply", {"dropout": 0.3}),
        "scenarios": trial([{"label": "strict", "alpha": 0.001}]),
        "pilot": two("pilot", pilot, other_pilot, unspread),
        "alpha": trial(0.001),
        "power": trial(0.95),
        "assurance": two("assurance", 0.8, 0.6, {"effect_se": 0.1}),
        "half_width": two("half_width", 0.5, 0.7),
        "width_probability": trial(0.99, {"half_width": 0.5}),
        "effect_se": trial(0.1),
        "margin": two("margin", 0.4, 0.1, {"alternative": "non-inferiority"}),
        "better": trial("lower", {"alternative": "non-inferiority", "margin": 0.45 if small < 1 else 4}),
        "null_value": trial(1.05 if "ratio" in EXAMPLES[name] else -0.2),
        "bounds": two("bounds", [-4 * small, 3.5 * small], [-4 * small, 4.5 * small], {"alternative": "equivalence"}),
        "means": two("means", (means * 1.5).tolist(), means.tolist(), {}, {"sd_within": 1.5}),
        "effect": two("effect", 1.5 * small, small),
        "contrast": trial([-1, 0, 1]),
        "levels": trial(bent(3), three | {"contrast": "linear"})
        if small < 1
        else trial(bent(groups), {"contrast": "linear"}),
        "group_sizes": two("group_sizes", rising(arms, 21, 3), rising(arms, 12, 3)),
        "n": two("n", 21, 12),
        "n_total": two("n_total", 72, 36),
        "allocation": trial(uneven, {"n_total": 54}, {}),
        "rounding": trial("floor", {"allocation": rising(arms, 1, 6.3)}),
        "fixed_sizes": trial([*["free"] * (arms - 1), 300]),
        "min_n": trial(400),
        "max_n": trial(3),
        "dropout_by": trial("total", {"dropout": 0.01}),
        "unit_costs": trial(rising(arms, 2)),
        "cost_by": trial("enrolled", {"dropout": 0.2}),
        "budget": trial(90),
        "search": trial("screening", {"unit_costs": rising(arms, 1, 7.5)}),
        "adjust": trial("bonferroni", family),
        "power_type": trial("weakest", family | {"proportions": [0.2, 0.4, 0.6]}, family),
        "looks": trial(4),
        "boundary": trial("pocock", {"looks": 2}),
        "boundary_gamma": trial(1, {"looks": 2, "boundary": "hwang_shih_decani"}),
        "interim_p": trial(0.02, {"looks": 2}),
        "futility": trial("pocock", {"looks": 2}),
        "futility_gamma": trial(1, {"looks": 2, "futility": "hwang_shih_decani"}),
        "futility_z": trial(1, {"looks": 2}),
        "simulations": trial(200),
        "seed": trial(5, {"simulations": 500}),
        "sd": two("sd", 3, 2, *correlated),
        "variance": two("variance", 9, 4, *correlated),
        "cohens_d": two("cohens_d", 0.5, 0.8, *correlated),
        **{key: two(key, 0.3, 0.2, *f_tests, *named_f) for key in ("cohens_f", "eta_squared", "f_squared")},
        "ratio": two("ratio", 1.3, 1.2, {"cv": 0.3}),
        "cv": two("cv", 0.4, 0.3, {"ratio": 1.2}),
        "sd_within": two("sd_within", 3, 2),
        "clusters": trial(20),
        "group_clusters": two("group_clusters", rising(arms, 9), rising(arms, 5)),
        "icc": trial(0.3),
        "cluster_size_cv": trial(0.7, {"icc": 0.3}),
        "retention": trial(rising(times, 1, -0.2)),
        "group_retention": trial([rising(times, 1, -0.1 * step) for step in rising(groups)]),
        "tested_predictors": trial(1, {"f_squared": 0.2}),
        "r_squared_change": two("r_squared_change", 0.1, 0.2, {"tested_predictors": 1}),
        "mean": trial(2),
        "sd_difference": two("sd_difference", 3, 2),
        "distribution": trial("laplace", {"test": "rank"}),
        "covariates": trial(8),
        "residual_sd": two("residual_sd", 3, 2),
        "r_squared": trial(0.6),
        "group_sds": trial(rising(groups, 2)),
        "group_variances": two("group_variances", rising(groups, 4), rising(groups)),
        "standardized_effect": two("standardized_effect", 0.6, 0.4, {"scale": "standardized"}),
        "time_sds": two("time_sds", rising(times, 3), rising(times), *correlated),
        "correlation": two("correlation", 0.7, 0.3, {"sd": 2}, {"proportions": [0.4, 0.55]}, {}),
        "pattern": trial("banded1", three_times | {"pattern": None}, {"pattern": None}),
        "correlation_matrix": two("correlation_matrix", matrix(1, 0.6), matrix(1, 0.2), {"sd": 2, "pattern": None}),
        "covariance": two("covariance", matrix(6, 1), matrix(4, 1), {"pattern": None}),
        "ms_subjects": two(
            "ms_subjects", 60, 40, {"ms_error": 8, "time_contrast": "average"}, {"ms_error": 8, "pattern": None}
        ),
        "ms_error": two("ms_error", 5, 8, {"ms_subjects": 40, "pattern": None}),
        "f_convention": trial("spss", *within),
        "epsilon": trial(0.6, *within),
        "method": trial(
            method, three_times | {"term": "interaction", "time_contrast": None}, {"sd": 2, "pattern": None}, {}
        ),
        "slope": two("slope", 0.3, 0.5),
        "contrast_slope": two("contrast_slope", 0.3, 0.5),
        "fit": trial("weighted", {"group_sizes": [20, 10, 5]}, {"allocation": [4, 2, 1]}),
        **{key: trial(9, {"slope": 0.5}) for key in ("baseline", "grand_mean")},
        "response_min": trial(1, {"slope": 0.5, "baseline": 0}),
        "response_max": trial(1, {"slope": 0.5, "baseline": 0}),
        "ss_linear": two("ss_linear", 30, 20, {"direction": "increasing"}),
        "direction": two("direction", "decreasing", "increasing", {"ss_linear": 20}),
        "proportions": two("proportions", [0.2, 0.5], [0.2, 0.6], {}, {"correlation": 0.1}, {"at_time": 5}),
        "proportion": trial(0.8),
        "discordant": trial([0.1, 0.4]),
        "risk_ratio": two("risk_ratio", 2, 3),
        "odds_ratio": two("odds_ratio", 4, 8),
        "relative_effect": two("relative_effect", -0.9, -0.6),
        "between_cluster_cv": two("between_cluster_cv", 0.5, 0.1),
        "scale": trial("ratio", {"method": "wald"}) if small < 1 else trial("standardized"),
        "control_proportion": two("control_proportion", 0.05, 0.2, {}, {"at_time": 5}),
        "rates": two("rates", [2, 3], [2, 5]),
        "control_rate": two("control_rate", 0.1, 0.5),
        "rate_ratio": trial(3),
        "medians": two("medians", [6, 3], [6, 2]),
        "control_median": trial(12),
        "survival": two("survival", [0.5, 0.1], [0.5, 0.2], {"at_time": 5}),
        "control_survival": two("control_survival", 0.8, 0.5, {"at_time": 5}),
        "at_time": two("at_time", 20, 5, {"control_survival": 0.5}),
        "events": two("events", 40, 30, dict.fromkeys(("control_median", "accrual_time", "follow_up"))),
        "loss": two("loss", 0.6, 0.1, {"loss_time": 6}),
        "loss_time": two("loss_time", 2, 20, {"loss": 0.3}),
        "time_contrast": trial([1, 1]),
        "times": two(
            "times",
            4,
            3,
            {"effect": 2, "sd": 2, "correlation": 0.4, "time_contrast": "linear"},
            {"effect": 2, "sd": 2, "contrast": "linear"},
        ),
        "time_levels": trial([0, 1, 5], three_times),
    }


@pytest.fixture(scope="module")
def pilot_file(tmp_path_factory):
    rng, path = np.random.default_rng(1), tmp_path_factory.mktemp("pilot") / "pilot.csv"
    site = np.arange(36) // 3
    values = rng.normal(size=(36, 4)) * [1, 2, 1, 1] + rng.normal(size=(36, 1)) + rng.normal(size=(12, 1))[site]
    lines = [",".join(map(str, [*row, "abc"[one % 3], one])) for row, one in zip(values.round(2), site, strict=True)]
    path.write_text("\n".join(["y,z,x,w,arm,site", *lines]), "utf-8")
    return str(path)


def set_up(name, question, key, pilot_file):
    """The analysis to compare with, and the key's value. Where no companions will do, it is the example as it is."""
    found = trials(name, pilot_file).get(key) or Trial(yaml.safe_load(PARAMETERS[key].example))
    assert found.value != PARAMETERS[key].default, f"Give {key} a trial with another value than its default."
    plain = posed(name, question)
    for beside in found.beside if has_room(name, question, key) else ():
        fits = all(value is None or has_room(name, question, other) for other, value in beside.items())
        if fits and outcome(keys := changed(plain, beside)).solved:
            return keys, found.value
    return plain, found.value


def as_defaults(keys, defaults):
    own = {key: value for key, value in keys.items() if key != "version" and key not in defaults}
    return {"version": 2, "defaults": defaults, "analyses": [own]}


def names(key, texts):
    return any(re.search(rf"\b{key}\b", text or "") for text in texts)


@cache
def summary(text):
    return batchpower.run(json.loads(text)).summary


def presented(spec):
    """The statement, the axes that the figure shows, and the summary. Each is made only if it is asked for."""
    found = outcome(spec)
    yield found.statement()
    yield {role: axis.key for role, axis in View.of(found.analysis, dict(found.analysis.plot)).roles.items()}
    yield summary(json.dumps(spec))


def fate(key, without, spec):
    """What became of the key that sets `spec` apart: "used", "named" or "ignored"."""
    before, after = outcome(without), outcome(spec)
    said = {*after.errors, *after.notes, *(row["message"] for row in after.rows)}
    named = names(key, said - {*before.notes, before.rows[0]["message"]})
    if after.solved and key in WORDING:
        used = any(one != other for one, other in zip(presented(without), presented(spec), strict=True))
    elif after.solved:
        echoes = {*input_names(before.analysis), *input_names(after.analysis), PARAMETERS[key].column_name}
        results = {column.name for column in table_columns(after.analysis)} - echoes - ({"message"} if named else set())
        used = any(before.rows[0].get(column) != after.rows[0][column] for column in results)
    else:
        used = named and any(row["status"] == "unattainable" for row in after.rows)
    return "used" if used else "named" if named else "ignored"


def questions_for(name, key):
    """The two main questions, and for a key that neither has room for, the first that has."""
    takers = [question for question in questions_of(name) if has_room(name, question, key)]
    takers = [question for question in takers if question not in REFUSED.get(name, ())]
    return [*MAIN_QUESTIONS, *(takers[:1] if set(takers).isdisjoint(MAIN_QUESTIONS) else ())]


@cache
def foreign(name, question, pilot_file, default):
    """What is said of the keys that a design lacks. They go in at once, since a study reports everything together."""
    keys = posed(name, question)
    values = {key: set_up(name, question, key, pilot_file)[1] for key in KEYS if key not in rules_of(name).parameters}
    found = outcome(as_defaults(keys, values) if default else keys | values)
    return found.errors + found.notes


def fate_of(name, question, key, pilot_file, *, default=False):
    """A key stands in place of its rivals. A default that is refused when typed leaves them there."""
    if key not in rules_of(name).parameters:
        return "named" if names(key, foreign(name, question, pilot_file, default)) else "ignored"
    without, value = set_up(name, question, key, pilot_file)
    keys = changed(without, {key: value}) if has_room(name, question, key) else without | {key: value}
    if default:
        keys = as_defaults(without if outcome(keys).errors else keys, {key: value})
    return fate(key, without, keys)


def test_every_design_and_question_has_an_example():
    assert [name for name in DESIGNS if EXAMPLES.get(name, {}).get("design") != name] == [], "Add to tests/examples.py."
    assert sorted(QUESTIONS) == sorted(catalogue().questions), "Add to tests/examples.py."


def test_every_key_is_claimed_by_some_part():
    parts = [part for rules in DESIGNS.values() for part in (rules, *rules.parts, *rules.questions)]
    assert {key for part in parts for key in part.keys} == set(PARAMETERS)


@pytest.mark.parametrize("key", KEYS)
def test_a_key_changes_the_row_or_is_named(key, pilot_file):
    fates = {
        (name, question): fate_of(name, question, key, pilot_file)
        for name in DESIGNS
        for question in questions_for(name, key)
    }
    assert [case for case in fates if fates[case] == "ignored"] == [], _REMEDY
    assert "used" in fates.values(), f"{key} is refused wherever it is tried. Give it a trial that bites."


@pytest.mark.parametrize("key", KEYS)
def test_a_default_changes_the_row_or_is_named(key, pilot_file):
    """Each design meets it in one question: one that has room for it, if any has."""
    cases = [(name, max(questions_for(name, key), key=lambda one: has_room(name, one, key))) for name in DESIGNS]
    assert [case for case in cases if fate_of(*case, key, pilot_file, default=True) == "ignored"] == [], _REMEDY


@pytest.mark.parametrize("name", DESIGNS)
def test_the_design_and_the_question_are_used_also_as_defaults(name):
    for question in MAIN_QUESTIONS:
        keys = posed(name, question)
        (typed,), (inherited,) = (
            outcome(keys).rows,
            outcome(as_defaults(keys, {key: keys[key] for key in HEADINGS})).rows,
        )
        assert {f"design:{name}", f"question:{question}"} <= set(typed["parts"].split())
        deferred = dict.fromkeys(("real_test", "course"))
        assert inherited | deferred == typed | deferred
