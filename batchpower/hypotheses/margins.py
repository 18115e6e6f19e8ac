"""Non-inferiority and superiority, which are stated by a margin and by the direction that is better."""

from typing import ClassVar

import numpy as np

from batchpower.core.results import Results
from batchpower.hypotheses.sided import Greater, alternative_rules
from batchpower.inference.hypotheses import Hypothesis
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import ADDITIVE, BY_LIMITS, HAS_MARGIN, MULTIPLICATIVE, ONE_NULL, Trait
from batchpower.spec.planning.block import Block


def _check(inputs: Inputs, log: Log) -> None:
    for word in inputs.words("alternative") & {"non-inferiority", "superiority"}:
        place = inputs.places["alternative"]
        if BY_LIMITS in inputs.traits:
            if "null_value" not in inputs:
                log.error(place, f"{word} needs a margin", "Add the ratio at the limit, such as margin: 0.8.")
        elif "margin" not in inputs and inputs.question.supplies != "margin":
            plain = (
                " To show only that there is a difference, use two-sided or one-sided." if word == "superiority" else ""
            )
            usual = "Add a positive margin, with better: higher or lower."
            remedy = "Add the ratio at the limit, such as margin: 1.3." if MULTIPLICATIVE in inputs.traits else usual
            log.error(place, f"{word} needs a margin", remedy + plain)


def _rules(word: str) -> Rules:
    """A ratio of geometric means may have its limit as `null_value`."""
    return alternative_rules(
        word,
        *("margin", "better", "null_value"),
        offers=(ONE_NULL, HAS_MARGIN),
        only={"margin": ADDITIVE, "null_value": BY_LIMITS},
        advice={"null_value": "Give a positive `margin` in its place."},
        check=_check,
    )


class NonInferiority(Greater):
    rules = _rules("non-inferiority")
    # Whether a wider margin moves the null towards the better side, or away from it.
    towards_better: ClassVar[int] = -1

    def hypothesis(self, block: Block, traits: set[Trait], results: Results) -> Hypothesis:
        better = block.word("better")
        sign = self.towards_better * (1 if better == "higher" else -1)
        if BY_LIMITS in traits:
            null = block.get("null_value", 0)
            side = f"{'above' if sign > 0 else 'below'} 1 when {better} values are better"
            results.invalid(sign * null <= 0, f"The alternative {self.rules.name} needs a null_value {side}.")
        else:
            null = sign * block.get("margin", 0)
            results.invalid("margin" not in block, f"The alternative {self.rules.name} needs a margin.")
        return Hypothesis("greater" if better == "higher" else "less", null, np.zeros(1))


class Superiority(NonInferiority):
    rules = _rules("superiority")
    towards_better = 1
