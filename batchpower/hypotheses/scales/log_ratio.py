"""Ratios of risks, rates or hazards. The test sees their logarithms, and a margin is the ratio at the limit."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from batchpower.arrays import Array, row_max, side_by_side
from batchpower.core.part import Found
from batchpower.core.problem import Problem
from batchpower.core.scale import Scale
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.columns import shown
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import ADDITIVE, MULTIPLICATIVE
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.spec.reading.numerals import show

_DIRECTED = ("non-inferiority", "superiority")
_NOT_POSITIVE = "is a ratio here, so it must be above 0"
_NO_MARGIN = "margin is the ratio at the limit, so 1 is no margin at all"
_DISAGREES = "{} with a margin of {} means that a {} ratio is better"


def _better(alternative: str, above_one: bool) -> str:
    return "lower" if above_one == (alternative == "non-inferiority") else "higher"


def _check(inputs: Inputs, log: Log) -> None:
    """Where scenarios differ in their scale or direction, each row is judged by itself."""
    if inputs.words("scale", "ratio") != {"ratio"} or any(one.codes is not None for one in inputs.all("scale")):
        return
    for key in ("null_value", "bounds"):
        for place in (place for value, place in inputs.each(key) if np.min(value) <= 0):
            log.error(place, f"{key} {_NOT_POSITIVE}", "No effect is 1, and 20% lower is 0.8.")
    for place in (place for value, place in inputs.each("margin") if value == 1):
        log.error(place, _NO_MARGIN, "Give a ratio such as 0.8 or 1.3.")
    if any(one.codes is not None for key in ("alternative", "margin", "better") for one in inputs.all(key)):
        return
    for alternative in inputs.words("alternative").intersection(_DIRECTED):
        for margin, _ in inputs.each("margin"):
            if margin != 1 and inputs.words("better") - {implied := _better(alternative, margin > 1)}:
                remedy = f"Remove better, or for the other direction write margin: {1 / margin:.4g}"
                if margin <= 0.5:
                    remedy = f"For a limit {100 * margin:g}% higher, write margin: {1 + margin:g}. Or remove better."
                return log.error(inputs.places["better"], _DISAGREES.format(alternative, show(margin), implied), remedy)


def note_higher_is_better(inputs: Inputs, log: Log) -> None:
    """For an event that is usually a harm."""
    for alternative in inputs.words("alternative").intersection(_DIRECTED) if "better" not in inputs else ():
        for margin, place in inputs.each("margin"):
            if margin != 1 and _better(alternative, margin > 1) == "higher":
                example = "1.3 for at most 30% higher" if margin < 1 else "0.9 for at least 10% lower"
                remedy = f"For a harm, write a margin such as {example}. To confirm this, add better: higher."
                return log.note(place, _DISAGREES.format(alternative, show(margin), "higher"), remedy)


def ratio_rules(key: str, **fields: Any) -> Rules:
    """The defaults of a difference would be wrong here, so the scale supplies its own as it reads a row."""
    return Rules(
        slot="scale",
        name=key,
        title=f"a {key.replace('_', ' ')}",
        offers=(MULTIPLICATIVE, ADDITIVE),
        overrides=tuple(replace(PARAMETERS[name], default=None) for name in ("null_value", "better")),
        shows=(
            shown("margin", label="Margin (a ratio)", meaning="The ratio at the limit of the claim."),
            shown("null_value", label="Null ratio", meaning="The ratio under the null."),
            shown("bounds"),
        ),
        check=_check,
        **fields,
    )


class LogRatio(Scale):
    """A margin that is being solved for is a distance between logarithms throughout."""

    better: ClassVar[str] = "lower"

    @property
    def key(self) -> str:
        return self.rules.name

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        directed = ["better"] if setup.words["alternative"].intersection(_DIRECTED) else []
        return (self.key, *directed), ("se", *self.hides)

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        return self.key

    def kinds(self, block: Block) -> Array | None:
        return block["margin"] > 1 if "margin" in block else None

    def _stated_better(self, given: Block) -> str:
        return given.word("better") if "better" in given else self.better

    def inward(self, block: Block, setup: Setup) -> Block:
        better, alternative = self._stated_better(block), block.word("alternative")
        if "margin" in block and "margin" not in setup.supplied:
            better = _better(alternative, block["margin"][0] > 1) if alternative in _DIRECTED else better
            block = block.adding(margin=np.abs(np.log(block["margin"])))
        logs = {key: np.log(block[key]) for key in ("null_value", "bounds") if key in block}
        return block.adding(**logs).saying(better=better)

    def stated(self, effect: Array) -> Found:
        return {self.key: np.exp(effect)}

    def outward(self, given: Block, found: Found) -> Found:
        found = {name: values for name, values in found.items() if name != "se"}
        names = {self.key: "effect", "nulls": "nulls"}
        found |= {name: np.exp(found[own]) for name, own in names.items() if own in found}
        if "margin" in found:
            alternative = given.word("alternative")
            above = alternative not in _DIRECTED or _better(alternative, True) == self._stated_better(given)
            found["margin"] = np.exp(found["margin"] if above else -found["margin"])
        return found

    def screen(self, problem: Problem) -> None:
        given, results, hypothesis = problem.given, problem.results, problem.hypothesis
        results.invalid(~np.isfinite(sum(hypothesis.nulls)), f"A null value or bound {_NOT_POSITIVE}.")
        alternative = given.word("alternative")
        if "margin" in given and "margin" not in problem.setup.supplied and alternative in (*_DIRECTED, "equivalence"):
            results.invalid(given["margin"] == 1, f"The {_NO_MARGIN}.")
            message = _DISAGREES.format(alternative.capitalize(), "{:g}", problem.block.word("better"))
            disagrees = "better" in given and given.word("better") != problem.block.word("better")
            results.invalid(disagrees, f"{message}. Remove better, or invert the margin.", given["margin"])
        results.caution(
            row_max(np.abs(side_by_side(hypothesis.nulls))) > np.log(2) + 1e-12,
            "The limit is read as the ratio itself, and lies outside 0.5 to 2. For 20% lower write 0.8, and for 20% "
            "higher 1.2.",
        )

    def finish(self, problem: Problem) -> None:
        if problem.given.word("alternative") in _DIRECTED:
            problem.results.put_words(better=problem.block.word("better"))
