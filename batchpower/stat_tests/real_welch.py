"""Welch's test as it is really run, with the degrees of freedom that each sample estimates."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array, row_max, row_sum, side_by_side, take
from batchpower.core.builder import Builder, Case
from batchpower.core.part import Effort, Found
from batchpower.core.problem import Problem
from batchpower.core.test import LEVEL_SLACK, Test, members_of
from batchpower.inference import special
from batchpower.inference.chances import Chance, Critical
from batchpower.inference.distributions import t_quantile
from batchpower.models.means import Estimate
from batchpower.models.welch import WelchEstimate
from batchpower.spec.keys import traits
from batchpower.spec.keys.parameters import LOOK_KEYS
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.stat_tests.t import Region, TTest
from batchpower.stat_tests.wrapper import Wrapper


@dataclass(frozen=True)
class RealWelchTest(Wrapper):
    """The chance of each region of `inner`, averaged over the variances that a sample estimates."""

    inner: TTest

    @property
    def guide(self) -> TTest:
        return self.inner

    def with_chance(self, chance: Chance) -> Self:
        return replace(self, inner=self.inner.with_chance(chance))

    def power(self, sizes: Array) -> Array:
        estimate = self.inner.model.estimate(sizes)
        return self._rejects(self.inner.chance, estimate) * (estimate.df >= 1)

    def _rejects(self, law: Chance, estimate: Estimate) -> Array:
        rows = len(law.per_row(self.level + sum(self.hypothesis.nulls) + estimate.effect + estimate.se + estimate.df))

        def average(region: Region) -> Array:
            hypothesis, seen, critical = region
            assert isinstance(seen, WelchEstimate)
            given = seen.effect, seen.se, seen.pooled_df

            def chance(value: Array, some: Array) -> Array:
                effect, se, df = (take(values, some) for values in given)
                return law.take(some).power(hypothesis.take(some), effect, se, df, Critical(value))

            return seen.average(critical, chance, rows)

        return np.minimum(row_sum(side_by_side(map(average, self.inner.regions(estimate, rows)))), 1)

    def actual_alpha(self, sizes: Array) -> Array:
        """The real type I error rate of this contrast. For equivalence, it is the same at either bound."""
        return self._rejects(Chance(), replace(self.inner.model.estimate(sizes), effect=self.hypothesis.null))

    def statistics(self, sizes: Array) -> Found:
        return super().statistics(sizes) | {"actual_alpha": self.actual_alpha(sizes)}

    def holds_level(self, sizes: Array) -> Array:
        return self.actual_alpha(sizes) <= LEVEL_SLACK * self.level

    def ceiling_at_level(self, low: Array, high: Array) -> Array:
        """No test that holds the level beats the t test that knows the ratios of the variances, at the real level."""
        best, level = self.inner.model.estimate(high), np.minimum(LEVEL_SLACK * self.level, 1 - 1e-9)
        assert isinstance(best, WelchEstimate)
        if type(self.inner.chance) is not Chance:
            return np.ones(len(low))
        if self.hypothesis.inward or not self.inner.additive:
            return special.ndtr(self.hypothesis.distance(best.effect) / best.se + special.ndtri(level))
        critical = Critical(t_quantile(level / self.hypothesis.sides, best.pooled_df))
        return Chance().power(self.hypothesis, best.effect, best.se, best.pooled_df, critical)

    def observed(self, sizes: Array) -> Found:
        return self.inner.observed(sizes)

    def simulate(self, row: Problem) -> tuple[float, float]:
        return self.inner.simulate(row)


class RealWelch(Builder):
    rules = Rules(
        slot="wrapper",
        name="real_welch",
        title="the exact power of Welch's test",
        when={"method": ("exact",)},
        needs={traits.UNPOOLED: ""}
        | dict.fromkeys((traits.T_STATISTIC, traits.ESTIMATED_SD), "Use method: approximate."),
        otherwise="aside",
        keeps=(traits.DIRECTED, traits.STEADY, traits.ESTIMATED_SD, traits.SIMULATED, traits.OBSERVED),
        advice=dict.fromkeys(LOOK_KEYS, "Use method: approximate."),
    )

    def wrap(self, test: Test, case: Case) -> Test:
        return RealWelchTest.around(test)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort._replace(seconds=effort.seconds * (100 if setup.means == 2 else 3000))

    def finish(self, problem: Problem) -> None:
        """Any contrast of a family may be the one that breaks its level."""
        members = members_of(problem.plain, RealWelchTest)
        real = problem.found["actual_alpha"]
        if len(members) > 1:
            real = row_max(side_by_side(member.actual_alpha(problem.sizes) for member in members))
        problem.results.caution(
            real > LEVEL_SLACK * members[0].level,
            "At these sizes the test does not hold its level: its real type I error rate is {:.3g}, not {:.3g}.",
            np.round(real, 6),
            members[0].level,
        )
