"""Checking that an analysis's keys go together, in every scenario, and dropping the defaults that do not."""

from dataclasses import dataclass, replace

import numpy as np

from batchpower.arrays import Array
from batchpower.spec.errors import Log, Place, listed
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import AIMS, BY_MARGIN, PARAMETERS
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.keys.rules import Rules

# Keys that tune a question which was not asked. They mislead nobody, so they get a note and not an error.
_HARMLESS = ("rounding", "min_n", "max_n", "search", "dropout", "dropout_by", "cost_by", "seed")


@dataclass(frozen=True)
class Pattern:
    """The scenarios that fill the same cells: their positions, the keys that they set, and all their keys."""

    positions: Array
    own: frozenset[str]
    keys: frozenset[str]
    place: Place


def settle_keys(
    inputs: Inputs, inherited: set[str], rules: Rules, questions: list[QuestionRules], log: Log
) -> list[Pattern]:
    """Leave in `inputs` only the keys that apply, and log what conflicts or is missing."""
    if rules.groups or rules.fixed_contrast:
        _drop_family_keys(inputs, inherited, rules, log)
    _drop_unasked(inputs, inherited, rules, questions, log)
    _drop_outranked(inputs, inherited, rules)
    if "t" in rules.tests:
        _check_hypothesis(inputs, rules, log)
    own = {key for key in inputs.places if key in inputs.settings or inputs.unreadable(key)}
    _report_rivals(own, inputs, rules, log)
    patterns = _patterns(inputs, own, rules)
    for key in list(inputs.places):
        holders = [pattern for pattern in patterns if key in pattern.keys]
        if holders and all(rules.lonely(key, pattern.keys, inputs.question) for pattern in holders):
            companions = rules.companions(key, inputs.question)
            displaced = [other for other in inputs.places if all(other in rules.rivals(c) for c in companions)]
            remedy = f"Replace {displaced[0]} with" if displaced else "Add"
            message = f"{key} has no effect without {listed(companions)}"
            _drop(inputs, key, inherited, log, message, f"{remedy} {listed(companions)}, or remove {key}.")
    for pattern in patterns:
        _report_rivals(set(pattern.own), inputs, rules, log, pattern.place)
    _report_missing(inputs, patterns, rules, log)
    return [
        replace(
            pattern,
            keys=frozenset(
                k for k in pattern.keys if k in inputs and not rules.lonely(k, pattern.keys, inputs.question)
            ),
        )
        for pattern in patterns
    ]


def _drop(inputs: Inputs, key: str, inherited: set[str], log: Log, message: str, remedy: str) -> None:
    scenario_places = [setting.place for setting in inputs.all(key) if setting.codes is not None]
    for place in scenario_places + ([] if key in inherited else [inputs.places[key]]):
        idle = key in _HARMLESS or all(value == PARAMETERS[key].default for value, _ in inputs.each(key))
        (log.note if idle else log.error)(place, message, remedy)
    _forget(inputs, key)


def _forget(inputs: Inputs, key: str) -> None:
    del inputs.places[key]
    inputs.settings.pop(key, None)
    if inputs.scenarios and key in inputs.scenarios.settings:
        rest = {name: setting for name, setting in inputs.scenarios.settings.items() if name != key}
        inputs.scenarios = replace(inputs.scenarios, settings=rest)


def _drop_family_keys(inputs: Inputs, inherited: set[str], rules: Rules, log: Log) -> None:
    """A design that makes one comparison is its own weakest."""
    if "weakest" in inputs.words("power_type"):
        if "power_type" not in inherited:
            log.note(
                inputs.places["power_type"], f"power_type changes nothing, since {rules.name} makes one comparison"
            )
        _forget(inputs, "power_type")


def _drop_unasked(inputs: Inputs, inherited: set[str], rules: Rules, questions: list[QuestionRules], log: Log) -> None:
    question = inputs.question
    for key in [key for key in inputs.places if not rules.asks(key, question)]:
        if key in rules.idle:
            _drop(inputs, key, inherited, log, *rules.idle[key])
            continue
        solved = rules.solves(key, question)
        message = f"{key} is both given and solved for" if solved else f"{key} has no meaning"
        uses = listed([other.name for other in questions if rules.asks(key, other)])
        _drop(
            inputs,
            key,
            inherited,
            log,
            f"{message} with solve_for: {question.name}",
            f"Remove it, or solve for {uses}.",
        )
    for key in [key for key in inputs.places if rules.parameters[key].only_with]:
        other, *words = rules.parameters[key].only_with
        if not inputs.unreadable(other) and inputs.words(other, rules.default(other, inputs)).isdisjoint(words):
            message = f"{key} has no meaning unless the {other} is {listed(words)}"
            _drop(inputs, key, inherited, log, message, f"Add {other}: {words[0]}, or remove {key}.")
    alternatives = inputs.words("alternative", PARAMETERS["alternative"].default)
    referred = rules.reference and not (alternatives == {"equivalence"} and "bounds" in inputs and "mean" in inputs)
    if "null_value" in inputs and alternatives <= rules.without_null and alternatives and not referred:
        remedy = (
            "Give only `bounds`." if "bounds" in inputs or rules.on_ratios else "Give a positive `margin` in its place."
        )
        _drop(inputs, "null_value", inherited, log, f"null_value has no meaning for {min(alternatives)}", remedy)


