"""Checking that an analysis gives each thing once, in every scenario, and dropping the defaults that yield."""

from dataclasses import replace

from batchpower.spec.checking.claims import Claims
from batchpower.spec.checking.patterns import Pattern
from batchpower.spec.errors import Log, Place, listed
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import DesignRules, Reason


def drop_outranked(inputs: Inputs, rules: DesignRules) -> None:
    """A default yields to the analysis's own way of giving the same thing, and so does a scale that defaults choose."""
    typed = inputs.places.keys() - inputs.inherited
    for key in [key for key in inputs.places if key in inputs.inherited and rules.rivals(key) & typed & inputs.shared]:
        inputs.give_up(key)
    for scale in (part for part in rules.parts if part.slot == "scale" and part.keys):
        displaced = scale.displaces(inputs, rules) if scale.displaces else {}
        if typed.isdisjoint(scale.keys) and not typed.isdisjoint(displaced):
            for key in inputs.places.keys() & scale.keys:
                inputs.forget(key)
        inputs.scale_keys |= inputs.places.keys() & scale.keys


def _drop_incomplete(inputs: Inputs, rules: DesignRules) -> None:
    """A default also yields to a way that is complete."""
    for choice in rules.all_choices:
        has = inputs.given_or_found
        complete = {key for option in choice.options if has.issuperset(option) for key in option}
        for key in (inputs.inherited & inputs.places.keys() & set(choice.keys)) - complete if complete else ():
            inputs.give_up(key)


def settle_combination(claims: Claims, log: Log) -> tuple[Claims, list[Pattern]]:
    """Log what conflicts or is missing, and leave in the inputs and their patterns only the keys that apply."""
    inputs, rules, before = claims.inputs, claims.rules, claims.inputs.shared
    _drop_incomplete(inputs, rules)
    claims = claims if inputs.shared == before else Claims(inputs, rules)
    _report_rivals(inputs.shared, inputs, rules, log)
    for key in list(inputs.places):
        holders = [pattern for pattern in claims.patterns if key in pattern.keys]
        if holders and not any(claims.accompanied(key, pattern) for pattern in holders):
            companions = claims.companions(key)
            displaced = [other for other in inputs.places if all(other in rules.rivals(c) for c in companions)]
            remedy = f"Replace {displaced[0]} with" if displaced else "Add"
            message = f"{key} has no effect without {listed(companions)}"
            inputs.drop(key, Reason(message, f"{remedy} {listed(companions)}, or remove {key}."), log)
    for pattern in claims.patterns:
        _report_rivals(set(pattern.own), inputs, rules, log, pattern.place)
    _report_missing(claims, log)
    return claims, [
        replace(one, keys=frozenset(key for key in one.keys if key in inputs and claims.accompanied(key, one)))
        for one in claims.patterns
    ]


def _report_rivals(keys: set[str], inputs: Inputs, rules: DesignRules, log: Log, place: Place | None = None) -> None:
    ordered = [key for key in inputs.places if key in keys]
    for position, key in enumerate(ordered):
        if rival := next((other for other in ordered[:position] if other in rules.rivals(key)), None):
            remedy = rules.advice.get(key) or rules.advice.get(rival) or "They give the same thing. Keep one."
            if rules.parameters[key].role == "target":
                remedy = "A row has one target. Keep one."
                if "width_probability" in rules.parameters:
                    remedy += " The chance of a half-width is width_probability."
            log.error(place or inputs.places[key], f"{key} conflicts with {rival}", remedy)


def _missing(claims: Claims, pattern: Pattern) -> list[tuple[str, str]]:
    """For each choice that a pattern leaves open, what is missing in words, and a key to show as an example."""
    rules, keys, supplied = claims.rules, pattern.keys, claims.supplied(pattern)[0]
    waived = claims.inputs.question.finds_effect or any(
        not part.needs_effect and (keys | supplied) & part.when.keys() for part in rules.parts
    )
    found, barred = [], {rival for key in keys for rival in rules.rivals(key)} - keys
    for choice in rules.all_choices:
        given = {key for key in choice.keys if key in keys or key in supplied}
        usable = [option for option in choice.options if all(key in supplied or claims.uses(key) for key in option)]
        usable = [option for option in usable if barred.isdisjoint(option)] or usable
        lacking = [[key for key in option if key not in given] for option in usable if given <= set(option)]
        lent = claims.inputs.borrows_sizes and "n" in choice.keys
        required = choice.required and not (choice is rules.effect and waived) and not lent
        if lacking and all(lacking) and (given or required) and not (rules.sd_alone and given == supplied == {"sd"}):
            least = [some for some in lacking if not any(set(other) < set(some) for other in lacking)]
            found.append((listed([" with ".join(some) for some in least]), least[0][0]))
    return found


def _report_missing(claims: Claims, log: Log) -> None:
    inputs, rules, patterns = claims.inputs, claims.rules, claims.patterns
    if inputs.unreadable("scenarios"):
        return
    lacking = [_missing(claims, pattern) for pattern in patterns]
    for pattern, missing in zip(patterns, lacking, strict=True):
        for words, key in missing:
            everywhere = all((words, key) in other for other in lacking)
            subject = f"{rules.name} with solve_for: {inputs.question.name}" if everywhere else "this scenario"
            remedy = f"For example, {key}: {rules.parameters[key].example}"
            log.error(inputs.place if everywhere else pattern.place, f"{subject} needs {words}", remedy)
