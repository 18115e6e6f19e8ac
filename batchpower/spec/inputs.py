"""A key's validated values: one, a list, a range, or a column of scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import lcm
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from batchpower.arrays import Array
from batchpower.spec.errors import Log, Place, refuse
from batchpower.spec.keys.parameters import PARAMETERS, SIZE_KEYS, Parameter
from batchpower.spec.keys.rules import QuestionRules, Reason
from batchpower.spec.keys.traits import Trait
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.numerals import Percentage, exact, show


@dataclass(frozen=True)
class Span:
    """Equally spaced numbers, each the float nearest its exact value. They are made on demand, never stored."""

    start: Fraction
    step: Fraction
    count: int

    def __getitem__(self, positions: Array) -> Array:
        scale = lcm(self.start.denominator, self.step.denominator)
        start, step = int(self.start * scale), int(self.step * scale)
        if max(scale, abs(start) + abs(step) * self.count) < 2**53:
            return (start + step * positions.astype(np.int64)) / scale
        return ((start + step * positions.astype(object)) / scale).astype(float)


@dataclass(frozen=True)
class Setting:
    """`values` and `places` run in step. For scenarios, `codes` gives each one's place in `values`, or -1 for none."""

    parameter: Parameter
    place: Place
    values: list[Any]
    places: list[Place]
    labels: list[str] | None = None
    span: Span | None = None
    codes: Array | None = None

    def __iter__(self) -> Iterator[tuple[Any, Place]]:
        return zip(self.values, self.places, strict=True)

    @property
    def size(self) -> int:
        return self.span.count if self.span else len(self.values)


class InputFile(NamedTuple):
    """A scenario or pilot table: its name as the spec gives it, its hash, and where it is."""

    name: str
    sha256: str
    path: Path


@dataclass(frozen=True)
class Scenarios:
    labels: list[str]
    places: list[Place]
    settings: dict[str, Setting]
    notes: dict[str, list[str]] = field(default_factory=dict)
    broken: frozenset[str] = frozenset()
    file: InputFile | None = None
    # The heading of each column of `notes` as it was typed, with its place.
    headings: dict[str, Place] = field(default_factory=dict)


@dataclass
class Inputs:
    """All that one analysis was given. `places` has every key, also those whose value could not be read.

    `inherited` are the keys that came from `defaults`. A key that is `tied` to others does not hold in a scenario that
    sets one of them. `traits` are those that some row has, once the keys are settled. `total_rule` is how the groups
    share `n_total`: by largest `remainders`, or each by the `floor` of its share. With `completers_only`, a pilot's
    subjects who lack some time are left out.
    """

    question: QuestionRules
    place: Place
    places: dict[str, Place]
    settings: dict[str, Setting]
    inherited: set[str]
    scenarios: Scenarios | None = None
    lengths: dict[str, int] = field(default_factory=dict)
    tied: dict[str, set[str]] = field(default_factory=dict)
    traits: set[Trait] = field(default_factory=set)
    total_rule: str = "remainders"
    completers_only: bool = False
    # The keys that put the whole analysis on a scale, whichever of its rows have them.
    scale_keys: frozenset[str] = frozenset()
    dropped: dict[str, Reason] = field(default_factory=dict)

    def __contains__(self, key: object) -> bool:
        return key in self.places

    def all(self, key: str) -> list[Setting]:
        """The analysis's setting of a key, and the scenarios'."""
        return [
            found[key] for found in (self.settings, self.scenarios.settings if self.scenarios else {}) if key in found
        ]

    def each(self, key: str) -> Iterator[tuple[Any, Place]]:
        return (pair for setting in self.all(key) for pair in setting)

    def one(self, key: str, default: Any = None) -> Any:
        return self.settings[key].values[0] if key in self.settings else default

    def words(self, key: str, default: object = None) -> set[str]:
        """Every word that the key takes in some row, with the default if some row is left to it."""
        words = {value for value, _ in self.each(key) if isinstance(value, str)}
        covered = any(setting.codes is None or setting.codes.min() >= 0 for setting in self.all(key))
        return words if covered or default is None else words | {str(default)}

    def unreadable(self, key: str) -> bool:
        return key in self.places and not self.all(key)

    @property
    def shared(self) -> set[str]:
        """The keys that the analysis or its defaults give, and not only its scenarios."""
        return {key for key in self.places if key in self.settings or self.unreadable(key)}

    @property
    def given_or_found(self) -> set[str]:
        """The keys that are given, and the one that the question solves for."""
        return {*self.places, self.question.supplies}

    @property
    def borrows_sizes(self) -> bool:
        """Whether it is an endpoint that needs sizes and leaves them to the study."""
        return "role" in self and not self.question.finds_sizes and self.places.keys().isdisjoint(SIZE_KEYS)

    @property
    def typed_in_vain(self) -> set[str]:
        """The dropped keys that the analysis gave itself, and not by its defaults."""
        return self.dropped.keys() - self.inherited

    def drop(self, key: str, reason: Reason, log: Log, *, aloud: bool = False) -> None:
        """Remove a key that has no use. That is an error where it was typed for this analysis and could mislead.

        A default is passed by, which gets a note if it is dropped `aloud`.
        """
        parameter = PARAMETERS[key]
        usual = parameter.unused != "never silent" and all(value == parameter.default for value, _ in self.each(key))
        harmless = usual or parameter.unused == "note"
        places = [setting.place for setting in self.all(key) if setting.codes is not None]
        for place in places if key in self.inherited else [*places, self.places[key]]:
            (log.note if harmless else log.error)(place, *reason)
        if key in self.inherited and (aloud or parameter.unused == "never silent") and not harmless:
            log.note(self.places[key], f"{reason.message}, so {self.one('name', self.one('design'))} passes it by")
        self.dropped[key] = reason
        self.forget(key)

    def give_up(self, key: str) -> None:
        """Remove the analysis's value of a key, and leave those of its scenarios."""
        if any(setting.codes is not None for setting in self.all(key)):
            self.settings.pop(key, None)
        else:
            self.forget(key)

    def forget(self, key: str) -> None:
        del self.places[key]
        self.settings.pop(key, None)
        if self.scenarios and key in self.scenarios.settings:
            rest = {name: setting for name, setting in self.scenarios.settings.items() if name != key}
            self.scenarios = replace(self.scenarios, settings=rest)