def _check_hypothesis(inputs: Inputs, rules: Rules, log: Log) -> None:
    if inputs.unreadable("alternative"):
        return
    alternatives, question = inputs.words("alternative", PARAMETERS["alternative"].default), inputs.question
    place = inputs.places.get("alternative", inputs.places["solve_for"])
    if question.observed and "one-sided" in alternatives:
        log.error(place, "one-sided would pick its tail from the data", "Say which was planned: greater or less.")
    if rules.on_ratios:
        _check_ratios(inputs, rules, alternatives, log)
    elif question.supplies == "margin":
        if others := alternatives - {"equivalence", *BY_MARGIN}:
            remedy = "Set alternative to non-inferiority, superiority or equivalence."
            log.error(place, f"the alternative {min(others)} has no margin to solve for", remedy)
    elif "margin" not in inputs:
        if "equivalence" in alternatives and "bounds" not in inputs:
            log.error(place, "equivalence needs bounds or a margin", "For example, bounds: [-2, 2], or margin: 2")
        for word in alternatives.intersection(BY_MARGIN):
            plain = " To show only that there is a difference, use two-sided or one-sided." * (word == "superiority")
            log.error(place, f"{word} needs a margin", f"For example, margin: 2, with better: higher or lower.{plain}")


def _check_ratios(inputs: Inputs, rules: Rules, alternatives: set[str], log: Log) -> None:
    if inputs.question.supplies == "margin":
        log.error(inputs.places["solve_for"], rules.idle["margin"][0], "Sweep null_value or bounds instead.")
    for word in alternatives.intersection(BY_MARGIN) if "null_value" not in inputs else ():
        log.error(inputs.places["alternative"], f"{word} of a ratio needs null_value", "For example, null_value: 0.8")
    for key in ("null_value", "bounds"):
        for value, place in inputs.each(key):
            if np.min(value) <= 0:
                log.error(place, f"{key} is a ratio here, so it must be above 0", "Write a ratio, such as 0.8.")
            elif np.min(value) >= 50:
                log.note(place, f"{key} is read as a ratio, not a percentage", "For 80 percent, write 0.8.")


def _drop_outranked(inputs: Inputs, inherited: set[str], rules: Rules) -> None:
    """A default yields to the analysis's own way of giving the same thing, and to a way that is complete."""

    def give_up(key: str) -> None:
        if any(setting.codes is not None for setting in inputs.all(key)):
            inputs.settings.pop(key, None)
        else:
            _forget(inputs, key)

    own = {key for key in inputs.places if key not in inherited and (key in inputs.settings or inputs.unreadable(key))}
    for key in [key for key in inherited if key in inputs and rules.rivals(key) & own]:
        give_up(key)
    for choice in rules.all_choices:
        has = {*inputs.places, inputs.question.supplies}
        complete = {key for option in choice.options if has.issuperset(option) for key in option}
        for key in [
            key for key in choice.keys if complete and key in inherited and key in inputs and key not in complete
        ]:
            give_up(key)


def _report_rivals(keys: set[str], inputs: Inputs, rules: Rules, log: Log, place: Place | None = None) -> None:
    ordered = [key for key in inputs.places if key in keys]
    for position, key in enumerate(ordered):
        if rival := next((other for other in ordered[:position] if other in rules.rivals(key)), None):
            remedy = "They give the same thing. Keep one."
            if key in AIMS:
                remedy = "A row has one target. Keep one; the chance of a half-width is width_probability."
            log.error(place or inputs.places[key], f"{key} conflicts with {rival}", remedy)


def _patterns(inputs: Inputs, own: set[str], rules: Rules) -> list[Pattern]:
    """A scenario's key displaces the analysis's other ways of giving the same thing."""
    scenarios = inputs.scenarios
    if scenarios is None:
        return [Pattern(np.zeros(1, dtype=int), frozenset(), frozenset(own), inputs.place)]
    filled = np.zeros(len(scenarios.labels), dtype=np.uint64)
    for bit, setting in enumerate(scenarios.settings.values()):
        assert setting.codes is not None
        filled |= (setting.codes >= 0).astype(np.uint64) << np.uint64(bit)
    order = np.argsort(filled, kind="stable")
    patterns = []
    for positions in np.split(order, np.flatnonzero(np.diff(filled[order])) + 1):
        keys = frozenset(key for bit, key in enumerate(scenarios.settings) if int(filled[positions[0]]) >> bit & 1)
        displaced = {rival for key in keys for rival in rules.rivals(key)}
        displaced |= {key for key, others in inputs.tied.items() if others & keys}
        patterns.append(Pattern(positions, keys, keys | (own - displaced), scenarios.places[positions[0]]))
    return patterns


def _report_missing(inputs: Inputs, patterns: list[Pattern], rules: Rules, log: Log) -> None:
    if inputs.unreadable("scenarios"):
        return
    lacking = [rules.missing(pattern.keys, inputs.question) for pattern in patterns]
    for pattern, missing in zip(patterns, lacking, strict=True):
        for words, key in missing:
            everywhere = all((words, key) in other for other in lacking)
            subject = f"{rules.name} with solve_for: {inputs.question.name}" if everywhere else "this scenario"
            remedy = f"For example, {key}: {rules.parameters[key].example}"
            log.error(inputs.place if everywhere else pattern.place, f"{subject} needs {words}", remedy)
