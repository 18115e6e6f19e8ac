"""Analysis of covariance with random normal covariates (Shieh 2017; PASS 592)."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from batchpower.arrays import Array, Text, row_sum
from batchpower.core.model import stages
from batchpower.core.part import Effort
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.means import (
    EFFECTS_WITH_F,
    common_sd,
    contrast_names,
    means_rules,
)
from batchpower.designs.oneway import OneWay, PooledModel, check_most_powerful, pooled_fields
from batchpower.inference import covariates
from batchpower.inference.distributions import NORMAL_DF
from batchpower.models.draws import Draws, combine, t_score
from batchpower.models.f_tests.base import FModel
from batchpower.models.f_tests.groups import groups_model
from batchpower.models.means import MeansModel
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import Choice, limited
from batchpower.spec.keys.traits import (
    CONTROLLED,
    FAMILIES,
    POOLED,
    STAGED,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


@dataclass(frozen=True)
class AncovaModel(PooledModel):
    covariates: Array = field(default_factory=lambda: np.zeros(1))
    method: str = "exact"

    def average(self, power: Callable[[Array, Array], Array], df: Array, ncp: Array, *, quick: bool) -> Array | None:
        if self.method == "simpson":
            return np.clip(covariates.simpson_average(power, np.broadcast_arrays(df, ncp)[0], self.covariates), 0, 1)
        return (
            covariates.exact_average(power, df, self.covariates, ncp, quick=quick) if self.method == "exact" else None
        )

    def numbers_drawn(self, sizes: Array) -> float:
        return sizes.sum() * (self.covariates[0] + 1)

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        """Draw each subject's covariates and residual, and adjust by the slopes that each stage's data give."""
        model, so_far, p = self.with_coefficients(sizes), stages(sizes, reached).astype(int), int(self.covariates[0])
        if self.df(sizes)[0] >= NORMAL_DF or not p:
            return super().scores(null, sizes, reached, rng, count)
        groups = [rng.standard_normal((count, size, p + 1)) for size in so_far[-1]]
        scores = np.full((count, len(so_far)), np.nan)
        for at in np.flatnonzero((self.df(so_far) >= 1) & (so_far.min(axis=1) > 0)):
            seen, df = [own[:, :size] for own, size in zip(groups, so_far[at], strict=True)], self.df(so_far[[at]])
            means = np.stack([own.mean(axis=1) for own in seen], axis=2)
            centred = np.concatenate([own - own.mean(axis=1, keepdims=True) for own in seen], axis=1)
            contrasted = row_sum(np.sqrt(model.weights) * means[:, :p])
            root = np.linalg.cholesky(np.einsum("sia,sib->sab", centred, centred))
            imbalance = np.linalg.solve(root[:, :p, :p], contrasted[:, :, None])[..., 0]
            estimate = model.estimates(null, means[:, p]) - row_sum(imbalance * root[:, p, :p])
            variance = (row_sum(model.weights / so_far[at]) + row_sum(imbalance**2)) * root[:, p, p] ** 2 / df
            scores[:, at] = t_score(estimate / np.sqrt(variance), df)
        return scores

    def widening(self, df: Array) -> Array | float:
        return 1.0 if self.method == "fixed" else covariates.mean_widening(df, self.covariates)

    @property
    def approximate(self) -> bool:
        return self.method == "simpson"

    @property
    def spare_subjects(self) -> Array | float:
        return 0.0 if self.method == "fixed" else self.covariates


def _residual_sd(block: Block) -> Array:
    return block["residual_sd"] if "residual_sd" in block else common_sd(block) * np.sqrt(1 - block.get("r_squared", 0))


class Ancova(OneWay):
    rules = means_rules(
        "ancova",
        keys=(*OneWay.rules.keys, "covariates", "residual_sd", "r_squared", "correlation", "method"),
        offers=(CONTROLLED, FAMILIES, POOLED, STAGED),
        check=check_most_powerful,
        effects=EFFECTS_WITH_F,
        pilot="adjusted",
        spellings=("analysis of covariance",),
        sd_alone=True,
        choices=(
            Choice((("covariates",), ("correlation",), ("covariates", "correlation"))),
            Choice(
                (
                    ("residual_sd",),
                    *product(("sd", "variance", "cohens_d", *F_EFFECTS), ("r_squared", "correlation")),
                    *zip(F_EFFECTS),
                )
            ),
        ),
        overrides=(
            contrast_names("most_powerful", OMNIBUS),
            limited("method", "exact", "simpson", "fixed"),
        ),
        refuses=("p_value",),
    )
    references = ("Shieh 2017",)

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        block = super().resolve(block, setup, results)
        if "correlation" in block:
            block = block.adding(r_squared=block["correlation"] ** 2, covariates=block.get("covariates", 1))
            results.invalid(block["r_squared"] == 1, "A correlation of 1 or -1 leaves no variance.")
            results.invalid(block["covariates"] == 0, "A correlation with a baseline needs at least one covariate.")
            results.put(r_squared=block["r_squared"], covariates=block["covariates"])
        if block.word("test") == "z" and "term" not in block:
            results.put_words(method="fixed")
            block = block.adding(method=Text.constant("fixed"))
        return block

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        return AncovaModel(
            lost=setup.arms + block["covariates"],
            covariates=block["covariates"],
            method=block.word("method"),
            **pooled_fields(block, _residual_sd(block), results),
        )

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        method = block.word("method")
        results.invalid(method == "simpson", "Simpson's rule serves only to reconcile a contrast with PASS. Use exact.")
        sd = block["residual_sd"] if "residual_sd" in block else common_sd(block)
        model = groups_model(block, setup, sd, 1 - block.get("r_squared", 0), setup.arms + block["covariates"])
        return replace(model, covariates=block["covariates"], averaged=method == "exact")

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        implied = ("covariates", "r_squared") if "correlation" in setup.keys else ()
        return (*super().columns(setup)[0], *implied, "residual_sd"), ()

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort.at_least(1e-3 if "simpson" in setup.words["method"] else 5e-6)

    def finish(self, problem: Problem) -> None:
        block, found, results = problem.block, problem.found, problem.results
        super().finish(problem)
        if "cohens_f" not in block:
            results.put(residual_sd=_residual_sd(block))
        if block.word("method") == "simpson":
            mass = covariates.simpson_average(
                lambda shrinkage, _: np.ones_like(shrinkage), found["df"], block["covariates"]
            )
            results.caution(
                np.abs(mass - 1) > 1e-3,
                "Simpson's rule is inaccurate here: it integrates the density to {:.4f}, not 1. Use method: exact.",
                mass,
            )
        if block.word("method") == "fixed" and (block.word("test") != "z" or "term" in block):
            self._caution_fixed(problem)

    def _caution_fixed(self, problem: Problem) -> None:
        """Past a hundred degrees of freedom a covariate, their imbalance costs well under 0.01."""
        problem.caution_flattered(
            problem.found["df"] < 100 * problem.block["covariates"],
            "Fixed covariates flatter a study this small: if they are measured on randomised subjects, the power "
            "is {:.1%}. Use method: exact.",
            method="exact",
        )
        wider = covariates.mean_widening(problem.found["df"], problem.block["covariates"]) - 1
        problem.results.caution(
            (wider > 0.01) & ("half_width" in problem.found),
            "If the covariates are measured on randomised subjects, their imbalance widens the interval by {:.0%} on "
            "average. Use method: exact.",
            np.round(wider, 2),
        )

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        """Draw the covariates' group means and within-group scatter, then the fitted slopes and the residual SD.

        The scatter is AA′ with A triangular (Bartlett). Solving Au = d for the contrast d of the covariates' means
        gives the adjustment's variance factor u′u, and its error u′z with z the slopes' standardized errors.
        """
        sd, p, within = _residual_sd(row)[0], int(row["covariates"][0]), sizes.sum() - len(sizes)
        error = combine(rng.standard_normal((count, len(sizes))) / np.sqrt(sizes), family)
        solved = np.empty((count, len(family), p))
        for j in range(p):
            imbalance = combine(rng.standard_normal((count, len(sizes))) / np.sqrt(sizes), family)
            earlier = np.einsum("skj,sj->sk", solved[:, :, :j], rng.standard_normal((count, j)))
            solved[:, :, j] = (imbalance - earlier) / np.sqrt(rng.chisquare(within - j, (count, 1)))
        error -= np.einsum("skj,sj->sk", solved, rng.standard_normal((count, p)))
        df = within - p
        factor = (family**2 / sizes).sum(axis=1) + (solved**2).sum(axis=2)
        return Draws(sd * error, sd * np.sqrt(factor * rng.chisquare(df, (count, 1)) / df), np.array([df]))
