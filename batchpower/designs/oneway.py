"""Independent groups with one variance (PASS 539)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from batchpower.arrays import Array, row_max, row_min
from batchpower.designs.shared.design import Design, Draws, Words, common_sd, contrast_names, pooled_draws, true_effect
from batchpower.designs.shared.model import Model, Moments, scale_and_weights
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_STARTER = """\
title: Three doses against a control
design: oneway
solve_for: sample_size        # or power, effect, min_cost, max_power, p_value
group_names: [control, low, middle, high]
means: [40, 10, 10, 10]       # the expected mean in each group
contrast: [-3, 1, 1, 1]       # coefficients that sum to 0, or a name such as linear
sd: [18, 21, 24]              # a list is a sweep: one row for each value
power: [0.8, 0.9]
alpha: 0.05
dropout: 0.2
"""


@dataclass(frozen=True)
class PooledModel(Model):
    """With `means`, the contrast is the most powerful one, which follows the sizes."""

    means: Array | None = None

    def moments(self, sizes: Array) -> Moments:
        if self.means is None:
            return super().moments(sizes)
        return Moments(contrasts.most_powerful(self.means, sizes)[1], self.unit, self.df(sizes))


def pooled_fields(block: Block, sd: Array, results: Results) -> dict[str, Any]:
    """The fields of a PooledModel, but for its degrees of freedom."""
    if "contrast" in block:
        unit, weights = scale_and_weights(block["contrast"])
        return {"effect": true_effect(block, block["contrast"]), "unit": unit * sd, "weights": weights}
    means = block["means"] * block.get("multiplier", 1)[:, None]
    results.invalid(
        (row_max(means) == row_min(means)) & ("power" not in block),
        "The means are all equal, so no contrast is the most powerful.",
    )
    return {"effect": np.zeros(1), "unit": sd, "weights": np.ones((1, means.shape[1])), "means": means}


class OneWay(Design):
    rules = Rules(
        "oneway",
        contrasts.expand,
        keys=("sd", "variance"),
        choices=(one_of("sd", "variance"),),
        overrides=(contrast_names("most_powerful"),),
    )
    words = Words(
        title="one-way analysis of variance",
        layout="{{ groups }}, compared by analysis of variance",
        test="t test",
        spread="a common {{ sd_or_variance(r) }}",
        method="The contrast is tested with the pooled variance, on N − G degrees of freedom for N subjects in G "
        "groups. Power is exact, from the noncentral t distribution.",
        references=("PASS 539",),
        starter=_STARTER,
    )

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        return PooledModel(lost=np.array([float(setup.arms)]), **pooled_fields(block, common_sd(block), results))

    def tested(self, block: Block, sizes: Array) -> Block:
        if "contrast" in block:
            return block
        return block.adding(
            contrast=contrasts.most_powerful(block["means"] * block.get("multiplier", 1)[:, None], sizes)[0]
        )

    def finish(self, block: Block, setup: Setup, sizes: Array, moments: Moments, results: Results) -> None:
        super().finish(block, setup, sizes, moments, results)
        if "contrast" not in block and block.word("power_type") == "each":
            results.put(contrast=self.tested(block, sizes)["contrast"])
            results.caution(
                True,
                "This contrast is chosen from the assumed means, so its power is a ceiling and not a plan.",
            )

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        return pooled_draws(family, sizes, common_sd(row)[0], sizes.sum() - len(sizes), rng, count)
