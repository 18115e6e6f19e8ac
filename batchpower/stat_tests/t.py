"""The t test of one contrast."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum, spread, take
from batchpower.designs.shared.design import Design, Draws, Found
from batchpower.designs.shared.model import Moments
from batchpower.designs.shared.results import Results
from batchpower.inference.distributions import t_quantile, t_tail
from batchpower.inference.families.multiplicity import Adjustment
from batchpower.inference.hypotheses import Critical
from batchpower.inference.roots import find_root, probit
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.contrast import ContrastTest, check_adjustment, hypothesis_of
from batchpower.stat_tests.shared.test import Curve, Detected, batches, random_stream

_LARGEST_NCP = 1e150


@dataclass(frozen=True)
class TTest(ContrastTest):
    """Its power depends on the sizes only through the model's ω² and ν."""

    columns: ClassVar[tuple[str, ...]] = ("effect", "se", "df", "ncp", "critical_value", "effect_size")
    # Whether ω² is a sum with one term a group.
    additive: ClassVar[bool] = True
    effect_key: ClassVar[str] = "effect"

    @classmethod
    def check(cls, inputs: Inputs, log: Log) -> None:
        question = inputs.question
        for place in (place for value, place in inputs.each("contrast") if value == "most_powerful"):
            if question.finds_effect or question.free_sizes or question.observed:
                message = f"contrast most_powerful has no meaning with solve_for: {question.name}"
                log.error(place, message, "It works for power and sample_size. Give coefficients here.")
            elif (
                "effect" in inputs
                or "cohens_d" in inputs
                or inputs.words("power_type") - {"each"}
                or "dunnett" in inputs.words("adjust")
            ):
                message = "contrast most_powerful is chosen from the means, so it cannot take `effect` or join a family"
                log.error(place, message, "Give means, and leave out power_type and dunnett.")

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        hypothesis, method = hypothesis_of(block, results), block.word("adjust")
        adjustment = Adjustment(method, block["alpha"], setup.family.count, setup.means)
        family = setup.family.on_levels(block.columns)["contrast"] if method == "dunnett" else None
        test = cls(design.model(block, setup, results), hypothesis, adjustment, family)
        check_adjustment(test, design, block, setup, results)
        return test

    @property
    def monotone(self) -> bool:
        return self.model.pooled and self.monotone_in_equal_groups and self.bounded

    @property
    def bounded(self) -> bool:
        return self.family is None and self.model.steady

    @property
    def separable(self) -> bool:
        return self.bounded and self.model.separable

    def with_effect(self, effect: Array) -> Self:
        return replace(self, model=self.model.with_effect(effect))

    def signal(self, sizes: Array) -> Array:
        moments = self.model.moments(sizes)
        return self.hypothesis.distance(moments.effect) / moments.se

    def direction(self, sizes: Array) -> Array:
        return np.sign(np.nan_to_num(self.model.moments(sizes).effect - self.hypothesis.null))

    def critical(self, moments: Moments, sizes: Array) -> Critical:
        df = moments.df if self.family is None else spread(moments.df, max(len(moments.df), len(self.family)))
        return Critical(self.adjustment.critical(df, self.hypothesis.sides, lambda row: self.directions(sizes, row)))

    def power_at(self, moments: Moments, critical: Critical) -> Array:
        def shrunk(shrinkage: Array, rows: Array) -> Array:
            part = moments.take(rows)
            return self.hypothesis.take(rows).power(part.effect, part.se / shrinkage, part.df, critical.take(rows))

        ncp = self.hypothesis.ncp(moments.effect, moments.se) + 0 * critical.upper
        if self.hypothesis.alternative == "equivalence":  # Its power also turns where the bounds leave no room.
            ncp = np.full(len(ncp), np.inf)
        average = self.model.average(shrunk, moments.df, ncp)
        return self.hypothesis.power(moments.effect, moments.se, moments.df, critical) if average is None else average

    def evaluate(self, sizes: Array) -> tuple[Array, Array]:
        moments = self.model.moments(sizes)
        usable = replace(moments, df=np.maximum(moments.df, 1))
        critical = self.critical(usable, sizes)
        return self.power_at(usable, critical) * (moments.df >= 1), self.hypothesis.shown(critical)

    def statistics(self, sizes: Array, critical: Array) -> Found:
        moments = self.model.moments(sizes)
        ncp = self.hypothesis.ncp(moments.effect, moments.se)
        values = (moments.effect, moments.se, moments.df, ncp, critical, ncp / np.sqrt(row_sum(sizes)))
        return dict(zip(TTest.columns, values, strict=True))

    def ceiling(self, low: Array, high: Array) -> Array:
        """A t test's power rises with the noncentrality, and with ν at a fixed level."""
        few, most = (np.maximum(df, 1) for df in self.model.df_range(low, high))
        best, adjustment = replace(self.model.moments(high), df=most), self.adjustment
        if adjustment.method in ("tukey", "scheffe"):  # Their level for one test is highest at the least ν.
            tail = t_tail(self.critical(replace(best, df=few), low).upper, few)
        else:
            tail = (adjustment.level if adjustment.by_level else adjustment.alpha) / self.hypothesis.sides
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

    def detectable(self, block: Block, sizes: Array, target: Array, results: Results) -> Detected:
        """The unknown is the distance from the null in standard errors, or for equivalence from the upper bound."""
        hypothesis, moments = self.hypothesis, self.model.moments(sizes)
        critical, goal = self.critical(moments, sizes), probit(target)
        inward = hypothesis.alternative == "equivalence"
        origin, step = (
            (hypothesis.upper_bound, -moments.se) if inward else (hypothesis.null, hypothesis.sign * moments.se)
        )

        def shortfall(distance: Array, rows: Array) -> Array:
            trial = replace(moments.take(rows), effect=take(origin, rows) + take(step, rows) * distance)
            return probit(self.take(rows).power_at(trial, critical.take(rows))) - goal[rows]

        t = hypothesis.shown(critical)
        width = np.sqrt(1 + t**2 / (2 * moments.df))
        start = hypothesis.sign * (t - hypothesis.ncp(hypothesis.null, moments.se)) + goal * width
        reach = (hypothesis.upper_bound - hypothesis.null) / (2 * moments.se) if inward else _LARGEST_NCP
        effect = origin + step * find_root(shortfall, start, slope=1 / width, low=0, high=reach, tolerance=1e-12)
        power = self.power_at(replace(moments, effect=effect), critical)
        missed = "Even an effect midway between the bounds misses" if inward else "No effect reaches"
        results.unattainable(~(power >= target - 1e-7), f"{missed} the target {block.word('aim')} at these sizes.")
        if "means" not in block:
            return Detected(self.with_effect(effect), power, t)
        results.unattainable(
            moments.effect == 0, "The contrast of these means is 0, so no multiplier of them gives an effect."
        )
        return Detected(self.with_effect(effect), power, t, effect / moments.effect)

    def as_input(self, sizes: Array) -> Found:
        return {self.effect_key: self.model.effect}

    def effect_curve(self, block: Block, sizes: Array, steps: Array) -> Curve:
        hypothesis, effect = self.hypothesis, float(self.model.effect[0])
        inward = hypothesis.alternative == "equivalence"
        reach = (hypothesis.upper_bound - hypothesis.null) / steps[-1] if inward else effect - hypothesis.null
        effects = hypothesis.null + steps * reach
        return Curve(self.effect_key, effects, self.with_effect(effects).power(sizes), effect)

    def observed(self, sizes: Array, results: Results) -> Found:
        hypothesis, moments = self.hypothesis, self.model.moments(sizes)
        critical = self.critical(moments, sizes)
        p_value, low, high = self._inference(moments, critical, spread(sizes, len(results)))
        return {
            "statistic": hypothesis.ncp(moments.effect, moments.se),
            "critical_value": hypothesis.shown(critical),
            "p_value": np.minimum(p_value, 1),
            "ci_low": np.array([-np.inf]) if hypothesis.alternative == "less" else low,
            "ci_high": np.array([np.inf]) if hypothesis.alternative == "greater" else high,
        }

    def _inference(self, moments: Moments, critical: Critical, sizes: Array) -> tuple[Array, Array, Array]:
        """The p-value, and both limits of the interval."""
        p_value = self.adjustment.p_value(
            self.signal(sizes), moments.df, self.hypothesis.sides, lambda row: self.directions(sizes, row)
        )
        return p_value, moments.effect - critical.upper * moments.se, moments.effect + critical.upper * moments.se

    def simulate(self, design: Design, row: Block, setup: Setup, sizes: Array, critical: Array) -> tuple[float, float]:
        row, moments = design.tested(row, sizes), self.model.moments(sizes)
        return self.rejection_rates(design, row, row["contrast"], sizes[0], moments, critical)

    def rejection_rates(
        self,
        design: Design,
        row: Block,
        family: Array,
        sizes: Array,
        true: Moments,
        critical: Array,
        *,
        every: bool = False,
    ) -> tuple[float, float]:
        """How often any or `every` one of the contrasts rejects, and any at the null. The same errors serve both."""
        rng = random_stream(row, true.effect / true.se, sizes)
        power = alpha = 0
        for count in batches(row, family.shape[1] + len(family) * (1 + int(np.max(self.spare_subjects)))):
            draws = self.draw(design, row, family, sizes, true.se, rng, count)
            scores = self._scores(draws, true.effect, critical, true.se)
            power += int(((row_min(scores) if every else row_max(scores)) > 0).sum())
            alpha += int((row_max(self._scores(draws, self.hypothesis.null, critical, true.se)) > 0).sum())
        return power / row["simulations"][0], alpha / row["simulations"][0]

    def draw(
        self, design: Design, row: Block, family: Array, sizes: Array, se: Array, rng: np.random.Generator, count: int
    ) -> Draws:
        return design.draw(row, family, sizes, rng, count)

    def _scores(self, draws: Draws, effects: Array, critical: Array, se: Array) -> Array:
        """Positive where a study's test rejects, by studies and contrasts."""
        margins = self.hypothesis.distance(effects + draws.error) / draws.se
        if self.model.pooled:
            return margins - self.hypothesis.sign * critical
        # Each study has its own ν, but only a statistic between the extremes' critical values needs its own p-value.
        level = self.adjustment.level / self.hypothesis.sides
        ends = t_quantile(level, np.array([draws.df.min(), draws.df.max()]))
        scores = margins - ends.mean()
        close = np.flatnonzero((margins[:, 0] >= ends.min()) & (margins[:, 0] <= ends.max()))
        scores[close, 0] = level - t_tail(margins[close, 0], draws.df[close])
        return scores