def make_setting(node: Node, parameter: Parameter) -> Setting:
    """Turn a validated value into its list of single values."""
    if parameter.rank == "scalar" and parameter.numeric and isinstance(node.value, dict):
        span = _make_span(node, parameter)
        ends = span[np.array([0, span.count - 1], dtype=object)].tolist()
        ends = list(map(Percentage, ends)) if Percentage in map(type, node.plain().values()) else ends
        return Setting(parameter, node.key_place, ends, [node.place] * 2, span=span)
    items, labels = [node], None
    if parameter.rank != "fixed" and _is_axis(node, parameter):
        items = list(node.value.values()) if isinstance(node.value, dict) else node.value
        labels = list(node.value) if isinstance(node.value, dict) else None
    return Setting(parameter, node.key_place, [item.plain() for item in items], [item.place for item in items], labels)


def _is_axis(node: Node, parameter: Parameter) -> bool:
    if isinstance(node.value, dict):
        return parameter.kind != "mapping" or all(isinstance(item.value, dict) for item in node.value.values())
    depth, value = 0, node.value
    while isinstance(value, list):
        depth, value = depth + 1, value[0].value
    return depth + (parameter.rank == "vector" and isinstance(value, str)) > {"vector": 1, "matrix": 2}.get(
        parameter.rank, 0
    )


def _make_span(node: Node, parameter: Parameter) -> Span:
    given = {key: exact(item.value) for key, item in node.value.items()}
    start, stop, key = given["from"], given["to"], parameter.key
    if "count" in given:
        count = int(given["count"])
        if count == 1 and start != stop:
            raise refuse(node.place, f"{key} cannot hold both ends of its range with a count of 1", "Raise the count.")
        step = (stop - start) / max(count - 1, 1)
    else:
        step = given["by"]
        if step == 0 or (stop - start) / step < 0:
            message = f"{key} never gets from {show(float(start))} to {show(float(stop))} by {show(float(step))}"
            raise refuse(node.place, message, f"Make `by` {'positive' if stop >= start else 'negative'}.")
        count = int((stop - start) / step) + 1
    if parameter.kind == "whole" and count > 1 and step.denominator > 1:
        message = f"{key} must be a whole number, but its range steps by {show(float(step))}"
        raise refuse(node.place, message, "Give a whole step with `by`.")
    return Span(start, step, count)
