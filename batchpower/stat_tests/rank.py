"""Wilcoxon's tests, as the t test with each size times the relative efficiency."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from batchpower.arrays import Array, row_min
from batchpower.core.builder import Builder, Case
from batchpower.core.problem import Problem
from batchpower.core.test import Directed, Test, members_of, recast
from batchpower.inference import ranks
from batchpower.models.draws import batches, random_stream
from batchpower.spec import limits
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import ACCRUING, DIRECTED, RANKS, SIMULATED, T_STATISTIC
from batchpower.stat_tests.t import TTest

_SMALL_GROUP = 20
_NOTABLE_GAP = 0.012
_TOO_FEW = "With so few subjects, even the most extreme ranks are not significant at this level."


@dataclass(frozen=True)
class RankTest(TTest):
    def can_reject(self, sizes: Array) -> Array:
        return self.hypothesis.sides * ranks.smallest_tail(sizes) <= self.level * (1 + 1e-12)

    def power(self, sizes: Array) -> Array:
        return super().power(sizes) * self.can_reject(sizes)

    def miss(self, sizes: Array) -> Array:
        return np.where(self.can_reject(sizes), super().miss(sizes), 1.0)

    def simulate(self, row: Problem) -> tuple[float, float]:
        """Draw every subject from the assumed distribution, and rank them."""
        block, sizes = row.block, row.sizes
        if sizes.sum() > limits.SIMULATED_VALUES:
            return np.nan, np.nan
        groups, hypothesis, distribution = tuple(map(int, sizes[0])), self.hypothesis, block.word("distribution")
        sd = self.model.unit * np.sqrt(ranks.EFFICIENCY[distribution])
        rng, rejections = random_stream(block, self.model.effect / sd, sizes[0]), np.zeros(2)
        for count in batches(block, sum(groups)):
            noise = sd * ranks.noise(distribution, (count, sum(groups)), rng)
            rejections += [
                self._rejects(noise, effect, groups).sum() for effect in (self.model.effect, hypothesis.null)
            ]
        return tuple(rejections / block["simulations"][0])

    def _rejects(self, noise: Array, effect: Array, groups: tuple[int, ...]) -> Array:
        hypothesis, shifted = self.hypothesis, np.arange(sum(groups)) >= sum(groups[:-1])
        needed = ranks.critical(groups, float(self.adjustment.level[0]) / hypothesis.sides)
        statistic = ranks.statistic(noise + shifted * (effect - hypothesis.null), groups)
        above = statistic >= needed
        if hypothesis.inward:
            statistic = ranks.statistic(noise + shifted * (effect - hypothesis.upper_bound), groups)
        below = ranks.largest(groups) - statistic >= needed
        return {"greater": above, "less": below, "equivalence": above & below}.get(
            hypothesis.alternative, above | below
        )


class Rank(Builder):
    rules = Rules(
        slot="wrapper",
        name="rank",
        title="a rank test",
        when={"test": ("rank",)},
        needs={RANKS: "", T_STATISTIC: "Use test: t."},
        keeps=(DIRECTED, ACCRUING, SIMULATED),
        keys=("test", "distribution"),
        advice={
            **dict.fromkeys(
                ("effect_se", "sd_df", "assurance", "half_width", "width_probability"),
                "Its power rests on a large-sample efficiency. Use test: t.",
            ),
            "solve_for": "A rank test cannot be made from means and SDs. Run it on the raw data, or use test: t.",
        },
    )
    references = ("Lehmann 1975",)

    def wrap(self, test: Test, case: Case) -> Test:
        model, efficiency = cast(TTest, test).model, ranks.EFFICIENCY[case.block.word("distribution")]
        return recast(
            test, RankTest, model=replace(model, unit=model.unit / np.sqrt(efficiency), per_subject=efficiency)
        )

    def screen(self, problem: Problem) -> None:
        if problem.setup.question.finds_effect:
            problem.results.unattainable(~members_of(problem.plain, Directed)[0].can_reject(problem.sizes), _TOO_FEW)

    def finish(self, problem: Problem) -> None:
        block, sizes, results = problem.block, problem.sizes, problem.results
        possible = members_of(problem.plain, Directed)[0].can_reject(sizes)
        checkable = "simulations" not in block and SIMULATED in problem.cast.lineup.traits
        results.caution(~possible, _TOO_FEW)
        small, remedy = row_min(sizes) < _SMALL_GROUP, " Check it with simulations." * checkable
        results.caution(
            possible & small,
            f"With fewer than {_SMALL_GROUP} subjects in a group, the power of a rank test is an approximation and "
            f"can be optimistic.{remedy}",
        )
        signal, z = problem.plain.signal(sizes), problem.plain.threshold(problem.found["power"])
        results.caution(
            possible & ~small & (ranks.flattery(block.word("distribution"), signal, z, row_min(sizes)) > _NOTABLE_GAP),
            "With heavy tails, a rank test keeps its efficiency only for small effects, so this power is an "
            f"approximation, and optimistic.{remedy}",
        )
