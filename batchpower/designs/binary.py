"""What the designs with a yes-or-no outcome share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batchpower.arrays import Array, Rows, row_max
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.core.test import Directed, members_of
from batchpower.designs.outcomes import Outcome, outcome_rules
from batchpower.hypotheses.scales.log_ratio import note_higher_is_better
from batchpower.inference.hypotheses import Hypothesis
from batchpower.models.binary.base import CountedModel
from batchpower.spec import limits
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.columns import in_points, shown
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.keys.traits import DIRECTED, FORMULA, SIMULATED
from batchpower.spec.planning.block import Block

_SHOWN = (
    in_points("effect", meaning="The tested difference, contrast or slope of the proportions."),
    in_points("half_width"),
    in_points("target_half_width", meaning="The half-width to reach, of the two-sided interval at 1 - `alpha`."),
    shown("scale", meaning="Whether the difference of the proportions or their ratio is tested."),
    shown("se", meaning="The standard error of the estimate, on the scale of the test."),
)
_FEWEST = 10
HALF_WIDTH = replace(PARAMETERS["half_width"], below=1, share=True, example="5%")
NO_VARIANCE = "With these proportions the formula's standard error is 0 or infinite, so it does not apply."


def binary_rules(name: str, measured: str, **fields: Any) -> DesignRules:
    """`measured` is the design for the same study with a measured outcome."""
    advice = {"pilot": "Type in the proportions.", **fields.pop("advice", {})}
    fields["shows"] = (*_SHOWN, *fields.get("shows", ()))
    return outcome_rules(name, measured, advice=advice, idle={"unit": "a proportion has no unit"}, **fields)


def note_direction(inputs: Inputs, log: Log) -> None:
    """The event may be a harm, and the wrong direction can give a fraction or a multiple of the size."""
    if "better" in inputs:
        return
    alternatives = inputs.words("alternative", "two-sided")
    remedy = "For a harm, such as death, add better: lower. To confirm this, add better: higher."
    if inputs.words("scale") == {"ratio"} and "margin" in inputs:
        note_higher_is_better(inputs, log)
    elif alternatives & {"non-inferiority", "superiority"}:
        log.note(inputs.places["alternative"], "a higher proportion is taken as better", remedy)
    elif inputs.question.finds_effect and alternatives & {"two-sided", "one-sided"}:
        log.note(inputs.places["solve_for"], "the effect is sought as a rise in the proportion", remedy)


@dataclass(frozen=True)
class _RealTest(Rows):
    """The exact power and level of one row's test, for its statement."""

    model: CountedModel
    hypothesis: Hypothesis
    level: Array
    sizes: Array

    def __call__(self) -> dict[str, float | None]:
        with np.errstate(all="ignore"):
            given = self.hypothesis, self.level, self.sizes
            power, level = float(self.model.real_power(*given)[0]), float(self.model.real_level(*given)[0])
        return {"power": power, "actual_alpha": None if np.isnan(level) else level}


class BinaryDesign(Outcome):
    def reject_constant(self, block: Block, constant: Array, results: Results) -> None:
        """The exact methods have no formula, and the arcsine's standard error is free of the proportions."""
        method = block.word("method")
        by_limits = "half_width" in block and method != "wald"
        if method not in ("exact", "fisher", "arcsine") and not by_limits:
            results.invalid(constant, NO_VARIANCE)

    def caution_few(self, problem: Problem, expected: Array, enough: int, what: str) -> None:
        """Caution a formula where `expected`, the least count of `what`, is below that at which it holds."""
        traits, results, method = problem.cast.lineup.traits, problem.results, problem.block.word("method")
        if "design_effect" in problem.given:
            expected, what = expected / np.maximum(problem.given["design_effect"], 1), f"{what} over the design effect"
        who = "A group" if problem.setup.arms > 1 else "The study"
        if "power" not in problem.found:
            results.caution(
                (expected < _FEWEST - 1e-9) & (method == "wald"),
                f"{who} expects fewer than {_FEWEST} {what}, so Wald's interval misses too often. Use method: score.",
            )
        if "power" not in problem.found or method in ("exact", "fisher"):
            return
        few = expected < enough - 1e-9
        small = row_max(problem.sizes) <= limits.EXACT_GROUP
        exactly = small & (method == "score" and self.is_plain(problem) and self.can_enumerate(problem))
        rough = (
            f"{who} expects fewer than {enough} {what}, so the formula can overstate the power, and the test can "
            "exceed its level."
        )
        results.caution(few & exactly, f"{rough} For an exact figure, use method: exact.")
        results.caution(few & ~exactly, rough + self.how_to_check(problem))
        if DIRECTED not in traits:
            return
        first = members_of(problem.plain, Directed)[0].first_sizes(problem.sizes)
        results.caution(
            ((share := row_max(first / problem.sizes)) < 1) & (expected * share < min(enough, _FEWEST) - 1e-9),
            f"{who} expects fewer than {_FEWEST} {what} by the first analysis, so the chances of stopping are rough."
            + self.how_to_check(problem),
        )
        rows = np.flatnonzero(few & small & results.live)
        if len(rows) and {FORMULA, SIMULATED} <= traits and self.can_enumerate(problem):
            some = problem.take(rows)
            model, level = (
                self.model(some.block, some.setup, Results(len(rows))),
                members_of(some.plain, Directed)[0].level,
            )
            assert isinstance(model, CountedModel)
            some.results.defer("real_test", _RealTest(model, some.hypothesis, level, some.sizes))

    def is_plain(self, problem: Problem) -> bool:
        """Whether the real test is one analysis of the counts as the model has them."""
        traits, sizes = problem.cast.lineup.traits, problem.sizes
        once = DIRECTED not in traits or (members_of(problem.plain, Directed)[0].first_sizes(sizes) == sizes).all()
        return SIMULATED in traits and bool(once)

    def can_enumerate(self, problem: Problem) -> bool:
        """Whether the rows' test has few enough results to list."""
        return True
