"""Two measurements of each subject, compared by their difference."""

from itertools import product

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.shared.design import common_sd
from batchpower.designs.shared.model import Model
from batchpower.designs.shared.results import Results
from batchpower.designs.shared.simple import EFFECTS_WITH_RATIO, Simple, simple_rules
from batchpower.spec.keys.rules import Choice
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


class Paired(Simple):
    rules = simple_rules(
        "paired",
        keys=("sd_difference", "sd", "variance", "time_sds", "correlation", "cohens_d", "ratio", "cv", "distribution"),
        without=("fixed_sizes",),
        choices=(
            Choice(
                (
                    ("sd_difference",),
                    ("cv",),
                    ("cohens_d",),
                    *product(("sd", "variance", "time_sds", "cohens_d"), ("correlation",)),
                )
            ),
        ),
        effects=EFFECTS_WITH_RATIO,
        lengths={"arm": "one", "time": "group"},
        groups=2,
        lone_sd=True,
        pilot="paired",
        spellings=("paired t-test", "paired samples t-test", "dependent t-test", "matched pairs", "before and after"),
        advice={"groups": "For more than two measurements, use design: repeated.", "group_sds": "Write time_sds."},
    )

    derived = ("sd_difference",)

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        block = super().resolve(block, setup, results)
        return block.adding(sd_difference=np.sqrt(2) * block["sd"]) if setup.on_ratios else block

    def subject_sd(self, block: Block) -> Array:
        """With no correlation, the only SD that a row has is that of the differences."""
        if "correlation" not in block:
            return block["sd_difference"] if "sd_difference" in block else block["sd"]
        first, second = block["time_sds"].T if "time_sds" in block else [common_sd(block)] * 2
        return np.hypot(first - second, np.sqrt(first) * np.sqrt(second) * np.sqrt(2 * (1 - block["correlation"])))

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        results.invalid(self.subject_sd(block) == 0, "With a correlation of 1, the differences do not vary.")
        return super().model(block, setup, results)
