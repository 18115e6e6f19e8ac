"""One group measured at several times (PASS 434)."""

import numpy as np

from batchpower.arrays import Array
from batchpower.core.results import Results
from batchpower.designs import within
from batchpower.designs.means import (
    EFFECTS_WITH_F,
    contrast_names,
    means_rules,
    true_effect,
)
from batchpower.models.draws import Draws, combine
from batchpower.models.means import MeansModel
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import OMNIBUS
from batchpower.spec.keys.traits import (
    CONTROLLED,
    FAMILIES,
    POOLED,
    STAGED,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_SEVERAL_GROUPS = (
    "This design has one group. For several that are measured repeatedly, write design: mixed, and in place of "
    "contrast write term: interaction (or group, or time)."
)


def _check(inputs: Inputs, log: Log) -> None:
    within.check_convention(inputs, log)
    if "groups" in inputs and "groups" not in inputs.inherited:
        log.note(inputs.places["groups"], "groups is read as the number of times", _SEVERAL_GROUPS)
    if "means" in inputs.settings and len(inputs.settings["means"].values) > 1 and OMNIBUS in inputs.words("contrast"):
        log.note(inputs.places["means"], "each list of means is a study of its own, and not a group", _SEVERAL_GROUPS)


class Repeated(within.WithinSubjects):
    rules = means_rules(
        "repeated",
        keys=within.KEYS,
        offers=(CONTROLLED, FAMILIES, POOLED, STAGED),
        choices=(within.CHOICE,),
        companions=within.COMPANIONS,
        effects=EFFECTS_WITH_F,
        pilot="repeated",
        spellings=("repeated measures", "repeated measures anova", "within subjects"),
        overrides=(
            contrast_names(OMNIBUS),
            within.METHOD,
        ),
        lengths={"arm": "one", "time": "group"},
        check=_check,
        advice={"groups": _SEVERAL_GROUPS},
    )
    references = ("O'Brien & Muller 1993",)
    cites = {"method": dict.fromkeys(("greenhouse_geisser", "huynh_feldt"), "Muller, Edwards, Simpson & Taylor 2007")}

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        unit, per_subject = within.score_sd(block, block["contrast"], results), 1
        if block.word("method") == "univariate":
            per_subject = setup.means - 1
            results.invalid(
                ~within.compound_symmetric(block, setup.means),
                "The univariate test needs compound symmetry with equal SDs. Use method: multivariate.",
            )
        effect = true_effect(block, block["contrast"])
        return MeansModel(effect, unit, np.ones((1, 1)), np.array([float(per_subject)]), per_subject)

    def unpooled(self, block: Block, setup: Setup) -> str:
        return "" if block.word("method") == "univariate" else "the multivariate test gives each contrast its own"

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        subjects, times = sizes[0], family.shape[1]
        loadings = within.loadings(row, family)
        error = combine(rng.standard_normal((count, times)), loadings) / np.sqrt(subjects)
        df, variance = subjects - 1, (loadings**2).sum()
        if row.word("method") == "univariate":  # The error mean square estimates the variance less the covariance.
            covariance = within.matrices(row, times)[0]
            df, variance = df * (times - 1), (covariance[0, 0] - covariance[0, 1]) * (family**2).sum()
        return Draws(error, np.sqrt(variance * rng.chisquare(df, (count, 1)) / df / subjects), np.array([df]))
