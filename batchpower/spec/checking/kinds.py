"""Which kinds of test an analysis has, t or F, and so which keys it has a use for."""

from dataclasses import replace

from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import Rules

# Why an F test takes no such key.
_NO_DIRECTION = "An F test has no direction and no margin. Remove it, or test a contrast."
_REASONS = {
    **dict.fromkeys(("alternative", "null_value", "bounds", "margin", "better"), _NO_DIRECTION),
    **dict.fromkeys(("effect", "cohens_d", "standardized_effect"), "Give means, or cohens_f where the design has it."),
    **dict.fromkeys(("adjust", "power_type"), "An F test is tested at alpha. To allow for several, divide alpha."),
    **dict.fromkeys(("method", "pattern"), "It applies to means. With f, give the nonsphericity as epsilon."),
}


def narrow_to_tests(inputs: Inputs, inherited: set[str], rules: Rules) -> Rules:
    """An analysis's own contrast or term outranks a default one."""
    keys = [key for key in ("contrast", "factor_contrasts", "time_contrast", "term") if key in inputs]
    if own := [key for key in keys if key not in inherited and key in inputs.settings]:
        keys = [key for key in keys if key not in inherited or rules.rivals(key).isdisjoint(own)]
    kinds = {"F" if key == "term" or value == OMNIBUS else "t" for key in keys for value, _ in inputs.each(key)}
    kinds = kinds or {"F" if "term" in rules.parameters and "contrast" not in rules.parameters else "t"}
    if any(inputs.unreadable(key) for key in keys):
        return rules
    means = "means" in inputs and ("means" not in inherited or inherited.issuperset(inputs.places.keys() & F_EFFECTS))
    idle: set[str] = set()
    if kinds == {"F"} and not means and "cohens_f" in rules.parameters:
        idle = {"method", "pattern"} if "f_convention" in rules.parameters else set()
        idle |= rules.rivals("cohens_f") - {"means", *rules.effect.keys} if inputs.question.finds_effect else set()
    return replace(rules, tests=frozenset(kinds), idle=frozenset(idle))


def unused_by_tests(key: str, rules: Rules) -> tuple[str, str]:
    """The message and remedy for a key that the analysis's kind of test has no use for."""
    if rules.tests == {"t"}:
        asked = "term" if "time_contrast" in rules.parameters else "contrast: omnibus"
        return f"{key} has a meaning only for an F test", f"Ask for one with {asked}, or remove {key}."
    if key in rules.idle and key not in _REASONS:
        return f"{key} has no effect on the f that can be detected", "Remove it, or add means to find their multiplier."
    return f"{key} has no meaning for this F test", _REASONS.get(key, "Remove it, or test a contrast.")
