"""Planning for the half-width of the two-sided interval, in place of power."""

from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from batchpower.arrays import Array, spread, take
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.model import Moments
from batchpower.designs.shared.results import Results
from batchpower.designs.welch import WelchMoments
from batchpower.inference import special
from batchpower.inference.distributions import t_quantile
from batchpower.inference.hypotheses import Critical
from batchpower.inference.roots import find_root, probit
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import OUT_OF_RANGE
from batchpower.stat_tests.t import TTest

# Near one half, the probit of the score is this times the log of goal/half-width.
_SLOPE = 0.627


@dataclass(frozen=True, kw_only=True)
class WidthTest(TTest):
    """Its "power" is the score goal/(goal + half-width), so that every search for a power of ½ meets the goal.

    `plain` is the test to which the interval belongs.
    """

    plain: TTest
    goal: Array
    probability: Array | None

    chosen_by = {"aim": ("width",)}
    columns = ("half_width", "se", "df", "critical_value")
    seconds = 1e-5

    @classmethod
    def check(cls, inputs: Inputs, log: Log) -> None:
        scaled = "half_width" in inputs or inputs.question.supplies == "half_width" or "effect_se" in inputs
        for place in (place for value, place in inputs.each("contrast") if value == "most_powerful" and scaled):
            message = "contrast most_powerful has no fixed scale, so it takes no half-width and no effect_se"
            log.error(place, message, "Give coefficients.")

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        from batchpower.stat_tests import choose_test  # The registry imports this module.

        plain = choose_test(lambda key: {"aim": "power", "power_type": "each"}.get(key) or block.word(key))
        test = plain.pose(design, block, setup, results)
        assert isinstance(test, TTest)
        results.invalid(
            test.hypothesis.sides == 1,
            "half_width is that of the two-sided interval. Leave out the alternative, and set its level by alpha.",
        )
        results.invalid(
            block.word("test") == "z" and "width_probability" in block,
            "With a known SD the width is not random, so width_probability has no meaning. Use test: t.",
        )
        results.invalid(block.word("method") == "simpson", "Simpson's rule serves only to reconcile a power with PASS.")
        return cls(
            *(test.model, test.hypothesis, test.adjustment, test.family),
            plain=test,
            goal=block["half_width"],
            probability=block.optional("width_probability"),
        )

    @property
    def _by_sample(self) -> bool:
        """Whether each sample has its own ν, over which the probability is averaged."""
        return self.probability is not None and not self.model.pooled

    @property
    def guide(self) -> Self:
        plain = self.plain.guide
        if plain is self.plain and not self._by_sample:
            return self
        return replace(self, plain=cast(TTest, plain), probability=None)

    def holds_level(self, sizes: Array) -> Array:
        return self.plain.holds_level(sizes)

    def honest_ceiling(self, low: Array, high: Array) -> Array:
        return np.ones(len(low)) if self._by_sample else self.ceiling(low, high)

    @property
    def bounded(self) -> bool:
        return self.family is None and not self._by_sample

    @property
    def monotone_in_equal_groups(self) -> bool:
        """A low quantile of the estimated SD rises with ν."""
        return self.probability is None

    def threshold(self, target: Array) -> Array:
        return np.array([_SLOPE])

    def signal(self, sizes: Array) -> Array:
        return _SLOPE * self.goal / (self.model.moments(sizes).se * super().threshold(self.goal))

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        results.invalid(~(self.signal(sizes) > 0), OUT_OF_RANGE)

    def power_at(self, moments: Moments, critical: Critical) -> Array:
        return self.goal / (self.goal + self._half_width(moments, critical.upper))

    def _half_width(self, moments: Moments, t: Array) -> Array:
        """The unknown is the log of the half-width over what it would be with nothing random but the SD."""
        if self.probability is None:
            return t * moments.se
        plain = t * moments.se * _sd_quantile(self.probability, moments.df)
        if self.model.pooled and not np.any(self.model.spare_subjects):
            return plain
        goal = spread(probit(self.probability), len(plain))

        def shortfall(x: Array, rows: Array) -> Array:
            part = self.take(rows)
            return probit(part._within(plain[rows] * np.exp(x), moments.take(rows), take(t, rows))) - goal[rows]

        return plain * np.exp(
            find_root(shortfall, np.zeros(len(plain)), slope=np.sqrt(2 * moments.df), tolerance=1e-10)
        )

    def _within(self, half_width: Array, moments: Moments, t: Array) -> Array:
        """The chance that the interval is no wider."""
        room, df = half_width / moments.se, moments.pooled_df if isinstance(moments, WelchMoments) else moments.df

        def below(critical: Array, rows: Array) -> Array:
            return special.chdtr(take(df, rows), take(df, rows) * (room[rows] / critical) ** 2)

        if isinstance(moments, WelchMoments):
            tail = self.adjustment.level / 2
            return moments.average(lambda nu, rows: t_quantile(take(tail, rows), nu), below, len(room))
        steepest = np.full(len(room), np.inf)
        average = self.model.average(lambda shrinkage, rows: below(take(t, rows) / shrinkage, rows), df, steepest)
        assert average is not None
        return average

    def ceiling(self, low: Array, high: Array) -> Array:
        """The SD's quantile is least at one end of the range of ν. Random covariates are least harmful at the top."""
        few, most = (np.maximum(df, 1) for df in self.model.df_range(low, high))
        best = replace(self.model.moments(high), df=most)
        narrowest = self._half_width(best, self.critical(best, high).upper)
        if self.probability is not None:
            narrowest *= np.minimum(_sd_quantile(self.probability, few) / _sd_quantile(self.probability, most), 1)
        return self.goal / (self.goal + narrowest)

    def statistics(self, sizes: Array, critical: Array) -> Found:
        """With an effect, the row also has the power of the test."""
        found = self.plain.statistics(sizes, critical)
        found["half_width"] = self._half_width(self.model.moments(sizes), critical)
        known = np.isfinite(found["effect"]).all()
        return found | {"power": self.plain.power(sizes) if known else np.array([np.nan])}


def _sd_quantile(probability: Array, df: Array) -> Array:
    return np.sqrt(special.chdtri(df, 1 - probability) / df)
