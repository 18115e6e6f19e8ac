"""Notes on what is legal in a spec, but often a mistake."""

import re
from collections import Counter

import numpy as np

from batchpower.spec.errors import Log, quoted
from batchpower.spec.inputs import Inputs, Scenarios
from batchpower.spec.keys.parameters import DIFFERENCE, DROPOUTS, FREE, POLYNOMIALS
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.keys.traits import LOPSIDED, MEANS, MULTIPLICATIVE
from batchpower.spec.planning.contrast_axis import uneven_factor
from batchpower.spec.planning.family import Family
from batchpower.spec.planning.planner import Expanded
from batchpower.spec.reading.names import match
from batchpower.spec.reading.numerals import show

_UNDIRECTED = {"two-sided", "one-sided", "equivalence"}
# From these values on, a percent sign was probably left out.
_LIKE_PERCENTAGES = {"cv": 3, "relative_effect": 5} | dict.fromkeys(
    ("ratio", "risk_ratio", "rate_ratio", "hazard_ratio"), 50
)
_CONTROL = re.compile(
    r"\b(placebo|control|ctrl|vehicle|sham|untreated|saline|reference|standard|comparator|usual care)\b", re.IGNORECASE
)


def note_slips(inputs: Inputs, expanded: Expanded, family: Family, rules: DesignRules, log: Log) -> None:
    for key in (key for key in rules.idle_keys if key in inputs and key not in inputs.inherited):
        log.note(inputs.places[key], f"{key} changes nothing, since {rules.idle_keys[key]}", "Remove it.")
    _note_values(inputs, rules, log)
    _note_control(inputs, rules, log)
    _note_allocation(inputs, rules, log)
    _note_family(inputs, expanded, family, log)
    _note_sweeps(inputs, rules, log)
    _note_levels(inputs, rules, log)
    if inputs.scenarios:
        _note_scenarios(inputs.scenarios, log)


def _note_values(inputs: Inputs, rules: DesignRules, log: Log) -> None:
    for key, most in _LIKE_PERCENTAGES.items():
        for value, place in [pair for pair in inputs.each(key) if pair[0] >= most][:1]:
            log.note(
                place, f"{key} is read as {show(100 * value)}%", f"For {show(value)} percent, write {show(value)}%."
            )
    for value, place in [pair for pair in inputs.each("alpha") if pair[0] > 0.5][:1]:
        remedy = f"For {show(100 * value)}% confidence, write alpha: {show(1 - value)}."
        log.note(place, f"alpha is {show(value)}, above 0.5", remedy)
    for setting in inputs.all("power"):
        low = [(value, place) for value, place in setting if value < 0.5]
        for value, place in low[:1] if setting.codes is not None or len(low) == len(setting.values) else ():
            remedy = f"If that is the type II error rate, write power: {show(1 - value)}."
            log.note(place, f"power is {show(value)}, so the study would miss the effect more often than not", remedy)
    for matrix, place in inputs.each("covariance"):
        if all(row[i] == 1 for i, row in enumerate(matrix)):
            message = "covariance has 1 all down its diagonal, like a correlation matrix, so every SD is 1"
            log.note(place, message, "If these are correlations, write correlation_matrix, and add sd or time_sds.")
    for (low, high), place in inputs.each("bounds"):
        if 0.5 <= low < 1 < high <= 2 and MULTIPLICATIVE not in inputs.traits and MEANS in rules.offers:
            message = f"bounds of {show(low)} and {show(high)} are applied to a difference here. Was a ratio meant?"
            log.note(
                place, message, "For a ratio of geometric means, give ratio and cv, in two_sample, paired or crossover."
            )
    for sizes, _ in inputs.each("fixed_sizes"):
        if sizes.count(FREE) == 1 and any(len(set(ratios)) > 1 for ratios, _ in inputs.each("allocation")):
            log.note(inputs.places["allocation"], "allocation has no effect with one free group", "Remove it.")
    if (
        "budget" in inputs
        and "cost_by" not in inputs
        and any(np.any(rate) for key in DROPOUTS for rate, _ in inputs.each(key))
    ):
        remedy = "To pay for all who are enrolled, add cost_by: enrolled. To confirm this, add cost_by: analysed."
        log.note(inputs.places["budget"], "the budget does not cover the subjects who drop out", remedy)


def _note_control(inputs: Inputs, rules: DesignRules, log: Log) -> None:
    first, *rest = inputs.one("group_names") or [""]
    control = next((name for name in rest if _CONTROL.search(name)), None)
    if control is None or "control" in inputs or _CONTROL.search(first):
        return
    place, directed = inputs.places["group_names"], inputs.words("alternative") - _UNDIRECTED
    if "vs_control" in inputs.words("contrast"):
        log.note(place, f"vs_control takes the first group, {quoted(first)}, as the control", f"Add control: {control}")
    elif (directed or MEANS not in rules.offers) and (rules.groups == 2 or DIFFERENCE in inputs.words("contrast")):
        message = f"the effect is that of {quoted(control)} against {quoted(first)}, which is taken as the control"
        log.note(place, message, "List the control first.")


