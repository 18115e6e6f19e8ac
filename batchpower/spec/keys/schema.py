"""The JSON Schema of a study, built from the table of parameters. `editor` widens it for publishing."""

import re
from collections.abc import Callable
from typing import Any

from batchpower.spec import limits
from batchpower.spec.keys.parameters import (
    DEFAULT_FORMATS,
    DIALECTS,
    FORMATS,
    PARAMETERS,
    PILOT_COLUMNS,
    PILOT_LABELS,
    PILOT_SWITCHES,
    PLOT_ROLES,
    Parameter,
)
from batchpower.spec.keys.rules import Catalogue, DesignRules

Json = dict[str, Any]
# Takes a name and a part that is used in several places, and gives what is to stand in them.
Share = Callable[[str, Json], Json]
STUDY_KEYS = ("version", "title", "defaults", "output", "joint", "analyses")

# A label keeps its text, whatever type an editor gives it.
LABEL = {"type": ["string", "number", "boolean", "null"]}
# The two lists of keys: those that a scenario can set, and those with the rest added.
SCENARIO_KEYS, ALL_KEYS = "scenario-keys", "keys"
# Each kind of number adds what `from` and `to` may be.
_RANGE = {
    "minProperties": 1,
    "properties": {"from": {}, "to": {}, "by": {"type": "number"}, "count": {"type": "integer", "minimum": 1}},
    "additionalProperties": False,
    "required": ["from", "to"],
    "oneOf": [{"required": ["by"]}, {"required": ["count"]}],
}


def build_schema(catalogue: Catalogue, share: Share = lambda _, part: part) -> Json:
    """By default a shared part stands in place, since a validator is slow to follow references.

    Each key is described in one list. Only the first list can refuse unknown names, so it admits (`True`) those that
    are described elsewhere, and each place bars (`False`) the ones that it does not take.
    """
    parameters = PARAMETERS | catalogue.headings
    shapes = _Shapes(share)
    varying = {key: shapes.described(parameter) for key, parameter in parameters.items() if parameter.rank != "fixed"}
    others = [*STUDY_KEYS, *(key for key in parameters if key not in varying)]
    admitted = dict.fromkeys([*others, "label"], True)
    scenario_keys = share(
        SCENARIO_KEYS, {"type": "object", "properties": varying | admitted, "additionalProperties": False}
    )
    scenario = {"allOf": [scenario_keys], "properties": {"label": LABEL, **dict.fromkeys(others, False)}}
    fixed = {key: shapes.described(parameter, scenario) for key, parameter in parameters.items() if key not in varying}
    keys = share(ALL_KEYS, {"properties": fixed | {"label": False}, "allOf": [scenario_keys]})
    analysis = share("analysis", {"type": "object", "allOf": [keys], "properties": dict.fromkeys(STUDY_KEYS, False)})
    clauses = [_design_clause(rules, shapes) for rules in catalogue.designs.values()]
    by_design = share("by-design", {"if": {"required": ["design"]}, "then": {"allOf": clauses}})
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
        # It has no title, which an editor would show over each key's description in place of the key's own.
        "description": "A batchpower study. One analysis may stand at the top level, without `analyses`.",
        "type": "object",
        "properties": _study_properties(analysis, by_design, shapes),
        "if": {"required": ["analyses"]},
        "then": {"propertyNames": {"enum": list(STUDY_KEYS)}},
        "else": by_design,
        "allOf": [keys, *needed],
    }


def _study_properties(analysis: Json, by_design: Json, shapes: "_Shapes") -> Json:
    formats = shapes.words("formats", list(FORMATS))
    return {
        "version": {
            "description": "The format of the spec. 2 is today's format; 1, or none, reads a spec as release 1.1 did.",
            "enum": [1, 2],
        },
        "title": {"description": "The study's title in the reports.", **LABEL},
        "defaults": {"description": "Keys for each analysis that accepts them.", **analysis},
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
        "joint": {
            "description": "How the primary endpoints go together. They are the analyses with `role: primary`.",
            "type": "object",
            "properties": {
                "correlation": {
                    "description": "That of their test statistics, each signed towards success: a number or a matrix.",
                    "default": 0,
                    **_list_or({"type": "array", "items": {"type": "number"}}, {"type": "number"}),
                },
                "power": {"description": "A target for the chance that all of them succeed.", "type": "number"},
            },
            "additionalProperties": False,
        },
        "analyses": {
            "description": "The analyses, each of which gives one table.",
            "type": "array",
            "minItems": 1,
            "items": {"allOf": [analysis, by_design]},
        },
    }


def _design_clause(rules: DesignRules, shapes: "_Shapes") -> Json:
    """The keys that a design takes, and its words where they are not those of every design."""
    words = {
        key: shapes.words(re.sub(r"[^\w.-]", "_", ".".join([key, *parameter.choices])), _spellings(parameter))
        for key, parameter in rules.parameters.items()
        if parameter.kind == "word"
        and parameter is not PARAMETERS[key]
        and set(parameter.choices) != set(PARAMETERS[key].choices)
    }
    return {
        "if": {"properties": {"design": {"enum": [rules.name, *rules.spellings]}}},
        "then": {"propertyNames": {"enum": [*STUDY_KEYS, *rules.parameters]}, "properties": words},
    }


