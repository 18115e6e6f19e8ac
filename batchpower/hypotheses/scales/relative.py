"""A difference of means that is stated as a share of the control's mean."""

import numpy as np

from batchpower.arrays import row_max, row_sum
from batchpower.core.part import Found
from batchpower.core.problem import Problem
from batchpower.core.scale import Scale
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import ADDITIVE, CONTROLLED, DIRECTED, MEASURED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_KEYS = ("control_mean", "relative_effect")


class Relative(Scale):
    rules = Rules(
        slot="scale",
        name="relative",
        title="a change from the control mean",
        when=dict.fromkeys(_KEYS, ()),
        offers=(ADDITIVE, MEASURED),
        needs={CONTROLLED: ""},
        keys=_KEYS,
        only=dict.fromkeys(_KEYS, DIRECTED),
        companions={"relative_effect": ("control_mean",)},
    )
    adds = optional = ("relative_effect",)

    def inward(self, block: Block, setup: Setup) -> Block:
        if "relative_effect" not in block:
            return block
        return block.adding(effect=block.get("control_mean", np.nan) * block["relative_effect"])

    def outward(self, given: Block, found: Found) -> Found:
        if "control_mean" not in given or "effect" not in found:
            return found
        return found | {"relative_effect": found["effect"] / given["control_mean"]}

    def screen(self, problem: Problem) -> None:
        block, results = problem.block, problem.results
        if "control_mean" not in block:
            return results.invalid("relative_effect" in block, "relative_effect needs control_mean.")
        results.invalid(block["control_mean"] == 0, "A change cannot be relative to a control mean of 0. Give effect.")
        family = problem.setup.family.on_levels(block.columns).get("contrast", np.array([[[-1.0, 1.0]]]))
        contrasts = block["contrast"][:, None] if "contrast" in block else family
        results.invalid(
            row_max(~np.isclose(row_sum(np.abs(contrasts)), 2)),
            "A change from control_mean needs a contrast that is a difference of means, such as [-1, 1]. Give effect.",
        )
        scores = block.get("time_contrast", np.ones((1, 1)))
        results.invalid(
            ~np.isclose(row_sum(np.maximum(scores, 0)), 1),
            "A change from control_mean needs a time contrast that is one time, an average or a change. Give effect.",
        )
