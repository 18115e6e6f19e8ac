"""Groups measured repeatedly, with one contrast between the groups and one over time."""

from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.designs.f_models.base import FModel
from batchpower.designs.oneway import OneWay
from batchpower.designs.repeated import Repeated
from batchpower.designs.shared import retention, within
from batchpower.designs.shared.design import (
    EFFECTS_WITH_F,
    NO_JOINT_POWER,
    NO_RANKS,
    Detail,
    Draws,
    Found,
    contrast_names,
    pooled_draws,
)
from batchpower.designs.shared.model import Model, scale_and_weights
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import PARAMETERS, POLYNOMIALS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


def _check(inputs: Inputs, log: Log) -> None:
    """`levels` belongs to whichever of the groups and the times it fits, and so must fit just one."""
    within.check_convention(inputs, log)
    groups, times = inputs.lengths["group"], inputs.lengths["time"]
    for levels, place in inputs.each("levels"):
        if len(levels) not in (groups, times) or len(levels) != len(next(inputs.each("levels"))[0]):
            message = f"levels has {len(levels)} values, but there are {groups} groups and {times} times"
            log.error(place, message, "Give one level for each group, and the times' levels as time_levels.")
        elif "time_levels" in inputs and len(levels) != groups:
            log.error(place, "levels conflicts with time_levels", "Keep one of them.")
    both = all(inputs.words(key) & set(POLYNOMIALS) for key in ("contrast", "time_contrast"))
    if "levels" in inputs and "time_levels" not in inputs and groups == times and both:
        remedy = "Give the times' levels as time_levels. Then `levels` is the groups'."
        log.error(inputs.places["levels"], "levels could be the groups' or the times'", remedy)


class Mixed(within.WithinSubjects):
    rules = Rules(
        "mixed",
        keys=(*within.KEYS, "time_contrast", "times", "time_levels", *retention.KEYS),
        choices=(within.CHOICE, one_of("time_contrast", "term"), one_of("dropout", *retention.KEYS, required=False)),
        needs=within.NEEDS | {"levels": ()},
        overrides=(
            contrast_names("average"),
            replace(within.METHOD, edition=2, tests="F"),
            replace(PARAMETERS["means"], rank="matrix", example="[[0, 0, 0], [0, 1, 2]]"),
            replace(PARAMETERS["levels"], per=""),
            NO_JOINT_POWER,
            NO_RANKS,
        ),
        check=_check,
        effects=EFFECTS_WITH_F,
        pilot="repeated",
        spellings=("mixed anova", "split plot", "longitudinal"),
    )
    references = Repeated.references | OneWay.references
    sources_by_key = {
        key: {"Lu, Luo & Chen 2008": "On the sample size of a mixed model for repeated measures with dropout."}
        for key in retention.KEYS
    }

    details = (
        *within.WithinSubjects.details,
        Detail(
            "Dropout by visit",
            "n_by_visit",
            ("n_total", "n_by_visit", "power", "completers_only"),
            "The last column answers the same question for an analysis of only those who complete every visit.",
        ),
    )

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        unit, weights = scale_and_weights(block["contrast"])
        effect = block.get("effect", np.nan)
        if "means" in block:
            cells = block["contrast"][:, :, None] * block["time_contrast"][:, None, :]
            flat = (values.reshape(len(values), -1) for values in (cells, block["means"]))
            effect = contrasts.value(*flat) * block.get("multiplier", 1)
        sd = within.score_sd(block, block["time_contrast"], results)
        if (retained := retention.shares(block)) is not None:
            return retention.model(block, retained, effect, setup.arms)
        pooled = np.ones(1)
        if within.pools_error(block, setup):  # A score that does not sum to 0 also holds the subjects' own variance.
            scores = block["time_contrast"]
            pooled = np.where(np.abs(row_sum(scores)) <= 1e-8 * row_sum(np.abs(scores)), setup.times - 1.0, 1.0)
        return Model(effect, unit * sd, weights, pooled * setup.arms, pooled)

    def unpooled(self, block: Block, setup: Setup) -> str:
        if len(setup.family.members["time_contrast"]) > 1:
            return "each time contrast has its own"
        if "group_retention" in block:
            return "each group has its own retention"
        weighted = any(min(one.coefficients or [0]) >= 0 for one in setup.family.members["contrast"])
        return (
            "the family includes an average, which is not a contrast between the groups"
            if weighted and block.word("adjust") != "dunnett"
            else ""
        )

    def result_columns(self, setup: Setup) -> list[str]:
        by_visit = not setup.keys.isdisjoint(retention.KEYS)
        return [*super().result_columns(setup), *("n_completers", "n_by_visit", "completers_only") * by_visit]

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().finish(block, setup, sizes, found, results)
        if (retained := retention.shares(block)) is not None:
            retention.finish(block, retained, sizes, results)

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        results.invalid(
            retention.shares(block) is not None, "Dropout by visit is for contrasts, and not for an F test."
        )
        return super().f_model(block, setup, results)

    def variants(self, block: Block, setup: Setup) -> dict[str, Block]:
        if retention.shares(block) is None:
            return super().variants(block, setup)
        return {"completers_only": retention.completers_only(block)}

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        if (retained := retention.shares(row)) is not None:
            return retention.draw(row, retained, family, sizes, rng, count)
        sd = np.sqrt((within.loadings(row, row["time_contrast"]) ** 2).sum())
        return pooled_draws(family, sizes, sd, sizes.sum() - len(sizes), rng, count)
