"""What the designs share that do not compare means."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.arrays import Array
from batchpower.core.design import Design
from batchpower.core.problem import Problem
from batchpower.hypotheses.scales.log_ratio import note_higher_is_better
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.columns import shown
from batchpower.spec.keys.parameters import PARAMETERS, Parameter
from batchpower.spec.keys.rules import DesignRules, Reason, limited
from batchpower.spec.keys.traits import LARGE_SAMPLE, SIMULATED
from batchpower.spec.planning.block import Block

_OF_MEANS = ("means", "mean", "sd", "variance", "cohens_d", "cv", "sd_difference", "group_sds")
_NOT_A_TIME = re.compile(r"\bper\b|/|\b(patient|person|subject|event)s?\b", re.IGNORECASE)
_SHOWN = (
    shown("method", meaning="The test, or the formula for its power."),
    shown("contrast", meaning="The weights of the groups in what is tested."),
)
ONE_COMPARISON = "This design makes one comparison. To allow for others, divide alpha by their number."
SIDED = limited("alternative", "two-sided", "greater", "less", "one-sided")


def outcome_rules(name: str, measured: str, **fields: Any) -> DesignRules:
    """`measured` is the design for the same study with a measured outcome."""
    fields["advice"] = {
        **dict.fromkeys(_OF_MEANS, f"For a measured outcome, use design: {measured}."),
        **dict.fromkeys(("groups", "contrast", "adjust"), ONE_COMPARISON),
        "test": "Choose the test with `method`." if "method" in fields["keys"] else "This design has one test.",
        "pilot": "Type in the assumed values.",
        **fields.get("advice", {}),
    }
    fields["shows"] = (*_SHOWN, *fields.get("shows", ()))
    fields["offers"] = (LARGE_SAMPLE, *fields.get("offers", ()))
    fields["refuses"] = ("min_cost", "max_power", *fields.get("refuses", ()))
    return DesignRules(name=name, title=f"the {name} design", incomplete=True, **fields)


def as_share(key: str, **changes: Any) -> Parameter:
    """A key that may be typed as a percentage here."""
    return replace(PARAMETERS[key], share=True, **changes)


def without_margins(remedy: str, more: tuple[str, ...], inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    """What a design that has no margin or bounds displaces."""
    return {key: Reason(design.refuse(key), remedy) for key in ("margin", "bounds", "better", *more)}


RATIO_LIMITS = (
    as_share("margin", example="1.3"),
    as_share("null_value", example="0.9"),
    as_share("bounds", example="[0.8, 1.25]"),
    as_share("relative_effect", least=None, above=-1),
)


def note_rise(inputs: Inputs, log: Log) -> None:
    """A protocol's "25% reduction" is easily typed without its sign."""
    changes = list(inputs.each("relative_effect"))
    rising = changes and min(value for value, _ in changes) > 0
    if rising and inputs.words("alternative") <= {"two-sided", "one-sided"}:
        remedy = "For fewer events, write it with a minus sign. For more without this note, give the ratio itself."
        log.note(changes[0][1], "relative_effect is positive, so the treated have more events than the control", remedy)


def note_slips_in_events(inputs: Inputs, log: Log) -> None:
    """For events over time, which are usually harms."""
    note_higher_is_better(inputs, log)
    note_rise(inputs, log)
    if _NOT_A_TIME.search(inputs.one("unit", "")):
        log.note(inputs.places["unit"], "unit is that of time here", "Write a plain one, as in unit: years")


def log_ratio(block: Block, key: str) -> Array:
    """That of the ratio under `key`, or of a relative effect. It is NaN while the effect is being solved for."""
    return np.log(block[key]) if key in block else np.log1p(block.get("relative_effect", np.nan))


class Outcome(Design):
    def sources(self, words: Mapping[str, Collection[str]]) -> list[str]:
        """The source of a test's power is not that of an interval's width."""
        return super().sources({"aim": words["aim"]} if words["aim"] == {"half_width"} else words)

    @staticmethod
    def how_to_check(problem: Problem) -> str:
        """What ends a caution about a formula."""
        if SIMULATED not in problem.cast.lineup.traits:
            return " Check the plain test with simulations."
        return " Check it with simulations." * ("simulations" not in problem.block)
