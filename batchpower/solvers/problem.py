"""A block's testing problem: power as a function of the group sizes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array, Rows, row_max, row_min, row_sum, spread, take
from batchpower.designs.shared.model import Model, Moments
from batchpower.inference.distributions import nct_tail, t_quantile, t_tail
from batchpower.inference.hypotheses import Critical, Hypothesis
from batchpower.inference.multiplicity import Adjustment
from batchpower.inference.multivariate import joint_of


@dataclass(frozen=True)
class Problem(Rows):
    """One contrast's test. `members` is its family's coefficients, rows by contrasts by means, where they matter."""

    model: Model
    hypothesis: Hypothesis
    adjustment: Adjustment
    members: Array | None = None

    @property
    def joint(self) -> bool:
        """Whether power depends on the correlations in the family. It then has no tight ceiling."""
        return self.members is not None

    @property
    def slow(self) -> bool:
        """Whether one power takes a thousand times as long as usual."""
        return self.joint or self.model.approximate

    @property
    def monotone(self) -> bool:
        """Whether adding any subject is sure to raise power."""
        return self.model.pooled and self.hypothesis.alternative != "equivalence" and not self.joint

    def with_effect(self, effect: Array) -> Self:
        return replace(self, model=self.model.with_effect(effect))

    def signal(self, sizes: Array) -> Array:
        """The distance into the alternative, in standard errors."""
        moments = self.model.moments(sizes)
        return self.hypothesis.distance(moments.effect) / moments.se

    def directions(self, sizes: Array, row: int) -> Array:
        """A row's family, as combinations of independent standard normals."""
        assert self.members is not None
        return take(self.members, slice(row, row + 1))[0] / np.sqrt(take(sizes, slice(row, row + 1)))

    def critical(self, moments: Moments, sizes: Array) -> Critical:
        if self.hypothesis.standardized:
            return self.hypothesis.noncentral_critical(self.adjustment.level, moments.se, moments.df)
        df = moments.df if self.members is None else spread(moments.df, max(len(moments.df), len(self.members)))
        return Critical(self.adjustment.critical(df, self.hypothesis.sides, lambda row: self.directions(sizes, row)))

    def power_at(self, moments: Moments, critical: Critical) -> Array:
        def shrunk(shrinkage: Array, rows: Array) -> Array:
            part = moments.take(rows)
            return self.hypothesis.take(rows).power(part.effect, part.se / shrinkage, part.df, critical.take(rows))

        ncp = self.hypothesis.ncp(moments.effect, moments.se) + 0 * critical.upper
        if (
            self.hypothesis.alternative == "equivalence"
        ):  # Its power also turns where the bounds leave no room to reject.
            ncp = np.full(len(ncp), np.inf)
        average = self.model.average(shrunk, moments.df, ncp)
        return self.hypothesis.power(moments.effect, moments.se, moments.df, critical) if average is None else average

    def evaluate(self, sizes: Array) -> tuple[Array, Critical]:
        """The power and the critical value. A design with less than one degree of freedom has no power."""
        moments = self.model.moments(sizes)
        usable = replace(moments, df=np.maximum(moments.df, 1))
        critical = self.critical(usable, sizes)
        return self._power(usable, critical, sizes) * (moments.df >= 1), critical

    def _power(self, moments: Moments, critical: Critical, sizes: Array) -> Array:
        return self.power_at(moments, critical)

    def power(self, sizes: Array) -> Array:
        return self.evaluate(sizes)[0]

    def ceiling(self, low: Array, high: Array) -> Array:
        """A bound on the power of every design with sizes between `low` and `high`.

        A t test's power rises with the noncentrality, and with ν at a fixed level.
        """
        few, most = (np.maximum(df, 1) for df in self.model.df_range(low, high))
        best = replace(self.model.moments(high), df=most)
        if self.hypothesis.standardized:
            return self._standardized_ceiling(low, high, replace(self.model.moments(low), df=few), best)
        if self.adjustment.method in ("tukey", "scheffe"):  # Their level for one test is highest at the least ν.
            tail = t_tail(self.critical(replace(best, df=few), low).upper, few)
        else:
            tail = (
                self.adjustment.level if self.adjustment.by_level else self.adjustment.alpha
            ) / self.hypothesis.sides
        critical = t_quantile(tail, most)
        if self.hypothesis.alternative != "equivalence":
            return self.power_at(best, Critical(critical))
        strictest = t_quantile(tail, few)

        def shrunk(shrinkage: Array, rows: Array) -> Array:
            ends = ((take(df, rows), take(t, rows)) for df, t in ((few, strictest), (most, critical)))
            part = best.take(rows)
            return self.hypothesis.take(rows).equivalence_ceiling(part.effect, part.se / shrinkage, *ends)

        ncp = self.hypothesis.ncp(best.effect, best.se) + 0 * critical
        average = self.model.average(shrunk, most, np.full(len(ncp), np.inf))
        return shrunk(np.ones(1), np.arange(len(ncp))) if average is None else average

    def _standardized_ceiling(self, low: Array, high: Array, least: Moments, most: Moments) -> Array:
        """Each tail at its most favourable effect: with the most subjects if that is beyond the null, or fewest."""
        lowest, highest = self.model.effect_range(low, high)
        hypothesis, total = self.hypothesis, np.zeros(1)
        for sign, effect in ((1, highest), (-1, lowest)):
            if hypothesis.sides == 2 or sign == hypothesis.sign:
                beyond = sign * (effect - hypothesis.null) > 0
                se, df = np.where(beyond, most.se, least.se), np.where(beyond, most.df, least.df)
                one_sided = replace(hypothesis, alternative="greater", null=sign * hypothesis.null)
                critical = one_sided.noncentral_critical(self.adjustment.level / hypothesis.sides, se, df)
                total = total + nct_tail(critical.upper, df, sign * effect / se)
        return total


