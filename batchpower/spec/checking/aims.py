"""Whether an analysis aims at power, assurance or width, and the keys that its aims and its tests leave no use for."""

from dataclasses import replace

from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import AIMS, PRIORS
from batchpower.spec.keys.rules import Rules

# For each word that rules out some keys: what it is called, and why.
_LIMITS = {
    ("test", "rank"): ("a rank test", "Its power rests on a large-sample efficiency. Use test: t."),
    ("scale", "standardized"): ("the standardized scale", "That scale has the SDs built in. Use scale: raw."),
    **dict.fromkeys(
        (("power_type", "any"), ("power_type", "all")),
        ("a family's joint power", "It is for one contrast at a time. Use power_type: each or weakest."),
    ),
}
UNCERTAIN_KEYS = (*PRIORS, "assurance", "half_width", "width_probability")


def aims_of(inputs: Inputs, inherited: set[str], rules: Rules) -> set[str]:
    """Scenarios can differ in their targets. An analysis's own target outranks a default one."""
    if "target" not in inputs.question.roles:
        return {AIMS.get(inputs.question.supplies, "power")}
    given = [key for key in AIMS if key in inputs and rules.asks(key, inputs.question)]
    own = [key for key in given if key not in inherited] or given
    by_scenario = [key for key in given if any(setting.codes is not None for setting in inputs.all(key))]
    shared = [key for key in own if key in inputs.settings] or [key for key in given if key in inputs.settings]
    return {AIMS[key] for key in (*own, *by_scenario, *shared)} or {"power"}


def barred(word: dict[str, str]) -> tuple[str, str] | None:
    """What in a row's words leaves assurance and width without a meaning, and the remedy."""
    return next((_LIMITS[pair] for pair in word.items() if pair in _LIMITS), None)


def narrow_to_aims(inputs: Inputs, inherited: set[str], rules: Rules, log: Log) -> Rules:
    idle: dict[str, tuple[str, str]] = {}
    for key in {key for key, _ in _LIMITS} & inputs.places.keys():
        reasons = [barred({key: word}) for word in inputs.words(key, rules.default(key, inputs))]
        if reasons and all(reasons) and (reason := reasons[0]):
            idle |= {other: (f"{other} has no meaning for {reason[0]}", reason[1]) for other in UNCERTAIN_KEYS}
    if "test" in inputs and inputs.words("test", "t") == {"z"}:
        idle |= {
            key: (f"{key} has no meaning for the z test", "It takes the SD as known. Use test: t.")
            for key in ("sd_df", "width_probability")
        }
    for key in ("half_width", "assurance"):  # With its target refused, an analysis would seem to lack other keys.
        asked = "solve_for" if inputs.question.supplies == key else key
        if asked in inputs and (asked != key or key not in inherited) and (refusal := {**idle, **rules.idle}.get(key)):
            log.error(inputs.places[asked], *refusal)
    rules = replace(rules, idle={**idle, **rules.idle})
    aims = aims_of(inputs, inherited, rules)
    if "assurance" in aims and not any(key in inputs and key not in rules.idle for key in PRIORS):
        remedy = "Say what is uncertain, as in effect_se: 2 or sd_df: 18. With nothing uncertain, give power."
        log.error(inputs.places["assurance"], "assurance needs effect_se or sd_df", remedy)
    return replace(rules, idle={**_idle_for_width(inputs, rules), **rules.idle}) if aims == {"width"} else rules


def _idle_for_width(inputs: Inputs, rules: Rules) -> dict[str, tuple[str, str]]:
    remedies = {
        **dict.fromkeys(PRIORS, "It gives the assurance of a test. Remove it, or give power as the target."),
        "simulations": "They check a power. Simulate the sizes that were found with solve_for: power.",
    }
    if inputs.words("alternative", "two-sided") != {"two-sided"}:
        remedies["alternative"] = "The interval is two-sided. Remove it, and for a 90% interval use alpha: 0.1."
        remedies |= dict.fromkeys(("bounds", "margin", "better"), "Remove it.")
    if inputs.places.keys().isdisjoint(rules.effect.keys):
        remedies["null_value"] = "The width does not depend on it. Remove it, or add an effect to see the power too."
    return {key: (f"{key} has no meaning when planning for half_width", text) for key, text in remedies.items()}
