"""Which keys go together. Designs and questions declare rules as data, and this layer applies them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import COMMON_KEYS, PARAMETERS, Parameter
from batchpower.spec.keys.question_rules import QuestionRules

Options = tuple[tuple[str, ...], ...]
Check = Callable[[Inputs, Log], None]


@dataclass(frozen=True)
class Choice:
    """Ways to give one thing, each a set of keys. At most one is used.

    If it is `required`, then exactly one is, by every question that takes the keys.
    """

    options: Options
    required: bool = True

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(key for option in self.options for key in option))

    def rivals(self, key: str) -> set[str]:
        friends = {other for option in self.options if key in option for other in option}
        return set(self.keys) - friends if friends else set()


def one_of(*keys: str, required: bool = True) -> Choice:
    return Choice(tuple((key,) for key in keys), required)


@dataclass(frozen=True)
class Rules:
    """What a design asks of a spec.

    `keys` adds to the common keys and `without` takes from them. `effects` are the ways to give the effect. A key in
    `needs` means nothing without one of its companions. `lengths` says whose length each kind of vector has: `group`,
    `time`, or `one`. `refuses` are the questions that it cannot answer. `check` applies whatever else it knows.
    """

    name: str
    keys: tuple[str, ...]
    choices: tuple[Choice, ...]
    without: tuple[str, ...] = ()
    effects: Options = (("means",), ("effect",))
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    overrides: tuple[Parameter, ...] = ()
    lengths: Mapping[str, str] = field(default_factory=lambda: {"arm": "group"})
    refuses: tuple[str, ...] = ()
    fixed_contrast: str = ""
    check: Check | None = None

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        accepted = {key: PARAMETERS[key] for key in (*COMMON_KEYS, *self.keys) if key not in self.without}
        return accepted | {parameter.key: parameter for parameter in self.overrides}

    @cached_property
    def effect(self) -> Choice:
        return Choice(self.effects)

    @cached_property
    def all_choices(self) -> tuple[Choice, ...]:
        contrasts = [key for key in ("contrast", "factor_contrasts") if key in self.parameters]
        return (
            self.effect,
            one_of(*contrasts, required=not self.fixed_contrast),
            *(self._one_with(role) for role in ("size", "target", "budget")),
            *self.choices,
        )

    def _one_with(self, role: str) -> Choice:
        return one_of(*(key for key, parameter in self.parameters.items() if parameter.role == role))

    def default(self, key: str, inputs: Inputs) -> float | str | None:
        return (
            "group" if key == "dropout_by" and "enrolled" in inputs.words("cost_by") else self.parameters[key].default
        )

    def rivals(self, key: str) -> set[str]:
        return {rival for choice in self.all_choices for rival in choice.rivals(key)}

    def solves(self, key: str, question: QuestionRules) -> bool:
        """Whether the question finds the key's value itself."""
        effect = question.finds_effect and key != "means" and key in self.effect.keys
        return effect or key in question.solves or (self.parameters[key].role == "size" and not question.sized)

    def asks(self, key: str, question: QuestionRules) -> bool:
        """Whether the question uses the key."""
        return self.parameters[key].role in (None, *question.roles) and not self.solves(key, question)

    def companions(self, key: str, question: QuestionRules) -> tuple[str, ...]:
        common = {
            "multiplier": ("means",),
            "dropout_by": ("dropout",),
            "cost_by": ("dropout",),
            "seed": ("simulations",),
            "factor_contrasts": ("factors",),
            "levels": () if self.fixed_contrast else ("contrast",),
            "allocation": ("n_total",) if question.sized else (),
        }
        return (common | dict(self.needs)).get(key, ())

    def lonely(self, key: str, keys: Collection[str], question: QuestionRules) -> bool:
        """Whether the key lacks a companion that it needs."""
        companions = self.companions(key, question)
        return bool(companions) and not any(companion in keys for companion in companions)

    def missing(self, keys: Collection[str], question: QuestionRules) -> list[tuple[str, str]]:
        """For each choice that the keys leave open, what is missing in words, and a key to show as an example."""
        found = []
        for choice in self.all_choices:
            given = {key for key in choice.keys if key in keys}
            usable = [option for option in choice.options if all(self.asks(key, question) for key in option)]
            lacking = [[key for key in option if key not in given] for option in usable if given <= set(option)]
            required = choice.required and not (choice is self.effect and question.finds_effect)
            if lacking and all(lacking) and (given or required):
                least = [keys for keys in lacking if not any(set(other) < set(keys) for other in lacking)]
                found.append((listed([" with ".join(keys) for keys in least]), least[0][0]))
        return found


@dataclass(frozen=True)
class Catalogue:
    """The rules of every design and question, and the checks of every test."""

    designs: Mapping[str, Rules]
    questions: Mapping[str, QuestionRules]
    checks: tuple[Check, ...]

    @property
    def headings(self) -> dict[str, Parameter]:
        """The two keys that every analysis needs, with their choices."""
        found = {"design": tuple(self.designs), "solve_for": tuple(self.questions)}
        return {key: replace(PARAMETERS[key], choices=choices) for key, choices in found.items()}

    def questions_of(self, rules: Rules) -> list[QuestionRules]:
        return [question for name, question in self.questions.items() if name not in rules.refuses]
