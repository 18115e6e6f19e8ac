"""The adjustments for a family. Each takes the test of one contrast, and gives it a stricter critical value."""

from dataclasses import replace
from itertools import combinations
from typing import cast

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.builder import Builder, Case
from batchpower.core.design import Design
from batchpower.core.part import Effort
from batchpower.core.problem import Problem
from batchpower.core.test import Test
from batchpower.designs.means import MeansDesign
from batchpower.spec.keys import traits
from batchpower.spec.keys.parameters import LOOK_KEYS
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.comparison import Comparison
from batchpower.stat_tests.t import TTest

# Past this many contrasts, a family is taken to hold a negatively correlated pair.
_MOST_COMPARED = 25


class ByLevel(Builder):
    """Each contrast is simply tested at a smaller level, so the test keeps every trait."""

    rules = Rules(
        slot="wrapper",
        name="by_level",
        when={"adjust": ("none", "bonferroni", "sidak")},
        needs={traits.FAMILIES: "", traits.DIRECTED: "To allow for several tests, divide alpha."},
        otherwise="aside",
        keeps=None,
        keys=("adjust",),
        quiet={"adjust": ("power_type",)},
    )

    def wrap(self, test: Test, case: Case) -> Test:
        assert isinstance(test, Comparison)
        method, setup = case.block.word("adjust"), case.setup
        return replace(
            test, adjustment=replace(test.adjustment, method=method, count=setup.family.count, means=setup.means)
        )

    def finish(self, problem: Problem) -> None:
        block, hypothesis, design = problem.block, problem.hypothesis, problem.design
        several = problem.setup.family.count > 1 and block.word("power_type") != "all"
        if block.word("adjust") == "sidak" and hypothesis.sides == 1 and several:
            problem.results.caution(
                _opposed(design, block, problem.setup, problem.sizes, either_way=hypothesis.inward),
                "The Šidák adjustment can exceed its level here, because one-sided tests of these contrasts can be "
                "negatively correlated. The Bonferroni adjustment holds it.",
            )


def _opposed(design: Design, block: Block, setup: Setup, sizes: Array, *, either_way: bool) -> Array:
    """Whether two contrasts of the family are negatively correlated, or with `either_way` correlated at all."""

    def variance(key: str, coefficients: Array) -> Array:
        return np.nan_to_num(design.contrast_variance(block.adding(**(families | {key: coefficients})), setup, sizes))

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


def _joint_rules(name: str, title: str, *words: str) -> Rules:
    return replace(
        ByLevel.rules,
        name=name,
        title=title,
        when={"adjust": words},
        needs={**ByLevel.rules.needs, traits.POOLED: "", traits.T_STATISTIC: "Use bonferroni or sidak."},
        keeps=(
            traits.DIRECTED,
            traits.T_STATISTIC,
            traits.STEADY,
            traits.ESTIMATED_SD,
            traits.SIMULATED,
            traits.OBSERVED,
        ),
        advice=dict.fromkeys(LOOK_KEYS, "Use adjust: bonferroni or sidak."),
    )


def _reject_unpooled(case: Case) -> None:
    method, why = case.block.word("adjust"), cast(MeansDesign, case.design).unpooled(case.block, case.setup)
    message = f"The {method} adjustment needs contrasts with one pooled variance, but {why}. Use bonferroni or sidak."
    case.results.invalid(bool(why), message)


class Dunnett(ByLevel):
    """The critical value follows from the correlations of the row's own family."""

    rules = _joint_rules("dunnett", "the dunnett adjustment", "dunnett")
    references = ("Dunnett 1955",)

    def wrap(self, test: Test, case: Case) -> Test:
        _reject_unpooled(case)
        case.results.invalid(
            case.hypothesis.inward and case.setup.family.count > 1 and case.block.word("power_type") != "all",
            "The dunnett adjustment does not hold its level for equivalence, where contrasts can lie at opposite "
            "bounds. Use bonferroni, or power_type: all.",
        )
        family = case.setup.family.on_levels(case.block.columns)["contrast"]
        return replace(cast(TTest, super().wrap(test, case)), family=family)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        """In unequal groups, each design has correlations of its own."""
        effort = effort.at_least(3e-6 if setup.equal_groups else 1e-4)
        return effort._replace(arrays=setup.family.count, serial=effort.serial or not setup.equal_groups)


class Simultaneous(ByLevel):
    """Tukey's covers all pairs of the means, and Scheffé's all their contrasts."""

    rules = _joint_rules("simultaneous", "the tukey and scheffe adjustments", "tukey", "scheffe")

    def wrap(self, test: Test, case: Case) -> Test:
        _reject_unpooled(case)
        case.results.invalid(
            case.hypothesis.sides == 1,
            f"The {case.block.word('adjust')} adjustment is two-sided, and has no meaning with the alternative "
            f"{case.block.word('alternative')}.",
        )
        return super().wrap(test, case)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort.at_least(3e-6)

    def finish(self, problem: Problem) -> None:
        if problem.block.word("adjust") == "tukey" and "contrast" in problem.given:
            problem.results.caution(
                row_sum((problem.given["contrast"] != 0).astype(float)) > 2,
                "Tukey's adjustment protects pairwise comparisons only; for this contrast, consider scheffe.",
            )