def _note_allocation(inputs: Inputs, rules: DesignRules, log: Log) -> None:
    """A trial's 2:1 usually names the new treatment first, and the order moves the power of a lopsided design."""
    ratios = [value for value, _ in inputs.each("allocation")]
    heavy = ratios and all(len(one) == 2 and one[0] > one[1] for one in ratios)
    if heavy and LOPSIDED in rules.offers and MEANS not in rules.offers and "control" not in inputs:
        remedy = f"If the new treatment should have it, write {show(ratios[0][1])}:{show(ratios[0][0])}."
        log.note(inputs.places["allocation"], "the first group is the control, and it has the larger share", remedy)


def _note_family(inputs: Inputs, expanded: Expanded, family: Family, log: Log) -> None:
    idle = {"bonferroni", "sidak", "dunnett"} | ({"tukey", "scheffe"} if inputs.lengths["group"] == 2 else set())
    if family.count == 1 and (methods := inputs.words("adjust") & idle):
        message = f"adjust: {min(methods)} changes nothing, because the analysis has one contrast"
        remedy = "List all the contrasts of the family here. For tests made elsewhere, divide alpha by their number."
        log.note(inputs.places["adjust"], message, remedy)
    for setting in inputs.settings.values():
        by_degree = MEANS not in inputs.traits  # A trend of proportions is not the test that its coefficients give.
        contrasts = [str((one.coefficients, by_degree and one.degree == 1)) for one in expanded.get(id(setting), [])]
        if inputs.words("adjust") & {"bonferroni", "sidak"} and len(set(contrasts)) < len(contrasts):
            message = f"{setting.parameter.key} repeats a contrast, and the adjustment counts it each time"
            log.note(setting.place, message, "List each contrast once.")


def _note_sweeps(inputs: Inputs, rules: DesignRules, log: Log) -> None:
    by_time = rules.lengths["arm"] == "one" or "time" in inputs.lengths
    spreads = ("time", "time_sds") if by_time else ("group", "group_sds with design: welch")
    losses = ("group", "the highest, with dropout_by: group")
    for key, (each, meant) in {
        "n": ("group", "group_sizes"),
        "dropout": losses,
        "sd": spreads,
        "variance": spreads,
    }.items():
        count = (
            inputs.lengths[rules.lengths["arm"]]
            if key in ("n", "dropout")
            else inputs.lengths.get("time", inputs.lengths["group"])
        )
        setting = inputs.settings.get(key)
        if setting and not setting.span and setting.size == count > 1 and not match(key, inputs.one("planned", {})):
            message = f"{key} lists {count} values, so it is a sweep, not one value for each {each}"
            log.note(setting.place, message, f"If they differ by {each}, use {meant}.")
    if (rates := inputs.settings.get("dropout")) and not rates.span and rates.size == inputs.lengths.get("time", 0) > 2:
        message = f"dropout lists {rates.size} values, so it is a sweep, not one value for each time"
        log.note(rates.place, message, "For dropout by visit, give the shares that remain as retention.")
    overriding = set(inputs.scenarios.settings) if inputs.scenarios else set()
    for key, setting in inputs.settings.items():
        if setting.size > 1 and overriding & {key, *rules.rivals(key)}:
            message = f"{key} is swept, but a scenario overrides it, so that scenario's rows repeat one another"
            log.note(setting.place, message, "Sweep it or set it by scenario, not both.")


def _note_scenarios(scenarios: Scenarios, log: Log) -> None:
    filled = [setting.codes >= 0 for setting in scenarios.settings.values() if setting.codes is not None]
    if scenarios.file and filled and len(idle := np.flatnonzero(~np.any(filled, axis=0))):
        message = f"the scenario {quoted(scenarios.labels[idle[0]])} sets no key, so it is the analysis as it stands"
        log.note(scenarios.places[idle[0]], message, "If the row is a comment, remove it.")
    label, count = Counter(scenarios.labels).most_common(1)[0]
    if count > 1:
        remedy = "Give each its own." + (" Put a label that holds # in quotes." if not scenarios.file else "")
        log.note(
            scenarios.places[scenarios.labels.index(label)], f"{count} scenarios are labelled {quoted(label)}", remedy
        )


def _note_levels(inputs: Inputs, rules: DesignRules, log: Log) -> None:
    for value, place in inputs.each("factor_contrasts"):
        spaced = inputs.one("factor_levels", {})
        if (factor := uneven_factor(value, inputs.one("factors"))) and not match(factor, spaced):
            message = f"the levels of {factor} are taken as equally spaced, whatever their names"
            log.note(place, message, "For the real spacing, give factor_levels.")
    polynomial = (inputs.words("contrast") | inputs.words("time_contrast")) & set(POLYNOMIALS)
    if rules.fixed_contrast or MEANS not in rules.offers or not polynomial:
        return
    for key in ("levels", "time_levels"):
        for levels, place in inputs.each(key):
            if levels[0] > levels[-1] and np.allclose(np.diff(levels), levels[1] - levels[0], rtol=1e-9, atol=0):
                message = f"{key} fall in equal steps, so a linear contrast rises with the position, not with the level"
                log.note(place, message, "For a one-sided test, check its sign, or list the levels in rising order.")
                break
