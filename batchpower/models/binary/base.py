"""What the models of counted outcomes share. The formula, the real test and its exact power all use one statistic."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from batchpower.arrays import Array, row_min, side_by_side, take
from batchpower.core.model import Model, Moments, Studies, normal_score, significant, stages
from batchpower.inference import special
from batchpower.inference.counts import likely_counts
from batchpower.inference.hypotheses import Hypothesis

# One array for each kind of event. They broadcast together.
Shares = Sequence[Array]
Counts = Shares


@dataclass(frozen=True)
class CountedModel(Model):
    """Its data are counts of events, by default one binomial count for each group."""

    method: str
    design_effect: Array

    @abstractmethod
    def shares(self, effect: Array) -> Shares:
        """The chance of each kind of event."""

    @abstractmethod
    def compare(self, shares: Shares, null: Array, trials: Array) -> Moments:
        """The moments at these shares, which are either the assumed or the observed ones."""

    def trials(self, sizes: Array) -> Array:
        """The subjects behind each share, side by side."""
        return sizes

    def moments(self, effect: Array, null: Array, sizes: Array) -> Moments:
        return self.compare(self.shares(effect), null, self.trials(sizes) / self.design_effect[:, None])

    def fewest_expected(self, sizes: Array) -> Array:
        """The least count, of events or of their absence, that a study can expect."""
        shares = side_by_side(self.shares(self.effect))
        return row_min(np.minimum(shares, 1 - shares) * self.trials(sizes)) / self.design_effect

    def real_power(self, hypothesis: Hypothesis, level: Array, sizes: Array) -> Array:
        """The chance of every result that the real test rejects, row by row."""
        usable = np.isfinite(self.fewest_expected(sizes) + level + sum(hypothesis.nulls))
        power = np.full(len(usable), np.nan)
        for row in np.flatnonzero(usable)[:, None]:
            model, own = self.take(row), take(sizes, row)
            counts, chances = model.outcomes(own)
            power[row] = (chances * model.rejects(counts, hypothesis.take(row), float(take(level, row)[0]), own)).sum()
        return np.minimum(power, 1)

    def real_level(self, hypothesis: Hypothesis, level: Array, sizes: Array) -> Array:
        """The higher at the nulls that can be true, or NaN if none can."""
        truths = (self.at_null(np.where(self.allows(null), null, np.nan), sizes) for null in hypothesis.nulls)
        return reduce(np.fmax, (truth.real_power(hypothesis, level, sizes) for truth in truths))

    # The rest is for a model of one row.

    def _binomials(self, sizes: Array) -> list[tuple[int, float]]:
        pairs = zip(self.trials(sizes)[0], self.shares(self.effect), strict=True)
        return [(int(trials), float(share[0])) for trials, share in pairs]

    def draw(self, sizes: Array, rng: np.random.Generator, count: int) -> Counts:
        return [rng.binomial(trials, share, count) for trials, share in self._binomials(sizes)]

    def outcomes(self, sizes: Array) -> tuple[Counts, Array]:
        """A grid of all the counts that matter, and the chance of each."""
        counts, chances = zip(*(likely_counts(*one) for one in self._binomials(sizes)), strict=True)
        return np.ix_(*counts), reduce(np.multiply.outer, chances)

    def studies(self, counts: Counts, sizes: Array) -> Studies:
        trials = self.trials(sizes)
        shares = [own / subjects for own, subjects in zip(counts, trials[0], strict=True)]
        return lambda null: self.compare(shares, null, trials)

    def sample(self, sizes: Array, rng: np.random.Generator, count: int) -> Studies:
        return self.studies(self.draw(sizes, rng, count), sizes)

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        so_far = stages(sizes, reached)
        counts = np.cumsum([self.draw(more[None], rng, count) for more in np.diff(so_far, axis=0, prepend=0)], axis=0)
        tests = (self.studies(list(own), size[None])(null) for own, size in zip(counts, so_far, strict=True))
        return side_by_side(map(normal_score, tests))

    def rejects(self, counts: Counts, hypothesis: Hypothesis, level: float, sizes: Array) -> Array:
        """Where the real test rejects. A model with an exact test of its own puts that here."""
        return significant(self.studies(counts, sizes), hypothesis, -special.ndtri(level / hypothesis.sides))


def within_ends(share: Array) -> Array:
    """A sum that stands for 0 or 1 can miss it in the last digit."""
    return np.where(share < 2e-16, 0.0, np.where(share > 1 - 4e-16, 1.0, share))
