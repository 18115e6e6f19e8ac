"""The plan of one analysis."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

import numpy as np

from batchpower.arrays import Array
from batchpower.spec.errors import Message
from batchpower.spec.inputs import InputFile
from batchpower.spec.keys.parameters import COMPARISON_KEYS
from batchpower.spec.keys.rules import QuestionRules
from batchpower.spec.keys.traits import Trait
from batchpower.spec.pilot.filling import Pilot
from batchpower.spec.planning.family import Family
from batchpower.spec.planning.grid import Axis, Grid
from batchpower.spec.planning.terms import Terms
from batchpower.spec.planning.wording import Wording


class Enrolment(NamedTuple):
    """Each group's `subjects`, and the `units` that are randomised: those subjects, or their clusters, or events.

    Rows of this `cluster_size` take all the subjects. Others fill the clusters by their own, allowing for `dropout`.
    """

    units: tuple[float, ...]
    subjects: tuple[float, ...]
    dropout: float = 0
    cluster_size: float = 0

    @property
    def total(self) -> int:
        return int(sum(self.subjects))


@dataclass(frozen=True)
class Setup:
    """What a solver needs beside a block. It is small, because it travels to the workers with every block.

    `lineups` has the ids of the parts of each kind of row. `means` is the length of a contrast, and `arms` the number
    of groups. `keys` are all that some row has, and `words` has every value of each word key. `supplied` are the keys
    that the question finds for some row, and `inherited` those that only `defaults` gave. `simulations` is the most
    that any row asks for. `pilot_effect` is the effect that a pilot gave, under its key. `control` is the place of
    that group. `traits` are those of some row, and `axes` has the size and the keys of each swept axis.

    `planned` has the numbers of the rows that the spec names. `enrolments` are those at which each row's power is
    wanted, by its column, and a `fault` leaves every row unsolved. Both wait until the planned rows are solved.
    """

    name: str
    design: str
    question: QuestionRules
    lineups: tuple[tuple[str, ...], ...]
    rows: int
    means: int
    arms: int
    times: int
    family: Family
    terms: Terms
    keys: frozenset[str]
    words: Mapping[str, frozenset[str]]
    supplied: frozenset[str]
    inherited: frozenset[str]
    scale_keys: frozenset[str]
    has_effect: bool
    equal_groups: bool
    total_rule: str
    simulations: float
    pilot_effect: Mapping[str, Any]
    traits: frozenset[Trait]
    axes: tuple[tuple[int, frozenset[str]], ...]
    control: int = 0
    planned: tuple[int, ...] = ()
    enrolments: Mapping[str, Enrolment] = field(default_factory=dict)
    fault: str = ""

    @property
    def has_terms(self) -> bool:
        return "term" in self.keys

    @property
    def clustered(self) -> bool:
        return not self.keys.isdisjoint(("icc", "between_cluster_cv"))

    def combinations(self, keys: Collection[str]) -> int:
        """The most that the rows can have of these keys' values."""
        return prod(size for size, own in self.axes if not own.isdisjoint(keys))


class LateNote(NamedTuple):
    """A note that only solved rows can call for. `applies` takes a block's columns of numbers."""

    note: Message
    applies: Callable[[Mapping[str, Array]], bool]


@dataclass(frozen=True)
class Analysis:
    setup: Setup
    grid: Grid
    description: str
    group_names: tuple[str, ...]
    factors: Mapping[str, list[str]]
    plot: Mapping[str, str]
    scenario_file: InputFile | None
    wording: Wording
    pilot: Pilot | None
    late_note: LateNote | None = None
    role: str = ""
    # Whether its sizes are those of the study that it is an endpoint of.
    lent: bool = False

    @property
    def name(self) -> str:
        return self.setup.name

    @property
    def assumptions(self) -> list[Axis]:
        """The swept axes, but for those of the comparisons that one study makes."""
        return [axis for axis in self.grid.swept if axis.key not in COMPARISON_KEYS]

    @property
    def focus(self) -> Sequence[int]:
        """The numbers of the rows that are the study: the planned ones, or all if they share their assumptions."""
        return self.setup.planned or (() if self.assumptions else range(self.grid.rows))

    @cached_property
    def planned_at(self) -> dict[str, int]:
        """The first planned row's place on each swept axis, if the spec names one."""
        positions = self.grid.positions(np.array(self.setup.planned[:1])) if self.setup.planned else {}
        return {key: int(at[0]) for key, at in positions.items()}
