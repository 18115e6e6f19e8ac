"""Planning for the half-width of the two-sided interval, in place of power."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from batchpower.arrays import Array, spread, take
from batchpower.core.aim import Aim
from batchpower.core.builder import Case
from batchpower.core.part import Effort, Found
from batchpower.core.problem import Problem
from batchpower.core.test import OUT_OF_RANGE, Shape, Test, for_each, holds_level, recast
from batchpower.inference import special
from batchpower.inference.chances import Critical
from batchpower.inference.distributions import t_quantile
from batchpower.inference.roots import find_root, probit
from batchpower.models.means import Estimate
from batchpower.models.welch import WelchEstimate
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import DesignRules, Reason, Rules
from batchpower.spec.keys.traits import DIRECTED, ESTIMATED_SD, MEANS, STEADY
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.t import TTest

# Near one half, the probit of the score is this times the log of goal/half-width.
SLOPE = 0.627
# The results that a plan for width has only if it was given an effect.
_OF_THE_EFFECT = {
    *("power", "effect", "ncp", "effect_size", "mean", "ratio"),
    *("slope", "contrast_slope", "ssm", "ncp_f", "fitted_means"),
}


@dataclass(frozen=True, kw_only=True)
class WidthTest(TTest):
    """Its "power" is the score goal/(goal + half-width), so that every search for a power of ½ meets the goal.

    `plain` is the test to which the interval belongs.
    """

    plain: Test
    goal: Array
    probability: Array | None

    @property
    def _by_sample(self) -> bool:
        """Whether each sample has its own ν, over which the probability is averaged."""
        return self.probability is not None and not self.model.pooled

    @property
    def guide(self) -> Self:
        plain = self.plain.guide
        return self if plain is self.plain and not self._by_sample else replace(self, plain=plain, probability=None)

    def holds_level(self, sizes: Array) -> Array:
        return holds_level(self.plain, sizes)

    def ceiling_at_level(self, low: Array, high: Array) -> Array:
        return np.ones(len(low)) if self._by_sample else self.ceiling(low, high)

    @cached_property
    def shape(self) -> Shape:
        """A low quantile of the estimated SD rises with ν."""
        bounded, in_equal_groups = self.family is None and not self._by_sample, self.probability is None
        return super().shape._replace(
            monotone=self.model.pooled and in_equal_groups and bounded,
            monotone_in_equal_groups=in_equal_groups,
            bounded=bounded,
            separable=bounded and self.model.separable,
        )

    def threshold(self, target: Array) -> Array:
        return np.array([SLOPE])

    def signal(self, sizes: Array) -> Array:
        return SLOPE * self.goal / (self.model.estimate(sizes).se * super().threshold(self.goal))

    def power_at(self, estimate: Estimate, critical: Critical) -> Array:
        return self.goal / (self.goal + self._half_width(estimate, critical.upper))

    def _half_width(self, estimate: Estimate, t: Array) -> Array:
        """The unknown is the log of the half-width over what it would be with nothing random but the SD."""
        if self.probability is None:
            return t * estimate.se * self.model.widening(estimate.df)
        plain = t * estimate.se * _sd_quantile(self.probability, estimate.df)
        if self.model.pooled and not np.any(self.model.spare_subjects):
            return plain
        goal = spread(probit(self.probability), len(plain))

        def shortfall(x: Array, rows: Array) -> Array:
            part = self.take(rows)
            return probit(part._within(plain[rows] * np.exp(x), estimate.take(rows), take(t, rows))) - goal[rows]

        return plain * np.exp(
            find_root(shortfall, np.zeros(len(plain)), slope=np.sqrt(2 * estimate.df), tolerance=1e-10)
        )

    def _within(self, half_width: Array, estimate: Estimate, t: Array) -> Array:
        """The chance that the interval is no wider."""
        room, df = half_width / estimate.se, estimate.pooled_df if isinstance(estimate, WelchEstimate) else estimate.df

        def below(critical: Array, rows: Array) -> Array:
            return special.chdtr(take(df, rows), take(df, rows) * (room[rows] / critical) ** 2)

        if isinstance(estimate, WelchEstimate):
            tail = self.adjustment.level / 2
            return estimate.average(lambda nu, rows: t_quantile(take(tail, rows), nu), below, len(room))
        steepest = np.full(len(room), np.inf)
        return self._averaged(lambda shrinkage, rows: below(take(t, rows) / shrinkage, rows), df, steepest)

    def ceiling(self, low: Array, high: Array) -> Array:
        """The SD's quantile is least at one end of the range of ν. Random covariates are least harmful at the top."""
        few, most = (np.maximum(df, 1) for df in self.model.df_range(low, high))
        best = replace(self.model.estimate(high), df=most)
        narrowest = self._half_width(best, self.critical(best, high).upper)
        if self.probability is not None:
            narrowest *= np.minimum(_sd_quantile(self.probability, few) / _sd_quantile(self.probability, most), 1)
        return self.goal / (self.goal + narrowest)

    def statistics(self, sizes: Array) -> Found:
        """With an effect, the row also has the power of the test."""
        found = self.plain.statistics(sizes)
        found["half_width"] = self._half_width(self.model.estimate(sizes), found["critical_value"])
        known = np.isfinite(found["effect"]).all()
        return found | {"power": self.plain.power(sizes) if known else np.array([np.nan])}


