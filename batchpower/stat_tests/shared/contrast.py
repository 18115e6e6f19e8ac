"""What the tests of one contrast and of a family of them share."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, row_sum, take
from batchpower.designs.shared.model import Model
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts, special
from batchpower.inference.hypotheses import Hypothesis
from batchpower.inference.multiplicity import Adjustment
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import OUT_OF_RANGE, Test


@dataclass(frozen=True)
class ContrastTest(Test):
    """`family` is the coefficients of the row's family, rows by contrasts by means, where their correlations matter."""

    model: Model
    hypothesis: Hypothesis
    adjustment: Adjustment
    family: Array | None = None

    @property
    def slow(self) -> bool:
        """Whether one power takes a thousand times as long as usual."""
        return self.family is not None or self.model.approximate

    @property
    def smallest_group(self) -> int:
        return self.model.smallest_group

    @property
    def spare_subjects(self) -> Array | float:
        return self.model.spare_subjects

    @property
    def monotone_in_equal_groups(self) -> bool:
        """There ν and the correlations cannot turn against the power, so only equivalence can dip."""
        return self.hypothesis.alternative != "equivalence"

    def df(self, sizes: Array) -> Array:
        return self.model.df(sizes)

    def threshold(self, target: Array) -> Array:
        return -special.ndtri(self.adjustment.level / self.hypothesis.sides)

    def directions(self, sizes: Array, row: int) -> Array:
        """A row's family, as combinations of independent standard normals."""
        assert self.family is not None
        return take(self.family, slice(row, row + 1))[0] / np.sqrt(take(sizes, slice(row, row + 1)))

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        signal, alternative = self.signal(sizes), self.hypothesis.alternative
        results.invalid(np.isnan(signal), OUT_OF_RANGE)
        if alternative == "equivalence":
            results.unattainable(
                signal <= 0, "The true effect is on or outside the equivalence bounds, so no size can show equivalence."
            )
        results.unattainable(signal == 0, "There is no effect to detect: the true value equals the null value.")
        results.unattainable(
            signal < 0, f"The effect is in the wrong direction for the alternative {alternative}, so no size helps."
        )


def hypothesis_of(block: Block, results: Results) -> Hypothesis:
    alternative = block.word("alternative")
    results.invalid(alternative == "equivalence" and "bounds" not in block, "Equivalence needs bounds.")
    if alternative == "equivalence" and "bounds" in block:
        return Hypothesis(alternative, block["bounds"][:, 0], block["bounds"][:, 1])
    return Hypothesis(alternative, block.get("null_value", 0), np.zeros(1))


def family_of(block: Block, setup: Setup) -> Array:
    """The coefficients of the analysis's contrasts on each row's levels, rows by contrasts by means."""
    family = setup.family
    if "levels" not in block or block["levels"].shape[1] != setup.means:
        return family.coefficients[None]
    rows = [slice(i, i + 1) for i in range(len(family.degrees))]
    members = [contrasts.on_levels(family.coefficients[i], take(family.degrees, i), block["levels"]) for i in rows]
    return np.stack(np.broadcast_arrays(*members), axis=1)


def check_adjustment(test: ContrastTest, unpooled: str, block: Block, results: Results) -> None:
    method, hypothesis = test.adjustment.method, test.hypothesis
    if test.adjustment.by_level:
        return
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
