"""Independent groups with one variance (PASS 539)."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.means import (
    EFFECTS_WITH_F,
    FACTOR_KEYS,
    MeansDesign,
    common_sd,
    contrast_names,
    means_rules,
    true_effect,
)
from batchpower.inference import contrasts
from batchpower.models.draws import Draws, pooled_draws
from batchpower.models.f_tests.base import FModel
from batchpower.models.f_tests.groups import groups_model
from batchpower.models.means import Estimate, MeansModel, scale_and_weights
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import one_of
from batchpower.spec.keys.traits import (
    CONTROLLED,
    FAMILIES,
    INDEPENDENT,
    POOLED,
    STAGED,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

WELCH_ADVICE = "For groups whose SDs differ, write design: welch, and keep group_sds."


@dataclass(frozen=True)
class PooledModel(MeansModel):
    """With `means`, the contrast is the most powerful one, which follows the sizes and has this `sign`."""

    means: Array | None = None
    sign: int = 1

    def estimate(self, sizes: Array) -> Estimate:
        if self.means is None:
            return super().estimate(sizes)
        return Estimate(self.sign * contrasts.most_powerful(self.means, sizes)[1], self.unit, self.df(sizes))

    def at_null(self, null: Array, sizes: Array) -> Self:
        return self.with_coefficients(sizes).with_effect(null)

    def with_coefficients(self, sizes: Array) -> Self:
        """A study keeps the contrast that is the most powerful at its final sizes."""
        if self.means is None:
            return self
        weights = scale_and_weights(contrasts.most_powerful(self.means, sizes)[0])[1]
        effect, se = self.estimate(sizes).effect, np.sqrt(row_sum(weights / sizes))
        return replace(self, effect=effect * se, weights=weights, means=None)

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        return MeansModel.scores(self.with_coefficients(sizes), null, sizes, reached, rng, count)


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
    weights = np.ones((1, means.shape[1]))
    return {"effect": np.zeros(1), "unit": sd, "weights": weights, "means": means, "sign": _sign(block)}


def _sign(block: Block) -> int:
    return -1 if block.word("alternative") == "less" else 1


def _is_chosen(block: Block) -> bool:
    """Whether the contrast is the most powerful one, which is chosen from the means and has no coefficients yet."""
    return "contrast" not in block and "term" not in block and block.word("power_type") == "each"


def check_most_powerful(inputs: Inputs, log: Log) -> None:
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
        elif "half_width" in inputs.given_or_found or "effect_se" in inputs:
            message = "contrast most_powerful has no fixed scale, so it takes no half-width and no effect_se"
            log.error(place, message, "Give coefficients.")


class OneWay(MeansDesign):
    rules = means_rules(
        "oneway",
        keys=(*FACTOR_KEYS, "term", "sd", "variance", "cohens_d", *F_EFFECTS),
        offers=(CONTROLLED, FAMILIES, POOLED, INDEPENDENT, STAGED),
        check=check_most_powerful,
        effects=EFFECTS_WITH_F,
        choices=(one_of("sd", "variance", "cohens_d", *F_EFFECTS),),
        overrides=(contrast_names("most_powerful", OMNIBUS),),
        spellings=("anova", "one-way anova", "analysis of variance", "factorial", "two-way anova"),
        advice={"group_sds": WELCH_ADVICE},
    )
    references = ("O'Brien & Muller 1993",)

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        return PooledModel(lost=np.array([float(setup.arms)]), **pooled_fields(block, common_sd(block), results))

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        return groups_model(block, setup, common_sd(block), np.ones(1), np.array([float(setup.arms)]))

    def screen(self, problem: Problem) -> None:
        problem.results.invalid(
            _is_chosen(problem.block) & ((problem.hypothesis.null != 0) | problem.hypothesis.inward),
            "The most powerful contrast has no scale of its own, so a null value, a margin or bounds have no meaning "
            "for it. Give coefficients.",
        )

    def fill_in(self, problem: Problem) -> Block:
        if not _is_chosen(block := problem.block):
            return block
        means = block["means"] * block.get("multiplier", 1)[:, None]
        return block.adding(contrast=_sign(block) * contrasts.most_powerful(means, problem.sizes)[0] + 0.0)

    def finish(self, problem: Problem) -> None:
        super().finish(problem)
        if _is_chosen(problem.given):
            problem.results.put(contrast=problem.block["contrast"])
            problem.results.caution(
                True, "This contrast is chosen from the assumed means, so its power is a ceiling and not a plan."
            )

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        return pooled_draws(family, sizes, common_sd(row)[0], sizes.sum() - len(sizes), rng, count)
