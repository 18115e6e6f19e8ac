"""What every row has: its sizes, and the enrolment and the cost that follow from them."""

from collections.abc import Collection

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.design import allowing_for_dropout
from batchpower.core.part import Part
from batchpower.core.problem import Problem, rounded
from batchpower.core.test import OUT_OF_RANGE
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import DROPOUTS, ENROLLED
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup

_NOT_MULTIPLIED = ("unit_costs", "overhead", "cluster_cost", "planned", "role", *ENROLLED)


class Basics(Part):
    """The question's roles say which of the sizes and limits a row takes."""

    rules = Rules(
        slot="extra",
        name="basics",
        keys=(
            *("name", "description", "design", "solve_for", "outcome", "unit", "subjects", "plot", "scenarios"),
            *("alpha", "power", "n", "group_sizes", "n_total", "allocation", "rounding", "min_n", "max_n"),
        ),
    )

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return ("n", "group_sizes", "n_total", "status", "message"), () if setup.equal_groups else ("n",)

    def finish(self, problem: Problem) -> None:
        subjects = problem.design.counting.subjects(problem.block, problem.sizes)
        problem.results.put(group_sizes=subjects, n_total=row_sum(subjects))
        if problem.setup.equal_groups:
            problem.results.put(n=subjects[:, 0])
        for key in problem.setup.pilot_effect.keys() & problem.given.columns.keys():
            same = problem.given[key] == problem.setup.pilot_effect[key]  # A scenario may have put its own there.
            problem.results.caution(
                same.reshape(len(same), -1).all(axis=1),
                "The effect is the pilot's own, which is imprecise and often too large. "
                "Plan on the least that matters.",
            )


def _check_rule(inputs: Inputs, log: Log) -> None:
    if "multiply" not in inputs.words("dropout_rule"):
        return
    clashes = [f"solve_for: {inputs.question.name}"] * inputs.question.free_sizes
    if clashes := clashes + [key for key in _NOT_MULTIPLIED if key in inputs]:
        remedy = "Multiplying leaves fewer than the size that was found. Write dropout_rule: divide."
        log.error(inputs.places["dropout_rule"], f"dropout_rule: multiply is not available with {clashes[0]}", remedy)


class Dropout(Part):
    rules = Rules(
        slot="extra",
        name="dropout",
        keys=(*DROPOUTS, "dropout_by", "dropout_rule", *ENROLLED),
        companions=dict.fromkeys(("dropout_by", "dropout_rule"), DROPOUTS),
        choices=(one_of(*DROPOUTS, required=False),),
        quiet={"dropout_rule": ()},
        check=_check_rule,
    )

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        if setup.keys.isdisjoint(("dropout", *ENROLLED)):
            return (), ()
        by_group = "group" in setup.words["dropout_by"] or not setup.keys.isdisjoint(ENROLLED)
        return ("n_enrolled", "n_dropouts", "enrolled_group_sizes"), () if by_group else ("enrolled_group_sizes",)

    def finish(self, problem: Problem) -> None:
        """A statement gives the enrolment by group, however the table rounds it."""
        block, counting, results = problem.block, problem.design.counting, problem.results
        if problem.setup.keys.isdisjoint(("dropout", *ENROLLED)):
            return
        by_group, subjects = counting.enrolled(block, problem.sizes), counting.subjects(block, problem.sizes)
        enrolled = allowing_for_dropout(block, row_sum(subjects)[:, None])[:, 0]
        if block.has_any(ENROLLED) or (block.word("dropout_by") == "group" and "dropout_by" in block):
            enrolled = row_sum(by_group)
            results.put(enrolled_group_sizes=by_group)
        results.put(n_enrolled=enrolled, n_dropouts=enrolled - row_sum(subjects))
        results.tell(to_enrol=by_group)
        if block.word("dropout_rule") == "multiply":
            _caution_too_few(problem, by_group, row_sum(subjects))


def _caution_too_few(problem: Problem, enrolled: Array, needed: Array) -> None:
    left = problem.enrolling(problem.sizes, enrolled)
    kept = row_sum(left.design.counting.subjects(left.block, left.sizes))
    power = left.power_if_fit() if "power" in problem.found else np.full(1, np.nan)
    fault = "Multiplying allows for too little: dropout would leave {:,.0f} of the {:,.0f} to be analysed"
    remedy = "dropout_rule: divide allows for it all."
    short, known = kept < needed, np.isfinite(power)
    problem.results.caution(short & known, f"{fault}, with a power of {{:.1%}}. {remedy}", kept, needed, rounded(power))
    problem.results.caution(short & ~known, f"{fault}. {remedy}", kept, needed)


class Costs(Part):
    rules = Rules(
        slot="extra",
        name="costs",
        keys=("unit_costs", "overhead", "cost_by"),
        companions={"cost_by": DROPOUTS},
        quiet={"cost_by": (), **dict.fromkeys(("unit_costs", "overhead"), ("unit_costs", "overhead", "cost_by"))},
    )

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return ("cost",) if "unit_costs" in setup.keys else (), ()

    def screen(self, problem: Problem) -> None:
        block = problem.block
        by_total = "dropout" in block and block.word("dropout_by") == "total" and problem.setup.arms > 1
        by_total &= not block.has_any(ENROLLED)
        problem.results.invalid(
            block.word("cost_by") == "enrolled" and by_total,
            "To pay for the enrolled, each group's enrolment must be known. Use dropout_by: group.",
        )

    def finish(self, problem: Problem) -> None:
        block, sizes, counting = problem.block, problem.sizes, problem.design.counting
        if "unit_costs" not in block:
            return
        cost = counting.pricing(block).of(sizes)
        if block.word("cost_by") == "enrolled" and block.has_any(ENROLLED):
            lost = counting.enrolled(block, sizes) - counting.subjects(block, sizes)
            cost = counting.pricing(block.without("cost_by")).of(sizes) + row_sum(block["unit_costs"] * lost)
        problem.results.invalid(~np.isfinite(block["overhead"] + cost), OUT_OF_RANGE)
        problem.results.put(cost=block["overhead"] + cost)
