"""The power of each alternative, given a contrast's value, standard error and degrees of freedom."""

from dataclasses import dataclass, field

import numpy as np

from batchpower.arrays import Array, Rows, once_per_pair
from batchpower.inference import special
from batchpower.inference.distributions import both_tests_reject, nct_both_tails, nct_quantile, nct_tail, t_tail


@dataclass(frozen=True)
class Critical(Rows):
    """A test rejects above `upper` or below `lower`, on the sides that it has. Without `lower` it is symmetric."""

    upper: Array
    lower: Array | None = None

    @property
    def below(self) -> Array:
        return -self.upper if self.lower is None else self.lower


@dataclass(frozen=True)
class Hypothesis(Rows):
    """For equivalence, `null` and `upper_bound` are the two bounds, and `rough` asks for the quicker ceiling."""

    alternative: str
    null: Array
    upper_bound: Array
    rough: bool = field(default=False, kw_only=True)

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    @property
    def sign(self) -> int:
        return -1 if self.alternative == "less" else 1

    def distance(self, effect: Array) -> Array:
        """How far the effect lies inside the alternative. Power can pass alpha only where this is positive."""
        if self.alternative == "equivalence":
            return np.minimum(effect - self.null, self.upper_bound - effect)
        return np.abs(effect - self.null) if self.sides == 2 else self.sign * (effect - self.null)

    def ncp(self, effect: Array, se: Array) -> Array:
        """The noncentrality. For equivalence it is that of the harder test, the one at the nearer bound."""
        if self.alternative == "equivalence":
            low, high = effect - self.null, effect - self.upper_bound
            return np.where(low <= -high, low, high) / se
        return (effect - self.null) / se

    def shown(self, critical: Critical) -> Array:
        """The one critical value that a table reports."""
        return critical.below if self.alternative == "less" else critical.upper

    def power(self, effect: Array, se: Array, df: Array, critical: Critical) -> Array:
        if self.alternative == "equivalence":
            return both_tests_reject((effect - self.null) / se, (self.upper_bound - effect) / se, critical.upper, df)
        ncp = self.ncp(effect, se)
        if self.alternative == "greater":
            return nct_tail(critical.upper, df, ncp)
        if self.alternative == "less":
            return nct_tail(-critical.below, df, -ncp)
        if critical.lower is None:
            return nct_both_tails(critical.upper, df, ncp)
        return np.minimum(nct_tail(critical.upper, df, ncp) + nct_tail(-critical.lower, df, -ncp), 1)

    def equivalence_ceiling(
        self, effect: Array, se: Array, fewest: tuple[Array, Array], most: tuple[Array, Array]
    ) -> Array:
        """Bound the power of equivalence over a range of ν, whose ends come as (ν, critical value).

        That power can fall as ν grows, but only through samples whose SD is so large that neither test rejects.
        Three bounds each cover a different range, and the least is returned.
        """
        (few_df, few_t), (df, t) = fewest, most
        low, high = (effect - self.null) / se, (self.upper_bound - effect) / se
        if self.rough:
            return _known_sd_ceiling(low, high, once_per_pair(t_tail, t, df))
        s = np.maximum((low + high) / (2 * np.maximum(few_t, 1e-100)), 1)
        neither = np.exp(-few_df * (s**2 - 1 - 2 * np.log(s)) / 2)  # Chernoff's bound on P(S > s).
        rare = 0.005
        least = t * np.maximum(1 - np.sqrt(-np.log(rare) / few_df), 0)  # tS exceeds this but for a share `rare`.
        lucky = np.maximum(special.ndtr(low - least) + special.ndtr(high - least) - 1, 0) + rare
        bound = np.minimum(both_tests_reject(low, high, t, df) + neither, nct_tail(t, df, np.minimum(low, high)))
        return np.where(t > 0, np.minimum(bound, lucky), bound)

    def equivalence_signal(self, effect: Array, z: Array, target: Array) -> Array:
        """The standard errors from the nearer bound at which two z tests, each against `z`, have the target power."""
        near = self.distance(effect)
        ratio, miss = (self.upper_bound - self.null - near) / near, 1 - target
        signal = np.maximum(z - special.ndtri(miss), (z - special.ndtri(miss / 2)) / ratio)
        for _ in range(3):  # Newton's steps, from below.
            first, second = z - signal, z - ratio * signal
            slope = (np.exp(-(first**2) / 2) + ratio * np.exp(-(second**2) / 2)) / np.sqrt(2 * np.pi)
            signal = signal + (special.ndtr(first) + special.ndtr(second) - miss) / slope
        return signal


def _known_sd_ceiling(low: Array, high: Array, level: Array) -> Array:
    """No test of equivalence at this level beats the best one that knows the SD, whose power grows with the sample.

    That test spends at the nearer bound its level, and as much again as falls beyond the farther one.
    """
    half = (low + high) / 2
    beyond = special.ndtr(-half - np.maximum(half + special.ndtri(level), 0))
    z = -special.ndtri(np.minimum(level + beyond, 1))
    return special.ndtr(low - z) - special.ndtr(z - high)


@dataclass(frozen=True)
class NoncentralHypothesis(Hypothesis):
    """A hypothesis about ψ/(ω√N), whose statistic is noncentral under the null as well."""

    def ncp(self, effect: Array, se: Array) -> Array:
        return effect / se

    def critical(self, level: Array, se: Array, df: Array) -> Critical:
        """The equal-tailed critical values."""
        tail, ncp = level / self.sides, self.null / se
        if self.sides == 2:
            return Critical(nct_quantile(tail, df, ncp), -nct_quantile(tail, df, -ncp))
        value = self.sign * nct_quantile(tail, df, self.sign * ncp)
        return Critical(value, value)
