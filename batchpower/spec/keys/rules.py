"""What each part of a row asks of a spec. The parts declare their rules as data, and this layer applies them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from batchpower.spec.errors import Log
from batchpower.spec.keys.columns import Column
from batchpower.spec.keys.parameters import PARAMETERS, Parameter, Role
from batchpower.spec.keys.traits import Slot, Trait

if TYPE_CHECKING:
    from batchpower.spec.inputs import Inputs

Options = tuple[tuple[str, ...], ...]


class Reason(NamedTuple):
    """Why a key cannot be used, and what to do."""

    message: str
    remedy: str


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


def limited(key: str, *choices: str) -> Parameter:
    """A word key as a design narrows it. The first choice is its default."""
    return replace(PARAMETERS[key], choices=choices, default=choices[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Rules:
    """What any part declares. `title` is how a message names it, as in "an F test"."""

    slot: Slot
    name: str
    title: str = ""

    # A row has the part if it has one of these keys, with one of the words if any are listed. With none, every row has.
    when: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unless: tuple[str, ...] = ()

    # Its traits, those of the test inside that still hold around it, and those that it needs, each with a remedy.
    # A wrapper that leaves the test as it is keeps None, which stands for all.
    offers: tuple[Trait, ...] = ()
    keeps: tuple[Trait, ...] | None = ()
    # Each of these it keeps only around a test that also has the other.
    keeps_beside: Mapping[Trait, Trait] = field(default_factory=dict)
    needs: Mapping[Trait, str] = field(default_factory=dict)
    # What becomes of a row that lacks one. A part that stands `aside` is for other tests than the row's.
    otherwise: Literal["invalid", "caution", "aside"] = "invalid"

    # The keys that it claims. Some have a use `only` in a row with a trait, or beside one of their `companions`.
    keys: tuple[str, ...] = ()
    only: Mapping[str, Trait] = field(default_factory=dict)
    companions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    choices: tuple[Choice, ...] = ()
    overrides: tuple[Parameter, ...] = ()
    # A default has a column, except that each of these has one only where the spec gives one of the listed keys.
    quiet: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The remedy for a key that cannot be used because of this part. What an `incomplete` part refuses does have a
    # meaning, so the message says that it is not available, and even a default is not passed by in silence.
    advice: Mapping[str, str] = field(default_factory=dict)
    incomplete: bool = False

    # Gives the keys of other parts that it leaves without a use.
    displaces: "Callable[[Inputs, DesignRules], Mapping[str, Reason]] | None" = None
    # Takes what the question finds for a row with some keys, and gives that in this part's terms.
    finds: "Callable[[set[str], Collection[str], DesignRules, QuestionRules], set[str]] | None" = None
    # Applies whatever else it knows, once the keys and the lengths are settled.
    check: "Callable[[Inputs, Log], None] | None" = None

    # The columns that it describes in its own way, what it calls the tested quantity, and whether a row that has it
    # needs an effect.
    shows: tuple[Column, ...] = ()
    noun: str = ""
    needs_effect: bool = True

    @property
    def id(self) -> str:
        return f"{self.slot}:{self.name}"

    def refuse(self, subject: str, *, incomplete: bool = False) -> str:
        fault = "is not available with" if self.incomplete or incomplete else "has no meaning for"
        return f"{subject} {fault} {self.title}"


@dataclass(frozen=True, eq=False, kw_only=True)
class QuestionRules(Rules):
    """`roles` are the kinds of key that the question takes, beside those that have no role.

    It finds the keys in `solves` itself. One that `finds_effect` takes no effect but a pattern of means. One that
    `supplies` a key finds a value that other questions need, and has a meaning only in the designs that have the key.
    It has no use for the keys in `without`, whatever their role.
    """

    slot: Slot = "question"
    roles: tuple[Role, ...]
    solves: tuple[str, ...] = ()
    finds_effect: bool = False
    supplies: str = ""
    without: tuple[str, ...] = ()

    @property
    def sized(self) -> bool:
        """Whether the spec gives the sizes."""
        return "size" in self.roles

    @property
    def finds_sizes(self) -> bool:
        """Whether it finds how many to enrol, if only in each of some given clusters."""
        return not self.sized or self.supplies == "cluster_size"

    @property
    def observed(self) -> bool:
        """Whether the inputs are a finished study's summaries, and not assumptions."""
        return "observed" in self.roles

    @property
    def free_sizes(self) -> bool:
        """Whether each group's size is chosen by itself, by its cost."""
        return "search" in self.roles


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignRules(Rules):
    """`effects` are the ways to give the effect. `refuses` has the questions that it cannot answer.

    `lengths` says whose length each kind of vector has: `group`, `time`, or `one`. `groups` is the number of means, if
    the design fixes it, and `arms` gives the numbers of groups, where a word decides them. `pilot` is its kind in
    `spec.pilot.estimates`. `sd_alone` says that an SD that is solved for needs no other key of the spread.
    `implies` has the keys that one of its `spellings` sets. `signposts` lead here from another design that was
    given one of its keys. The keys in `idle` are taken, but change nothing for the reason given.
    What `accrues` towards its analysis is its subjects, unless it says otherwise.
    The catalogue fills in the `parts` and `questions` that can stand in a row of this design.
    """

    slot: Slot = "design"
    noun: str = "contrast"
    spellings: tuple[str, ...] = ()
    implies: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    effects: Options = ()
    refuses: tuple[str, ...] = ()
    lengths: Mapping[str, str] = field(default_factory=lambda: {"arm": "group"})
    groups: int = 0
    arms: "Callable[[Inputs], set[int]] | None" = None
    fixed_contrast: str = ""
    pilot: str = "pooled"
    sd_alone: bool = False
    accrues: str = ""
    # Gives the rules for an analysis whose keys have another meaning together than apart.
    suited: "Callable[[Inputs, DesignRules], DesignRules] | None" = None
    signposts: Mapping[str, str] = field(default_factory=dict)
    idle: Mapping[str, str] = field(default_factory=dict)
    parts: tuple[Rules, ...] = ()
    questions: tuple[QuestionRules, ...] = ()

    def among(self, parts: Collection[Rules], questions: Collection[QuestionRules]) -> "DesignRules":
        """Keep the parts whose needs of a design it meets. The words that choose the others are then not its words."""
        fitting = tuple(part for part in parts if all(t in self.offers for t in part.needs if t.source == "design"))
        own = replace(self, parts=fitting, questions=tuple(one for one in questions if one.name not in self.refuses))
        lost = {(key, word) for part in parts if part not in fitting for key in part.when for word in part.when[key]}
        narrowed = (
            replace(parameter, choices=tuple(word for word in parameter.choices if (key, word) not in lost))
            for key, parameter in own.parameters.items()
            if key not in self.keys and any((key, word) in lost for word in parameter.choices)
        )
        return replace(own, overrides=(*narrowed, *self.overrides))

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every key that some row of the design can use, in the table's order."""
        keys = {key for part in (self, *self.parts, *self.questions) for key in part.keys}
        own = {parameter.key: parameter for parameter in self.overrides}
        return {key: own.get(key, parameter) for key, parameter in PARAMETERS.items() if key in keys}

    @cached_property
    def idle_keys(self) -> dict[str, str]:
        among_groups = ("allocation", "rounding", "dropout_by") if self.lengths["arm"] == "one" else ()
        return {**dict.fromkeys(among_groups, f"{self.name} has one group"), **self.idle}

    @cached_property
    def effect(self) -> Choice:
        return Choice(self.effects)

    @cached_property
    def all_choices(self) -> tuple[Choice, ...]:
        contrasts = [key for key in ("contrast", "factor_contrasts", "term") if key in self.parameters]
        by_role = (
            one_of(*(key for key, parameter in self.parameters.items() if parameter.role == role))
            for role in ("size", "target", "budget")
        )
        return (
            self.effect,
            one_of(*contrasts, required="contrast" in contrasts and not self.fixed_contrast),
            *by_role,
            *(choice for part in (self, *self.parts) for choice in part.choices),
        )

    def rivals(self, key: str) -> set[str]:
        return {rival for choice in self.all_choices for rival in choice.rivals(key)}

    def supplied(self, keys: Collection[str], question: QuestionRules) -> set[str]:
        """The keys that the question finds, in a row that has these."""
        found = {question.supplies} - {""}
        for part in (self, *self.parts):
            found = part.finds(found, keys, self, question) if part.finds else found
        return found


@dataclass(frozen=True)
class Catalogue:
    """The rules of every design, each with its parts, and of every question."""

    designs: Mapping[str, DesignRules]
    questions: Mapping[str, QuestionRules]

    @property
    def headings(self) -> dict[str, Parameter]:
        """The two keys that every analysis needs, with their choices."""
        spellings = tuple((spelling, name) for name, rules in self.designs.items() for spelling in rules.spellings)
        return {
            "design": replace(PARAMETERS["design"], choices=tuple(self.designs), spellings=spellings),
            "solve_for": replace(PARAMETERS["solve_for"], choices=tuple(self.questions)),
        }

    def questions_of(self, rules: DesignRules) -> list[QuestionRules]:
        return [question for question in rules.questions if question.supplies in ("", *rules.parameters)]
