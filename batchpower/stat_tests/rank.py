"""Wilcoxon's tests, as the t test with each size times the relative efficiency."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array, row_min, row_sum
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.results import Results
from batchpower.inference import ranks
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import Detected, batches, random_stream
from batchpower.stat_tests.t import TTest

_SMALL_GROUP = 20
_MOST_SIMULATED = 1_000_000
_TOO_FEW = "With so few subjects, even the most extreme ranks are not significant at this level."


@dataclass(frozen=True)
class RankTest(TTest):
    chosen_by = {"test": ("rank",)}

    @classmethod
    def check(cls, inputs: Inputs, log: Log) -> None:
        if "rank" in inputs.words("test") and inputs.question.observed:
            remedy = "Run it on the raw data, or use test: t."
            log.error(inputs.places["test"], "a rank test cannot be made from means and SDs", remedy)

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        test, efficiency = super().pose(design, block, setup, results), ranks.EFFICIENCY[block.word("distribution")]
        return replace(
            test, model=replace(test.model, unit=test.model.unit / np.sqrt(efficiency), per_subject=efficiency)
        )

    def _can_reject(self, sizes: Array) -> Array:
        return self.hypothesis.sides * ranks.smallest_tail(sizes) <= self.adjustment.level * (1 + 1e-12)

    def evaluate(self, sizes: Array) -> tuple[Array, Array]:
        power, critical = super().evaluate(sizes)
        return power * self._can_reject(sizes), critical

    def detectable(self, block: Block, sizes: Array, target: Array, results: Results) -> Detected:
        results.unattainable(~self._can_reject(sizes), _TOO_FEW)
        return super().detectable(block, sizes, target, results)

    def caution(self, design: Design, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().caution(design, block, setup, sizes, found, results)
        results.caution(~self._can_reject(sizes), _TOO_FEW)
        results.caution(
            self._can_reject(sizes) & (row_min(sizes) < _SMALL_GROUP),
            f"With fewer than {_SMALL_GROUP} subjects in a group, the power of a rank test is an approximation and "
            "can be optimistic. " + ("" if "simulations" in block else "Check it with simulations."),
        )
        results.caution(
            (row_sum(sizes) > _MOST_SIMULATED) & (block.get("simulations", 0) > 0),
            f"A rank test of over {_MOST_SIMULATED:,} subjects is not simulated.",
        )

    def simulate(self, design: Design, row: Block, setup: Setup, sizes: Array, critical: Array) -> tuple[float, float]:
        """Draw every subject from the assumed distribution, and rank them."""
        if sizes.sum() > _MOST_SIMULATED:
            return np.nan, np.nan
        groups, hypothesis, distribution = tuple(map(int, sizes[0])), self.hypothesis, row.word("distribution")
        sd = self.model.unit * np.sqrt(ranks.EFFICIENCY[distribution])
        rng, rejections = random_stream(row, self.model.effect / sd, sizes[0]), np.zeros(2)
        for count in batches(row, sum(groups)):
            noise = sd * ranks.noise(distribution, (count, sum(groups)), rng)
            rejections += [
                self._rejects(noise, effect, groups).sum() for effect in (self.model.effect, hypothesis.null)
            ]
        return tuple(rejections / row["simulations"][0])

    def _rejects(self, noise: Array, effect: Array, groups: tuple[int, ...]) -> Array:
        hypothesis, shifted = self.hypothesis, np.arange(sum(groups)) >= sum(groups[:-1])
        needed = ranks.critical(groups, float(self.adjustment.level[0]) / hypothesis.sides)
        statistic = ranks.statistic(noise + shifted * (effect - hypothesis.null), groups)
        above = statistic >= needed
        if hypothesis.alternative == "equivalence":
            statistic = ranks.statistic(noise + shifted * (effect - hypothesis.upper_bound), groups)
        below = ranks.largest(groups) - statistic >= needed
        return {"greater": above, "less": below, "equivalence": above & below}.get(
            hypothesis.alternative, above | below
        )
