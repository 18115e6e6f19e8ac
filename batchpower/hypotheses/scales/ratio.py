"""Ratios of geometric means. The model and the test see logarithms, and no reader does."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from batchpower.arrays import row_sum
from batchpower.core.part import Found
from batchpower.core.problem import Problem
from batchpower.core.scale import Scale
from batchpower.hypotheses.scales.log_ratio import LogRatio, ratio_rules
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.rules import DesignRules, QuestionRules, Reason, Rules
from batchpower.spec.keys.traits import BY_LIMITS, LOG_NORMAL, MULTIPLICATIVE
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_FEWEST_FOR_BIOEQUIVALENCE = 12


def _displaces(inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    """An analysis compares differences or ratios, never both."""
    remedy = "Give ratio with cv, or a difference with its SD."
    keys = design.rivals("ratio") | design.rivals("cv") | {"multiplier"}
    return {key: Reason(f"{key} is for a difference, but the analysis compares ratios", remedy) for key in keys}


def _finds(found: set[str], keys: Collection[str], design: DesignRules, question: QuestionRules) -> set[str]:
    return {"cv" if key == "sd" and ("ratio" in keys or "cv" in keys) else key for key in found}


def _check(inputs: Inputs, log: Log) -> None:
    for key in ("null_value", "bounds"):
        for value, place in inputs.each(key):
            if np.min(value) <= 0:
                log.error(place, f"{key} is a ratio here, so it must be above 0", "Write a ratio, such as 0.8.")
            elif np.min(value) >= 50:
                log.note(place, f"{key} is read as a ratio, not a percentage", "For 80 percent, write 0.8 or 80%.")


_RULES = Rules(
    slot="scale",
    name="ratio",
    title="a ratio",
    noun="ratio",
    when={"ratio": (), "cv": ()},
    needs={LOG_NORMAL: ""},
    keys=("ratio", "cv"),
    displaces=_displaces,
    finds=_finds,
)


def _on_logs(block: Block) -> Block:
    """A CV is within subjects wherever they are measured twice."""
    block = block.adding(effect=np.log(block["ratio"])) if "ratio" in block else block
    sd = np.sqrt(np.log1p(block["cv"] ** 2)) if "cv" in block else block["sd"]
    return block.adding(sd=sd, sd_within=sd)


def _as_ratios(found: Found) -> Found:
    found = found | {name: np.exp(found[name]) for name in ("ci_low", "ci_high") if name in found}
    return found | {"cv": np.sqrt(np.expm1(found["sd"] ** 2))} if "sd" in found else found


def _caution_few(problem: Problem) -> None:
    problem.results.caution(
        (row_sum(problem.sizes) < _FEWEST_FOR_BIOEQUIVALENCE) & problem.hypothesis.inward,
        f"Regulators ask for at least {_FEWEST_FOR_BIOEQUIVALENCE} evaluable subjects in a bioequivalence study.",
    )


class Ratio(Scale):
    rules = replace(
        _RULES,
        unless=("margin",),
        offers=(MULTIPLICATIVE, BY_LIMITS),
        overrides=(replace(PARAMETERS["null_value"], default=1), replace(PARAMETERS["bounds"], default=[0.8, 1.25])),
        check=_check,
    )
    adds, hides = ("ratio",), ("effect", "se", "sd_difference", "sd_within")

    def inward(self, block: Block, setup: Setup) -> Block:
        return _on_logs(block).adding(**{key: np.log(block[key]) for key in ("null_value", "bounds") if key in block})

    def outward(self, given: Block, found: Found) -> Found:
        names = {"ratio": "effect", "nulls": "nulls"}
        return _as_ratios(found) | {name: np.exp(found[own]) for name, own in names.items() if own in found}

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        return "ratio"

    def finish(self, problem: Problem) -> None:
        _caution_few(problem)
        problem.results.caution(
            problem.hypothesis.null < np.log(0.5),
            "The limit is read as a ratio, and is below one half. For a margin of 20%, write 0.8 or 80%.",
        )


_OF_LOGS = ratio_rules("ratio")


def _check_margin(inputs: Inputs, log: Log) -> None:
    assert _OF_LOGS.check is not None
    _OF_LOGS.check(inputs, log)
    if "margin" in inputs.inherited and inputs.inherited.isdisjoint(_RULES.keys):
        message = f"the default margin is read as a ratio in {inputs.one('name', inputs.one('design'))}"
        log.note(inputs.places["margin"], message, "Give that analysis its own margin, or for equivalence bounds.")


class RatioWithMargin(LogRatio):
    """A margin is the ratio at the limit, as for the ratios of other outcomes."""

    rules = replace(
        _RULES,
        name="ratio_with_margin",
        offers=_OF_LOGS.offers,
        overrides=_OF_LOGS.overrides,
        shows=_OF_LOGS.shows,
        check=_check_margin,
    )
    key, better, hides = "ratio", "higher", Ratio.hides

    def inward(self, block: Block, setup: Setup) -> Block:
        return _on_logs(super().inward(block, setup))

    def outward(self, given: Block, found: Found) -> Found:
        return _as_ratios(super().outward(given, found))

    def finish(self, problem: Problem) -> None:
        super().finish(problem)
        _caution_few(problem)
