"""What the tests of one contrast and of a family of them share."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np

from batchpower.arrays import Array, row_sum, take
from batchpower.designs.shared.design import Design, Found
from batchpower.designs.shared.model import Model
from batchpower.designs.shared.results import Results
from batchpower.inference import special
from batchpower.inference.families.multiplicity import Adjustment
from batchpower.inference.hypotheses import Hypothesis
from batchpower.inference.uncertainty.assurance import AssuredHypothesis
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import OUT_OF_RANGE, Test

# A level holds if the real one is at most this times it.
LEVEL_SLACK = 1.1
# Past this many contrasts, a family is taken to hold a negatively correlated pair.
_MOST_COMPARED = 25
_WRONG_SIDE = (
    "The true value does not pass the superiority margin, so no size helps. With a margin, check `better`. If "
    "non-inferiority was meant, use alternative: non-inferiority with a margin, or put null_value on the other side."
)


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
    def separable(self) -> bool:
        """Whether power depends on the sizes only through ω² and ν, in a way that the frontier can use."""
        return False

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

    @property
    def lone_equivalence(self) -> bool:
        """Whether it tests one contrast for equivalence, for which a search has a closer guess and a rough ceiling."""
        plain = self.family is None and not isinstance(self.hypothesis, AssuredHypothesis)
        return self.hypothesis.alternative == "equivalence" and plain and self.bounded

    def roughly(self) -> Self:
        """The test with a ceiling that is quick, and holds over any range, but stays a few subjects from the power."""
        return replace(self, hypothesis=replace(self.hypothesis, rough=True))

    def directions(self, sizes: Array, row: int | slice) -> Array:
        """A row's family, as combinations of independent standard normals. A slice gives one for each of its rows."""
        assert self.family is not None
        if isinstance(row, slice):
            return take(self.family, row) / np.sqrt(take(sizes, row))[:, None]
        return take(self.family, slice(row, row + 1))[0] / np.sqrt(take(sizes, slice(row, row + 1)))

    def reject_hopeless(self, sizes: Array, results: Results) -> None:
        signal, alternative = self.signal(sizes), self.hypothesis.alternative
        beyond = self.hypothesis.sign * self.hypothesis.null
        results.invalid(np.isnan(signal), OUT_OF_RANGE)
        if alternative == "equivalence":
            results.unattainable(
                signal <= 0, "The true effect is on or outside the equivalence bounds, so no size can show equivalence."
            )
        results.unattainable(signal == 0, "There is no effect to detect: the true value equals the null value.")
        results.unattainable((signal < 0) & (beyond > 0), _WRONG_SIDE)
        results.unattainable(
            (signal < 0) & (beyond < 0), "The true value is worse than the non-inferiority margin, so no size helps."
        )
        results.unattainable(
            signal < 0, f"The effect is in the wrong direction for the alternative {alternative}, so no size helps."
        )

    def caution(self, design: Design, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        hypothesis, equivalence = self.hypothesis, self.hypothesis.alternative == "equivalence"
        if "actual_alpha" in found:
            results.caution(
                found["actual_alpha"] > LEVEL_SLACK * self.adjustment.level,
                "At these sizes the test does not hold its level: its real type I error rate is {:.3g}, not {:.3g}.",
                np.round(found["actual_alpha"], 6),
                self.adjustment.level,
            )
        if self.adjustment.method == "tukey" and "contrast" in block:
            results.caution(
                row_sum((block["contrast"] != 0).astype(float)) > 2,
                "Tukey's adjustment protects pairwise comparisons only; for this contrast, consider scheffe.",
            )
        if hypothesis.sides == 2:
            return
        if not equivalence and not setup.question.observed and (wrong := self.signal(sizes) < 0).any():
            results.caution(wrong & (hypothesis.sign * hypothesis.null > 0), _WRONG_SIDE)
            results.caution(
                wrong & (hypothesis.null == 0), "The effect is in the wrong direction for this one-sided test."
            )
        if self.adjustment.method == "sidak" and self.adjustment.count > 1 and block.word("power_type") != "all":
            results.caution(
                _opposed(design, block, setup, sizes, either_way=equivalence),
                "The Šidák adjustment can exceed its level here, because one-sided tests of these contrasts can be "
                "negatively correlated. The Bonferroni adjustment holds it.",
            )


def _opposed(design: Design, block: Block, setup: Setup, sizes: Array, *, either_way: bool) -> Array:
    """Whether two contrasts of the family are negatively correlated, or with `either_way` correlated at all."""

    def variance(key: str, coefficients: Array) -> Array:
        model = design.model(block.adding(**(families | {key: coefficients})), setup, Results(len(block)))
        return np.nan_to_num(model.unit**2 * row_sum(model.weights / sizes))

    members = setup.family.on_levels(block.columns)
    families, opposed = {key: values[:, 0] for key, values in members.items()}, np.zeros(1, dtype=bool)
    for key, values in members.items():
        if values.shape[1] > _MOST_COMPARED or np.isnan(values).any():
            return np.ones(1, dtype=bool)
        own = [variance(key, values[:, i]) for i in range(values.shape[1])]
        for i, j in combinations(range(len(own)), 2):
            correlation = (variance(key, values[:, i] + values[:, j]) - own[i] - own[j]) / np.sqrt(4 * own[i] * own[j])
            opposed = opposed | ((-np.abs(correlation) if either_way else correlation) < -1e-9)
    return opposed


def hypothesis_of(block: Block, results: Results) -> Hypothesis:
    alternative = block.word("alternative")
    results.invalid(alternative == "equivalence" and "bounds" not in block, "Equivalence needs bounds or a margin.")
    limits = block.get("null_value", 0), np.zeros(1)
    if alternative == "equivalence" and "bounds" in block:
        limits = block["bounds"][:, 0], block["bounds"][:, 1]
    if block.word("aim") == "assurance":
        return AssuredHypothesis(
            alternative, *limits, effect_se=block.get("effect_se", 0), sd_df=block.optional("sd_df")
        )
    return Hypothesis(alternative, *limits)


def check_adjustment(test: ContrastTest, design: Design, block: Block, setup: Setup, results: Results) -> None:
    method, hypothesis = test.adjustment.method, test.hypothesis
    if test.adjustment.by_level:
        return
    unpooled = design.unpooled(block, setup)
    results.invalid(
        bool(unpooled),
        f"The {method} adjustment needs contrasts with one pooled variance, but {unpooled}. Use bonferroni or sidak.",
    )
    results.invalid(
        method != "dunnett" and hypothesis.sides == 1,
        f"The {method} adjustment is two-sided, and has no meaning with the alternative {hypothesis.alternative}.",
    )
    results.invalid(
        hypothesis.alternative == "equivalence" and test.adjustment.count > 1 and block.word("power_type") != "all",
        "The dunnett adjustment does not hold its level for equivalence, where contrasts can lie at opposite bounds. "
        "Use bonferroni, or power_type: all.",
    )
