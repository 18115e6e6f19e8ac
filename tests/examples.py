"""A small analysis for every design, and the keys that pose every question. The tests of all designs draw on these."""

import json
from functools import cache
from typing import NamedTuple

from batchpower import SpecError
from batchpower.reports.counts import StatusCounts
from batchpower.reports.prose.narrator import Narrator
from batchpower.rows import catalogue
from batchpower.rows.layout import table_columns
from batchpower.rows.solve import solve_block
from batchpower.spec.checking.claims import asks
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.study import load_study
from tests.helpers import DESIGNS, with_means

_SHARES = {"design": "proportions", "control_proportion": 0.2, "effect": 0.4}
# A design's first example has the design's name. Its effect is above the null.
_EXAMPLES = {
    **{name: with_means(name) for name in DESIGNS},
    "two_sample": {"design": "two_sample", "means": [0, 1.5], "sd": 2},
    "one_sample": {"design": "one_sample", "mean": 1.2, "sd": 2},
    "paired": {"design": "paired", "means": [0, 1.2], "sd": 2, "correlation": 0.4},
    "regression": {"design": "regression", "predictors": 3, "r_squared": 0.3},
    "crossover": {"design": "crossover", "means": [0, 1], "sd_within": 1.5},
    "cluster": with_means("oneway") | {"design": "cluster", "icc": 0.05, "cluster_size": 3},
    "proportions": _SHARES,
    "cluster_proportions": _SHARES | {"design": "cluster_proportions", "icc": 0.05, "cluster_size": 3},
    "one_proportion": {"design": "one_proportion", "null_value": 0.3, "proportion": 0.65},
    "paired_proportions": {"design": "paired_proportions", "discordant": [0.1, 0.6]},
    "survival": {"design": "survival", "control_median": 6, "hazard_ratio": 3, "accrual_time": 6, "follow_up": 9},
    "rates": {"design": "rates", "control_rate": 2, "rate_ratio": 2, "dispersion": 0.2},
    "correlation": {"design": "correlation", "correlation": 0.7},
    "risk_ratios": {"design": "proportions", "control_proportion": 0.2, "risk_ratio": 3, "scale": "ratio"},
    "sampled": {"design": "regression", "predictors": 3, "r_squared": 0.3, "method": "random"},
    "slopes": {"design": "mixed", "time_contrast": "linear", "times": 3, "slope": 1, "sd": 2, "correlation": 0.5},
    "ratios": {"design": "crossover", "ratio": 1.2, "cv": 0.3},
    "f_test": with_means("oneway") | {"contrast": "omnibus"},
    "looks": {"design": "two_sample", "means": [0, 1.5], "sd": 2, "looks": 3},
    "proportions_with_looks": _SHARES | {"looks": 2, "futility_z": -2, "boundary": "pocock"},
}
EXAMPLES = {name: {"version": 2} | keys for name, keys in _EXAMPLES.items()}
F_TESTS = ("regression", "sampled", "f_test")
QUESTIONS = {
    "power": {"n": 12},
    "sample_size": {"power": 0.8},
    "effect": {"n": 12, "power": 0.8},
    "min_cost": {"power": 0.8},
    "max_power": {"budget": 60},
    "p_value": {"n": 12},
    "margin": {"n": 12, "power": 0.99, "alpha": 0.001, "alternative": "non-inferiority"},
    "sd": {"n": 12, "power": 0.8},
    "alpha": {"n": 12, "power": 0.8},
    "cluster_size": {"n": 12, "power": 0.8},
    "half_width": {"n": 12},
    "follow_up": {"n": 20, "power": 0.8},
}
# What an example needs beside a question's keys.
_ALSO = {
    ("standardized", "min_cost"): {"standardized_effect": 0.6},
    ("standardized", "max_power"): {"standardized_effect": 0.6},
    ("mixed", "sd"): {"correlation": 0.5},
    ("one_proportion", "half_width"): {"null_value": None},
    ("one_proportion", "margin"): {"power": 0.95},
}
# The questions that an example's design has, and its scale or test cannot answer.
REFUSED = {
    **dict.fromkeys(F_TESTS, ("min_cost", "max_power", "margin", "half_width")),
    **dict.fromkeys(("proportions", "cluster_proportions", "one_proportion", "paired_proportions"), ("p_value",)),
    **dict.fromkeys(("survival", "rates", "correlation"), ("p_value",)),
    **dict.fromkeys(("proportions_with_looks", "risk_ratios"), ("p_value", "half_width")),
    "standardized": ("half_width",),
    "looks": ("half_width",),
}


def rules_of(name):
    return catalogue().designs[EXAMPLES[name]["design"]]


def questions_of(name):
    return [question.name for question in catalogue().questions_of(rules_of(name))]


def size_key(name):
    """The key for the size of each group, in the units that the design adds one at a time."""
    return "clusters" if "clusters" in rules_of(name).parameters else "n"


def changed(keys, change):
    """These keys in place of any other way to give the same thing. None removes a key."""
    rules = catalogue().designs[keys["design"]]
    rivals = {rival for key, value in change.items() if value is not None for rival in rules.rivals(key)}
    kept = {key: value for key, value in keys.items() if key not in rivals}
    return {key: value for key, value in (kept | change).items() if value is not None}


def has_room(name, question, key):
    """Whether the example's design has the key, and the question does not find it or set it aside."""
    return key in rules_of(name).parameters and asks(rules_of(name), catalogue().questions[question], key)


def posed(name, question, **change):
    """An example with a question's keys, and without what the question finds. Here `n` stands for its `size_key`."""
    keys = {key: value for key, value in EXAMPLES[name].items() if key == "version" or has_room(name, question, key)}
    keys["solve_for"] = question
    for some in (QUESTIONS[question], _ALSO.get((name, question), {}), change):
        keys = changed(keys, {size_key(name) if key == "n" else key: value for key, value in some.items()})
    return keys


class Outcome(NamedTuple):
    """An analysis with its rows and their facts, and the text of its notes. One that is refused has only `errors`."""

    analysis: Analysis | None
    rows: list[dict]
    notes: list[str]
    errors: list[str]

    @property
    def solved(self):
        return bool(self.rows) and self.rows[0]["status"] == "ok"

    def statement(self, row=None):
        return Narrator(StatusCounts(self.analysis)).statement(row or self.rows[0])


def outcome(spec):
    """Tests share the result, so they must not change it."""
    return _outcome(json.dumps(spec))


@cache
def _outcome(text):
    try:
        study = load_study(json.loads(text), catalogue())
    except SpecError as error:
        return Outcome(None, [], [], [problem.message for problem in error.problems])
    (analysis,) = study.analyses
    table = solve_block(analysis.setup, table_columns(analysis), analysis.grid.block(0, analysis.grid.rows))
    rows = [{name: value for name, value in row.items() if name != "curve"} for row in table.rows()]
    return Outcome(analysis, rows, [note.message for note in study.notes], [])
