"""One mean against a reference value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from batchpower.designs.shared.design import Found
from batchpower.designs.shared.results import Results
from batchpower.designs.shared.simple import Simple, simple_rules
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.spec.reading.numerals import show


def _check(inputs: Inputs, log: Log) -> None:
    nulls = [value for value, _ in inputs.each("null_value")]
    for effect, place in inputs.each("effect"):
        if nulls and all(abs(effect - null) < abs(effect) / 2 for null in nulls):
            message = f"effect is the difference from null_value, so the mean is {show(nulls[0] + effect)}"
            return log.note(place, message, "If it is the mean itself, write mean.")


class OneSample(Simple):
    """The test sees every value as a difference from the reference."""

    rules = simple_rules(
        "one_sample",
        keys=("sd", "variance", "cohens_d", "mean", "distribution"),
        without=("means", "multiplier", "group_names", "fixed_sizes"),
        choices=(one_of("sd", "variance", "cohens_d"),),
        effects=(("mean",), ("effect",), ("cohens_d",)),
        lengths={"arm": "one"},
        groups=1,
        reference=True,
        check=_check,
        spellings=("one-sample t-test", "1-sample t-test", "one mean", "single arm"),
        advice={"means": "Write mean for the one group, and null_value for the value that it is compared with."},
    )

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        reference = block.get("null_value", 0)
        if "mean" in block:
            block = block.adding(effect=block["mean"] - reference)
        if "bounds" in block and not self._in_sds(block, setup):
            block = block.adding(bounds=block["bounds"] - reference[:, None])
        return super().resolve(block.adding(null_value=np.zeros(1)), setup, results)

    def _in_sds(self, block: Block, setup: Setup) -> bool:
        return "cohens_d" in block or self.finds_d(block, setup)

    def shown(self, block: Block, setup: Setup, found: Found) -> Found:
        if self._in_sds(block, setup):
            return super().shown(block, setup, found)
        names = {"mean": "effect", "ci_low": "ci_low", "ci_high": "ci_high"}
        return found | {name: found[own] + block.get("null_value", 0) for name, own in names.items() if own in found}

    def estimate(self, setup: Setup) -> str:
        return "mean" if setup.question.observed and "cohens_d" not in setup.keys else super().estimate(setup)

    def null_values(self, row: Mapping[str, Any]) -> list[float]:
        if row.get("bounds") and row["alternative"] == "equivalence":
            return row["bounds"]
        reference = 0 if row["mean"] is None else row.get("null_value") or 0
        return [reference + value for value in super().null_values({**row, "null_value": 0})]

    def result_columns(self, setup: Setup) -> list[str]:
        return ["mean", *super().result_columns(setup)]
