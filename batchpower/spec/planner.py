"""Turning an analysis's checked settings into its grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from batchpower.arrays import Array, Text
from batchpower.spec.combination import Pattern
from batchpower.spec.contrast_axis import Contrast
from batchpower.spec.grid import CLEAR, INHERIT, Axis, Grid, Merge
from batchpower.spec.parameters import COST_QUESTIONS, PARAMETERS
from batchpower.spec.rules import Rules
from batchpower.spec.settings import Given, Setting, Span

# The expanded contrasts of each setting that has them, by the setting's `id`.
Expanded = dict[int, list[Contrast]]
Values = dict[str, Array | Text | Span]


def plan(given: Given, patterns: list[Pattern], expanded: Expanded, rules: Rules) -> Grid:
    """The axes in the order written, then a constant for each default that bears on the result."""
    axes = []
    for key in given.places:
        if key == "scenarios":
            axes.append(_scenario_axis(given, patterns, expanded, rules))
        elif key in given.settings and PARAMETERS[key].rank != "fixed":
            setting = given.settings[key]
            size = len(expanded[id(setting)]) if id(setting) in expanded else setting.size
            axes.append(Axis(_stem(key), size, _values(setting, expanded, given, rules)))
    for key, value in _defaults(given, patterns, rules).items():
        axes.append(Axis(key, 1, {key: _column([value])}))
    return Grid(tuple(axes), _merge(given, axes))


def _stem(key: str) -> str:
    return "contrast" if key == "factor_contrasts" else key


def _column(values: Sequence[Any]) -> Array | Text:
    return Text.of(list(values)) if isinstance(values[0], str) else np.array(values, dtype=float)


def _values(setting: Setting, expanded: Expanded, given: Given, rules: Rules) -> Values:
    key = _stem(setting.parameter.key)
    if id(setting) not in expanded:
        labels: Values = {f"{key}_label": Text.of(setting.labels)} if setting.labels else {}
        return labels | {key: setting.span or _column(setting.values)}
    contrasts = expanded[id(setting)]
    unknown = [np.nan] * given.lengths["time" if key == "time_contrast" else "group"]
    values: Values = {}
    whole_family = key == "contrast" and given.words("power_type") - {"each"}
    if (any(contrast.label for contrast in contrasts) or whole_family) and not rules.fixed_contrast:
        values[f"{key}_label"] = Text.of([contrast.label for contrast in contrasts])
    if setting.parameter.key == "factor_contrasts":
        values["factor_contrasts"] = Text.of([contrast.parts for contrast in contrasts])
    return values | {
        key: _column([contrast.coefficients or unknown for contrast in contrasts]),
        f"_{key}_degree": _column([contrast.degree for contrast in contrasts]),
    }


def _scenario_axis(given: Given, patterns: list[Pattern], expanded: Expanded, rules: Rules) -> Axis:
    scenarios = given.scenarios
    assert scenarios is not None
    size = len(scenarios.labels)
    values: Values = {
        name: Text.of(cells) for name, cells in ({"scenarios": scenarios.labels} | scenarios.notes).items()
    }
    codes: dict[str, Array] = {}
    for setting in scenarios.settings.values():
        assert setting.codes is not None
        for name, column in _values(setting, expanded, given, rules).items():
            if name in codes:  # Some scenarios give `contrast` and others `factor_contrasts`.
                earlier = values[name]
                assert not isinstance(earlier, Span) and not isinstance(column, Span)
                codes[name] = np.where(setting.codes >= 0, setting.codes + len(earlier), codes[name])
                values[name] = _joined(earlier, column)
            else:
                values[name], codes[name] = column, setting.codes.copy()
    # Where a scenario overrides or displaces a key, the analysis's value goes, and its label with it.
    for key, setting in given.settings.items():
        gone = [pattern.positions for pattern in patterns if key in pattern.own or key not in pattern.keys]
        if gone and PARAMETERS[key].rank != "fixed":
            positions = np.concatenate(gone)
            for name, column in _values(setting, expanded, given, rules).items():
                values.setdefault(name, column)
                own = codes.setdefault(name, np.full(size, INHERIT))
                own[positions] = np.where(own[positions] == INHERIT, CLEAR, own[positions])
    return Axis("scenarios", size, values, codes)


def _joined(first: Array | Text, second: Array | Text) -> Array | Text:
    if isinstance(first, Text) and isinstance(second, Text):
        return Text(first.words + second.words, np.concatenate([first.codes, second.codes + len(first.words)]))
    assert not isinstance(first, Text) and not isinstance(second, Text)
    return np.concatenate([first, second])


def _defaults(given: Given, patterns: list[Pattern], rules: Rules) -> dict[str, Any]:
    arms = given.lengths[rules.lengths["arm"]]
    costed = given.question in COST_QUESTIONS or "unit_costs" in given or "overhead" in given
    bearing = {
        "null_value": given.words("alternative", "two-sided") != {"equivalence"},
        "allocation": arms > 1,
        "rounding": arms > 1,
        "unit_costs": costed,
        "overhead": costed,
        "adjust": "adjust" in given or "power_type" in given,
        "power_type": "adjust" in given or "power_type" in given,
    }
    found = {}
    for key, parameter in rules.parameters.items():
        default = [1.0] * arms if key in ("allocation", "unit_costs") else parameter.default
        accompanied = not all(rules.lonely(key, pattern.keys, given.question) for pattern in patterns)
        used = rules.asks(key, given.question) and accompanied and (bearing.get(key, True) or key in given)
        if default is not None and key not in given.settings and used:
            found[key] = default
    return found


def _merge(given: Given, axes: list[Axis]) -> Merge | None:
    if not given.words("power_type") - {"each"}:
        return None
    holder = next(axis for axis in axes if axis.key == "power_type")
    words = holder.values["power_type"]
    assert isinstance(words, Text)
    whole = np.array([word != "each" for word in words.words])[words.codes]
    names = [value for value, _ in given.each("contrast")]
    label = names[0] if len(names) == 1 and isinstance(names[0], str) else "family"
    for axis in axes:
        if "power_type" in axis.codes:
            own, codes = axis.values["power_type"], axis.codes["power_type"]
            assert isinstance(own, Text)
            asked = np.array([word != "each" for word in own.words])[own.codes]
            return Merge(axis.key, np.where(codes >= 0, asked[np.maximum(codes, 0)], whole[0]), label)
    return Merge("power_type", whole, label)
