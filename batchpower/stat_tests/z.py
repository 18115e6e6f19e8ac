"""The z test of a hand formula, which takes the SD as known."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.designs.shared.design import Design, Draws, Found, combine
from batchpower.designs.shared.results import Results
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.t import TTest


@dataclass(frozen=True)
class ZTest(TTest):
    chosen_by = {"test": ("z",)}

    @classmethod
    def pose(cls, design: Design, block: Block, setup: Setup, results: Results) -> Self:
        test = super().pose(design, block, setup, results)
        return replace(test, model=test.model.with_known_sd())

    def statistics(self, sizes: Array, critical: Array) -> Found:
        return super().statistics(sizes, critical) | {"df": np.array([np.inf])}

    def draw(
        self, design: Design, row: Block, family: Array, sizes: Array, se: Array, rng: np.random.Generator, count: int
    ) -> Draws:
        """With a known SD, a study is only its estimates, which are normal."""
        directions = family / np.sqrt(sizes) if len(family) > 1 else np.ones((1, 1))
        directions = directions / np.sqrt(row_sum(directions**2))[:, None]
        return Draws(
            combine(rng.standard_normal((count, directions.shape[1])), directions) * se, se, np.array([np.inf])
        )
