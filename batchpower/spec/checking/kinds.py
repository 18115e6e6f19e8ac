"""Whether an analysis has t or F tests, and differences or ratios, and so which keys it has a use for."""

from dataclasses import replace

from batchpower.spec.checking.aims import UNCERTAIN_KEYS
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS, PARAMETERS
from batchpower.spec.keys.rules import Rules

# Why an F test takes no such key.
_NO_DIRECTION = "An F test has no direction and no margin. Remove it, or test a contrast."
_REASONS = {
    **dict.fromkeys(("alternative", "null_value", "bounds", "margin", "better"), _NO_DIRECTION),
    **dict.fromkeys(("effect", "cohens_d", "standardized_effect"), "Give means, or cohens_f where the design has it."),
    **dict.fromkeys(("adjust", "power_type"), "An F test is tested at alpha. To allow for several, divide alpha."),
    **dict.fromkeys(("retention", "group_retention"), "Dropout by visit is for contrasts. Use one, or give dropout."),
    **dict.fromkeys(UNCERTAIN_KEYS, "Assurance and width need one estimate and its t test. Test a contrast."),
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
    unused = {key for key, parameter in rules.parameters.items() if parameter.tests not in ("", *kinds)}
    if kinds == {"t"}:
        asked = "term" if "time_contrast" in rules.parameters else "contrast: omnibus"
        idle = {key: (f"{key} has a meaning only for an F test", f"Use {asked}, or remove {key}.") for key in unused}
        return replace(rules, tests=frozenset(kinds), idle=idle)
    from_f = kinds == {"F"} and not means and "cohens_f" in rules.parameters
    unused |= {"method", "pattern"} if from_f and "f_convention" in rules.parameters else set()
    other = "Remove it, or test a contrast."
    idle = {key: (f"{key} has no meaning for this F test", _REASONS.get(key, other)) for key in unused}
    if "method" in unused and "f_convention" not in rules.parameters:
        idle["method"] = idle["method"][0], "The exact power is for contrasts. Check an F test with simulations."
    for key in rules.rivals("cohens_f") - {*rules.effect.keys} if from_f and inputs.question.finds_effect else ():
        idle[key] = f"{key} has no effect on the f that can be detected", "Remove it, or add means to scale."
    return replace(rules, tests=frozenset(kinds), idle=idle)


def narrow_to_scale(inputs: Inputs, inherited: set[str], rules: Rules) -> Rules:
    """An analysis compares differences or ratios, never both. Its own keys decide, and then a complete default."""
    if "cv" not in rules.parameters:
        return rules
    of_ratios = {"ratio", "cv"}
    of_differences = (rules.rivals("ratio") | rules.rivals("cv") | {"multiplier"}) & rules.parameters.keys()
    own = inputs.places.keys() - inherited
    deciding = own if own & (of_ratios | of_differences) else inputs.places.keys()
    if not deciding & of_ratios:
        return replace(rules, idle={**rules.idle, **dict.fromkeys(of_ratios, ("", ""))})
    remedy = "Give ratio with cv, or a difference with its SD."
    idle = {key: (f"{key} is for a difference, but the analysis compares ratios", remedy) for key in of_differences}
    idle["margin"] = "margin has no meaning for a ratio", "Give null_value, such as 0.8, or for equivalence bounds."
    limits = (
        replace(PARAMETERS["null_value"], default=1, above=0, measured=False),
        replace(PARAMETERS["bounds"], default=[0.8, 1.25], above=0, measured=False),
    )
    return replace(
        rules, on_ratios=True, noun="ratio", idle={**rules.idle, **idle}, overrides=(*rules.overrides, *limits)
    )
