"""What the designs that make one comparison share. They speak of a difference, never of a contrast."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.arrays import Array
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.means import (
    EFFECTS,
    MeansDesign,
    common_sd,
    means_rules,
    true_effect,
)
from batchpower.models.draws import Draws, pooled_draws
from batchpower.models.means import MeansModel
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.keys.traits import (
    MEASURED,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_FAMILY = "This design makes one comparison. To allow for others, divide alpha by their number, or use design: oneway."
_TWO_MEANS = replace(PARAMETERS["means"], example="[10, 12]")

EFFECTS_WITH_RATIO = (*EFFECTS, ("ratio",))


def simple_rules(name: str, keys: tuple[str, ...], *, advice: dict[str, str], **fields: Any) -> DesignRules:
    of_contrasts = ("contrast", "factor_contrasts", "factors", "factor_levels", "levels", "term")
    usual = dict.fromkeys(of_contrasts, "It needs none here. For more than two groups, use design: oneway.")
    usual |= {"adjust": _FAMILY, "control": "List the control first: the difference is the second less the first."}
    return means_rules(name, keys, overrides=(_TWO_MEANS,), advice=usual | advice, noun="difference", **fields)


class Simple(MeansDesign):
    """The column that it `adds`, if any, is `subject_sd`, where that is not simply the SD."""

    references = ("Julious 2004",)

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        block = block.adding(contrast=np.array([[-1.0, 1.0]] if setup.means == 2 else [[1.0]]))
        return block.adding(effect=true_effect(block, block["contrast"]))

    def finish(self, problem: Problem) -> None:
        super().finish(problem)
        if MEASURED in problem.cast.lineup.traits:
            problem.results.put(**dict.fromkeys(self.adds, self.subject_sd(problem.block)))

    def subject_sd(self, block: Block) -> Array:
        """The SD of the one number that each subject gives the test."""
        return common_sd(block)

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        return MeansModel(
            block["effect"], self.subject_sd(block), np.ones((1, setup.arms)), np.array([float(setup.arms)])
        )

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        coefficients = family if len(sizes) == 2 else np.ones((1, 1))
        return pooled_draws(coefficients, sizes, self.subject_sd(row)[0], sizes.sum() - len(sizes), rng, count)
