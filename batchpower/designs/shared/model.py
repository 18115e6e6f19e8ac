"""The one model that every design yields, and that every solver works on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from batchpower.arrays import Array, Rows, row_max, row_sum
from batchpower.inference.distributions import NORMAL_DF


@dataclass(frozen=True)
class Moments(Rows):
    """The tested quantity's true value, the standard error of its estimate, and the degrees of freedom."""

    effect: Array
    se: Array
    df: Array


@dataclass(frozen=True)
class Model(Rows):
    """ω² = unit² Σ weightᵢ/nᵢ, and ν = per_subject·N - lost: the model of a pooled variance.

    The largest weight is 1, so that no square overflows whatever the response's units.
    """

    effect: Array
    unit: Array
    weights: Array
    lost: Array
    per_subject: Array | float = 1

    smallest_group: ClassVar[int] = 1
    # With a pooled variance, ν is the same in every sample, and power never falls when a subject is added.
    pooled: ClassVar[bool] = True
    # Whether ω² has the form above.
    separable: ClassVar[bool] = True

    @property
    def steady(self) -> bool:
        """Whether `effect_range` holds."""
        return True

    def variance(self, sizes: Array) -> Array:
        """ω² in squared units."""
        return row_sum(self.weights / sizes)

    def df(self, sizes: Array) -> Array:
        return self.per_subject * row_sum(sizes) - self.lost

    def moments(self, sizes: Array) -> Moments:
        return Moments(self.effect, self.unit * np.sqrt(self.variance(sizes)), self.df(sizes))

    def with_effect(self, effect: Array) -> Self:
        return replace(self, effect=effect)

    def with_known_sd(self) -> "Model":
        return replace(self, lost=np.zeros(1), per_subject=NORMAL_DF)

    def df_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Bounds on ν over all sizes between `low` and `high`."""
        return self.df(low), self.df(high)

    def effect_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Bounds on the tested quantity over all sizes between `low` and `high`."""
        return self.effect, self.effect

    def df_terms(self, groups: Array, sizes: Array) -> Array:
        """The terms, one a group, of a sum that fixes ν given the variance. Each falls as its group grows.

        With the variance, that sum lets the cost search bound designs group by group. This takes a model of one row.
        """
        return -sizes

    def df_sum(self, variance: Array, df: Array) -> Array:
        """That sum, from the variance and ν."""
        return -(df + self.lost) / self.per_subject

    def average(self, power: Callable[[Array, Array], Array], df: Array, ncp: Array) -> Array | None:
        """Average `power(shrinkage, rows)` over whatever shrinks the noncentrality at random. None if nothing does."""
        return None

    @property
    def approximate(self) -> bool:
        """Whether that average is a slow and inexact one, on which no proof can rest."""
        return False

    @property
    def spare_subjects(self) -> Array | float:
        """Roughly how many subjects that shrinkage costs."""
        return 0.0


def scale_and_weights(spreads: Array) -> tuple[Array, Array]:
    """Split the products cᵢσᵢ into a unit and weights."""
    unit = row_max(np.abs(spreads))
    return unit, (spreads / unit[:, None]) ** 2
