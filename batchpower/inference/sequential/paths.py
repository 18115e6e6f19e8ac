"""The trials that arrive at a look, for many plans at once.

At the shares of information t₁ < … < 1, the statistics Zₖ are normal with mean D√tₖ and correlation √(tⱼ/tₖ). Given Zₖ,
the earlier ones do not depend on the drift D, and so neither does the chance that the trial got as far as look k. That
chance is found once, at fixed nodes, and each drift only weighs it by the density of Zₖ.

The nodes grow in number as one over the root of the smallest step between shares.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from batchpower.arrays import Array, chunks, row_sum, take
from batchpower.inference import special
from batchpower.inference.chi import legendre
from batchpower.inference.roots import find_root

# No power that a float can tell from 1 has a larger drift.
LARGEST_DRIFT = 50.0
# Integrals stop this many standard deviations out, where about 1e-17 of the mass is left.
REACH = 8.5
# This many nodes integrate a normal curve to 1e-14, over a panel this many standard deviations wide.
_PANEL_NODES, _PANEL_WIDTH = 20, 8.0
_MEANS_AT_ONCE = 1024
_ROOT_TWO_PI = np.sqrt(2 * np.pi)


class Rule(NamedTuple):
    """Values of Z, and at each the quadrature weight times the chance that no earlier look stopped the trial.

    Both are plans by panels by nodes. A plan that needs fewer panels than another ends in some of no weight.
    """

    z: Array
    weights: Array

    def average(self, plans: Array, means: Array, sd: Array) -> Array:
        """Integrate a normal density for each of the means, by the rule of the plan at its place."""
        total, scale = np.zeros(len(means)), -0.5 / sd**2
        for part in chunks(len(means), _MEANS_AT_ONCE):
            own = take(plans, part) if len(self.z) > 1 else slice(None)
            for panel in range(self.z.shape[1]):
                gaps = self.z[own, panel] - means[part, None]
                gaps *= gaps
                gaps *= take(scale, part)[:, None]
                total[part] += np.einsum("rn,rn->r", np.exp(gaps, out=gaps), self.weights[own, panel])
        return total / (sd * _ROOT_TWO_PI)


def _panels(low: Array, high: Array, scale: Array) -> tuple[Array, Array]:
    """Starts and widths, for an integrand that changes no faster than a normal curve with the SD `scale`."""
    count = np.floor(np.nan_to_num((high - low) / (_PANEL_WIDTH * scale)).clip(min=0))[:, None] + 1
    width, places = (high - low).clip(min=0)[:, None] / count, np.arange(count.max())
    return low[:, None] + width * np.minimum(places, count), width * (places < count)


@dataclass(frozen=True)
class Paths:
    """The trials that get as far as one look. `within` is the rule between the bounds of the look before, if any."""

    information: Array
    look: int = 0
    within: Rule | None = None
    # The upper bound of that look.
    roof: Array | None = None

    def _step(self, look: int) -> tuple[Array, Array]:
        """Given Z at a look, Z at the one before has the first of these times it as its mean, and the second as SD."""
        now, before = self.information[:, look], self.information[:, look - 1] * (look > 0)
        return np.sqrt(before / now), np.sqrt((now - before) / now)

    @cached_property
    def root(self) -> Array:
        """The mean of Z for a drift of 1."""
        return np.sqrt(self.information[:, self.look])

    def reachable(self, bound: Array) -> Array:
        """An infinite bound, as one that no trial reaches."""
        return np.where(np.isinf(bound), np.sign(bound) * (LARGEST_DRIFT * self.root + REACH), bound)

    def _rule(self, starts: Array, widths: Array) -> Rule:
        (x, w), (link, blur) = legendre(_PANEL_NODES), self._step(self.look)
        z, weights = starts[:, :, None] + widths[:, :, None] * x, widths[:, :, None] * w
        if self.within is None:
            return Rule(z, weights)
        plans = np.repeat(np.arange(len(z)), z[0].size)
        arriving = self.within.average(plans, link[plans] * z.ravel(), blur[plans])
        return Rule(z, weights * arriving.reshape(z.shape))

    def between(self, low: Array, high: Array) -> "Paths":
        """Those that stop at neither bound, and so arrive at the next look."""
        (link, blur), onward = self._step(self.look), self._step(self.look + 1)[1]
        low, high = self.reachable(low), self.reachable(high)
        rule = self._rule(*_panels(low, high, 1 / np.hypot(np.maximum(link / blur, 1), 1 / onward)))
        return Paths(self.information, self.look + 1, rule, high)

    def below(self, bound: Array, sides: int) -> "Paths":
        """The same with no futility. On one side, a path that falls far enough is out of reach of every later bound."""
        return self.between(-bound if sides == 2 else np.minimum(bound, 0) - REACH, bound)

    def beyond(self, bound: Array) -> Rule:
        """The rule above a bound, at any look but the first."""
        assert self.roof is not None
        (link, blur), low = self._step(self.look), self.reachable(bound)
        top = np.minimum((self.roof + REACH * blur) / link, self.reachable(np.array([np.inf])))
        top = np.where(np.isinf(bound), low, np.maximum(top, low + REACH * blur))
        # Past a high bound the density falls steeply, and a short first panel keeps a small chance's digits.
        first = np.where(low * np.minimum(top - low, _PANEL_WIDTH * blur) > 32, 16 / np.maximum(low, 1), 0)
        starts, widths = _panels(low + first, top, blur)
        if first.any():
            starts, widths = np.column_stack([low, starts]), np.column_stack([first, widths])
        return self._rule(starts, widths)

    def tail(self, drift: Array, sign: int) -> "Tail":
        """For the chances of passing a bound upwards, or with a `sign` of -1 downwards."""
        if self.within is None:
            single = np.zeros((len(self.root), 1, 1))
            return Tail(single, single, np.ones(len(self.root)))
        link, blur = self._step(self.look)
        errors = self.within.z - (drift * self.root * link)[:, None, None]
        log_mass = np.log(np.maximum(self.within.weights, 1e-300) / _ROOT_TWO_PI) - errors**2 / 2
        return Tail(sign * link[:, None, None] * errors, np.where(self.within.weights > 0, log_mass, -1e300), blur)


class Tail(NamedTuple):
    """The error of Z among the trials that arrive at a look, as a mixture of normal curves with the SD `blur`."""

    centres: Array
    log_mass: Array
    blur: Array

    def log_chance(self, error: Array, plans: Array | slice = slice(None)) -> Array:
        """That of arriving and passing this error."""
        passing = (self.centres[plans] - error[:, None, None]) / self.blur[plans, None, None]
        terms = self.log_mass[plans] + special.log_ndtr(passing)
        top = terms.max(axis=(1, 2))
        return top + np.log(row_sum(np.exp(terms - top[:, None, None]).sum(axis=2)))

    def error(self, log_chance: Array, least: Array | float) -> Array:
        """The error that is passed with this chance, or the `least` if too few trials arrive."""
        alone = -special.ndtri_exp(log_chance)
        return find_root(
            lambda error, plans: log_chance[plans] - self.log_chance(error, plans),
            alone,
            slope=np.maximum(alone, 1),
            low=least,
            high=np.maximum(alone, least),
            tolerance=1e-13,
        )
