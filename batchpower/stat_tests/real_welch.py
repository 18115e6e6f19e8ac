"""Welch's test as it is really run, with the degrees of freedom that each sample estimates."""

from dataclasses import dataclass, fields, replace
from typing import ClassVar

import numpy as np

from batchpower.arrays import Array, row_sum, side_by_side, spread, take
from batchpower.designs.shared.design import Found
from batchpower.designs.shared.model import Moments
from batchpower.designs.welch import WelchMoments
from batchpower.inference import special
from batchpower.inference.distributions import nct_quantile, t_quantile
from batchpower.inference.hypotheses import Critical, Hypothesis
from batchpower.inference.uncertainty.assurance import AssuredHypothesis
from batchpower.inference.uncertainty.welch import ByRow
from batchpower.stat_tests.shared.contrast import LEVEL_SLACK
from batchpower.stat_tests.standardized import StandardizedTest
from batchpower.stat_tests.t import TTest


@dataclass(frozen=True)
class RealWelchTest(TTest):
    chosen_by = {"design": ("welch",), "method": ("exact",)}
    columns = (*TTest.columns, "actual_alpha")
    seconds = 1e-4
    formula: ClassVar[type[TTest]] = TTest

    @property
    def guide(self) -> TTest:
        return self.formula(**{field.name: getattr(self, field.name) for field in fields(self)})

    @property
    def bounded(self) -> bool:
        return False

    def power_at(self, moments: Moments, critical: Critical) -> Array:
        return self._rejects(self.hypothesis, moments)

    def _rejects(self, hypothesis: Hypothesis, moments: Moments) -> Array:
        tail = self.adjustment.level / self.hypothesis.sides
        return self._average(hypothesis, moments, lambda df, rows: t_quantile(take(tail, rows), df))

    def _average(self, hypothesis: Hypothesis, moments: Moments, critical: ByRow) -> Array:
        """The hypothesis's power, when each sample has the `critical` value at its own ν."""
        assert isinstance(moments, WelchMoments)
        given = moments.effect, moments.se, moments.pooled_df

        def chance(value: Array, rows: Array) -> Array:
            effect, se, df = (take(values, rows) for values in given)
            return hypothesis.take(rows).power(effect, se, df, Critical(value))

        return moments.average(critical, chance, self._rows(moments))

    def _rows(self, moments: Moments) -> int:
        given = (*vars(self.hypothesis).values(), self.adjustment.level, moments.effect, moments.se, moments.df)
        return max(len(values) for values in given if isinstance(values, np.ndarray))

    def actual_alpha(self, sizes: Array) -> Array:
        """The real type I error rate of this contrast. For equivalence, it is the same at either bound."""
        hypothesis = self.hypothesis
        if isinstance(hypothesis, AssuredHypothesis):
            hypothesis = hypothesis.certain
        return self._rejects(hypothesis, replace(self.model.moments(sizes), effect=hypothesis.null))

    def holds_level(self, sizes: Array) -> Array:
        return self.actual_alpha(sizes) <= LEVEL_SLACK * self.adjustment.level

    def statistics(self, sizes: Array, critical: Array) -> Found:
        return super().statistics(sizes, critical) | {"actual_alpha": self.actual_alpha(sizes)}

    def honest_ceiling(self, low: Array, high: Array) -> Array:
        """No test that holds the level beats the t test that knows the ratios of the variances, at the real level."""
        best, level = self.model.moments(high), np.minimum(LEVEL_SLACK * self.adjustment.level, 1 - 1e-9)
        assert isinstance(best, WelchMoments)
        if isinstance(self.hypothesis, AssuredHypothesis):
            return np.ones(len(low))
        if self.hypothesis.alternative == "equivalence" or not self.additive:
            return special.ndtr(self.hypothesis.distance(best.effect) / best.se + special.ndtri(level))
        critical = Critical(t_quantile(level / self.hypothesis.sides, best.pooled_df))
        return self.hypothesis.power(best.effect, best.se, best.pooled_df, critical)


@dataclass(frozen=True)
class RealStandardizedTest(RealWelchTest, StandardizedTest):
    chosen_by = RealWelchTest.chosen_by | StandardizedTest.chosen_by
    seconds = 3e-3
    formula = StandardizedTest

    def _rejects(self, hypothesis: Hypothesis, moments: Moments) -> Array:
        signs = (1, -1) if hypothesis.sides == 2 else (hypothesis.sign,)
        return np.minimum(row_sum(side_by_side(self._tail(moments, sign) for sign in signs)), 1)

    def _tail(self, moments: Moments, sign: int) -> Array:
        count, upper = self._rows(moments), Hypothesis("greater", np.zeros(1), np.zeros(1))
        tail = spread(self.adjustment.level / self.hypothesis.sides, count)
        null = spread(sign * self.hypothesis.null / moments.se, count)
        mirrored = replace(moments, effect=sign * moments.effect)
        return self._average(upper, mirrored, lambda df, rows: nct_quantile(tail[rows], df, null[rows]))
