"""What a question works on, and how it is set up from a block."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from batchpower.arrays import Array, row_sum, take
from batchpower.designs.shared.design import Design
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.inference.hypotheses import Critical, Hypothesis
from batchpower.inference.multiplicity import Adjustment
from batchpower.solvers.problem import FamilyProblem, Problem
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

OUT_OF_RANGE = "The numbers are too large or too small to compute with. Change the units."


@dataclass(frozen=True)
class Task:
    """Rows that share their words, with their problem and the place for their results."""

    setup: Setup
    block: Block
    problem: Problem
    results: Results

    def live(self) -> "Task | None":
        """The rows that have not been rejected, if there are any."""
        live = self.results.live
        return self if live.all() else self.take(np.flatnonzero(live)) if live.any() else None

    def take(self, rows: Array) -> "Task":
        return Task(self.setup, self.block.take(rows), self.problem.take(rows), self.results.part(rows))

    def answered(self, sizes: Array, power: Array, critical: Critical) -> "Task":
        """Record the sizes with their power and critical value, so that they are not evaluated again."""
        shown = self.problem.hypothesis.shown(critical)
        return replace(self, block=self.block.adding(group_sizes=sizes, _power=power, critical_value=shown))


def pose(design: Design, block: Block, setup: Setup, results: Results) -> Problem:
    """Build the problem, and reject the rows in which its parts have no meaning together."""
    method, kind = block.word("adjust"), block.word("power_type")
    adjustment = Adjustment(method, block["alpha"], setup.family.count, setup.means)
    members = _members(design, block, setup) if method == "dunnett" or kind != "each" else None
    if members is not None and kind != "each":
        models = [design.model(block.adding(contrast=members[:, i]), setup, results) for i in range(members.shape[1])]
        weights = reduce(np.add, (model.weights / row_sum(model.weights)[:, None] for model in models))
        model = replace(models[0], weights=weights)
        problem: Problem = FamilyProblem(
            model, _hypothesis(block), adjustment, members, models=models, every=kind == "all"
        )
    else:
        model = design.model(block, setup, results)
        problem = Problem(model, _hypothesis(block, model.standardized), adjustment, members)
    if not adjustment.by_level:
        _check_joint_method(method, design.unpooled(block, setup), problem.hypothesis, block, results)
    if "power" in block:
        results.invalid(block["power"] <= block["alpha"], "The target power must be above alpha.")
    return problem


def _hypothesis(block: Block, standardized: bool = False) -> Hypothesis:
    alternative = block.word("alternative")
    if alternative == "equivalence" and "bounds" in block:
        return Hypothesis(alternative, block["bounds"][:, 0], block["bounds"][:, 1])
    return Hypothesis(alternative, block.get("null_value", 0), np.zeros(1), standardized)


def _members(design: Design, block: Block, setup: Setup) -> Array:
    family, levels = setup.family, design.group_levels(block, setup)
    if levels is None:
        return family.coefficients[None]
    rows = [slice(i, i + 1) for i in range(len(family.degrees))]
    members = [contrasts.on_levels(family.coefficients[i], take(family.degrees, i), levels) for i in rows]
    return np.stack(np.broadcast_arrays(*members), axis=1)


def _check_joint_method(method: str, unpooled: str, hypothesis: Hypothesis, block: Block, results: Results) -> None:
    results.invalid(
        bool(unpooled),
        f"The {method} adjustment needs contrasts with one pooled variance, but {unpooled}. Use bonferroni or sidak.",
    )
    results.invalid(
        method != "dunnett" and hypothesis.sides == 1,
        f"The {method} adjustment is two-sided, and has no meaning with the alternative {hypothesis.alternative}.",
    )
    if method == "tukey" and "contrast" in block:
        results.caution(
            row_sum((block["contrast"] != 0).astype(float)) > 2,
            "Tukey's adjustment protects pairwise comparisons only; for this contrast, consider scheffe.",
        )
