"""Group-sequential plans, and their chances of stopping at any drift."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from batchpower.arrays import EPSILON, Array, row_sum, side_by_side, spread, take
from batchpower.inference import special
from batchpower.inference.sequential.paths import LARGEST_DRIFT, Paths, Rule

_MIDDLE, _HALF, _TERMS = 3.5, 2.5, 30
_WORTH_A_SERIES = 200


@dataclass(frozen=True, eq=False)
class Plans:
    """A trial stops at the first look whose Z is above `efficacy`, or with two `sides` whose |Z| is.

    With one side, it also stops where Z is below `futility`, which has only the interim looks. All are plans by looks,
    and the methods take each row's place among the plans.
    """

    information: Array
    efficacy: Array
    futility: Array | None
    sides: int

    @cached_property
    def _rules(self) -> tuple[list[Rule], list[Rule]]:
        """Above the bound of each look after the first, and between the bounds of each look before the last."""
        paths, beyond, within = Paths(self.information), [], []
        for look, bound in enumerate(self.efficacy.T[:-1]):
            futile = None if self.futility is None else self.futility[:, look]
            paths = paths.below(bound, self.sides) if futile is None else paths.between(futile, bound)
            beyond.append(paths.beyond(self.efficacy[:, look + 1]))
            if paths.within and futile is not None:
                within.append(paths.within)
        return beyond, within

    def _means(self, places: Array, drift: Array) -> Array:
        return np.clip(drift, -LARGEST_DRIFT, LARGEST_DRIFT)[:, None] * np.sqrt(take(self.information, places))

    def _above(self, places: Array, drift: Array) -> Array:
        first, *later = self._means(places, drift).T
        chances = (rule.average(places, mean, np.ones(1)) for rule, mean in zip(self._rules[0], later, strict=True))
        return side_by_side([special.ndtr(first - take(self.efficacy, places)[:, 0]), *chances])

    def for_efficacy(self, places: Array, drift: Array) -> Array:
        """The chance of that stop at each look, as rows by looks."""
        chances = self._above(places, drift)
        if self.sides == 2:
            chances = chances + self._above(places, -drift)
        # The margin is for rounding, so that the chances add up to at most 1 in any order.
        return chances / np.maximum(row_sum(chances) * (1 + 2 * chances.shape[1] * EPSILON), 1)[:, None]

    @cached_property
    def _series(self) -> Array:
        """Each plan's power over the usual drifts, as Chebyshev's terms by plans."""
        count, x = len(self.information), chebyshev.chebpts1(_TERMS)
        chances = self.for_efficacy(np.tile(np.arange(count), _TERMS), np.repeat(_MIDDLE + _HALF * x, count))
        return chebyshev.chebfit(x, row_sum(chances).reshape(_TERMS, count), _TERMS - 1)

    def power(self, places: Array, drift: Array) -> Array:
        """The sum of those chances. Where many rows share a plan, a series that is within 1e-13 stands in for it."""
        if len(drift) < _WORTH_A_SERIES * len(self.information):
            return row_sum(self.for_efficacy(places, drift))
        x = (drift - _MIDDLE) / _HALF
        power = chebyshev.chebval(x.clip(-1, 1), self._series[:, places], tensor=False).clip(0, 1)
        if len(rest := np.flatnonzero(~((np.abs(x) <= 1) & (power > 1e-4)))):
            power[rest] = row_sum(self.for_efficacy(take(places, rest), drift[rest]))
        return power

    def for_futility(self, places: Array, drift: Array, for_efficacy: Array) -> Array:
        """The same at each interim look. They are the trials that arrive, and neither succeed nor go on."""
        if self.futility is None:
            return np.zeros((1, self.information.shape[1] - 1))
        means = spread(self._means(places, drift), len(for_efficacy)).T
        going = [rule.average(places, mean, np.ones(1)) for rule, mean in zip(self._rules[1], means, strict=False)]
        chances = -np.diff(side_by_side(going), prepend=1) - for_efficacy[:, :-1]
        return np.where(chances < 1e-14, 0.0, chances)

    def expected_share(self, places: Array, for_efficacy: Array, for_futility: Array) -> Array:
        """That of the information at which a trial stops."""
        saved = (for_efficacy[:, :-1] + for_futility) * (1 - self.information[places, :-1])
        return 1 - row_sum(saved) if saved.size else np.ones(1)

    @cached_property
    def expected_share_at_null(self) -> Array:
        """That of each plan."""
        places, drift = np.arange(len(self.information)), np.zeros(len(self.information))
        chances = self.for_efficacy(places, drift)
        return spread(self.expected_share(places, chances, self.for_futility(places, drift, chances)), len(places))