@dataclass(frozen=True, kw_only=True)
class FamilyProblem(Problem):
    """Rejecting any or `every` one of a family's contrasts, each in `models`. `model` has their average weights."""

    models: list[Model]
    every: bool

    def effects(self, sizes: Array) -> tuple[Array, Array]:
        """Each contrast's value and standard error, rows by contrasts."""
        moments = [model.moments(sizes) for model in self.models]
        effects, ses = np.broadcast_arrays(*(m.effect for m in moments)), np.broadcast_arrays(*(m.se for m in moments))
        return np.stack(effects, axis=1), np.stack(ses, axis=1)

    def scaled(self, multiplier: Array) -> Self:
        return replace(self, models=[model.with_effect(model.effect * multiplier) for model in self.models])

    def _singles(self) -> list[Problem]:
        return [Problem(model, self.hypothesis, self.adjustment, self.members) for model in self.models]

    def signal(self, sizes: Array) -> Array:
        signals = np.stack(np.broadcast_arrays(*(single.signal(sizes) for single in self._singles())), axis=1)
        return row_min(signals) if self.every else row_max(signals)

    def ceiling(self, low: Array, high: Array) -> Array:
        ceilings = np.stack(np.broadcast_arrays(*(single.ceiling(low, high) for single in self._singles())), axis=1)
        return row_min(ceilings) if self.every else row_sum(ceilings)

    def _power(self, moments: Moments, critical: Critical, sizes: Array) -> Array:
        """Each row is an integral over thousands of points, so rows are taken one at a time."""
        effects, ses = self.effects(sizes)
        alternative, null = self.hypothesis.alternative, self.hypothesis.null[:, None]
        inside = alternative == "equivalence"
        low = (null - effects) / ses
        high = (self.hypothesis.upper_bound[:, None] - effects) / ses if inside else low
        if alternative in ("greater", "less"):
            low, high = (low - np.inf, high) if alternative == "greater" else (low, high + np.inf)
        low, high, t, df = np.broadcast_arrays(low, high, critical.upper[:, None], moments.df[:, None])
        power = np.full(len(low), np.nan)
        for row in np.flatnonzero(np.isfinite(t[:, 0]) & ~np.isnan(row_sum(np.abs(low) + np.abs(high)))):
            joint = joint_of(self.directions(sizes, int(row)))
            power[row] = joint.power(low[row], high[row], inside=inside, t=t[row, 0], df=df[row, 0], every=self.every)
        return power
