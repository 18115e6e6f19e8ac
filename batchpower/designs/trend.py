"""A straight-line trend across the levels of a treatment (Bergerud 2003)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum
from batchpower.core.part import Detail
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.means import (
    CONTRAST_KEYS,
    EFFECTS,
    MeansDesign,
    common_sd,
    means_rules,
    true_effect,
)
from batchpower.inference import contrasts
from batchpower.models.draws import Draws, pooled_draws
from batchpower.models.means import Estimate, MeansModel, scale_and_weights
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.rules import limited, one_of
from batchpower.spec.keys.traits import (
    FAMILIES,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_PIVOTS = ("baseline", "grand_mean", "means")


def _per_level(block: Block) -> Array:
    """m: the contrast's coefficients change by this much for one unit of level."""
    contrast, levels = block["contrast"], block["levels"]
    return (contrast[:, -1] - contrast[:, 0]) / (levels[:, -1] - levels[:, 0])


def _estimator(block: Block) -> Array:
    """The linear contrast, scaled so that its value is the slope."""
    return block["contrast"] * (_per_level(block) / row_sum(block["contrast"] ** 2))[:, None]


def _fitted_by(block: Block, sizes: Array) -> Array:
    """The coefficients of the group means in the slope."""
    return _regression(block["levels"], sizes) if block.word("fit") == "weighted" else _estimator(block)


def _level_weights(block: Block, sizes: Array) -> Array:
    return sizes if block.word("fit") == "weighted" else np.ones((1, sizes.shape[1]))


def _average(values: Array, weights: Array) -> Array:
    return row_sum(values * weights) / row_sum(weights)


def _regression(levels: Array, sizes: Array) -> Array:
    """The coefficients of the group means in the slope of the regression on all subjects."""
    centred = levels - _average(levels, sizes)[:, None]
    return sizes * centred / row_sum(sizes * centred**2)[:, None]


def _pivot(block: Block, sizes: Array) -> tuple[Array, Array] | None:
    """The mean that the line passes through, and the level at which it does."""
    levels, weights = block["levels"], _level_weights(block, sizes)
    if "baseline" in block:
        return block["baseline"], levels[:, 0]
    if "grand_mean" in block:
        return block["grand_mean"], _average(levels, weights)
    if "means" in block:
        return _average(block["means"], weights) * block.get("multiplier", 1), _average(levels, weights)
    return None


@dataclass(frozen=True, kw_only=True)
class RegressionModel(MeansModel):
    """The weighted slope, whose coefficients follow the sizes. So does its value, if it comes from bent `means`."""

    levels: Array
    sd: Array
    means: Array | None = None
    separable: ClassVar[bool] = False

    @property
    def effect_is_bounded(self) -> bool:
        return self.means is None

    def with_effect(self, effect: Array) -> Self:
        return replace(self, effect=effect, means=None)

    def estimate(self, sizes: Array) -> Estimate:
        estimator = _regression(self.levels, sizes)
        slope = self.effect if self.means is None else contrasts.value(estimator, self.means - self.means[:, :1])
        return Estimate(slope, self.sd * np.sqrt(row_sum(estimator**2 / sizes)), self.df(sizes))


def _check(inputs: Inputs, log: Log) -> None:
    if "cohens_d" in inputs and (pivots := [key for key in _PIVOTS[:2] if key in inputs]):
        log.error(inputs.places[pivots[0]], f"{pivots[0]} has no meaning with cohens_d", "Give slope and sd instead.")
    if "weighted" in inputs.words("fit") and any(value != "linear" for value, _ in inputs.each("contrast")):
        log.error(inputs.places["fit"], "fit: weighted takes its coefficients from the sizes", "Remove `contrast`.")
    if all(key in inputs.settings for key in ("response_min", "response_max")):
        low, high = inputs.settings["response_min"], inputs.settings["response_max"]
        if min(low.values) >= max(high.values):
            log.error(high.place, "response_max must be above response_min", "Swap them.")


