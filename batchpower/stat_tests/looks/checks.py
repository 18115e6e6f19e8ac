"""What a spec must get right about its interim looks."""

from itertools import pairwise
from statistics import NormalDist

import numpy as np

from batchpower.arrays import Text
from batchpower.core.results import Results
from batchpower.spec import limits
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.planning.block import Block, Columns
from batchpower.spec.reading.numerals import show
from batchpower.stat_tests.looks.stopping import PLAN_KEYS, plans_of, reject_impossible

_EXAMPLE = "For example, information: [50%, 75%, 100%]"
_NO_EFFECT = {
    **dict.fromkeys(("effect", "cohens_d", "relative_effect", "slope"), 0),
    **dict.fromkeys(("ratio", "risk_ratio", "odds_ratio", "rate_ratio", "hazard_ratio"), 1),
}


def check_looks(inputs: Inputs, log: Log) -> None:
    errors = len(log.errors)
    for shares, place in inputs.each("information"):
        if fault := _fault(shares):
            log.error(place, f"information {fault[0]}", fault[1])
    if inputs.words("futility") - {"none"} and "target" not in inputs.question.roles:
        message = f"futility by spending needs a target power, which solve_for: {inputs.question.name} does not have"
        remedy = "Give futility_z, which solving for sample_size can supply. Or write futility: none here."
        log.error(inputs.places["futility"], message, remedy)
    if len(log.errors) == errors:
        _check_lengths(inputs, log)
    if len(log.errors) == errors:
        _check_futility_bounds(inputs, log)
        _note_slips(inputs, log)


def _note_slips(inputs: Inputs, log: Log) -> None:
    futile = "futility_z" in inputs or inputs.words("futility") - {"none"}
    if not futile and "interim_p" in inputs and not any(max(levels) for levels, _ in inputs.each("interim_p")):
        log.note(inputs.places["interim_p"], "no interim look can stop the study", "Add futility or futility_z.")
    if not futile or inputs.words("alternative", "two-sided").isdisjoint({"two-sided", "one-sided"}):
        return
    for key, none in _NO_EFFECT.items():
        values = [value for value, _ in inputs.each(key)]
        if values and min(values) < none < max(values):
            message = f"{key} lies on both sides of no effect, and each row takes its own side as efficacy"
            log.note(inputs.places[key], message, "To hold the direction, use alternative: less or greater.")


def _fault(shares: list[float]) -> tuple[str, str] | None:
    steps = [after - before for before, after in pairwise([0, *shares])]
    if len(shares) > limits.LOOKS:
        return f"has {len(shares)} looks, over the limit of {limits.LOOKS}", f"Use at most {limits.LOOKS}."
    if min(steps) <= 0:
        return "must rise from look to look", f"Give the share of the final size that each has in all. {_EXAMPLE}"
    if shares[-1] != 1:
        listed = ", ".join(map(show, [*shares, 1]))
        remedy = "Write the last as 1." if shares[-1] > 0.98 else f"Add the last look: information: [{listed}]"
        return f"must end in 1, but it ends in {show(shares[-1])}", remedy
    if min(steps) < limits.LOOK_STEP * (1 - 1e-9):
        return f"has a step of less than {limits.LOOK_STEP:.5f}", "Remove one of those looks."
    return None


def _check_lengths(inputs: Inputs, log: Log) -> None:
    interim = {len(shares) - 1 for shares, _ in inputs.each("information")}
    for setting in inputs.all("looks"):
        counts = setting.span[np.arange(min(setting.size, limits.LOOKS))] if setting.span else setting.values
        interim |= {int(count) - 1 for count in counts}
    for key in [key for key in PLAN_KEYS[2:] if key in inputs and interim == {0} and key not in inputs.inherited]:
        log.note(inputs.places[key], f"{key} changes nothing, since one look is the fixed design", "Raise looks.")
    for key, serving_all in (("interim_p", {1}), ("futility_z", set())):
        for values, place in inputs.each(key) if interim - {0} else ():
            if len(values) not in interim | serving_all:
                count = f"{len(values)} value{'s' * (len(values) > 1)}"
                message = f"{key} has {count}, but needs {max(interim)}: one for each look but the last"
                log.error(place, message, f"For example, {key}: [{', '.join([show(values[0])] * max(interim))}]")


def _check_futility_bounds(inputs: Inputs, log: Log) -> None:
    """Where the rows differ in their efficacy bounds, each is judged by itself when it is solved."""
    keys = [key for key in (*PLAN_KEYS, "alpha", "alternative") if key in inputs and key != "futility_z"]
    if inputs.scenarios or "adjust" in inputs or inputs.question.supplies == "alpha" or "futility_z" not in inputs:
        return
    if any(inputs.unreadable(key) or inputs.settings[key].size > 1 for key in keys):
        return
    values = {key: inputs.one(key) for key in keys}
    columns: Columns = {k: Text.constant(v) if isinstance(v, str) else np.array([v]) for k, v in values.items()}
    alpha, sides = inputs.one("alpha", 0.05), 2 if inputs.one("alternative", "two-sided") == "two-sided" else 1
    for futility, place in inputs.each("futility_z"):
        # No efficacy bound is below the fixed design's, and most specs are then checked without SciPy.
        if max(futility) >= -NormalDist().inv_cdf(alpha / sides):
            block, results = Block(np.zeros(1), columns | {"futility_z": np.array([futility])}), Results(1)
            with np.errstate(all="ignore"):
                reject_impossible(*plans_of(block, np.array([alpha]), sides), results)
            if not results.live[0]:
                fault, _, remedy = results.verdict()[1].partition(". ")
                log.error(place, f"futility_z cannot be used. {fault}", remedy)
