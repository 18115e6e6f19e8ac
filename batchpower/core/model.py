"""The model of one comparison."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from batchpower.arrays import Array, Rows
from batchpower.inference.distributions import NORMAL_DF
from batchpower.inference.hypotheses import Hypothesis
from batchpower.inference.rounding import share_out

# No search tries a ratio beyond e to this power.
FURTHEST_LOG = 20.0


class Moments(NamedTuple):
    """An estimate's mean, measured from a null; the standard error that the test uses there; and the true one.

    The test first takes a continuity `correction` off the distance.
    """

    distance: Array
    null_se: Array
    se: Array
    correction: Array | float = 0.0


# Some finished studies. It takes a null, and gives each study's own estimates of the moments.
Studies = Callable[[Array], Moments]


def significant(studies: Studies, hypothesis: Hypothesis, critical: Array) -> Array:
    """Which studies reject. One whose standard error is 0 or undefined has no statistic, and does not."""

    def beyond(null: Array, sign: int) -> Array:
        distance, null_se, _, correction = studies(null)
        return (sign * distance - correction > critical * null_se) & (null_se > 0)

    return hypothesis.decide(beyond)


@dataclass(frozen=True)
class Model(Rows, ABC):
    """A function of the effect and the sizes. `effect` is the assumed one, and NaN while it is being solved for.

    Searches try other effects, so whatever depends on the effect is worked out in `moments`, from its argument.
    """

    effect: Array

    smallest_group: ClassVar[int] = 1

    @abstractmethod
    def moments(self, effect: Array, null: Array, sizes: Array) -> Moments: ...

    def value(self, sizes: Array) -> Array:
        """The true value of what is tested. It differs from `effect` only where the sizes weight the groups."""
        return self.effect

    def df(self, sizes: Array) -> Array:
        """The degrees of freedom of the standard error."""
        return np.array([NORMAL_DF])

    def effect_limits(self) -> tuple[Array, Array]:
        """The least and the greatest effect that there can be."""
        return np.array([-np.inf]), np.array([np.inf])

    def with_effect(self, effect: Array) -> Self:
        return replace(self, effect=effect)

    def allows(self, effect: Array) -> Array:
        low, high = self.effect_limits()
        return (effect >= low - 1e-12) & (effect <= high + 1e-12)

    # A design that offers SIMULATED gives these for a model of one row.

    def at_null(self, null: Array, sizes: Array) -> Self:
        """The model in which the null is true."""
        return self.with_effect(null)

    def sample(self, sizes: Array, rng: np.random.Generator, count: int) -> Studies:
        """Draw the data of `count` studies."""
        raise NotImplementedError

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        """Draw `count` studies, and test each whenever it has `reached` one of these totals. This is for STAGED.

        Each test gives the z that has its one-sided p-value, or NaN. They are studies by stages.
        """
        raise NotImplementedError

    def numbers_drawn(self, sizes: Array) -> float:
        """About how many numbers one study holds. It is infinite where no data could have the assumed values."""
        return sizes.shape[1]

    def limits(self, critical: Array, sizes: Array) -> tuple[Array, Array]:
        """Those of the two-sided interval at the assumed values, for a design that offers INTERVAL."""
        reach = critical * self.moments(self.effect, self.effect, sizes).se
        return self.effect - reach, self.effect + reach


@dataclass(frozen=True)
class LogRatioModel(Model):
    """`effect` and the nulls are the logarithms of ratios. Power can fall again far out, so a search has limits."""

    def effect_limits(self) -> tuple[Array, Array]:
        return np.array([-FURTHEST_LOG]), np.array([FURTHEST_LOG])


def normal_score(moments: Moments) -> Array:
    """The statistic of a large-sample test, or NaN where it has none."""
    distance, null_se, _, correction = moments
    return np.sign(distance) * np.maximum(np.abs(distance) - correction, 0) / np.where(null_se > 0, null_se, np.nan)


def stages(sizes: Array, reached: Array) -> Array:
    """One row's groups at each of these totals, as stages by groups. No group shrinks."""
    return np.maximum.accumulate(share_out(reached, sizes))


def tidy(distance: Array) -> Array:
    """An effect and a limit that were typed as equal can differ in their last digit."""
    return np.where(np.abs(distance) < 1e-15, 0.0, distance)
