"""Which keys go together. A design declares its rules as data, and this layer applies them without knowing why."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import COMMON_KEYS, PARAMETERS, QUESTIONS, Parameter

Options = tuple[tuple[str, ...], ...]
Expander = Callable[[str, Sequence[str]], Sequence[tuple[str, list[float] | None, int]]]


@dataclass(frozen=True)
class Choice:
    """Ways to give one thing, each a set of keys. At most one is used, and for the `required` questions exactly one."""

    options: Options
    required: tuple[str, ...] = QUESTIONS

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(key for option in self.options for key in option))

    def rivals(self, key: str) -> set[str]:
        friends = {other for option in self.options if key in option for other in option}
        return set(self.keys) - friends if friends else set()


def one_of(*keys: str, required: tuple[str, ...] = QUESTIONS) -> Choice:
    return Choice(tuple((key,) for key in keys), required)


@dataclass(frozen=True)
class Rules:
    """What a design asks of a spec.

    `keys` adds to the common keys and `without` takes from them. `signals` are the ways to give the effect. A key in
    `needs` means nothing without one of its companions. `lengths` says whose length each kind of vector has: `group`,
    `time`, or `one`. `check` applies whatever else the design knows to be wrong.
    """

    name: str
    expand: Expander
    keys: tuple[str, ...]
    choices: tuple[Choice, ...]
    without: tuple[str, ...] = ()
    signals: Options = (("means",), ("effect",))
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    overrides: tuple[Parameter, ...] = ()
    lengths: Mapping[str, str] = field(default_factory=lambda: {"arm": "group"})
    questions: tuple[str, ...] = QUESTIONS
    fixed_contrast: str = ""
    check: Callable[[Inputs, Log], None] | None = None

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        accepted = {key: PARAMETERS[key] for key in (*COMMON_KEYS, *self.keys) if key not in self.without}
        return accepted | {parameter.key: parameter for parameter in self.overrides}

    @cached_property
    def all_choices(self) -> tuple[Choice, ...]:
        contrasts = [key for key in ("contrast", "factor_contrasts") if key in self.parameters]
        return (
            Choice(self.signals, tuple(question for question in QUESTIONS if question != "effect")),
            one_of(*contrasts, required=() if self.fixed_contrast else QUESTIONS),
            one_of("n", "group_sizes", "n_total", required=PARAMETERS["n"].questions),
            one_of("power", required=PARAMETERS["power"].questions),
            one_of("budget", required=PARAMETERS["budget"].questions),
            *self.choices,
        )

    def rivals(self, key: str) -> set[str]:
        return {rival for choice in self.all_choices for rival in choice.rivals(key)}

    def asks(self, key: str, question: str) -> bool:
        """Whether the question uses the key."""
        solved = question == "effect" and key != "means" and key in self.all_choices[0].keys
        return question in self.parameters[key].questions and not solved

    def companions(self, key: str, question: str) -> tuple[str, ...]:
        common = {
            "multiplier": ("means",),
            "dropout_by": ("dropout",),
            "seed": ("simulations",),
            "factor_contrasts": ("factors",),
            "levels": () if self.fixed_contrast else ("contrast",),
            "allocation": () if question == "sample_size" else ("n_total",),
        }
        return (common | dict(self.needs)).get(key, ())

    def lonely(self, key: str, keys: Collection[str], question: str) -> bool:
        """Whether the key lacks a companion that it needs."""
        companions = self.companions(key, question)
        return bool(companions) and not any(companion in keys for companion in companions)

    def missing(self, keys: Collection[str], question: str) -> list[tuple[str, str]]:
        """For each choice that the keys leave open, what is missing in words, and a key to show as an example."""
        found = []
        for choice in self.all_choices:
            given = {key for key in choice.keys if key in keys}
            usable = [option for option in choice.options if all(self.asks(key, question) for key in option)]
            lacking = [[key for key in option if key not in given] for option in usable if given <= set(option)]
            if lacking and all(lacking) and (given or question in choice.required):
                least = [keys for keys in lacking if not any(set(other) < set(keys) for other in lacking)]
                found.append((listed([" with ".join(keys) for keys in least]), least[0][0]))
        return found
