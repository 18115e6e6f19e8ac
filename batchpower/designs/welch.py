"""Independent groups with their own variances: the Welch-Satterthwaite test (Jan & Shieh 2019)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum, spread
from batchpower.designs.f_models.base import FModel
from batchpower.designs.f_models.welch import WelchFModel
from batchpower.designs.shared.design import (
    NO_JOINT_POWER,
    NO_RANKS,
    Design,
    Draws,
    Found,
    combine,
    contrast_names,
    limited,
    true_effect,
)
from batchpower.designs.shared.model import Model, Moments, scale_and_weights
from batchpower.designs.shared.results import Results
from batchpower.inference.uncertainty import welch
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_SMALL_GROUP = 10
_SMALL_FOR_LEVEL = 50


@dataclass(frozen=True)
class WelchMoments(Moments):
    """With each group's weight in ω² and its size, from which the real test's distribution follows."""

    weights: Array
    sizes: Array

    @property
    def _shares(self) -> Array:
        terms = self.weights / self.sizes
        return np.where(self.weights > 1e-100, terms / row_sum(terms)[:, None], 0)

    @property
    def pooled_df(self) -> Array:
        return row_sum((self._shares > 0) * (self.sizes - 1))

    def average(self, critical: welch.ByRow, chance: welch.ByRow, rows: int) -> Array:
        return welch.average(critical, chance, spread(self._shares, rows), spread(np.maximum(self.sizes - 1, 1), rows))


@dataclass(frozen=True)
class WelchModel(Model):
    smallest_group: ClassVar[int] = 2
    pooled: ClassVar[bool] = False

    def _df_sum(self, sizes: Array) -> Array:
        return row_sum((self.weights / sizes) ** 2 / np.maximum(sizes - 1, 1e-9))

    def df(self, sizes: Array) -> Array:
        """Satterthwaite's ν. It is never below the least of the groups' own, whatever the rounding."""
        least = row_min(np.where(self.weights > 0, sizes, np.inf)) - 1
        return np.maximum(row_sum(self.weights / sizes) ** 2 / self._df_sum(sizes), least)

    def moments(self, sizes: Array) -> Moments:
        return WelchMoments(self.effect, self.raw_se(sizes), self.df(sizes), self.weights, sizes)

    def df_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        used = self.weights > 0
        fewest = np.maximum(
            row_min(np.where(used, low, np.inf)) - 1, row_sum(self.weights / high) ** 2 / self._df_sum(low)
        )
        return fewest, np.minimum(row_sum(used * (high - 1)), row_sum(self.weights / low) ** 2 / self._df_sum(high))

    def df_terms(self, groups: Array, sizes: Array) -> Array:
        return (self.weights[0, groups] / sizes) ** 2 / (sizes - 1)

    def df_sum(self, variance: Array, df: Array) -> Array:
        return variance**2 / df

    def with_known_sd(self) -> Model:
        return Model(self.effect, self.unit, self.weights, self.lost).with_known_sd()

    def raw_se(self, sizes: Array) -> Array:
        return self.unit * np.sqrt(row_sum(self.weights / sizes))


@dataclass(frozen=True)
class StandardizedModel(WelchModel):
    """The tested quantity is ψ* = ψ/(ω√N), with standard error 1/√N. `effect` is ψ* if `fixed`, and ψ otherwise."""

    fixed: bool = True

    def variance(self, sizes: Array) -> Array:
        return 1 / row_sum(sizes)

    def moments(self, sizes: Array) -> Moments:
        effect, se = self._standardize(sizes, sizes), np.sqrt(self.variance(sizes))
        return WelchMoments(effect, se, self.df(sizes), self.weights, sizes)

    def with_effect(self, effect: Array) -> Self:
        return replace(self, effect=effect, fixed=True)

    def effect_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        ends = self._standardize(low, high), self._standardize(high, low)
        return np.minimum(*ends), np.maximum(*ends)

    def _standardize(self, sizes: Array, counted: Array) -> Array:
        return self.effect if self.fixed else self.effect / (self.raw_se(sizes) * np.sqrt(row_sum(counted)))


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


class Welch(Design):
    rules = Rules(
        "welch",
        keys=("group_sds", "group_variances", "scale", "standardized_effect"),
        choices=(one_of("group_sds", "group_variances"),),
        effects=(
            ("means",),
            ("effect",),
            ("standardized_effect",),
            ("means", "standardized_effect"),
            ("effect", "standardized_effect"),
        ),
        overrides=(
            contrast_names(OMNIBUS),
            limited("adjust", "none", "bonferroni", "sidak"),
            replace(limited("method", "approximate", "exact"), edition=2, tests="t"),
            NO_JOINT_POWER,
            NO_RANKS,
        ),
        check=_check,
        without=("term",),
        pilot="unpooled",
        spellings=("welch's t test", "welch t test", "welch's test", "welch anova"),
        advice={
            "cohens_d": "Cohen's d needs one SD. Give effect with group_sds, or use design: two_sample.",
            **dict.fromkeys(F_EFFECTS, "Cohen's f needs one SD. Give means with group_sds, or use design: oneway."),
            "term": "Welch's F test is of all the groups at once. Use contrast: omnibus, or factor_contrasts.",
        },
    )
    references = {"Jan & Shieh 2019": "PLoS ONE 14(3): e0214391, on Welch contrasts under a budget."}

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        exact = block.word("method") == "exact"
        results.invalid(exact and block.word("test") == "z", "method: exact is the real t test. Leave out test: z.")
        if exact and "term" in block:
            results.put_words("method", ("approximate",), np.zeros(1))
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
            block.word("alternative") == "equivalence", "Equivalence has no meaning on the standardized scale."
        )
        results.invalid(block.word("test") == "z", "The standardized scale has no z test. Use scale: raw.")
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

    def result_columns(self, setup: Setup) -> list[str]:
        standardized, exact = "standardized" in setup.words["scale"], "exact" in setup.words["method"]
        return [*["standardized_effect"] * standardized, *["actual_alpha"] * exact]

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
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
                (least < _SMALL_FOR_LEVEL) & (block.get("null_value", 0) != 0) & approximate,
                f"A compared group has fewer than {_SMALL_FOR_LEVEL} subjects, where the standardized test against a "
                "null other than 0 is an approximation: its real type I error rate can be well above alpha.",
            )
        results.caution(
            (least < _SMALL_GROUP) & np.isfinite(found.get("power", np.nan)) & approximate,
            f"A compared group has fewer than {_SMALL_GROUP} subjects, where Welch power is an approximation "
            "and can be optimistic. Use method: exact.",
        )

    def stricter(self, row: Mapping[str, Any]) -> dict[str, str]:
        return {"method": "exact"} if "Use method: exact" in (row["message"] or "") else {}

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
