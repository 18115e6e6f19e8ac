"""The models of a contrast whose groups each have their own variance."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from batchpower.arrays import Array, row_min, row_sum, spread
from batchpower.core.model import stages
from batchpower.inference.uncertainty import welch
from batchpower.models.draws import growing_groups, t_score
from batchpower.models.means import Estimate, MeansModel


@dataclass(frozen=True)
class WelchEstimate(Estimate):
    """With each group's weight in ω² and its size, from which the real test's distribution follows."""

    weights: Array
    sizes: Array

    @property
    def _shares(self) -> Array:
        terms = self.weights / self.sizes
        return np.where(self.weights > 1e-100, terms / row_sum(terms)[:, None], 0)

    @property
    def pooled_df(self) -> Array:
        return row_sum((self._shares > 0) * (self.sizes - 1))

    def average(self, critical: welch.ByRow, chance: welch.ByRow, rows: int) -> Array:
        return welch.average(critical, chance, spread(self._shares, rows), spread(np.maximum(self.sizes - 1, 1), rows))


@dataclass(frozen=True)
class WelchModel(MeansModel):
    smallest_group: ClassVar[int] = 2
    pooled: ClassVar[bool] = False

    def _df_sum(self, sizes: Array) -> Array:
        return row_sum((self.weights / sizes) ** 2 / np.maximum(sizes - 1, 1e-9))

    def df(self, sizes: Array) -> Array:
        """Satterthwaite's ν. It is never below the least of the groups' own, whatever the rounding."""
        least = row_min(np.where(self.weights > 0, sizes, np.inf)) - 1
        return np.maximum(row_sum(self.weights / sizes) ** 2 / self._df_sum(sizes), least)

    def estimate(self, sizes: Array) -> Estimate:
        return WelchEstimate(self.effect, self.raw_se(sizes), self.df(sizes), self.weights, sizes)

    def df_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        used = self.weights > 0
        fewest = np.maximum(
            row_min(np.where(used, low, np.inf)) - 1, row_sum(self.weights / high) ** 2 / self._df_sum(low)
        )
        return fewest, np.minimum(row_sum(used * (high - 1)), row_sum(self.weights / low) ** 2 / self._df_sum(high))

    def df_terms(self, groups: Array, sizes: Array) -> Array:
        return (self.weights[0, groups] / sizes) ** 2 / (sizes - 1)

    def df_sum(self, variance: Array, df: Array) -> Array:
        return variance**2 / df

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        so_far = stages(sizes, reached)
        means, squares = growing_groups(so_far, rng, count)
        terms = np.where(self.weights > 0, self.weights * squares / (so_far * (so_far - 1)), 0)
        df = row_sum(terms) ** 2 / row_sum(terms**2 / np.maximum(so_far - 1, 1))
        return t_score(self.estimates(null, means) / np.sqrt(row_sum(terms)), df * (1 + 1e-12))

    def with_known_sd(self) -> MeansModel:
        return MeansModel(self.effect, self.unit, self.weights, self.lost).with_known_sd()

    def raw_se(self, sizes: Array) -> Array:
        return self.unit * np.sqrt(row_sum(self.weights / sizes))


@dataclass(frozen=True)
class StandardizedModel(WelchModel):
    """The tested quantity is ψ* = ψ/(ω√N), with standard error 1/√N. `effect` is ψ* if `fixed`, and ψ otherwise."""

    fixed: bool = True

    def variance(self, sizes: Array) -> Array:
        return 1 / row_sum(sizes)

    def estimate(self, sizes: Array) -> Estimate:
        effect, se = self._standardize(sizes, sizes), np.sqrt(self.variance(sizes))
        return WelchEstimate(effect, se, self.df(sizes), self.weights, sizes)

    def with_effect(self, effect: Array) -> Self:
        return replace(self, effect=effect, fixed=True)

    def effect_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        ends = self._standardize(low, high), self._standardize(high, low)
        return np.minimum(*ends), np.maximum(*ends)

    def _standardize(self, sizes: Array, counted: Array) -> Array:
        return self.effect if self.fixed else self.effect / (self.raw_se(sizes) * np.sqrt(row_sum(counted)))
