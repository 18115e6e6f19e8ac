"""Validating a study against its schema, and saying each failure in the user's terms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from jsonschema import Draft202012Validator, ValidationError, validators

from batchpower.spec.errors import Log, Place
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import PARAMETERS, Parameter
from batchpower.spec.keys.schema import Json
from batchpower.spec.keys.traits import MULTIPLICATIVE
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.numerals import Percentage, show

_LONG_LIST = 20


def _items(validator: Any, items: Any, instance: Any, schema: Json) -> Iterator[ValidationError]:
    """The `items` keyword. Our numbers have only limits and wholeness, so a long list is judged by its extremes."""
    if not isinstance(instance, list):
        return
    chosen: Any = range(len(instance))
    if len(instance) > _LONG_LIST and all(isinstance(item, float) for item in instance):
        fractional = next((index for index, item in enumerate(instance) if item % 1), 0)
        chosen = sorted({instance.index(min(instance)), instance.index(max(instance)), fractional})
    for index in chosen:
        yield from validator.descend(instance[index], items, path=index)


_Validator = validators.extend(Draft202012Validator, {"items": _items})


def validate(study: Node, schema: Json, log: Log) -> None:
    """Log each failure at its place, and mark the key that holds it as bad."""
    for error in list(_Validator(schema).iter_errors(study.plain())):
        path = list(error.absolute_path)
        nodes = study.along(path)
        depth = _key_depth(path)
        if depth is None:
            if error.validator != "required":  # A missing design or question has been reported with more help.
                log.error(
                    nodes[-1].place, f"{path[-1] if path else 'the study'}: {error.message}", "See `batchpower keys`."
                )
            continue
        nodes[depth + 1].bad = True
        _explain(error, PARAMETERS[str(path[depth])], nodes[-1], path[-1], log)


def _key_depth(path: list[str | int]) -> int | None:
    """The position in a path of the key that it concerns: in an analysis, the defaults or a scenario."""
    depth = 1 if path[:1] == ["defaults"] else 2
    if path[depth : depth + 1] == ["scenarios"] and len(path) > depth + 2:
        depth += 2
    return depth if len(path) > depth and path[depth] in PARAMETERS else None


def _explain(error: ValidationError, parameter: Parameter, node: Node, last: str | int, log: Log) -> None:
    key = parameter.key
    if last == "count":
        log.error(node.place, f"{key} needs a count that is a whole number, at least 1", "For example, count: 10")
    elif isinstance(node.value, float):
        report_outside(node.value, parameter, node.place, log)
    elif error.validator in ("required", "oneOf", "minProperties") and parameter.numeric:
        remedy = "Write {from: 1, to: 5, by: 1} or {from: 1, to: 5, count: 5}."
        log.error(node.place, f"{key} has a range that needs `from`, `to`, and either `by` or `count`", remedy)
    else:
        faults = {
            "uniqueItems": "repeats a name",
            "minItems": "needs at least 2 levels",
            "maxItems": "has too many levels",
        }
        fault = faults.get(str(error.validator), f"is not valid: {error.message[:200]}")
        log.error(node.place, f"{key} {fault}", f"For example, {key}: {parameter.example}")


def check_narrowed(inputs: Inputs, log: Log) -> None:
    """The schema has each key's widest limits. A design's narrower ones hold for the values that it really uses."""
    for setting in (setting for key in inputs.places for setting in inputs.all(key)):
        parameter = setting.parameter
        if parameter.numeric and parameter.domain != PARAMETERS[parameter.key].domain:
            for value, place in setting:
                for number in [number for number in np.ravel(value) if not parameter.admits(number)][:1]:
                    report_outside(float(number), parameter, place, log)


def check_percentages(inputs: Inputs, log: Log) -> None:
    for key in [key for key in inputs.places if PARAMETERS[key].limit and MULTIPLICATIVE not in inputs.traits]:
        for value, place in inputs.each(key):
            if Percentage in map(type, value if isinstance(value, list) else [value]):
                remedy = "Write it in the outcome's unit: if that is a percentage, as a plain number with unit: '%'. "
                remedy += "For a ratio of geometric means, give ratio and cv."
                log.error(place, f"{key} is a percentage, but the analysis does not compare ratios", remedy)


def report_outside(value: float, parameter: Parameter, place: Place, log: Log) -> None:
    remedy = f"For example, {parameter.key}: {parameter.example}"
    if parameter.share and abs(value) > 1 and parameter.admits(value / 100):
        remedy = f"For {show(value)} percent, write {show(value / 100)} or {show(value)}%."
    if parameter.key == "information" and value > 1:
        remedy = "Give each look's share of the last one's size: a percentage as 50%, or counts as 200/400."
    if parameter.key == "margin" and value < 0:
        remedy = "A margin has no sign. Give its size, and the direction as better: higher or lower."
    log.error(place, f"{parameter.key} must be {parameter.domain}, but it is {show(value)}", remedy)
