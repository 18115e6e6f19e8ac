"""The test of a standardized contrast, ψ/(ω√N), whose critical values are noncentral (Jan & Shieh 2019)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.shared.design import Design, Draws
from batchpower.designs.shared.model import Moments
from batchpower.designs.shared.results import Results
from batchpower.inference.distributions import nct_noncentrality, nct_tail
from batchpower.inference.hypotheses import Critical, NoncentralHypothesis
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.t import TTest


@dataclass(frozen=True)
class StandardizedTest(TTest):
    hypothesis: NoncentralHypothesis

    chosen_by = {"scale": ("standardized",)}
    seconds = 3e-5
    additive = False
    effect_key = "standardized_effect"

    @classmethod
    def estimate(cls, design: Design, setup: Setup) -> str:
        return cls.effect_key

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        test = super().pose(design, block, setup, results)
        return replace(test, hypothesis=NoncentralHypothesis(**vars(test.hypothesis)))

    def critical(self, moments: Moments, sizes: Array) -> Critical:
        return self.hypothesis.critical(self.adjustment.level, moments.se, moments.df)

    def ceiling(self, low: Array, high: Array) -> Array:
        """Each tail at its most favourable effect: with the most subjects if that is beyond the null, or fewest."""
        few, most = (np.maximum(df, 1) for df in self.model.df_range(low, high))
        widest, narrowest = self.model.moments(low).se, self.model.moments(high).se
        lowest, highest = self.model.effect_range(low, high)
        hypothesis, total = self.hypothesis, np.zeros(1)
        for sign, effect in ((1, highest), (-1, lowest)):
            if hypothesis.sides == 2 or sign == hypothesis.sign:
                beyond = sign * (effect - hypothesis.null) > 0
                se, df = np.where(beyond, narrowest, widest), np.where(beyond, most, few)
                one_sided = replace(hypothesis, alternative="greater", null=sign * hypothesis.null)
                critical = one_sided.critical(self.adjustment.level / hypothesis.sides, se, df)
                total = total + nct_tail(critical.upper, df, sign * effect / se)
        return total

    def _inference(self, moments: Moments, critical: Critical, sizes: Array) -> tuple[Array, Array, Array]:
        """The p-value is a noncentral tail, and the interval holds the null values that the test would not reject."""
        hypothesis, df = self.hypothesis, moments.df
        statistic, ncp = moments.effect / moments.se, hypothesis.null / moments.se
        upper, lower = nct_tail(statistic, df, ncp), nct_tail(-statistic, df, -ncp)
        single = {"greater": upper, "less": lower}.get(hypothesis.alternative, 2 * np.minimum(upper, lower))
        tail = self.adjustment.level / hypothesis.sides
        low, high = nct_noncentrality(tail, df, statistic), -nct_noncentrality(tail, df, -statistic)
        return self.adjustment.adjust_level(single), low * moments.se, high * moments.se

    def _scores(self, draws: Draws, effects: Array, critical: Array, se: Array) -> Array:
        hypothesis = self.hypothesis
        upper = nct_tail(((effects + draws.error) / draws.se)[:, 0], draws.df, hypothesis.null / se)
        tails = {"greater": upper, "less": 1 - upper}.get(hypothesis.alternative, np.minimum(upper, 1 - upper))
        return (self.adjustment.level / hypothesis.sides - tails)[:, None]
