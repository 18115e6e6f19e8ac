"""What a test must provide, which is its power, and what it may provide so that searches are quick or proven."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeVar, cast, runtime_checkable

import numpy as np

from batchpower.arrays import Array, Rows
from batchpower.core.part import Found
from batchpower.core.results import Results
from batchpower.inference.hypotheses import Hypothesis
from batchpower.inference.roots import probit

if TYPE_CHECKING:
    from batchpower.core.problem import Problem

OUT_OF_RANGE = "The numbers are too large or too small to compute with. Change the units."
# A level holds if the real one is at most this times it.
LEVEL_SLACK = 1.1


class Shape(NamedTuple):
    """What a search may assume of how power changes with the sizes. The defaults assume the least."""

    smallest_group: int = 1
    # Whether power is sure to rise with any added subject, or with one added to each of equal groups.
    monotone: bool = False
    monotone_in_equal_groups: bool = True
    # Whether `ceiling` closes in on the power as its two designs do on one another.
    bounded: bool = False
    # Whether one power takes a thousand times as long as usual, and whether it is too inexact for a proof.
    slow: bool = False
    inexact: bool = False
    # Whether the test is `Separable` or has `TwoBounds`, in the sense of the searches that use those.
    separable: bool = False
    two_bounds: bool = False
    # Each group's term in the variance, and roughly how many subjects the test needs beyond what its ν explains.
    weights: Array = np.ones((1, 1))
    spare_subjects: Array | float = 0.0
    # Whether power rises in a saw-tooth, as that of a test on counts does.
    jagged: bool = False
    # The largest group that it can take, and what to tell a row that needs more.
    largest_group: float = np.inf
    too_large: str = ""


@dataclass(frozen=True)
class Test(Rows, ABC):
    """The test of some rows. Sizes are rows by groups."""

    @abstractmethod
    def power(self, sizes: Array) -> Array: ...

    def statistics(self, sizes: Array) -> Found:
        """Its other results."""
        return {}

    def df(self, sizes: Array) -> Array:
        """The degrees of freedom for error. Below 1, there is no test."""
        return np.array([np.inf])

    @property
    def shape(self) -> Shape:
        return Shape()

    def threshold(self, target: Array) -> Array:
        """The z for which the power near the target is about Φ(signal - z). Searches start from that guess."""
        return np.array([2.0])

    def signal(self, sizes: Array) -> Array:
        """The distance into the alternative, in standard errors. It grows as the square root of the size."""
        return probit(self.power(sizes)) + 2

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        """Reject the rows in which, for a reason of the test's own, no multiple of these sizes has any power."""

    def ceiling(self, low: Array, high: Array) -> Array:
        """A bound on the power of every design with sizes between `low` and `high`."""
        return np.ones(len(low))

    @property
    def conditions(self) -> Sequence["Test"]:
        """Tests with smooth powers, the least of which is this one's."""
        return [self]

    @property
    def simplest(self) -> "Test":
        """The test with just this one's power whose shape a cost search can use best."""
        return self

    @property
    def guide(self) -> "Test":
        """A quick test whose power is close to this one's, for a search to start from. Most tests are their own."""
        return self


T = TypeVar("T", bound=Test)


def recast(test: Test, kind: type[T], **changes: Any) -> T:
    """The same fields in a subclass, which takes some steps in its own way."""
    return kind(**{field.name: getattr(test, field.name) for field in fields(test)} | changes)


@dataclass(frozen=True)
class Directed(Test):
    """A test of one estimate. Whatever it is wrapped in, its effect can be searched for."""

    hypothesis: Hypothesis

    @property
    @abstractmethod
    def level(self) -> Array:
        """That of this one test, after any adjustment for its family."""

    @abstractmethod
    def effect(self, sizes: Array) -> tuple[Array, Array]:
        """The true value of what it tests, and the standard error of the estimate."""

    @abstractmethod
    def effect_limits(self) -> tuple[Array, Array]: ...

    @abstractmethod
    def with_effect(self, effect: Array) -> Self: ...

    def can_reject(self, sizes: Array) -> Array:
        """Whether any data of these sizes would be significant."""
        return np.ones(1, dtype=bool)

    def first_sizes(self, sizes: Array) -> Array:
        """The sizes at which the data are first analysed."""
        return sizes


# What else a search may ask of a test. A trait of the same meaning says so before any row is solved.


class Accruing(Protocol):
    def at_level(self, level: Array) -> Directed: ...

    def miss(self, sizes: Array) -> Array:
        """The chance of not rejecting on the alternative's side, or the effect's. A tiny one keeps its digits."""


@runtime_checkable
class RealLevel(Protocol):
    """A test whose real level can pass the nominal one. A cost search must not exploit that."""

    def holds_level(self, sizes: Array) -> Array: ...

    def ceiling_at_level(self, low: Array, high: Array) -> Array:
        """A bound like `ceiling`, among the designs that hold their level."""


class Observed(Protocol):
    def observed(self, sizes: Array) -> Found:
        """The statistic, its p-value and the interval, taking the inputs as a finished study's summaries."""


class Simulated(Protocol):
    def simulate(self, row: "Problem") -> tuple[float, float]:
        """The shares of one row's simulated studies that reject, at the true effect and at the null."""


@runtime_checkable
class Several(Protocol):
    """The test of a whole family."""

    def each(self, change: Callable[[Any], Test]) -> Test:
        """The same family, with each of its members changed."""

    def all_members(self) -> Sequence[Test]: ...


def members_of(test: Test, kind: Callable[..., T]) -> list[T]:
    """The tests of a family, or else the one test. The row's traits say that they are of this kind."""
    return cast(list[T], test.all_members() if isinstance(test, Several) else [test])


def for_each(test: Test, change: Callable[[Any], Test]) -> Test:
    return test.each(change) if isinstance(test, Several) else change(test)


def holds_level(test: Test, sizes: Array) -> Array:
    return test.holds_level(sizes) if isinstance(test, RealLevel) else np.ones(len(sizes), dtype=bool)


def ceiling_at_level(test: Test, low: Array, high: Array) -> Array:
    return test.ceiling_at_level(low, high) if isinstance(test, RealLevel) else np.ones(len(low))
