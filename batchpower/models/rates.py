"""The model of a ratio of two rates, by Wald's test of its logarithm (Zhu & Lakkis 2014, their second method)."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, row_sum, side_by_side
from batchpower.core.model import LogRatioModel, Moments, Studies, normal_score, stages, tidy
from batchpower.inference.negative_binomial import fit_dispersion

# The generator has no Poisson counts far beyond this.
_LARGEST_TOTAL = 1e15


def _wald(effect: Array, null: Array, means: Array, dispersion: Array, sizes: Array) -> Moments:
    se = np.sqrt(row_sum((1 / means + dispersion[:, None]) / sizes))
    return Moments(tidy(effect - null), se, se)


@dataclass(frozen=True)
class RatesModel(LogRatioModel):
    """`control` is a subject's expected count in the first group. A count's variance is μ + `dispersion`·μ²."""

    control: Array
    dispersion: Array

    def means(self, effect: Array) -> Array:
        return side_by_side((self.control, self.control * np.exp(effect)))

    def moments(self, effect: Array, null: Array, sizes: Array) -> Moments:
        return _wald(effect, null, self.means(effect), self.dispersion, sizes)

    def statistic(self, null: Array, sizes: Array) -> tuple[Array, Array, Array]:
        """Wald's statistic at the assumed rates, and its bias and SD, by the delta method.

        The formula takes those as 0 and 1, but the standard error is estimated from the same counts as the ratio.
        """
        poisson = 1 / (self.means(self.effect) * sizes)
        variances = poisson + self.dispersion[:, None] / sizes
        se, signs = np.sqrt(row_sum(variances)), np.array([-1, 1])
        z = (self.effect - null) / se
        bias = row_sum(signs * variances * (poisson / se[:, None] ** 2 - 1)) / (2 * se)
        return z, bias, np.sqrt(row_sum(variances * (signs + poisson * (z / (2 * se))[:, None]) ** 2)) / se

    def numbers_drawn(self, sizes: Array) -> float:
        if (self.means(self.effect) * sizes).max() * (1 + self.dispersion[0]) > _LARGEST_TOTAL:
            return np.inf
        return sizes.sum() if self.dispersion[0] else 2

    def sample(self, sizes: Array, rng: np.random.Generator, count: int) -> Studies:
        """With no dispersion the model is Poisson's, whose fit needs only each group's total."""
        true, k, subjects = self.means(self.effect)[0], self.dispersion[0], sizes[0].astype(int)
        if not k:
            return self.fitted(rng.poisson(true * subjects, (count, 2)) / sizes, np.zeros(1), sizes)
        return self.analyse(
            rng.poisson(rng.gamma(1 / k, k * np.repeat(true, subjects), (count, subjects.sum()))), sizes
        )

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        true, k, so_far = self.means(self.effect)[0], self.dispersion[0], stages(sizes, reached).astype(int)
        if not k:
            totals = rng.poisson(true * np.diff(so_far, axis=0, prepend=0), (count, *so_far.shape)).cumsum(axis=1)
            fits = (self.fitted(totals[:, at] / size, np.zeros(1), size[None]) for at, size in enumerate(so_far))
            return side_by_side(normal_score(fit(null)) for fit in fits)
        groups = [rng.poisson(rng.gamma(1 / k, k * mean, (count, n))) for mean, n in zip(true, so_far[-1], strict=True)]
        scores = np.full((count, len(so_far)), np.nan)
        for at in np.flatnonzero(so_far.min(axis=1)):
            counts = np.hstack([own[:, :size] for own, size in zip(groups, so_far[at], strict=True)])
            scores[:, at] = normal_score(self.analyse(counts, so_far[[at]] * 1.0)(null))
        return scores

    def analyse(self, counts: Array, sizes: Array) -> Studies:
        """`counts` are studies by subjects, with the first group's first."""
        means = np.add.reduceat(counts, [0, int(sizes[0, 0])], axis=1) / sizes
        return self.fitted(means, fit_dispersion(counts, means, sizes), sizes)

    def fitted(self, means: Array, dispersion: Array, sizes: Array) -> Studies:
        return lambda null: _wald(np.log(means[:, 1] / means[:, 0]), null, means, dispersion, sizes)
