"""A yes-or-no outcome that each subject or matched pair has twice, compared by McNemar's test."""

from functools import partial

import numpy as np

from batchpower.arrays import row_sum, side_by_side
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.binary import BinaryDesign, binary_rules
from batchpower.designs.outcomes import SIDED, as_share, without_margins
from batchpower.models.binary.base import within_ends
from batchpower.models.binary.one_group import Pairs
from batchpower.spec.keys.columns import shown
from batchpower.spec.keys.rules import limited
from batchpower.spec.keys.traits import COUNTED, SIMULATED, STAGED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_BOTH = "Give `discordant`, or both `proportions` with their `correlation`."
# From this many expected discordant pairs, the formula was found to hold. See docs/methods.md.
_ENOUGH = 20


class PairedProportions(BinaryDesign):
    rules = binary_rules(
        "paired_proportions",
        "paired",
        noun="difference",
        spellings=("McNemar", "McNemar's test"),
        offers=(COUNTED, SIMULATED, STAGED),
        keys=("discordant", "proportions", "correlation", "method", "group_names"),
        effects=(("discordant",), ("proportions", "correlation")),
        overrides=(limited("method", "score", "exact"), SIDED, as_share("margin")),
        shows=(
            shown("proportions", meaning="The shares with the event the first time, and the second."),
            shown("correlation", meaning="The correlation (phi) of a pair's two outcomes."),
        ),
        lengths={"arm": "one", "time": "group"},
        groups=2,
        refuses=("effect", "margin"),
        displaces=partial(without_margins, "McNemar's test is only of no difference.", ("null_value",)),
        advice={
            **dict.fromkeys(("effect", "control_proportion", "risk_ratio", "odds_ratio", "relative_effect"), _BOTH),
            "groups": "This design has one group, assessed twice. For independent groups, use design: proportions.",
        },
        signposts={"discordant": "For a yes-or-no outcome in pairs, use design: paired_proportions."},
    )
    adds = ("discordant",)
    references = ("Connor 1987",)

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        if "discordant" in block:
            results.invalid(row_sum(block["discordant"]) > 1 + 1e-15, "The discordant shares add up to over 100%.")
            return block
        first, second = block["proportions"].T
        spread = np.sqrt(first * (1 - first) * second * (1 - second))
        both = first * second + block["correlation"] * spread
        least, most = np.maximum(first + second - 1, 0), np.minimum(first, second)
        results.invalid(
            (both < least - 1e-15) | (both > most + 1e-15),
            "With these proportions, the correlation must lie from {:g} to {:g}.",
            np.ceil(1000 * (least - first * second) / spread - 1e-9) / 1000 + 0.0,
            np.floor(1000 * (most - first * second) / spread + 1e-9) / 1000,
        )
        return block.adding(discordant=within_ends(side_by_side((first - both, second - both))))

    def model(self, block: Block, setup: Setup, results: Results) -> Pairs:
        lost, gained = block["discordant"].T
        self.reject_constant(block, (lost % 1 == 0) & (gained % 1 == 0), results)
        return Pairs(gained - lost, block.word("method"), np.ones(1), lost + gained)

    def finish(self, problem: Problem) -> None:
        discordant = problem.block["discordant"]
        problem.results.put(discordant=discordant)
        self.caution_few(problem, row_sum(discordant) * problem.sizes[:, 0], _ENOUGH, "discordant pairs")
