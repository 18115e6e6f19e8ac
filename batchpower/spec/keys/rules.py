"""Which keys go together. Designs and questions declare rules as data, and this layer applies them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import BY_MARGIN, COMMON_KEYS, F_EFFECTS, PARAMETERS, Parameter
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

    `groups` is the number of means, if the design fixes it. `advice` is what to do in place of a key that it lacks.
    `noun` is what it calls the tested quantity. A design whose `null_value` is a `reference` measures margins from it.
    With `lone_sd`, an SD that is solved for needs no other key of the spread. An analysis narrows `tests` to the kinds
    that it has, and to ratios or differences. `idle` has the message and remedy for each key that it then has no use
    for. `arms` gives the numbers of groups, where a word decides them. A cost search finds
    `chosen_by_cost` if it is absent. `pilot` is its kind in `spec.pilot.estimates`.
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
    edition: int = 1
    spellings: tuple[str, ...] = ()
    groups: int = 0
    advice: Mapping[str, str] = field(default_factory=dict)
    noun: str = "contrast"
    reference: bool = False
    lone_sd: bool = False
    tests: frozenset[str] = frozenset({"t", "F"})
    idle: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    on_ratios: bool = False
    arms: Callable[[Inputs], set[int]] | None = None
    chosen_by_cost: str = ""
    pilot: str = "pooled"

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        accepted = {key: PARAMETERS[key] for key in (*COMMON_KEYS, *self.keys) if key not in self.without}
        return accepted | {parameter.key: parameter for parameter in self.overrides}

    @cached_property
    def effect(self) -> Choice:
        return Choice(self.effects)

    @cached_property
    def all_choices(self) -> tuple[Choice, ...]:
        contrasts = [key for key in ("contrast", "factor_contrasts", "term") if key in self.parameters]
        return (
            self.effect,
            one_of(*contrasts, required="contrast" in contrasts and not self.fixed_contrast),
            one_of("bounds", "margin", required=False),
            *(self._one_with(role) for role in ("size", "target", "budget")),
            *self.choices,
        )

    @property
    def without_null(self) -> set[str]:
        """The alternatives that have no use for `null_value`."""
        return {"equivalence", *BY_MARGIN * (not self.on_ratios)}

    def _one_with(self, role: str) -> Choice:
        return one_of(*(key for key, parameter in self.parameters.items() if parameter.role == role))

    def default(self, key: str, inputs: Inputs) -> float | str | list[float] | None:
        return (
            "group" if key == "dropout_by" and "enrolled" in inputs.words("cost_by") else self.parameters[key].default
        )

    def rivals(self, key: str) -> set[str]:
        return {rival for choice in self.all_choices for rival in choice.rivals(key)}

    def solves(self, key: str, question: QuestionRules) -> bool:
        """Whether the question finds the key's value itself, or that of another way to give the same thing."""
        effect = question.finds_effect and key != "means" and key in self.effect.keys
        supplied = key == question.supplies or (key in self.rivals(question.supplies) and key not in self.effect.keys)
        sizes = self.parameters[key].role == "size" and not question.sized
        return effect or supplied or sizes or key in question.solves

    def asks(self, key: str, question: QuestionRules) -> bool:
        """Whether the question uses the key."""
        rival = key in self.rivals(question.supplies) or key in self.idle or key in question.without
        return self.parameters[key].role in (None, *question.roles) and not self.solves(key, question) and not rival

    def supplied(self, keys: Collection[str], question: QuestionRules) -> set[str]:
        """What the question finds in place of a key that is missing. With no means, an effect is an f, or a d."""
        found = {"cv" if self.on_ratios and question.supplies == "sd" else question.supplies}
        found = (found | {self.chosen_by_cost * (question.free_sizes and self.chosen_by_cost not in keys)}) - {""}
        if question.finds_effect and "means" not in keys:
            wanted = ("cohens_f", *["cohens_d"] * self.rivals("cohens_d").isdisjoint(keys))
            found |= {key for key in wanted if key in self.parameters and key not in self.idle}
        return found

    def companions(self, key: str, question: QuestionRules) -> tuple[str, ...]:
        common = {
            "multiplier": ("means",),
            "dropout_by": ("dropout",),
            "factor_levels": ("factors",),
            **dict.fromkeys(("f_convention", "epsilon"), F_EFFECTS),
            "cost_by": ("dropout",),
            "seed": ("simulations",),
            "width_probability": ("half_width",),
            "factor_contrasts": ("factors",),
            "levels": () if self.fixed_contrast else ("contrast",),
            "allocation": ("n_total",) if question.sized else (),
        }
        return (common | dict(self.needs)).get(key, ())

    def lonely(self, key: str, keys: Collection[str], question: QuestionRules) -> bool:
        """Whether the key lacks a companion that it needs."""
        companions = self.companions(key, question)
        return bool(companions) and {*keys, *self.supplied(keys, question)}.isdisjoint(companions)

    def missing(self, keys: Collection[str], question: QuestionRules) -> list[tuple[str, str]]:
        """For each choice that the keys leave open, what is missing in words, and a key to show as an example."""
        found, supplied = [], self.supplied(keys, question)
        if "t" in self.tests:  # The contrasts need more than the F test beside them.
            supplied.discard("cohens_f")
        for_width = "half_width" in {*keys, *supplied}
        barred = {rival for key in keys for rival in self.rivals(key)} - set(keys)
        for choice in self.all_choices:
            given = {key for key in choice.keys if key in keys or key in supplied}
            usable = [o for o in choice.options if all(key in supplied or self.asks(key, question) for key in o)]
            usable = usable[:1] if "power" in choice.keys and not given else usable  # The usual target stands for all.
            usable = [option for option in usable if barred.isdisjoint(option)] or usable
            lacking = [[key for key in option if key not in given] for option in usable if given <= set(option)]
            required = choice.required and not (choice is self.effect and (question.finds_effect or for_width))
            if lacking and all(lacking) and (given or required) and not (self.lone_sd and given == supplied == {"sd"}):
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
        spellings = tuple((spelling, name) for name, rules in self.designs.items() for spelling in rules.spellings)
        return {
            "design": replace(PARAMETERS["design"], choices=tuple(self.designs), spellings=spellings),
            "solve_for": replace(PARAMETERS["solve_for"], choices=tuple(self.questions)),
        }

    def questions_of(self, rules: Rules) -> list[QuestionRules]:
        takes = {"", *rules.parameters}
        return [q for q in self.questions.values() if q.name not in rules.refuses and q.supplies in takes]