class _Shapes:
    """The shapes of values. Each is named for what it holds, so that keys with equal limits have one between them."""

    def __init__(self, share: Share) -> None:
        self.share = share
        self.numeric: dict[tuple[object, ...], Json] = {}

    def described(self, parameter: Parameter, scenario: Json | None = None) -> Json:
        default = {} if parameter.default is None else {"default": parameter.default}
        if scenario and parameter.key == "scenarios":
            shape = _list_or(scenario, {"type": "string"})
        else:
            shape = self._fixed(parameter) if parameter.rank == "fixed" else self._varying(parameter)
        return {"title": parameter.label, "description": parameter.meaning, **default, **shape}

    def words(self, name: str, words: list[str]) -> Json:
        word = self.share(f"word.{name}", {"enum": words})
        return self.share(f"words.{name}", _list_or(word, word))

    def _labels(self) -> Json:
        return self.share("labels", _list_or(LABEL, LABEL))

    def _fixed(self, parameter: Parameter) -> Json:
        if parameter.kind == "word":
            return {"enum": _spellings(parameter)}
        if parameter.kind == "mapping":
            return self._mapping(parameter)
        shapes: dict[str, Json] = {"text": LABEL, "names": {"type": "array", "items": LABEL}}
        return shapes.get(parameter.kind) or {"type": "integer", **_limits(parameter)}

    def _varying(self, parameter: Parameter) -> Json:
        if parameter.kind == "word":
            return self.words(parameter.key, _spellings(parameter))
        if parameter.kind == "term":
            return self._labels()
        if parameter.kind == "mapping":
            return self.share("mappings", self._mapping(parameter))
        rank = "matrix" if parameter.key == "means" else parameter.rank
        ends = (parameter.least, parameter.above, parameter.most, parameter.below)
        identity = (rank, parameter.kind, ends, parameter.style == "fixed", parameter.choices)
        if identity not in self.numeric:
            self.numeric[identity] = self._scalars(parameter) if rank == "scalar" else self._arrays(parameter, rank)
        return self.numeric[identity]

    def _number(self, parameter: Parameter) -> tuple[str, Json]:
        """The name and shape of one number, such as `number-above-0-below-1`."""
        ends = {"least": parameter.least, "above": parameter.above, "most": parameter.most, "below": parameter.below}
        name = parameter.kind + "".join(f"-{word}-{end}" for word, end in ends.items() if end is not None)
        return name, self.share(
            name, {"type": "integer" if parameter.kind == "whole" else "number"} | _limits(parameter)
        )

    def _scalars(self, parameter: Parameter) -> Json:
        name, number = self._number(parameter)
        span = {"properties": {"from": number, "to": number}, "allOf": [self.share("range", _RANGE)]}
        return self.share(f"scalars.{name}", {"if": {"type": "object"}, "then": span, "else": _list_or(number, number)})

    def _arrays(self, parameter: Parameter, rank: str) -> Json:
        """Lists nest as deep as an axis of matrices. Which depth is which depends on the design: the reader knows."""
        name, number = self._number(parameter)
        if parameter.style == "fixed":
            name += "-or-free"
            number = self.share(name, {"if": {"enum": ["free"]}, "else": number})
        leaf = number
        if parameter.choices:
            name = parameter.key
            leaf = self.share(f"number-or-name.{name}", {"anyOf": [number, {"enum": list(parameter.choices)}]})
        value = self.share(f"vector.{name}", _list_or(number, leaf))
        if rank == "matrix":
            value = self.share(f"matrix.{name}", _list_or(value, leaf))
        labelled = {"minProperties": 1, "additionalProperties": value}
        axis = {"if": {"type": "object"}, "then": labelled, "else": _list_or(value, leaf)}
        return self.share(f"{'matrices' if rank == 'matrix' else 'vectors'}.{name}", axis)

    def _mapping(self, parameter: Parameter) -> Json:
        if parameter.key == "plot":
            roles = {role: {"type": "string"} for role in PLOT_ROLES}
            return {"type": "object", "properties": roles, "additionalProperties": False}
        if parameter.key == "planned":
            return {"type": "object"}
        if parameter.key == "pilot":
            parts: Json = {"file": {"type": "string"}, "sheet": LABEL}
            parts |= dict.fromkeys((*PILOT_COLUMNS, *PILOT_LABELS), self._labels())
            parts |= {name: {"type": ["boolean", "string"]} for name in PILOT_SWITCHES}
            return {
                "type": "object",
                "properties": parts,
                "required": ["file", "outcome"],
                "additionalProperties": False,
            }
        if parameter.key == "factors":
            levels = {"type": "array", "items": LABEL, "minItems": 2, "maxItems": limits.GROUPS, "uniqueItems": True}
            return {"type": "object", "minProperties": 1, "additionalProperties": _count_or(levels)}
        if parameter.key == "factor_levels":
            return {"type": "object", "minProperties": 1, "additionalProperties": _list_or(*[{"type": "number"}] * 2)}
        return {"type": ["object", "array"], "minProperties": 1, "minItems": 1, "items": {"type": "object"}}


def _spellings(parameter: Parameter) -> list[str]:
    return [*parameter.choices, *(name for name, choice in parameter.spellings if choice in parameter.choices)]


def _limits(parameter: Parameter) -> Json:
    ends = {
        "minimum": parameter.least,
        "exclusiveMinimum": parameter.above,
        "maximum": parameter.most,
        "exclusiveMaximum": parameter.below,
    }
    return {keyword: end for keyword, end in ends.items() if end is not None}


def _list_or(many: Json, one: Json) -> Json:
    return {"if": {"type": "array"}, "then": {"minItems": 1, "items": many}, "else": one}


def _count_or(names: Json) -> Json:
    return {"if": {"type": "integer"}, "then": {"minimum": 2}, "else": names}
