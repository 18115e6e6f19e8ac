"""The test of a study that may stop at any of its looks."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.model import Model
from batchpower.core.part import Found
from batchpower.core.problem import Problem
from batchpower.core.test import Accruing, Directed, Shape, Simulated
from batchpower.inference import rounding, special
from batchpower.inference.roots import probit
from batchpower.inference.sequential.plans import Plans
from batchpower.stat_tests.comparison import Comparison, rejection_rates
from batchpower.stat_tests.wrapper import Wrapper


@dataclass(frozen=True)
class SequentialTest(Wrapper):
    """The looks' statistics are taken as normal, with the drift at which a z test has the power of `inner`.

    `places` has each row's among the `plans`. One look is `inner` itself.
    """

    plans: Plans
    places: Array

    @property
    def looks(self) -> int:
        return self.plans.information.shape[1]

    @property
    def shape(self) -> Shape:
        """Its power rises and falls with that of `inner`."""
        return self.inner.shape._replace(separable=False)

    @property
    def simplest(self) -> Directed:
        return self if self.looks > 1 else self.inner

    @property
    def _at_last_look(self) -> Directed:
        """The test inside, at the last look's nominal level."""
        levels = self.hypothesis.sides * special.ndtr(-self.plans.efficacy[self.places, -1])
        return cast(Accruing, self.inner).at_level(levels) if self.looks > 1 else self.inner

    def can_reject(self, sizes: Array) -> Array:
        """Each look also needs new data."""
        return self._at_last_look.can_reject(sizes) & (row_sum(sizes) >= self.looks)

    def first_sizes(self, sizes: Array) -> Array:
        return sizes * self.plans.information[self.places, :1]

    def threshold(self, target: Array) -> Array:
        """The looks cost about as much drift at any usual power."""
        cost = 1 - probit(self._power(special.ndtr(-np.ones(1)))) if self.looks > 1 else 0
        return self.inner.threshold(target) + np.minimum(cost, 3)

    def _drift(self, miss: Array) -> Array:
        """From the chance of missing, since the power rounds to 1 while the first look's is still far from it."""
        drift = -special.ndtri(self.level / self.hypothesis.sides) - special.ndtri(np.clip(miss, 1e-300, 1 - 1e-16))
        return drift + 0 * self.places

    def _miss(self, sizes: Array) -> Array:
        return np.where(self.can_reject(sizes), cast(Accruing, self.inner).miss(sizes), 1.0)

    def _drift_and_scale(self, miss: Array) -> tuple[Array, Array]:
        """With two sides, a drift below 0 is that of a test which seldom rejects on either, and not of the far side.

        So its chances are those of no drift, scaled down. A test that is sure to miss has no power at any look.
        """
        drift, scale = self._drift(miss), 1.0 * (miss < 1)
        if self.plans.sides == 1 or not (drift < 0).any():
            return drift, scale
        last = self.plans.efficacy[self.places, -1].clip(max=30)
        return np.maximum(drift, 0), scale * special.ndtr(np.minimum(drift, 0) - last) / special.ndtr(-last)

    def _power(self, miss: Array) -> Array:
        drift, scale = self._drift_and_scale(miss)
        return self.plans.power(self.places, drift) * scale

    def power(self, sizes: Array) -> Array:
        return self._power(self._miss(sizes)) if self.looks > 1 else self.inner.power(sizes)

    def early_power(self, sizes: Array) -> Array:
        """The chance of success before the last look."""
        drift, scale = self._drift_and_scale(cast(Accruing, self.inner).miss(sizes))
        return self.plans.for_efficacy(self.places, drift)[:, :-1].sum(axis=1) * scale

    def ceiling(self, low: Array, high: Array) -> Array:
        """A two-sided ceiling is one for the near side too."""
        fixed = np.minimum(self.inner.ceiling(low, high), 1)
        return self._power(1 - fixed) if self.looks > 1 else fixed

    def statistics(self, sizes: Array) -> Found:
        plans, places, (drift, scale) = self.plans, self.places, self._drift_and_scale(self._miss(sizes))
        successes = plans.for_efficacy(places, drift) * scale[:, None] if self.looks > 1 else self.power(sizes)[:, None]
        failures = plans.for_futility(places, drift, successes)
        found = {
            "information": plans.information[places],
            "efficacy_z": plans.efficacy[places],
            "efficacy_p": (self.hypothesis.sides * special.ndtr(-plans.efficacy))[places],
            "power_by_look": successes,
            "expected_share": plans.expected_share(places, successes, failures),
            "expected_share_null": plans.expected_share_at_null[places],
        }
        if plans.futility is not None:
            lower = plans.futility[places]
            found |= {"futility_z": lower, "futility_p": special.ndtr(-lower), "futility_by_look": failures}
        return self._at_last_look.statistics(sizes) | found

    def simulate(self, row: Problem) -> tuple[float, float]:
        """Each look's own p-value is held against its bounds, on the scale of z."""
        if self.looks == 1:
            return cast(Simulated, self.inner).simulate(row)
        model, null, sizes = cast(Comparison, self.inner).model, self.hypothesis.null, row.sizes
        total = row.design.counting.accrued(row.block, sizes)[0]
        reached = rounding.ceil(self.plans.information[self.places[0]] * total)
        sign = -1 if self.hypothesis.sides == 2 and self.effect(sizes)[0][0] < null[0] else self.hypothesis.sign

        def rejects(truth: Model, sizes: Array, rng: np.random.Generator, count: int) -> Array:
            return self._succeed(sign * truth.scores(null, sizes, reached, rng, count))

        return rejection_rates(row, model, rejects)

    def _succeed(self, scores: Array) -> Array:
        """`scores` are studies by looks. A look that has no statistic stops nothing."""
        place, lower = self.places[0], self.plans.futility
        wins = (np.abs(scores) if self.plans.sides == 2 else scores) > self.plans.efficacy[place]
        if lower is not None:
            wins[:, 1:] &= ~np.logical_or.accumulate(scores[:, :-1] < lower[place], axis=1)
        return wins.any(axis=1)
