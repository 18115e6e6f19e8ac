"""Turning an analysis's checked settings into its grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from batchpower.arrays import Array, Text
from batchpower.spec.checking.combination import Pattern
from batchpower.spec.inputs import Inputs, Setting, Span
from batchpower.spec.keys.columns import CARRIED
from batchpower.spec.keys.parameters import BY_MARGIN, DIFFERENCE, PARAMETERS
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.contrast_axis import Contrast
from batchpower.spec.planning.grid import CLEAR, DEGREES, INHERIT, Axis, Grid, Merge

# The expanded contrasts of each setting that has them, by the setting's `id`.
Expanded = dict[int, list[Contrast]]
Values = dict[str, Array | Text | Span]


def plan(inputs: Inputs, patterns: list[Pattern], expanded: Expanded, rules: Rules) -> Grid:
    """The axes in the order written, then a constant for each default that bears on the result."""
    axes = []
    for key in inputs.places:
        if key == "scenarios":
            axes.append(_scenario_axis(inputs, patterns, expanded, rules))
        elif key in inputs.settings and PARAMETERS[key].rank != "fixed":
            setting = inputs.settings[key]
            size = len(expanded[id(setting)]) if id(setting) in expanded else setting.size
            axes.append(Axis(_stem(key), size, _values(setting, expanded, inputs, rules)))
    if inputs.words("power_type") == {"weakest"}:  # The one row stands for every contrast over time as well.
        axes = [axis for axis in axes if axis.key != "time_contrast" or axis.size == 1]
    for key, value in _defaults(inputs, patterns, rules).items():
        axes.append(Axis(key, 1, {key: _column([value])}))
    return Grid(tuple(axes), _merge(inputs, axes))


def _stem(key: str) -> str:
    return "contrast" if key == "factor_contrasts" else key


def _column(values: Sequence[Any]) -> Array | Text:
    return Text.of(list(values)) if isinstance(values[0], str) else np.array(values, dtype=float)


def _values(setting: Setting, expanded: Expanded, inputs: Inputs, rules: Rules) -> Values:
    key = _stem(setting.parameter.key)
    if id(setting) not in expanded:
        labels: Values = {f"{key}_label": Text.of(setting.labels)} if setting.labels else {}
        return labels | {key: setting.span or _column(setting.values)}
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


def _scenario_axis(inputs: Inputs, patterns: list[Pattern], expanded: Expanded, rules: Rules) -> Axis:
    scenarios = inputs.scenarios
    assert scenarios is not None
    size = len(scenarios.labels)
    values: Values = {"scenarios": Text.of(scenarios.labels)}
    values |= {CARRIED + heading: Text.of(cells) for heading, cells in scenarios.notes.items()}
    codes: dict[str, Array] = {}
    for setting in scenarios.settings.values():
        assert setting.codes is not None
        for name, column in _values(setting, expanded, inputs, rules).items():
            if name in codes:  # Some scenarios give `contrast` and others `factor_contrasts`.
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


def _defaults(inputs: Inputs, patterns: list[Pattern], rules: Rules) -> dict[str, Any]:
    arms = inputs.lengths[rules.lengths["arm"]]
    costed = inputs.question.free_sizes or any(
        key in inputs for key in ("unit_costs", "overhead", "cost_by", "cluster_cost")
    )
    if rules.arms and len(rules.arms(inputs)) > 1:  # One vector of defaults cannot fit every row.
        arms = 1
    bearing = {
        "null_value": not inputs.words("alternative", "two-sided") <= rules.without_null,
        "bounds": "equivalence" in inputs.words("alternative"),
        "layout": True,
        "better": not inputs.words("alternative").isdisjoint(BY_MARGIN),
        "distribution": "rank" in inputs.words("test"),
        "allocation": arms > 1,
        "rounding": arms > 1,
        "unit_costs": costed,
        "overhead": costed,
        "adjust": "adjust" in inputs or "power_type" in inputs,
        "power_type": "adjust" in inputs or "power_type" in inputs,
    }
    found = {}
    for key, parameter in rules.parameters.items():
        default = [1.0] * arms if key in ("allocation", "unit_costs") else rules.default(key, inputs)
        accompanied = not all(rules.lonely(key, pattern.keys, inputs.question) for pattern in patterns)
        used = (
            rules.asks(key, inputs.question)
            and accompanied
            and (bearing.get(key, parameter.edition == 1 or parameter.tests == "F") or key in inputs)
        )
        if default is not None and key not in inputs.settings and used:
            found[key] = default
    return found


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
