"""Crossover trials, in which each subject has several treatments in turn. The groups are the sequences."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.means import (
    MEANS_KEYS,
    common_sd,
)
from batchpower.designs.simple import EFFECTS_WITH_RATIO, Simple, simple_rules
from batchpower.models.crossover import LAYOUTS, SequencesModel, least_squares
from batchpower.models.draws import Draws, pooled_draws
from batchpower.models.means import MeansModel
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import Choice
from batchpower.spec.keys.traits import (
    CONTROLLED,
    LOG_NORMAL,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_NOTABLE_SAVING = 0.01


def _sequence_counts(inputs: Inputs) -> set[int]:
    names = () if inputs.unreadable("layout") else inputs.words("layout", "2x2")
    return {len(LAYOUTS[name].orders) for name in names}


class Crossover(Simple):
    rules = simple_rules(
        "crossover",
        keys=(
            *MEANS_KEYS,
            "fixed_sizes",
            "layout",
            "sd_within",
            "sd_difference",
            "sd",
            "variance",
            "correlation",
            "cohens_d",
        ),
        offers=(CONTROLLED, LOG_NORMAL),
        choices=(
            Choice(
                (*zip(("sd_within", "sd_difference", "cv", "cohens_d")), *product(("sd", "variance"), ("correlation",)))
            ),
        ),
        effects=EFFECTS_WITH_RATIO,
        lengths={"arm": "sequence"},
        groups=2,
        arms=_sequence_counts,
        sd_alone=True,
        pilot="crossed",
        spellings=("bioequivalence",),
        implies={"bioequivalence": {"alternative": "equivalence"}},
        advice={"groups": "Give the reference and then the test treatment. `layout` sets the sequences."},
    )
    adds = ("sd_within",)

    def setup_for(self, block: Block, setup: Setup) -> Setup:
        return replace(setup, arms=len(LAYOUTS[block.word("layout")].orders))

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        vectors = {key: block[key] * np.ones(setup.arms) for key in ("unit_costs", "allocation") if key in block}
        return super().resolve(block.adding(**vectors), setup, results)

    def subject_sd(self, block: Block) -> Array:
        """The SD within a subject. With no correlation, that is the only SD that a row has."""
        if "correlation" in block:
            return common_sd(block) * np.sqrt(1 - block["correlation"])
        if "sd_difference" in block:
            return block["sd_difference"] / np.sqrt(2)
        return block["sd_within"] if "sd_within" in block else block["sd"]

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        layout, sd = LAYOUTS[block.word("layout")], self.subject_sd(block)
        results.invalid(sd == 0, "With a correlation of 1, a subject's measurements do not vary.")
        lost, unit = np.array([layout.periods + len(layout.treatments) - 2.0]), sd * np.sqrt(layout.b) / setup.arms
        fields = (block["effect"], unit, np.ones((1, setup.arms)), lost, layout.periods - 1)
        return SequencesModel(*fields, layout=layout) if len(layout.treatments) > 2 else MeansModel(*fields)

    def finish(self, problem: Problem) -> None:
        """Of the layouts with two treatments, only one has a formula that is not also the least-squares variance."""
        super().finish(problem)
        layout, sizes = LAYOUTS[problem.block.word("layout")], problem.sizes
        if len(layout.treatments) == 2 < len(layout.orders):
            saving = 1 - np.sqrt(layout.variance(sizes) / row_sum(1 / sizes))
            problem.results.caution(
                saving > _NOTABLE_SAVING,
                "The formula weights these unequal sequences equally. A least-squares analysis has a standard error "
                "that is {:.0%} smaller.",
                np.round(saving, 2),
            )

    def facts(self, row: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
        return {"sequences": LAYOUTS[row["layout"]]}

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        """Draw each sequence's mean in each period, and fit the model."""
        layout = LAYOUTS[row.word("layout")]
        df = (layout.periods - 1) * (sizes.sum() - 1) - (len(layout.treatments) - 1)
        cells = least_squares(layout, sizes).reshape(1, -1)
        return pooled_draws(cells, np.repeat(sizes, layout.periods), self.subject_sd(row)[0], df, rng, count)
