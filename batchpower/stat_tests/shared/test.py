"""What a test must provide."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from batchpower.arrays import Array, Rows, Text, chunks
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

OUT_OF_RANGE = "The numbers are too large or too small to compute with. Change the units."


class Curve(NamedTuple):
    """Power against the column `against`, and where on that axis the answer stands."""

    against: str
    x: Array
    power: Array
    answer: float


class Detected(NamedTuple):
    """A test at the effect that it can detect. `multiplier` takes the given means there."""

    test: "Test"
    power: Array
    critical: Array
    multiplier: Array | None = None


@dataclass(frozen=True)
class Test(Rows, ABC):
    """The test of some rows. Its phrases are the macros of the .j2 files beside its module and its base classes."""

    # The words that make this a row's test.
    chosen_by: ClassVar[dict[str, tuple[str, ...]]] = {}
    # The columns of `statistics`, and those that its table has so that scripts find them.
    columns: ClassVar[tuple[str, ...]]
    empty_columns: ClassVar[tuple[str, ...]] = ()
    # The rough time of one row's power.
    seconds: ClassVar[float] = 1e-6

    @classmethod
    def estimate(cls, design: Design, setup: Setup) -> str:
        """The column that shows the effect."""
        return design.estimate(setup)

    @classmethod
    def is_chosen(cls, word: Callable[[str], str | None]) -> bool:
        return all(word(key) in words for key, words in cls.chosen_by.items())

    @classmethod
    def check(cls, inputs: Inputs, log: Log) -> None:
        """Report the keys of an analysis that cannot go with this test."""

    @classmethod
    @abstractmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        """Build the test, and reject the rows in which its parts have no meaning together."""

    @abstractmethod
    def evaluate(self, sizes: Array) -> tuple[Array, Array]:
        """The power and the critical value. A design with less than one degree of freedom has no power."""

    def power(self, sizes: Array) -> Array:
        return self.evaluate(sizes)[0]

    @abstractmethod
    def statistics(self, sizes: Array, critical: Array) -> Found:
        """The test's own results."""

    @abstractmethod
    def df(self, sizes: Array) -> Array:
        """The degrees of freedom for error."""

    @property
    def smallest_group(self) -> int:
        return 1

    def labels(self, setup: Setup, sizes: Array) -> dict[str, Text]:
        """Those of its results that are words."""
        return {}

    def settled(self, block: Block, setup: Setup, sizes: Array) -> Block:
        """The block with the contrast that `statistics` describes, for a row that does not name one."""
        return block

    def direction(self, sizes: Array) -> Array:
        """The side of the null on which the effect lies: 1 or -1, 0 for neither, and NaN for both."""
        return np.zeros(1)

    def caution(self, design: Design, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        """Add the test's own cautions to solved rows."""

    # What a search for sizes needs.

    @abstractmethod
    def signal(self, sizes: Array) -> Array:
        """The distance into the alternative, in standard errors. It grows as the square root of the size."""

    @abstractmethod
    def threshold(self, target: Array) -> Array:
        """The z for which the power near the target is about Φ(signal - z), in large samples."""

    @property
    def guide(self) -> "Test":
        """A quick test whose power is close to this one's, for a search to start from. Most tests are their own."""
        return self

    @property
    def spare_subjects(self) -> Array | float:
        """Roughly how many subjects the test needs beyond those that its degrees of freedom explain."""
        return 0.0

    @abstractmethod
    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        """Reject the rows in which no multiple of these large sizes would give the test any power."""

    @property
    def monotone(self) -> bool:
        """Whether adding any subject is sure to raise power."""
        return False

    @property
    def monotone_in_equal_groups(self) -> bool:
        """Whether adding a subject to each of equal groups is."""
        return True

    @property
    def bounded(self) -> bool:
        """Whether `ceiling` closes in on the power as the sizes do on one another."""
        return False

    def ceiling(self, low: Array, high: Array) -> Array:
        """A bound on the power of every design with sizes between `low` and `high`."""
        return np.ones(len(low))

    def holds_level(self, sizes: Array) -> Array:
        """Whether a cost search may choose these sizes."""
        return np.ones(len(sizes), dtype=bool)

    def honest_ceiling(self, low: Array, high: Array) -> Array:
        """A bound like `ceiling` for a test that has a guide, among the designs that hold their level."""
        return np.ones(len(low))

    # What the other questions need.

    @abstractmethod
    def detectable(self, block: Block, sizes: Array, target: Array, results: Results) -> Detected:
        """Find the effect at which the power is the target."""

    def as_input(self, sizes: Array) -> Found:
        """Its effect under the key that would give it, so that a row can be posed again once that is solved."""
        return {}

    @abstractmethod
    def effect_curve(self, block: Block, sizes: Array, steps: Array) -> Curve:
        """One row's power at these multiples of its effect."""

    def observed(self, sizes: Array, results: Results) -> Found:
        """The statistic, its critical value, its p-value and the interval, taking the inputs as a study's summaries."""
        raise NotImplementedError

    @abstractmethod
    def simulate(self, design: Design, row: Block, setup: Setup, sizes: Array, critical: Array) -> tuple[float, float]:
        """The shares of one row's simulated studies that reject, at the true effect and at the null."""


def random_stream(row: Block, signals: Array, sizes: Array) -> np.random.Generator:
    """The seed comes from what the row is and not from where it stands, so no block, worker or neighbour changes it."""
    signature = " ".join(f"{value + 0.0:.5g}" for value in np.round(signals.ravel(), 6))
    return np.random.default_rng([int(row["seed"][0]), zlib.crc32(signature.encode()), *map(int, sizes)])


def batches(row: Block, width: int) -> list[int]:
    """A row's simulated studies, as many at a time as keep `width` numbers for each in the cache."""
    return [part.stop - part.start for part in chunks(int(row["simulations"][0]), max(65_536 // width, 64))]
