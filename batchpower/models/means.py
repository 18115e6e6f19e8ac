"""The model of a contrast of means."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from batchpower.arrays import Array, Rows, row_max, row_sum
from batchpower.core.model import Model, Moments, stages
from batchpower.inference.distributions import NORMAL_DF
from batchpower.models.draws import growing_groups, t_score


@dataclass(frozen=True)
class Estimate(Rows):
    """The tested quantity's true value, the standard error of its estimate, and the degrees of freedom."""

    effect: Array
    se: Array
    df: Array


@dataclass(frozen=True)
class MeansModel(Model):
    """ω² = unit² Σ weightᵢ/nᵢ, and ν = per_subject·N - lost: the model of a pooled variance.

    Its standard error is the same at any effect and under any null, so searches can take its `estimate` once.
    The largest weight is 1, so that no square overflows whatever the response's units.
    """

    unit: Array
    weights: Array
    lost: Array
    per_subject: Array | float = 1

    # With a pooled variance, ν is the same in every sample, and power never falls when a subject is added.
    pooled: ClassVar[bool] = True
    # Whether ω² has the form above.
    separable: ClassVar[bool] = True

    @property
    def effect_is_bounded(self) -> bool:
        """Whether `effect_range` holds."""
        return True

    def variance(self, sizes: Array) -> Array:
        """ω² in squared units."""
        return row_sum(self.weights / sizes)

    def df(self, sizes: Array) -> Array:
        return self.per_subject * row_sum(sizes) - self.lost

    def estimate(self, sizes: Array) -> Estimate:
        return Estimate(self.effect, self.unit * np.sqrt(self.variance(sizes)), self.df(sizes))

    def moments(self, effect: Array, null: Array, sizes: Array) -> Moments:
        se = self.estimate(sizes).se
        return Moments(effect - null, se, se)

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        """A subject gives one score to the estimate, and any further degrees of freedom only to the variance."""
        so_far = stages(sizes, reached)
        (means, squares), df = growing_groups(so_far, rng, count), self.df(so_far)
        statistic = self.estimates(null, means) / np.sqrt(row_sum(self.weights / so_far))
        if df[-1] >= NORMAL_DF:
            return statistic
        further = np.diff(df - row_sum(so_far - 1), prepend=0).clip(min=0)
        squares = row_sum(squares) + np.cumsum(2 * rng.standard_gamma(further / 2, statistic.shape), axis=1)
        return t_score(statistic / np.sqrt(squares / df), df)

    def estimates(self, null: Array, errors: Array) -> Array:
        """Each study's distance from the null, in units, from the errors of its groups' means in their own SDs."""
        return (self.effect - null) / self.unit + row_sum(np.sqrt(self.weights) * errors)

    def with_known_sd(self) -> "MeansModel":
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

    def average(self, power: Callable[[Array, Array], Array], df: Array, ncp: Array, *, quick: bool) -> Array | None:
        """Average `power(shrinkage, rows)` over whatever shrinks the noncentrality at random. None if nothing does."""
        return None

    def widening(self, df: Array) -> Array | float:
        """The mean of one over that shrinkage, by which the standard error exceeds ω."""
        return 1.0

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
