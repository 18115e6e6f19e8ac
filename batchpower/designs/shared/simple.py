"""What the designs that make one comparison share. They speak of a difference, never of a contrast."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.shared.design import (
    CONTRAST_LAYOUT,
    EFFECTS,
    NO_JOINT_POWER,
    WHOLE_GROUPS,
    Design,
    Draws,
    Found,
    common_sd,
    pooled_draws,
    true_effect,
)
from batchpower.designs.shared.model import Model
from batchpower.designs.shared.results import Results
from batchpower.spec.keys.parameters import PARAMETERS, Parameter
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_FAMILY = "This design makes one comparison. To allow for others, divide alpha by their number, or use design: oneway."
_TWO_MEANS = replace(PARAMETERS["means"], example="[10, 12]")

EFFECTS_WITH_RATIO = (*EFFECTS, ("ratio",))


def simple_rules(
    name: str,
    *,
    without: tuple[str, ...] = (),
    advice: dict[str, str],
    overrides: tuple[Parameter, ...] = (),
    **fields: Any,
) -> Rules:
    contrast_keys = (*CONTRAST_LAYOUT, "term", "adjust", "control")
    usual = dict.fromkeys(contrast_keys, "It needs none here. For more than two groups, use design: oneway.")
    del usual["groups"]
    usual |= {"adjust": _FAMILY, "control": "List the control first: the difference is the second less the first."}
    return Rules(
        name,
        without=(*contrast_keys, *without),
        overrides=(NO_JOINT_POWER, *WHOLE_GROUPS, *[_TWO_MEANS] * ("means" not in without), *overrides),
        advice=usual | advice,
        edition=2,
        noun="difference",
        **fields,
    )


def _logarithms(block: Block) -> Block:
    names = {"effect": "ratio", "null_value": "null_value", "bounds": "bounds"}
    block = block.adding(**{name: np.log(block[own]) for name, own in names.items() if own in block})
    return block.adding(sd=np.sqrt(np.log1p(block["cv"] ** 2))) if "cv" in block else block


class Simple(Design):
    """On ratios, the model and the test see logarithms, and no reader does."""

    # The column for `subject_sd`, where that is not simply the SD.
    derived: ClassVar[tuple[str, ...]] = ()

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        block = super().resolve(_logarithms(block) if setup.on_ratios else block, setup, results)
        block = block.adding(contrast=np.array([[-1.0, 1.0]] if setup.means == 2 else [[1.0]]))
        return block.adding(effect=true_effect(block, block["contrast"]))

    def shown(self, block: Block, setup: Setup, found: Found) -> Found:
        if not setup.on_ratios:
            return super().shown(block, setup, found)
        names = {"ratio": "effect", "ci_low": "ci_low", "ci_high": "ci_high"}
        found = found | {name: np.exp(found[own]) for name, own in names.items() if own in found}
        return found | {"cv": np.sqrt(np.expm1(found["sd"] ** 2))} if "sd" in found else found

    def estimate(self, setup: Setup) -> str:
        return "ratio" if setup.on_ratios else super().estimate(setup)

    def absent_columns(self, setup: Setup) -> set[str]:
        return {"effect", "se"} if setup.on_ratios else set()

    def result_columns(self, setup: Setup) -> list[str]:
        return ["ratio"] if setup.on_ratios else [*super().result_columns(setup), *self.derived]

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().finish(block, setup, sizes, found, results)
        if "cohens_d" not in block and "cohens_d" not in found:
            results.put(**dict.fromkeys(self.derived, self.subject_sd(block)))

    def subject_sd(self, block: Block) -> Array:
        """The SD of the one number that each subject gives the test."""
        return common_sd(block)

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        return Model(block["effect"], self.subject_sd(block), np.ones((1, setup.arms)), np.array([float(setup.arms)]))

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        coefficients = family if len(sizes) == 2 else np.ones((1, 1))
        return pooled_draws(coefficients, sizes, self.subject_sd(row)[0], sizes.sum() - len(sizes), rng, count)
