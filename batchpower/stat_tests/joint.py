"""Rejecting any or all of a family's contrasts, by the multivariate t."""

from dataclasses import dataclass, replace

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.model import Moments
from batchpower.designs.shared.results import Results
from batchpower.inference.families.multivariate import joint_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.family import FamilyTest


@dataclass(frozen=True)
class JointTest(FamilyTest):
    chosen_by = {"power_type": ("any", "all")}
    seconds = 2e-3

    def evaluate(self, sizes: Array) -> tuple[Array, Array]:
        """Each row is an integral over thousands of points, so rows are taken one at a time."""
        hypothesis, moments = self.hypothesis, self.model.moments(sizes)
        usable = replace(moments, df=np.maximum(moments.df, 1))
        critical = replace(self.members[0], family=self.family).critical(usable, sizes)
        effects, ses = self.effects(sizes)
        inside = hypothesis.alternative == "equivalence"
        low = (hypothesis.null[:, None] - effects) / ses
        high = (hypothesis.upper_bound[:, None] - effects) / ses if inside else low
        if hypothesis.alternative in ("greater", "less"):
            low, high = (low - np.inf, high) if hypothesis.alternative == "greater" else (low, high + np.inf)
        low, high, t, df = np.broadcast_arrays(low, high, critical.upper[:, None], usable.df[:, None])
        power = np.full(len(low), np.nan)
        for row in np.flatnonzero(np.isfinite(t[:, 0]) & ~np.isnan(row_sum(np.abs(low) + np.abs(high)))):
            joint = joint_of(self.directions(sizes, int(row)))
            power[row] = joint.power(low[row], high[row], inside=inside, t=t[row, 0], df=df[row, 0], every=self.every)
        return power * (moments.df >= 1), hypothesis.shown(critical)

    def caution(self, design: Design, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().caution(design, block, setup, sizes, found, results)
        results.caution(
            setup.question.free_sizes and not self.every and len(self.members) > 1,
            "A search for the power to reject any contrast favours the easiest one, and can starve the other groups. "
            "To give every contrast its power, use power_type: weakest or all.",
        )

    def simulate(self, design: Design, row: Block, setup: Setup, sizes: Array, critical: Array) -> tuple[float, float]:
        assert self.family is not None
        true = Moments(*self.effects(sizes), self.df(sizes))
        return self.members[0].rejection_rates(design, row, self.family[0], sizes[0], true, critical, every=self.every)
