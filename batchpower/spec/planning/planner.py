"""Turning an analysis's checked settings into its grid."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from batchpower.arrays import Array, Text
from batchpower.spec.checking.claims import Claims, asks
from batchpower.spec.checking.patterns import Pattern
from batchpower.spec.inputs import Inputs, Setting, Span
from batchpower.spec.keys.columns import CARRIED
from batchpower.spec.keys.parameters import DIFFERENCE, PARAMETERS
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.planning.contrast_axis import Contrast
from batchpower.spec.planning.grid import CLEAR, DEGREES, INHERIT, Axis, Grid, Merge
from batchpower.spec.reading.numerals import exact

# The expanded contrasts of each setting that has them, by the setting's `id`.
Expanded = dict[int, list[Contrast]]
Values = dict[str, Array | Text | Span]


def plan(claims: Claims, patterns: list[Pattern], expanded: Expanded) -> Grid:
    """The axes in the order written, then a constant for each default that bears on the result."""
    inputs, rules, axes = claims.inputs, claims.rules, []
    for key in inputs.places:
        if key == "scenarios":
            axes.append(_scenario_axis(inputs, patterns, expanded, rules))
        elif key in inputs.settings and PARAMETERS[key].rank != "fixed":
            setting = inputs.settings[key]
            size = len(expanded[id(setting)]) if id(setting) in expanded else setting.size
            axes.append(Axis(_stem(key), size, _values(setting, expanded, inputs, rules)))
    if inputs.words("power_type") == {"weakest"}:  # The one row stands for every contrast over time as well.
        axes = [axis for axis in axes if axis.key != "time_contrast" or axis.size == 1]
    for key, value in _defaults(claims, patterns).items():
        axes.append(Axis(key, 1, {key: _column([value])}))
    return Grid(tuple(axes), _merge(inputs, axes))


def _stem(key: str) -> str:
    return "contrast" if key == "factor_contrasts" else key


def _column(values: Sequence[Any]) -> Array | Text:
    """A vector that is shorter than another ends in NaN."""
    if isinstance(values[0], list) and len(widths := set(map(len, values))) > 1:
        values = [[*value, *[np.nan] * (max(widths) - len(value))] for value in values]
    return Text.of(list(values)) if isinstance(values[0], str) else np.array(values, dtype=float)


def _filled(key: str, setting: Setting) -> Values:
    """Successive losses compound, and fill the column of the key that they stand for."""
    if key != "dropout_stages":
        return {}
    return {"dropout": _column([float(1 - prod(1 - exact(share) for share in shares)) for shares in setting.values])}


def _values(setting: Setting, expanded: Expanded, inputs: Inputs, rules: DesignRules) -> Values:
    key = _stem(setting.parameter.key)
    if id(setting) not in expanded:
        labels: Values = {f"{key}_label": Text.of(setting.labels)} if setting.labels else {}
        return labels | {key: setting.span or _column(setting.values)} | _filled(key, setting)
    contrasts = expanded[id(setting)]
    unknown = [np.nan] * inputs.lengths["time" if key == "time_contrast" else "group"]
    values: Values = {}
    whole_family = key == "contrast" and inputs.words("power_type") - {"each"}
    if (any(contrast.label for contrast in contrasts) or whole_family) and not rules.fixed_contrast:
        values[f"{key}_label"] = Text.of([contrast.label for contrast in contrasts])
    if any(contrast.term for contrast in contrasts):
        values["term"] = Text.of([contrast.term for contrast in contrasts])
    if setting.parameter.key == "factor_contrasts":
        values["factor_contrasts"] = Text.of([contrast.parts for contrast in contrasts])
    return values | {
        key: _column([contrast.coefficients or unknown for contrast in contrasts]),
        DEGREES[key]: _column([contrast.degree for contrast in contrasts]),
    }


def _scenario_axis(inputs: Inputs, patterns: list[Pattern], expanded: Expanded, rules: DesignRules) -> Axis:
    scenarios = inputs.scenarios
    assert scenarios is not None
    size = len(scenarios.labels)
    values: Values = {"scenarios": Text.of(scenarios.labels)}
    values |= {CARRIED + heading: Text.of(cells) for heading, cells in scenarios.notes.items()}
    codes: dict[str, Array] = {}
    for setting in scenarios.settings.values():
        assert setting.codes is not None
        for name, column in _values(setting, expanded, inputs, rules).items():
            if name in codes:  # Scenarios may give one column by two keys, as `contrast` or `factor_contrasts`.
                earlier = values[name]
                assert not isinstance(earlier, Span) and not isinstance(column, Span)
                codes[name] = np.where(setting.codes >= 0, setting.codes + len(earlier), codes[name])
                values[name] = _joined(earlier, column)
            else:
                values[name], codes[name] = column, setting.codes.copy()
    # Where a scenario overrides or displaces a key, the analysis's value goes, and its label with it.
    for key, setting in inputs.settings.items():
        gone = [pattern.positions for pattern in patterns if key in pattern.own or key not in pattern.keys]
        if gone and PARAMETERS[key].rank != "fixed":
            positions = np.concatenate(gone)
            for name, column in _values(setting, expanded, inputs, rules).items():
                values.setdefault(name, column)
                own = codes.setdefault(name, np.full(size, INHERIT))
                own[positions] = np.where(own[positions] == INHERIT, CLEAR, own[positions])
    return Axis("scenarios", size, values, codes)


def _joined(first: Array | Text, second: Array | Text) -> Array | Text:
    if isinstance(first, Text) and isinstance(second, Text):
        return Text(first.words + second.words, np.concatenate([first.codes, second.codes + len(first.words)]))
    assert not isinstance(first, Text) and not isinstance(second, Text)
    return np.concatenate([first, second])


def _defaults(claims: Claims, patterns: list[Pattern]) -> dict[str, Any]:
    """The defaults of the keys that some part claims, but for those that it keeps quiet."""
    inputs, rules = claims.inputs, claims.rules
    arms = inputs.lengths[rules.lengths["arm"]]
    if rules.arms and len(rules.arms(inputs)) > 1:  # One vector of defaults cannot fit every row.
        arms = 1
    defaults: dict[str, Any] = {key: parameter.default for key, parameter in rules.parameters.items()}
    defaults |= {one.key: one.default for part in claims.parts if part is not rules for one in part.overrides}
    defaults |= {"allocation": [1.0] * arms, "unit_costs": [1.0] * arms}

    def shown(key: str) -> bool:
        if arms == 1 and key in ("allocation", "rounding"):
            return key in inputs
        beside = (part.quiet.get(key) for part in claims.claimants(key))
        return any(others is None or any(other in inputs for other in (key, *others)) for others in beside)

    return {
        key: default
        for key, default in defaults.items()
        if default is not None
        and key not in {*inputs.settings, *inputs.dropped}
        and shown(key)
        and asks(rules, inputs.question, key)
        if any(claims.accompanied(key, pattern) for pattern in patterns)
    }


def _merge(inputs: Inputs, axes: list[Axis]) -> Merge | None:
    if not inputs.words("power_type") - {"each"}:
        return None
    holder = next(axis for axis in axes if axis.key == "power_type")
    words = holder.values["power_type"]
    assert isinstance(words, Text)
    whole = np.array([word != "each" for word in words.words])[words.codes]
    names = [value for value, _ in inputs.each("contrast")]
    label = names[0] if len(names) == 1 and isinstance(names[0], str) and names[0] != DIFFERENCE else "family"
    for axis in axes:
        if "power_type" in axis.codes:
            own, codes = axis.values["power_type"], axis.codes["power_type"]
            assert isinstance(own, Text)
            asked = np.array([word != "each" for word in own.words])[own.codes]
            return Merge(axis.key, np.where(codes >= 0, asked[np.maximum(codes, 0)], whole[0]), label)
    return Merge("power_type", whole, label)
