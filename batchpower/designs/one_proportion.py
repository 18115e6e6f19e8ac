"""One group's proportion, against a reference value or within an interval."""

from collections.abc import Collection

import numpy as np

from batchpower.arrays import row_min, side_by_side
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.core.test import Directed, members_of
from batchpower.designs.binary import HALF_WIDTH, BinaryDesign, binary_rules, note_direction
from batchpower.designs.design_effect import StatedDesignEffect
from batchpower.designs.outcomes import as_share
from batchpower.hypotheses.scales.proportions import ReferenceShare
from batchpower.models.binary.one_group import OneShare
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import DesignRules, Reason, limited
from batchpower.spec.keys.traits import COUNTED, INTERVAL, LOPSIDED, SIMULATED, STAGED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_NEEDS_NULL = "a test of one proportion needs null_value"
_TWO = "For two groups, use design: proportions."
# Where the exact figures cannot be had, fewer expected events than this draw a caution.
_ENOUGH = 30


def _by_bounds(inputs: Inputs) -> bool:
    return inputs.words("alternative", "two-sided") == {"equivalence"} and "bounds" in inputs and "margin" not in inputs


def _displaces(inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    reason = Reason("null_value has no meaning beside bounds", "They are on the proportion itself. Remove it.")
    return {"null_value": reason} if _by_bounds(inputs) else {}


def _check(inputs: Inputs, log: Log) -> None:
    note_direction(inputs, log)
    if not _by_bounds(inputs) and {"null_value", "half_width"}.isdisjoint(inputs.given_or_found):
        remedy = "Give the reference, as in null_value: 50%. For a margin of error instead, give half_width."
        log.error(inputs.place, _NEEDS_NULL, remedy)


class OneProportion(BinaryDesign):
    rules = binary_rules(
        "one_proportion",
        "one_sample",
        noun="difference",
        spellings=("single proportion", "binomial test", "prevalence"),
        offers=(COUNTED, INTERVAL, LOPSIDED, SIMULATED, STAGED),
        keys=("proportion", "null_value", "method"),
        effects=(("proportion",),),
        overrides=(
            limited("method", "score", "wald", "arcsine", "exact"),
            as_share("null_value", default=None, above=0, below=1, example="50%"),
            as_share("margin", below=1, example="10%"),
            as_share("bounds", above=0, below=1, example="[40%, 60%]"),
            HALF_WIDTH,
        ),
        lengths={"arm": "one"},
        groups=1,
        displaces=_displaces,
        check=_check,
        advice={
            **dict.fromkeys(("proportions", "control_proportion"), f"Write proportion, and null_value. {_TWO}"),
            **dict.fromkeys(("groups", "risk_ratio", "odds_ratio", "relative_effect"), _TWO),
            **dict.fromkeys(("effect", "prevalence", "p", "p1"), "Give the proportion itself, as in proportion: 65%."),
            "p0": "Write the reference as null_value.",
            "response_rate": "For the outcome, write proportion. For those who will not answer, write dropout.",
            **dict.fromkeys(("icc", "cluster_size", "clusters"), "For a sample of clusters, give design_effect."),
        },
        signposts={"proportion": "For one group with a yes-or-no outcome, use design: one_proportion."},
    )
    parts = (ReferenceShare(), StatedDesignEffect())
    cites = {
        "method": {**dict.fromkeys(("score", "wald", "exact"), "Chow, Shao & Wang 2008"), "arcsine": "Cohen 1988"},
        "aim": {"half_width": "Newcombe 1998a"},
    }

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return ("proportion",), () if "null_value" in setup.keys else ("effect",)

    def model(self, block: Block, setup: Setup, results: Results) -> OneShare:
        effect, method = block.get("effect", np.nan), block.word("method")
        model = OneShare(effect, method, block.get("design_effect", 1), block["reference"])
        self.reject_constant(block, model.shares(effect)[0] % 1 == 0, results)
        return model

    def screen(self, problem: Problem) -> None:
        given, method, results = problem.given, problem.block.word("method"), problem.results
        if "half_width" in given:
            results.invalid(method == "arcsine", "The method arcsine has no interval here. Use score, wald or exact.")
            results.invalid(
                method == "exact" and "design_effect" in given,
                "design_effect is not available with an exact method. Use method: score.",
            )
        elif "null_value" not in given and not (problem.hypothesis.inward and "bounds" in given):
            results.invalid(True, f"{_NEEDS_NULL.capitalize()}.")

    def finish(self, problem: Problem) -> None:
        block, sizes = problem.block, problem.sizes
        model = self.model(block, problem.setup, Results(len(block)))
        (share,) = model.shares(model.effect)
        problem.results.put(proportion=share)
        if "half_width" in block:
            problem.results.caution(
                (block["half_width"] > share) & (share > 0) & ("half_width" not in problem.setup.supplied),
                "The half-width is read in percentage points, and is larger than the proportion itself.",
            )
        elif self.is_plain(problem):
            return self._real_test(problem, model)
        shares = [share, *(model.shares(null)[0] for null in problem.hypothesis.nulls if "half_width" not in block)]
        fewest = row_min(0.5 - np.abs(side_by_side(shares) - 0.5)) * sizes[:, 0]
        self.caution_few(problem, fewest, _ENOUGH, "events or non-events")

    def _real_test(self, problem: Problem, model: OneShare) -> None:
        given = problem.hypothesis, members_of(problem.plain, Directed)[0].level, problem.sizes
        if model.method == "exact":
            problem.results.tell(rejecting=side_by_side(end for ends in model.regions(*given) for end in ends))
        else:
            problem.caution_real(model.real_power(*given), model.real_level(*given), "Use method: exact.")
