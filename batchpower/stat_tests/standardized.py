"""The test of a standardized contrast, ψ/(ω√N), whose critical values are noncentral (Jan & Shieh 2019)."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from batchpower.arrays import Array, row_max, spread
from batchpower.core.builder import Builder, Case
from batchpower.core.part import Effort
from batchpower.core.problem import Problem
from batchpower.core.test import Test, recast
from batchpower.inference.chances import Critical
from batchpower.inference.distributions import nct_noncentrality, nct_quantile, nct_tail
from batchpower.inference.hypotheses import NO_EFFECT, Hypothesis
from batchpower.models.draws import Draws
from batchpower.models.means import Estimate
from batchpower.spec.keys import traits
from batchpower.spec.keys.parameters import FREE, LOOK_KEYS
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.stat_tests.t import Region, TTest


@dataclass(frozen=True)
class StandardizedTest(TTest):
    """The statistic subtracts nothing, and so is noncentral under the null as well."""

    additive = False

    @property
    def centred(self) -> Hypothesis:
        return replace(self.hypothesis, null=np.zeros(1))

    @property
    def _signs(self) -> tuple[int, ...]:
        return (1, -1) if self.hypothesis.sides == 2 else (self.hypothesis.sign,)

    def _beyond(self, sign: int, se: Array, df: Array) -> Array:
        """The critical value of one tail, for the statistic times that tail's sign."""
        tail = self.level / self.hypothesis.sides
        return nct_quantile(tail, df, sign * self.hypothesis.null / se, quick=self.chance.quick)

    def critical(self, estimate: Estimate, sizes: Array) -> Critical:
        """The tails are equal."""
        values = [sign * self._beyond(sign, estimate.se, estimate.df) for sign in self._signs]
        return Critical(values[0], values[-1])

    def regions(self, estimate: Estimate, rows: int) -> list[Region]:
        tail, upper = spread(self.level / self.hypothesis.sides, rows), replace(NO_EFFECT, alternative="greater")

        def region(sign: int) -> Region:
            null, mirrored = (
                spread(sign * self.hypothesis.null / estimate.se, rows),
                replace(estimate, effect=sign * estimate.effect),
            )
            return upper, mirrored, lambda df, some: nct_quantile(tail[some], df, null[some])

        return list(map(region, self._signs))

    def ceiling(self, low: Array, high: Array) -> Array:
        """Each tail at its most favourable effect: with the most subjects if that is beyond the null, or fewest."""
        few, most = (np.maximum(df, 1) for df in self.model.df_range(low, high))
        widest, narrowest = self.model.estimate(low).se, self.model.estimate(high).se
        lowest, highest = self.model.effect_range(low, high)
        total = np.zeros(1)
        for sign, effect in ((sign, highest if sign > 0 else lowest) for sign in self._signs):
            beyond = sign * (effect - self.hypothesis.null) > 0
            se, df = np.where(beyond, narrowest, widest), np.where(beyond, most, few)
            total = total + nct_tail(self._beyond(sign, se, df), df, sign * effect / se, quick=self.chance.quick)
        return total

    def _inference(self, estimate: Estimate, critical: Critical, sizes: Array) -> tuple[Array, Array, Array]:
        """The p-value is a noncentral tail, and the interval holds the null values that the test would not reject."""
        hypothesis, df = self.hypothesis, estimate.df
        statistic, ncp = estimate.effect / estimate.se, hypothesis.null / estimate.se
        upper, lower = nct_tail(statistic, df, ncp), nct_tail(-statistic, df, -ncp)
        single = {"greater": upper, "less": lower}.get(hypothesis.alternative, 2 * np.minimum(upper, lower))
        tail = self.adjustment.level / hypothesis.sides
        low, high = nct_noncentrality(tail, df, statistic), -nct_noncentrality(tail, df, -statistic)
        return self.adjustment.adjust_level(single), low * estimate.se, high * estimate.se

    def _scores(self, draws: Draws, effects: Array, critical: Array, se: Array) -> Array:
        hypothesis = self.hypothesis
        upper = nct_tail(((effects + draws.error) / draws.se)[:, 0], draws.df, hypothesis.null / se)
        tails = {"greater": upper, "less": 1 - upper}.get(hypothesis.alternative, np.minimum(upper, 1 - upper))
        return (self.adjustment.level / hypothesis.sides - tails)[:, None]


class Standardized(Builder):
    rules = Rules(
        slot="wrapper",
        name="standardized",
        title="the standardized scale",
        when={"scale": ("standardized",)},
        needs={traits.UNPOOLED: ""}
        | dict.fromkeys((traits.T_STATISTIC, traits.ESTIMATED_SD, traits.ONE_NULL), "Use scale: raw."),
        keeps=(traits.DIRECTED, traits.T_STATISTIC, traits.ESTIMATED_SD, traits.SIMULATED, traits.OBSERVED),
        advice=dict.fromkeys(
            ("effect_se", "sd_df", "assurance", "half_width", "width_probability", *LOOK_KEYS),
            "That scale has the SDs built in. Use scale: raw.",
        ),
    )
    effect_key = "standardized_effect"

    def wrap(self, test: Test, case: Case) -> Test:
        return recast(test, StandardizedTest)

    def finish(self, problem: Problem) -> None:
        given = problem.given
        problem.results.caution(
            "standardized_effect" in given and "fixed_sizes" in given and row_max(given["fixed_sizes"]) != FREE,
            "A standardized contrast depends on the groups' shares, and is held here while only some of them grow. "
            "To let it follow the sizes, give means or effect in its place.",
        )

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        return self.effect_key

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort._replace(seconds=30 * effort.seconds)
