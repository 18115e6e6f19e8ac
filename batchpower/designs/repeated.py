"""One group measured at several times (PASS 434)."""

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.shared import within
from batchpower.designs.shared.design import (
    EACH_ONLY,
    Design,
    Draws,
    Words,
    combine,
    contrast_names,
    limited,
    true_effect,
)
from batchpower.designs.shared.model import Model, Moments
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_STARTER = """\
title: A dip and recovery over four visits
design: repeated
solve_for: sample_size        # or power, effect, min_cost, max_power, p_value
means: [0, -4, -3, 0]         # the expected mean at each time
contrast: quadratic           # a name, or coefficients that sum to 0
sd: [7, 9]                    # a list is a sweep: one row for each value
correlation: [0.4, 0.6]
pattern: ar1                  # or compound_symmetry, banded1, banded2
power: 0.9
dropout: 0.2
"""


class Repeated(Design):
    rules = Rules(
        "repeated",
        contrasts.expand,
        keys=(*within.KEYS, "method"),
        choices=(within.CHOICE,),
        needs=within.NEEDS,
        overrides=(contrast_names(), limited("method", "multivariate", "univariate"), EACH_ONLY),
        lengths={"arm": "one", "time": "group"},
    )
    words = Words(
        title="repeated measures",
        layout="one group of subjects, each measured {% if factors %}in every cell of {{ factors }}"
        "{% else %}{{ setup.means }} times{{ names }}{% endif %}",
        quantity="the contrast{{ label(r) }} of the repeated means ({{ coefficients(r) }})",
        means="means of {{ r.means | series }}",
        test="{{ r.method }} repeated-measures t test",
        spread=within.SPREAD,
        method="The multivariate test is a one-sample t test of each subject's contrast, on N − 1 degrees of freedom. "
        "The univariate test pools the error over all M times, on (M − 1)(N − 1) degrees of freedom, and needs "
        "compound symmetry. Power is exact, from the noncentral t distribution.",
        references=("PASS 434",),
        starter=_STARTER,
    )

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        unit, per_subject = within.score_sd(block, block["contrast"], results), 1
        if block.word("method") == "univariate":
            per_subject = setup.means - 1
            results.invalid(
                ~within.compound_symmetric(block, setup.means),
                "The univariate test needs compound symmetry with equal SDs. Use method: multivariate.",
            )
        effect = true_effect(block, block["contrast"])
        return Model(effect, unit, np.ones((1, 1)), np.array([float(per_subject)]), per_subject)

    def unpooled(self, block: Block, setup: Setup) -> str:
        return "" if block.word("method") == "univariate" else "the multivariate test gives each contrast its own"

    def result_columns(self, setup: Setup) -> list[str]:
        return within.derived_columns(setup)

    def finish(self, block: Block, setup: Setup, sizes: Array, moments: Moments, results: Results) -> None:
        results.put(**within.derived(block, setup.means))

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        subjects, times = sizes[0], family.shape[1]
        loadings = within.loadings(row, family)
        error = combine(rng.standard_normal((count, times)), loadings) / np.sqrt(subjects)
        df, variance = subjects - 1, (loadings**2).sum()
        if row.word("method") == "univariate":  # The error mean square estimates the variance less the covariance.
            covariance = within.matrix(row, times)
            df, variance = df * (times - 1), (covariance[0, 0] - covariance[0, 1]) * (family**2).sum()
        return Draws(error, np.sqrt(variance * rng.chisquare(df, (count, 1)) / df / subjects), np.array([df]))
