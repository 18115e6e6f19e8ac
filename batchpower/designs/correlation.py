"""Pearson's correlation of two measurements in one group."""

from collections.abc import Collection
from functools import partial

import numpy as np

from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.core.test import Directed, members_of
from batchpower.designs.outcomes import SIDED, Outcome, as_share, outcome_rules, without_margins
from batchpower.inference import special
from batchpower.models.correlation import CorrelationModel
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.columns import shown
from batchpower.spec.keys.rules import limited
from batchpower.spec.keys.traits import FORMULA, INTERVAL, SIMULATED, Trait
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

NORMAL_PAIRS = Trait("design", "measures the correlation of normal pairs")
_OPEN = {"least": None, "most": None, "above": -1, "below": 1}


def _check(inputs: Inputs, log: Log) -> None:
    if "half_width" in inputs.given_or_found and "exact" in inputs.words("method"):
        message = "a correlation has no exact interval here, so a half-width is by fisher_z"
        log.note(inputs.places["method"], message, "Write method: fisher_z.")


class Correlation(Outcome):
    rules = outcome_rules(
        "correlation",
        "paired",
        noun="correlation",
        spellings=("Pearson", "Pearson correlation", "Pearson's correlation"),
        offers=(NORMAL_PAIRS, INTERVAL, SIMULATED),
        keys=("correlation", "method"),
        effects=(("correlation",),),
        overrides=(
            limited("method", "exact", "fisher_z"),
            SIDED,
            as_share("correlation", example="0.3", **_OPEN),
            as_share("null_value", example="0.2", **_OPEN),
            as_share("half_width", example="0.1", below=1),
        ),
        shows=(
            shown("correlation", meaning="Pearson's correlation of the two measurements."),
            shown("null_value", meaning="The correlation under the null."),
        ),
        lengths={"arm": "one"},
        groups=1,
        refuses=("margin",),
        displaces=partial(without_margins, "To rule out a value, give it as null_value, with greater or less.", ()),
        check=_check,
        idle={"unit": "a correlation has no unit"},
        advice={
            **dict.fromkeys(("effect", "r_squared"), "Give the correlation itself, as in correlation: 0.3"),
            "groups": "This design has one group, and one correlation.",
            "predictors": "For several predictors, use design: regression.",
        },
    )
    adds, hides = ("correlation",), ("effect", "se")
    cites = {"method": {"exact": "Fisher 1915", "fisher_z": "Cohen 1988"}, "aim": {"half_width": "Fisher 1921"}}

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        return "correlation"

    def model(self, block: Block, setup: Setup, results: Results) -> CorrelationModel:
        return CorrelationModel(block.get("correlation", block.get("effect", np.nan)))

    def finish(self, problem: Problem) -> None:
        model, hypothesis, sizes = CorrelationModel(problem.found["effect"]), problem.hypothesis, problem.sizes
        problem.results.put(correlation=model.effect)
        if "half_width" in problem.block:
            problem.results.put_words(method="fisher_z")
        elif FORMULA in problem.cast.lineup.traits:
            reach = -special.ndtri(members_of(problem.plain, Directed)[0].level / hypothesis.sides) / np.sqrt(
                sizes[:, 0] - 3
            )
            power, level = (
                one.real_power(hypothesis, lambda _: reach, sizes)
                for one in (model, model.with_effect(hypothesis.null))
            )
            problem.caution_real(power, level, "Use method: exact.")
