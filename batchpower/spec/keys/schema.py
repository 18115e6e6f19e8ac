"""The JSON Schema of a study, built from the table of parameters. `editor` widens it for publishing."""

from typing import Any

from batchpower.spec import limits
from batchpower.spec.keys.parameters import (
    DEFAULT_FORMATS,
    DIALECTS,
    FORMATS,
    PARAMETERS,
    PILOT_COLUMNS,
    PILOT_SWITCHES,
    PLOT_ROLES,
    Parameter,
)
from batchpower.spec.keys.rules import Catalogue, Rules

Json = dict[str, Any]
STUDY_KEYS = ("version", "title", "defaults", "output", "analyses")

# A label keeps its text, whatever type an editor gives it.
LABEL = {"type": ["string", "number", "boolean", "null"]}


def build_schema(catalogue: Catalogue) -> Json:
    parameters = PARAMETERS | catalogue.headings
    definitions = {key: _described(parameter) for key, parameter in parameters.items()}
    numbers = {f"{key}.number": _number(parameter) for key, parameter in parameters.items() if _has_numbers(parameter)}
    keys = {key: {"$ref": f"#/$defs/{key}"} for key in parameters}
    needed = [
        {
            "if": {"required": ["defaults"], "properties": {"defaults": {"required": [key]}}},
            "else": {
                "if": {"required": ["analyses"]},
                "then": {"properties": {"analyses": {"items": {"required": [key]}}}},
                "else": {"required": [key]},
            },
        }
        for key in ("design", "solve_for")
    ]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "batchpower study",
        "description": "Analyses of power or sample size. One analysis may stand at the top level, without `analyses`.",
        "type": "object",
        "properties": _study_properties() | keys,
        "additionalProperties": False,
        "if": {"required": ["analyses"]},
        "then": {"propertyNames": {"enum": list(STUDY_KEYS)}},
        "else": {"$ref": "#/$defs/by-design"},
        "allOf": needed,
        "$defs": {
            "keys": {"type": "object", "properties": keys, "additionalProperties": False},
            "by-design": {"allOf": [_design_clause(rules) for rules in catalogue.designs.values()]},
            **definitions,
            **numbers,
        },
    }


def _study_properties() -> Json:
    formats = _list_or({"enum": list(FORMATS)}, {"enum": list(FORMATS)})
    return {
        "version": {"description": "The format of the spec.", "const": 1},
        "title": {"description": "The study's title in the reports.", **LABEL},
        "defaults": {"description": "Keys for each analysis that accepts them.", "$ref": "#/$defs/keys"},
        "output": {
            "description": "What to write.",
            "type": "object",
            "properties": {
                "formats": {"description": "The formats to write.", "default": list(DEFAULT_FORMATS), **formats},
                "csv_dialect": {
                    "description": "`excel` adds a byte-order mark; `excel_eu` also semicolons and decimal commas.",
                    "enum": list(DIALECTS),
                    "default": DIALECTS[0],
                },
            },
            "additionalProperties": False,
        },
        "analyses": {
            "description": "The analyses, each of which gives one table.",
            "type": "array",
            "minItems": 1,
            "items": {"allOf": [{"$ref": "#/$defs/keys"}, {"$ref": "#/$defs/by-design"}]},
        },
    }


def _design_clause(rules: Rules) -> Json:
    words = {parameter.key: _shape(parameter) for parameter in rules.overrides if parameter.kind == "word"}
    return {
        "if": {"required": ["design"], "properties": {"design": {"enum": [rules.name, *rules.spellings]}}},
        "then": {"propertyNames": {"enum": [*STUDY_KEYS, *rules.parameters]}, "properties": words},
    }


def _described(parameter: Parameter) -> Json:
    default = {} if parameter.default is None else {"default": parameter.default}
    return {"title": parameter.label, "description": parameter.meaning, **default, **_shape(parameter)}


def _has_numbers(parameter: Parameter) -> bool:
    return parameter.numeric and parameter.rank != "fixed"


