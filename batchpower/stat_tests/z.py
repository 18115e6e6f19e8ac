"""The z test of a hand formula, which takes the SD as known."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.builder import Builder, Case
from batchpower.core.part import Found
from batchpower.core.problem import Problem
from batchpower.core.test import Test, recast
from batchpower.models.draws import Draws, combine
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import ACCRUING, DIRECTED, MEANS, OBSERVED, SIMULATED, STAGED, STEADY, T_STATISTIC
from batchpower.stat_tests.t import TTest


@dataclass(frozen=True)
class ZTest(TTest):
    def statistics(self, sizes: Array) -> Found:
        return super().statistics(sizes) | {"df": np.array([np.inf])}

    def draw(self, row: Problem, family: Array, se: Array, rng: np.random.Generator, count: int) -> Draws:
        """With a known SD, a study is only its estimates, which are normal."""
        directions = family / np.sqrt(row.sizes[0]) if len(family) > 1 else np.ones((1, 1))
        directions = directions / np.sqrt(row_sum(directions**2))[:, None]
        return Draws(
            combine(rng.standard_normal((count, directions.shape[1])), directions) * se, se, np.array([np.inf])
        )


class Z(Builder):
    rules = Rules(
        slot="wrapper",
        name="z",
        title="the z test",
        when={"test": ("z",)},
        needs={MEANS: "", T_STATISTIC: "Use test: t."},
        keeps=(DIRECTED, T_STATISTIC, STEADY, ACCRUING, SIMULATED, STAGED, OBSERVED),
        keys=("test",),
        advice=dict.fromkeys(
            ("sd_df", "width_probability", "method", "scale"), "It takes the SD as known. Use test: t."
        ),
    )

    def wrap(self, test: Test, case: Case) -> Test:
        return recast(test, ZTest, model=cast(TTest, test).model.with_known_sd())