def _sd_quantile(probability: Array, df: Array) -> Array:
    return np.sqrt(special.chdtri(df, 1 - probability) / df)


def idle_beside_width(inputs: Inputs, remedies: dict[str, str]) -> dict[str, Reason]:
    remedies = remedies | {
        **dict.fromkeys(
            ("effect_se", "sd_df"), "It gives the assurance of a test. Remove it, or give power as the target."
        ),
        "simulations": "They check a power. Simulate the sizes that were found with solve_for: power.",
    }
    if inputs.words("alternative", "two-sided") != {"two-sided"}:
        remedies["alternative"] = (
            "The interval is two-sided, as is any power beside it. For 90%, use alpha: 0.1 and no alternative."
        )
        remedies |= dict.fromkeys(("bounds", "margin", "better"), "Remove it.")
    return {key: Reason(f"{key} has no meaning when planning for half_width", text) for key, text in remedies.items()}


def _displaces(inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    remedy = "The width does not depend on it. Remove it, or add an effect to see the power too."
    no_effect = inputs.inherited.union(inputs.places).isdisjoint(design.effect.keys)
    return idle_beside_width(inputs, {"null_value": remedy} if no_effect else {})


class ByWidth(Aim):
    """An aim whose score is goal/(goal + half-width)."""

    key, word = "half_width", "half-width"

    def wrap(self, test: Test, case: Case) -> Test:
        case.results.invalid(
            case.hypothesis.sides == 1,
            "half_width is that of the two-sided interval. Leave out the alternative, and set its level by alpha.",
        )
        return test

    def target(self, block: Block) -> Array:
        return np.array([0.5])

    def attained(self, block: Block, score: Array) -> Array:
        return block["half_width"] * (1 / score - 1)

    def results(self, problem: Problem, score: Array) -> Found:
        return {}

    def limit(self, block: Block, score: Array) -> tuple[str, Array]:
        return "{:.4g}", self.attained(block, score)

    def screen(self, problem: Problem) -> None:
        """A width is not held against alpha."""

    def reject_hopeless(self, problem: Problem, sizes: Array) -> None:
        problem.results.invalid(~(problem.test.signal(sizes) > 0), OUT_OF_RANGE)


class Width(ByWidth):
    rules = Rules(
        slot="aim",
        name="width",
        title="a plan for half_width",
        when={"half_width": ()},
        needs={MEANS: "", STEADY: "Plan for power."},
        keeps=(DIRECTED, ESTIMATED_SD),
        keys=("half_width", "width_probability"),
        only={"width_probability": ESTIMATED_SD},
        companions={"width_probability": ("half_width",)},
        displaces=_displaces,
        needs_effect=False,
    )
    essential = ("half_width", "se", "df", "critical_value")
    cites = {"given": {"width_probability": "Kupper & Hafner 1989"}}

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return ("half_width",), {"balanced_power"} | (set() if setup.has_effect else _OF_THE_EFFECT)

    def wrap(self, test: Test, case: Case) -> Test:
        test, block, results = super().wrap(test, case), case.block, case.results
        results.invalid(
            "width_probability" in block and ESTIMATED_SD not in case.traits,
            "With a known SD the width is not random, so width_probability has no meaning. Use test: t.",
        )
        results.invalid(test.shape.inexact, "Simpson's rule serves only to reconcile a power with PASS.")
        goal, probability = block["half_width"], block.optional("width_probability")
        return for_each(test, lambda one: recast(one.guide, WidthTest, plain=one, goal=goal, probability=probability))

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort.at_least(1e-5)