def _limits(parameter: Parameter) -> Json:
    ends = {
        "minimum": parameter.least,
        "exclusiveMinimum": parameter.above,
        "maximum": parameter.most,
        "exclusiveMaximum": parameter.below,
    }
    return {keyword: end for keyword, end in ends.items() if end is not None}


def _number(parameter: Parameter) -> Json:
    return {"type": "integer" if parameter.kind == "whole" else "number"} | _limits(parameter)


def _list_or(many: Json, one: Json) -> Json:
    return {"if": {"type": "array"}, "then": {"minItems": 1, "items": many}, "else": one}


def _count_or(names: Json) -> Json:
    return {"if": {"type": "integer"}, "then": {"minimum": 2}, "else": names}


def _mapping_or(mapping: Json, other: Json) -> Json:
    return {"if": {"type": "object"}, "then": {"minProperties": 1, **mapping}, "else": other}


def _shape(parameter: Parameter) -> Json:
    if parameter.kind == "word":
        word = {
            "enum": [*parameter.choices, *(name for name, choice in parameter.spellings if choice in parameter.choices)]
        }
        return word if parameter.rank == "fixed" else _list_or(word, word)
    if parameter.kind == "term":
        return _list_or(LABEL, LABEL)
    if parameter.kind == "mapping":
        return _mapping_shape(parameter)
    if parameter.rank == "fixed":
        whole = {"type": "integer", **_limits(parameter)}
        shapes: dict[str, Json] = {"text": LABEL, "names": {"type": "array", "items": LABEL}}
        return shapes.get(parameter.kind, whole)
    number: Json = {"$ref": f"#/$defs/{parameter.key}.number"}
    if parameter.rank == "scalar":
        steps = {"by": {"type": "number"}, "count": {"type": "integer", "minimum": 1}}
        span = {
            "properties": {"from": number, "to": number, **steps},
            "additionalProperties": False,
            "required": ["from", "to"],
            "oneOf": [{"required": ["by"]}, {"required": ["count"]}],
        }
        return _mapping_or(span, _list_or(number, number))
    # Lists nest as deep as an axis of matrices. Which depth is which depends on the design, and the reader knows it.
    if parameter.style == "fixed":
        number = {"if": {"enum": ["free"]}, "else": number}
    leaf: Json = {"anyOf": [number, {"enum": list(parameter.choices)}]} if parameter.choices else number
    vector = _list_or(number, leaf)
    value = _list_or(vector, leaf) if parameter.rank == "matrix" or parameter.key == "means" else vector
    return _mapping_or({"additionalProperties": value}, _list_or(value, leaf))


def _mapping_shape(parameter: Parameter) -> Json:
    if parameter.key == "plot":
        roles = {role: {"type": "string"} for role in PLOT_ROLES}
        return {"type": "object", "properties": roles, "additionalProperties": False}
    if parameter.key == "pilot":
        parts: Json = {"file": {"type": "string"}} | dict.fromkeys(PILOT_COLUMNS, _list_or(LABEL, LABEL))
        parts |= {name: {"type": ["boolean", "string"]} for name in PILOT_SWITCHES}
        return {"type": "object", "properties": parts, "required": ["file", "outcome"], "additionalProperties": False}
    if parameter.key == "factors":
        levels = {"type": "array", "items": LABEL, "minItems": 2, "maxItems": limits.GROUPS, "uniqueItems": True}
        return {"type": "object", "minProperties": 1, "additionalProperties": _count_or(levels)}
    if parameter.key == "factor_levels":
        return {"type": "object", "minProperties": 1, "additionalProperties": _list_or(*[{"type": "number"}] * 2)}
    if parameter.key == "scenarios":
        keys = {key: {"$ref": f"#/$defs/{key}"} for key, other in PARAMETERS.items() if other.rank != "fixed"}
        scenario = {"type": "object", "properties": {"label": LABEL, **keys}, "additionalProperties": False}
        return _list_or(scenario, {"type": "string"})
    return {"type": ["object", "array"], "minProperties": 1, "minItems": 1, "items": {"type": "object"}}
