"""Groups measured repeatedly, with one contrast between the groups and one over time."""

from dataclasses import replace

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.shared import within
from batchpower.designs.shared.design import EACH_ONLY, Design, Draws, Words, contrast_names, pooled_draws
from batchpower.designs.shared.model import Model, Moments, scale_and_weights
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import PARAMETERS, POLYNOMIALS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_STARTER = """\
title: Two arms followed over three visits
design: mixed
solve_for: sample_size        # or power, effect, min_cost, max_power, p_value
group_names: [placebo, active]
means:                        # one row for each group, one column for each time
  - [0, 0, 0]
  - [0, 1, 2]
contrast: [-1, 1]             # between the groups, or average
time_contrast: linear         # over time, or average
sd: 3
correlation: [0.4, 0.6, 0.8]  # a list is a sweep: one row for each value
pattern: ar1
power: 0.8
"""


def _check(inputs: Inputs, log: Log) -> None:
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


class Mixed(Design):
    rules = Rules(
        "mixed",
        contrasts.expand,
        keys=(*within.KEYS, "time_contrast", "times", "time_levels"),
        choices=(within.CHOICE, one_of("time_contrast")),
        needs=within.NEEDS | {"levels": ()},
        overrides=(
            contrast_names("average"),
            replace(PARAMETERS["means"], rank="matrix", example="[[0, 0, 0], [0, 1, 2]]"),
            replace(PARAMETERS["levels"], per=""),
            EACH_ONLY,
        ),
        check=_check,
    )
    words = Words(
        title="groups measured repeatedly",
        layout="{{ groups }}, with each subject measured {{ setup.times }} times",
        quantity="the contrast{{ label(r) }} between the groups ({{ coefficients(r) }}) in each subject's "
        "score{{ label(r, 'time_contrast') }} over time ({{ coefficients(r, 'time_contrast') }})",
        means="means over time of {% for row in r.means %}{{ row | vector }} for {{ group_name(loop.index0) }}"
        "{{ '' if loop.last else ' and ' if loop.revindex == 2 else ', ' }}{% endfor %}",
        test="t test",
        spread=within.SPREAD,
        method="Each subject's measurements are reduced to one score by the time contrast, and the scores are "
        "compared between the groups with their pooled variance, on N − G degrees of freedom. Power is exact, from "
        "the noncentral t distribution. It assumes that each analysed subject has every measurement.",
        references=("PASS 434", "PASS 539"),
        starter=_STARTER,
    )

    def group_levels(self, block: Block, setup: Setup) -> Array | None:
        return block["levels"] if "levels" in block and block["levels"].shape[1] == setup.arms else None

    def resolve(self, block: Block, setup: Setup) -> Block:
        over_time = block.columns.get("time_levels", block.columns.get("levels"))
        for key, levels in (("contrast", self.group_levels(block, setup)), ("time_contrast", over_time)):
            if isinstance(levels, np.ndarray) and levels.shape[1] == block[key].shape[1]:
                block = block.adding(**{key: contrasts.on_levels(block[key], block[f"_{key}_degree"], levels)})
        return block

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        unit, weights = scale_and_weights(block["contrast"])
        effect = block.get("effect", np.nan)
        if "means" in block:
            cells = block["contrast"][:, :, None] * block["time_contrast"][:, None, :]
            flat = (values.reshape(len(values), -1) for values in (cells, block["means"]))
            effect = contrasts.value(*flat) * block.get("multiplier", 1)
        sd = within.score_sd(block, block["time_contrast"], results)
        return Model(effect, unit * sd, weights, np.array([float(setup.arms)]))

    def unpooled(self, block: Block, setup: Setup) -> str:
        if setup.family.time_contrasts > 1:
            return "each time contrast has its own"
        weighted = (setup.family.coefficients.min(axis=1) >= 0).any() and block.word("adjust") != "dunnett"
        return "the family includes an average, which is not a contrast between the groups" if weighted else ""

    def result_columns(self, setup: Setup) -> list[str]:
        return within.derived_columns(setup)

    def finish(self, block: Block, setup: Setup, sizes: Array, moments: Moments, results: Results) -> None:
        results.put(**within.derived(block, setup.times))

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        sd = np.sqrt((within.loadings(row, row["time_contrast"]) ** 2).sum())
        return pooled_draws(family, sizes, sd, sizes.sum() - len(sizes), rng, count)
