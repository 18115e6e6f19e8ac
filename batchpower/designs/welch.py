"""Independent groups with their own variances: the Welch-Satterthwaite test (Jan & Shieh 2019)."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, Rows, row_max, row_min, row_sum
from batchpower.core.part import Effort
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.core.test import Test
from batchpower.designs.means import FACTOR_KEYS, MeansDesign, contrast_names, means_rules, true_effect
from batchpower.models.draws import Draws, combine
from batchpower.models.f_tests.base import FModel
from batchpower.models.f_tests.welch import WelchFModel
from batchpower.models.means import scale_and_weights
from batchpower.models.welch import StandardizedModel, WelchModel
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import limited, one_of
from batchpower.spec.keys.traits import CONTROLLED, DIRECTED, FAMILIES, STAGED, UNPOOLED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_SMALL_GROUP = 10
_SMALL_FOR_LEVEL = 50


def _group_sds(block: Block) -> Array:
    return block["group_sds"] if "group_sds" in block else np.sqrt(block["group_variances"])


def _check(inputs: Inputs, log: Log) -> None:
    if inputs.words("contrast") == {OMNIBUS} and inputs.question.finds_effect and "means" not in inputs:
        log.error(
            inputs.places["contrast"], "Welch's F test needs means", "Give their pattern, to find its multiplier."
        )
    if inputs.unreadable("scale"):
        return
    scales = inputs.words("scale", "raw")
    if "standardized_effect" in inputs and "standardized" not in scales:
        message = "standardized_effect has no meaning on the raw scale"
        remedy = "For Cohen's d, use design: two_sample with cohens_d. Or add scale: standardized, or give `effect`."
        log.error(inputs.places["standardized_effect"], message, remedy)
    if "standardized" in scales and inputs.question.free_sizes and "standardized_effect" not in inputs:
        remedy = "Give it. From the means it would change with the sizes that the search tries."
        log.error(inputs.places["scale"], "a cost search on the standardized scale needs standardized_effect", remedy)


@dataclass(frozen=True)
class _RealTest(Rows):
    """The second opinion that a cautioned row's statement quotes."""

    test: Test
    sizes: Array

    def __call__(self) -> dict[str, float]:
        with np.errstate(all="ignore"):
            found = self.test.statistics(self.sizes) | {"power": self.test.power(self.sizes)}
        return {name: float(found[name][0]) for name in ("power", "actual_alpha")}


class Welch(MeansDesign):
    rules = means_rules(
        "welch",
        keys=(*FACTOR_KEYS, "group_sds", "group_variances", "scale", "standardized_effect", "method"),
        offers=(CONTROLLED, FAMILIES, UNPOOLED, STAGED),
        only=dict.fromkeys(("scale", "standardized_effect", "method"), DIRECTED),
        quiet={"method": ()},
        choices=(one_of("group_sds", "group_variances"),),
        effects=(
            ("means",),
            ("effect",),
            ("standardized_effect",),
            ("means", "standardized_effect"),
            ("effect", "standardized_effect"),
        ),
        overrides=(
            limited("scale", "raw", "standardized"),
            contrast_names(OMNIBUS),
            limited("method", "approximate", "exact"),
        ),
        check=_check,
        pilot="unpooled",
        spellings=("welch's t test", "welch t test", "welch's test", "welch anova"),
        advice={
            "cohens_d": "Cohen's d needs one SD. Give effect with group_sds, or use design: two_sample.",
            **dict.fromkeys(F_EFFECTS, "Cohen's f needs one SD. Give means with group_sds, or use design: oneway."),
            "term": "Welch's F test is of all the groups at once. Use contrast: omnibus, or factor_contrasts.",
        },
    )
    references = ("Jan & Shieh 2019",)
    cites = {"term": {"omnibus": "Levy 1978"}}

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        if block.word("method") == "exact" and "term" in block:
            results.put_words(method="approximate")
        return super().resolve(block, setup, results)

    def model(self, block: Block, setup: Setup, results: Results) -> WelchModel:
        unit, weights = scale_and_weights(block["contrast"] * _group_sds(block))
        effect, lost = true_effect(block, block["contrast"]), np.zeros(1)
        if block.word("scale") == "raw":
            results.invalid(
                not ("means" in block or "effect" in block or "half_width" in block or setup.question.finds_effect),
                "The raw scale needs means or effect; standardized_effect does not give it.",
            )
            return WelchModel(effect, unit, weights, lost)
        fixed = "standardized_effect" in block
        results.invalid(
            not fixed and setup.question.free_sizes,
            "A cost search on the standardized scale needs standardized_effect.",
        )
        return StandardizedModel(block["standardized_effect"] if fixed else effect, unit, weights, lost, fixed=fixed)

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        results.invalid("means" not in block, "Welch's F test needs means, since its power depends on their pattern.")
        unit = row_max(_group_sds(block))[:, None]
        means = block["means"] if "means" in block else np.zeros((1, setup.arms))
        return WelchFModel(
            block.get("multiplier", 1), np.array([setup.arms - 1.0]), means / unit, _group_sds(block) / unit
        )

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        words = {"standardized_effect": ("scale", "standardized"), "actual_alpha": ("method", "exact")}
        return [name for name, (key, word) in words.items() if word in setup.words[key]], ()

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        """The chance of a width is averaged over the variance that each group estimates."""
        return effort.at_least(1e-4 if setup.means == 2 else 3e-3) if "width_probability" in setup.keys else effort

    def finish(self, problem: Problem) -> None:
        block, sizes, found, results = problem.block, problem.sizes, problem.found, problem.results
        if "term" in block:
            return
        least = row_min(np.where(block["contrast"] != 0, sizes, np.inf))
        approximate = block.word("method") != "exact" and block.word("test") != "z"
        if block.word("scale") == "standardized":
            unit, weights = scale_and_weights(block["contrast"] * _group_sds(block))
            se = unit * np.sqrt(row_sum(weights / sizes))
            implied, given = found["effect"] * se / found["se"], true_effect(block, block["contrast"])
            results.put(standardized_effect=found["effect"], se=se, effect=np.where(np.isnan(given), implied, given))
            results.caution(
                (least < _SMALL_FOR_LEVEL) & (problem.hypothesis.null != 0) & approximate,
                f"A compared group has fewer than {_SMALL_FOR_LEVEL} subjects, where the standardized test against a "
                "null other than 0 is an approximation: its real type I error rate can be well above alpha.",
            )
        small = (least < _SMALL_GROUP) & np.isfinite(found.get("power", np.nan)) & approximate & results.live
        if len(rows := np.flatnonzero(small)):
            exact = problem.take(rows).saying(method="exact")
            results.caution(
                small,
                f"A compared group has fewer than {_SMALL_GROUP} subjects, where Welch power is an approximation "
                f"and can be optimistic.{' Use method: exact.' if exact else ''}",
            )
            if exact:
                results.part(rows).defer("real_test", _RealTest(exact.plain, exact.sizes))

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        spreads = (family * _group_sds(row) / np.sqrt(sizes))[0]
        unit = np.abs(spreads).max()
        error = combine(rng.standard_normal((count, len(sizes))), spreads[None])
        shares = (spreads / unit) ** 2 * rng.chisquare(sizes - 1, (count, len(sizes))) / (sizes - 1)
        variance = row_sum(shares)
        se, df = unit * np.sqrt(variance)[:, None], variance**2 / row_sum(shares**2 / (sizes - 1))
        scale = (
            unit * np.sqrt(((spreads / unit) ** 2).sum() * sizes.sum()) if row.word("scale") == "standardized" else 1
        )
        return Draws(error / scale, se / scale, df)