class Trend(MeansDesign):
    rules = means_rules(
        "trend",
        keys=(
            *(*CONTRAST_KEYS, "sd", "variance", "slope", "fit", "cohens_d", "contrast_slope"),
            *("baseline", "grand_mean", "response_min", "response_max", "ss_linear", "direction"),
        ),
        offers=(FAMILIES,),
        quiet={"fit": ()},
        spellings=("linear trend", "dose response"),
        choices=(
            one_of("levels"),
            one_of("sd", "variance", "cohens_d"),
            one_of("baseline", "grand_mean", required=False),
        ),
        effects=(("slope",), ("contrast_slope",), *EFFECTS, ("ss_linear", "direction")),
        companions={"levels": (), "response_min": _PIVOTS, "response_max": _PIVOTS},
        overrides=(
            replace(PARAMETERS["contrast"], choices=("linear",)),
            limited("adjust", "none"),
        ),
        fixed_contrast="linear",
        check=_check,
    )
    references = ("O'Brien & Muller 1993", "Bergerud 2003")
    details = (
        Detail("Fitted line", "fitted_means", ("slope", "contrast_slope", "intercept", "fitted_means", "fitted_se")),
    )
    figures = ("fitted",)

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        estimator = _estimator(block)
        unit, weights = scale_and_weights(estimator)
        if "contrast_slope" in block:
            slope = block["contrast_slope"] * _per_level(block)
        elif "ss_linear" in block:  # A contrast's sum of squares is ψ²/Σ(c²/n), on any scale of c.
            sign = 1 if block.word("direction") == "increasing" else -1
            sizes = self.counting.given(block, setup)
            scale, squares = scale_and_weights(_fitted_by(block, sizes))
            slope = sign * scale * np.sqrt(block["ss_linear"] * row_sum(squares / sizes))
        else:
            slope = block["slope"] if "slope" in block else true_effect(block, estimator)
        model = MeansModel(slope, unit * common_sd(block), weights, np.array([float(setup.arms)]))
        if block.word("fit") == "unweighted":
            return model
        levels, means = block["levels"], None
        if "means" in block:
            means = block["means"] * block.get("multiplier", 1)[:, None]
            bent = row_max(np.abs(means - means[:, :1] - slope[:, None] * (levels - levels[:, :1])))
            results.invalid(
                (bent > 1e-9 * row_max(np.abs(means))) & setup.question.free_sizes,
                "These means are not on a line, so their weighted slope would change with the sizes that the search "
                "tries. Give slope.",
            )
        bends = None if setup.question.free_sizes else means
        return RegressionModel(**vars(model), levels=levels, sd=common_sd(block), means=bends)

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        return "slope"

    def facts(self, row: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
        centred = np.array(row["levels"]) - np.mean(row["levels"])
        return {"custom": abs(np.corrcoef(centred, row["contrast"])[0, 1]) < 1 - 1e-12}

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        names = (
            "slope",
            "contrast_slope",
            "contrast_slope_se",
            "ssm",
            "ncp_f",
            "critical_f",
            "intercept",
            "fitted_means",
            "fitted_se",
        )
        hidden = set() if setup.question.observed else {"contrast_slope_se", "intercept", "fitted_se"}
        hidden |= {"intercept", "fitted_means"} if setup.keys.isdisjoint(_PIVOTS) else set()
        return (*super().columns(setup)[0], *names), hidden

    def finish(self, problem: Problem) -> None:
        block, sizes, found, results = problem.block, problem.sizes, problem.found, problem.results
        super().finish(problem)
        slope, per_level, contrast = found["effect"], _per_level(block), block["contrast"]
        squares = row_sum(contrast**2)
        results.put(
            slope=slope,
            contrast_slope=slope / per_level,
            ssm=(slope / per_level) ** 2 * squares,
            ncp_f=found["ncp"] ** 2,
            critical_f=found["critical_value"] ** 2,
        )
        if problem.setup.question.observed:
            # Each fitted mean is the combination 1/G + cⱼcᵢ/Σc² of the group means.
            shares = 1 / sizes.shape[1] + contrast[:, :, None] * contrast[:, None, :] / squares[:, None, None]
            if block.word("fit") == "weighted":
                centred = block["levels"] - _average(block["levels"], sizes)[:, None]
                shares = (sizes / row_sum(sizes)[:, None])[:, None] + centred[:, :, None] * _fitted_by(block, sizes)[
                    :, None
                ]
            fitted_se = common_sd(block)[:, None] * np.sqrt(row_sum(shares**2 / sizes[:, None, :]))
            results.put(contrast_slope_se=found["se"] / np.abs(per_level), fitted_se=fitted_se)
        if pivot := _pivot(block, sizes):
            mean, offsets = pivot[0][:, None], block["levels"] - pivot[1][:, None]
            fitted = mean + slope[:, None] * offsets
            fitted = np.where(np.abs(fitted) < 1e-14 * np.abs(mean), 0.0, fitted)
            results.put(fitted_means=fitted, intercept=pivot[0] - slope * pivot[1])
            if "response_min" in block or "response_max" in block:
                _caution_limits(block, mean, offsets, slope, results)

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        return pooled_draws(
            _fitted_by(row, sizes[None]), sizes, common_sd(row)[0], sizes.sum() - len(sizes), rng, count
        )


def _caution_limits(block: Block, mean: Array, offsets: Array, slope: Array, results: Results) -> None:
    """Compare the slope with the steepest one, of its sign, that keeps every fitted mean within the limits."""
    above, below = block.get("response_max", np.inf) - mean[:, 0], mean[:, 0] - block.get("response_min", -np.inf)
    right, left = row_max(offsets), np.abs(row_min(offsets))
    rising = np.fmin(above / right, below / left)
    steepest = np.where(slope > 0, rising, -np.fmin(below / right, above / left)) + 0.0
    outside = (above < 0) | (below < 0)
    results.caution(outside, "The line is implausible: the mean on which it pivots is outside the response's limits.")
    results.caution(
        ~outside & (np.abs(slope) > np.abs(steepest) * (1 + 1e-12)),
        "The slope is implausible: a fitted mean passes the response's limit. "
        "The steepest plausible slope is {:.6g} (contrast slope {:.6g}).",
        steepest,
        steepest / _per_level(block),
    )
