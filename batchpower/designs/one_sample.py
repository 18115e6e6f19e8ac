"""One mean against a reference value."""

from collections.abc import Collection

import numpy as np

from batchpower.core.results import Results
from batchpower.designs.simple import Simple, simple_rules
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import DesignRules, Reason, one_of
from batchpower.spec.keys.traits import RANKS, REFERENCE, STAGED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.spec.reading.numerals import show


def _check(inputs: Inputs, log: Log) -> None:
    nulls = [value for value, _ in inputs.each("null_value")]
    for effect, place in inputs.each("effect"):
        if nulls and all(abs(effect - null) < abs(effect) / 2 for null in nulls):
            message = f"effect is the difference from null_value, so the mean is {show(nulls[0] + effect)}"
            return log.note(place, message, "If it is the mean itself, write mean.")


def _displaces(inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    """A mean that is held against bounds needs no reference."""
    if inputs.words("alternative", "two-sided") == {"equivalence"} and "bounds" in inputs and "mean" in inputs:
        return {"null_value": Reason("null_value has no meaning for equivalence", "Give only `bounds`.")}
    return {}


class OneSample(Simple):
    """The test sees every value as a difference from the reference."""

    rules = simple_rules(
        "one_sample",
        keys=("effect", "sd", "variance", "cohens_d", "mean", "null_value"),
        offers=(RANKS, REFERENCE, STAGED),
        quiet={"null_value": ()},
        displaces=_displaces,
        choices=(one_of("sd", "variance", "cohens_d"),),
        effects=(("mean",), ("effect",), ("cohens_d",)),
        lengths={"arm": "one"},
        groups=1,
        check=_check,
        spellings=("one-sample t-test", "1-sample t-test", "one mean", "single arm"),
        advice={"means": "Write mean for the one group, and null_value for the value that it is compared with."},
    )

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        return super().resolve(block.adding(null_value=np.zeros(1)), setup, results)

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return ("mean", *super().columns(setup)[0]), ()
