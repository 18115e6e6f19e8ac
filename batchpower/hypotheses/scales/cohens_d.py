"""Differences in standard deviations. The test sees them with an SD of 1."""

from collections.abc import Collection

import numpy as np

from batchpower.core.part import Found
from batchpower.core.scale import Scale
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import DesignRules, QuestionRules, Rules
from batchpower.spec.keys.traits import ADDITIVE, REFERENCE
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


def _finds(found: set[str], keys: Collection[str], design: DesignRules, question: QuestionRules) -> set[str]:
    """With no SD, the effect that is found is a d."""
    alone = question.finds_effect and "term" not in keys and design.rivals("cohens_d").isdisjoint(keys)
    return found | {"cohens_d"} if alone and "cohens_d" in design.parameters else found


def _check(inputs: Inputs, log: Log) -> None:
    """Margins in SDs are a surprise unless the analysis gives both them and the d itself."""
    for key in ("margin", "bounds") if REFERENCE in inputs.traits else ("margin", "bounds", "null_value"):
        unexpected = "cohens_d" not in inputs or key in inputs.inherited or "sd" in inputs
        if unexpected and any(value for value, _ in inputs.each(key)):
            message = f"{key} is read in standard deviations wherever the effect is Cohen's d"
            log.note(inputs.places[key], message, "For one in the outcome's unit, give sd, and no cohens_d.")


class CohensD(Scale):
    rules = Rules(
        slot="scale",
        name="cohens_d",
        title="Cohen's d",
        when={"cohens_d": ()},
        offers=(ADDITIVE,),
        advice=dict.fromkeys(("control_mean", "relative_effect"), "Give sd in place of cohens_d."),
        finds=_finds,
        check=_check,
    )

    def inward(self, block: Block, setup: Setup) -> Block:
        block = block.adding(sd=np.ones(1))
        return block.adding(effect=block["cohens_d"]) if "cohens_d" in block else block

    def outward(self, given: Block, found: Found) -> Found:
        return found | {"cohens_d": found["effect"]} if "effect" in found else found

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        return "cohens_d" if column == "effect" else column
