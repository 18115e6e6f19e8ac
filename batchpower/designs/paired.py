"""Two measurements of each subject, compared by their difference."""

from itertools import product

import numpy as np

from batchpower.arrays import Array
from batchpower.core.results import Results
from batchpower.designs.means import (
    MEANS_KEYS,
    common_sd,
)
from batchpower.designs.simple import EFFECTS_WITH_RATIO, Simple, simple_rules
from batchpower.models.means import MeansModel
from batchpower.spec.keys.rules import Choice
from batchpower.spec.keys.traits import (
    CONTROLLED,
    LOG_NORMAL,
    RANKS,
    STAGED,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


class Paired(Simple):
    rules = simple_rules(
        "paired",
        keys=(*MEANS_KEYS, "sd_difference", "sd", "variance", "time_sds", "correlation", "cohens_d"),
        offers=(CONTROLLED, RANKS, LOG_NORMAL, STAGED),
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
        sd_alone=True,
        pilot="paired",
        spellings=("paired t-test", "paired samples t-test", "dependent t-test", "matched pairs", "before and after"),
        advice={"groups": "For more than two measurements, use design: repeated.", "group_sds": "Write time_sds."},
    )
    adds = ("sd_difference",)

    def subject_sd(self, block: Block) -> Array:
        """With no correlation, `sd` is that of the differences."""
        if "sd_within" in block:
            return np.sqrt(2) * block["sd_within"]
        if "correlation" not in block:
            return block["sd_difference"] if "sd_difference" in block else block["sd"]
        first, second = block["time_sds"].T if "time_sds" in block else [common_sd(block)] * 2
        return np.hypot(first - second, np.sqrt(first) * np.sqrt(second) * np.sqrt(2 * (1 - block["correlation"])))

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        results.invalid(self.subject_sd(block) == 0, "With a correlation of 1, the differences do not vary.")
        return super().model(block, setup, results)
