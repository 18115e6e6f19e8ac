"""Independent groups with one variance (PASS 539)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from batchpower.arrays import Array, row_max, row_min
from batchpower.designs.f_models.base import FModel
from batchpower.designs.f_models.groups import groups_model
from batchpower.designs.shared.design import (
    EFFECTS_WITH_F,
    NO_RANKS,
    Design,
    Draws,
    Found,
    common_sd,
    contrast_names,
    pooled_draws,
    true_effect,
)
from batchpower.designs.shared.model import Model, Moments, scale_and_weights
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

WELCH_ADVICE = "For groups whose SDs differ, write design: welch, and keep group_sds."


@dataclass(frozen=True)
class PooledModel(Model):
    """With `means`, the contrast is the most powerful one, which follows the sizes and has this `sign`."""

    means: Array | None = None
    sign: int = 1

    def moments(self, sizes: Array) -> Moments:
        if self.means is None:
            return super().moments(sizes)
        return Moments(self.sign * contrasts.most_powerful(self.means, sizes)[1], self.unit, self.df(sizes))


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
    results.invalid(
        (block.get("null_value", 0) != 0) | (block.word("alternative") == "equivalence"),
        "The most powerful contrast has no scale of its own, so a null value, a margin or bounds have no meaning "
        "for it. Give coefficients.",
    )
    weights = np.ones((1, means.shape[1]))
    return {"effect": np.zeros(1), "unit": sd, "weights": weights, "means": means, "sign": _sign(block)}


def _sign(block: Block) -> int:
    return -1 if block.word("alternative") == "less" else 1


class OneWay(Design):
    rules = Rules(
        "oneway",
        keys=("sd", "variance", "cohens_d", *F_EFFECTS),
        effects=EFFECTS_WITH_F,
        choices=(one_of("sd", "variance", "cohens_d", *F_EFFECTS),),
        overrides=(contrast_names("most_powerful", OMNIBUS), NO_RANKS),
        spellings=("anova", "one-way anova", "analysis of variance", "factorial", "two-way anova"),
        advice={"group_sds": WELCH_ADVICE},
    )
    references = {"PASS 539": "NCSS, PASS manual, chapter 539, on contrasts in a one-way analysis of variance."}

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        return PooledModel(lost=np.array([float(setup.arms)]), **pooled_fields(block, common_sd(block), results))

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        return groups_model(block, setup, common_sd(block), np.ones(1), np.array([float(setup.arms)]))

    def tested(self, block: Block, sizes: Array) -> Block:
        if "contrast" in block:
            return block
        means = block["means"] * block.get("multiplier", 1)[:, None]
        return block.adding(contrast=_sign(block) * contrasts.most_powerful(means, sizes)[0] + 0.0)

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().finish(block, setup, sizes, found, results)
        if "contrast" not in block and "term" not in block and block.word("power_type") == "each":
            results.put(contrast=self.tested(block, sizes)["contrast"])
            results.caution(
                True,
                "This contrast is chosen from the assumed means, so its power is a ceiling and not a plan.",
            )

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        return pooled_draws(family, sizes, common_sd(row)[0], sizes.sum() - len(sizes), rng, count)
