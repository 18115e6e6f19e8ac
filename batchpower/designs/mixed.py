"""Groups measured repeatedly, with one contrast between the groups and one over time."""

from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.results import Results
from batchpower.designs import retention, within
from batchpower.designs.means import (
    EFFECTS_WITH_F,
    contrast_names,
    means_rules,
)
from batchpower.designs.repeated import Repeated
from batchpower.inference import contrasts
from batchpower.models.draws import Draws, pooled_draws
from batchpower.models.means import MeansModel, scale_and_weights
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import PARAMETERS, POLYNOMIALS
from batchpower.spec.keys.rules import one_of
from batchpower.spec.keys.traits import (
    CONTROLLED,
    DIRECTED,
    FAMILIES,
    OMNIBUS_TEST,
    POOLED,
    STAGED,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.spec.planning.grid import levels_of


def _check_levels(inputs: Inputs, log: Log) -> None:
    """`levels` belongs to whichever of the groups and the times it fits, and so must fit just one."""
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


def _check(inputs: Inputs, log: Log) -> None:
    within.check_convention(inputs, log)
    _check_levels(inputs, log)
    if "effect" in inputs and "time_levels" in inputs and inputs.words("time_contrast") == {"linear"}:
        message = "effect is on the scale of the linear contrast's coefficients, and is not a slope"
        log.note(inputs.places["effect"], message, "For a difference in slopes, give it as `slope`.")


def _slope_coefficients(block: Block) -> Array:
    """Those of the least-squares slope on the times' levels, which by default are one unit apart."""
    times = block["time_contrast"].shape[1]
    levels = levels_of("time_contrast", times, block.columns)
    levels = np.arange(times)[None] if levels is None else levels
    centred = levels - row_sum(levels)[:, None] / times
    return centred / row_sum(centred**2)[:, None]


def _as_slopes(block: Block, results: Results | None = None) -> Block:
    """Beside `slope`, a subject's score is their slope. So the effect, its error and its margins are slopes too."""
    if "slope" not in block:
        return block
    typed, scores = block["time_contrast"], _slope_coefficients(block)
    if results is not None:
        aligned = row_sum(typed * scores) ** 2 / (row_sum(typed**2) * row_sum(scores**2))
        results.invalid(aligned < 1 - 1e-12, "slope needs time_contrast: linear. For another, give effect or means.")
    return block.adding(time_contrast=scores, effect=block["slope"])


class Mixed(within.WithinSubjects):
    rules = means_rules(
        "mixed",
        keys=(*within.KEYS, "time_contrast", "time_levels", "slope"),
        offers=(CONTROLLED, FAMILIES, POOLED, STAGED),
        only={"method": OMNIBUS_TEST, "slope": DIRECTED},
        choices=(within.CHOICE, one_of("time_contrast", "term")),
        companions=within.COMPANIONS | {"levels": ()},
        overrides=(
            contrast_names("average"),
            within.METHOD,
            replace(PARAMETERS["means"], rank="matrix", example="[[0, 0, 0], [0, 1, 2]]"),
            replace(PARAMETERS["levels"], per=""),
        ),
        check=_check,
        effects=(*EFFECTS_WITH_F, ("slope",)),
        pilot="repeated",
        spellings=("mixed anova", "split plot", "longitudinal"),
    )
    references, cites = Repeated.references, Repeated.cites
    parts = (retention.Retention(),)

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        block = _as_slopes(block, results)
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
        return MeansModel(effect, unit * sd, weights, pooled * setup.arms, pooled)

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

    def variants(self, block: Block, setup: Setup) -> dict[str, Block]:
        if retention.shares(block) is None:
            return super().variants(block, setup)
        return {"completers_only": retention.completers_only(block)}

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        row = _as_slopes(row)
        if (retained := retention.shares(row)) is not None:
            return retention.draw(row, retained, family, sizes, rng, count)
        sd = np.sqrt((within.loadings(row, row["time_contrast"]) ** 2).sum())
        return pooled_draws(family, sizes, sd, sizes.sum() - len(sizes), rng, count)
