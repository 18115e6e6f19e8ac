"""Analysis of covariance with random normal covariates (Shieh 2017; PASS 592)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from batchpower.arrays import Array, Text, take
from batchpower.designs.f_models.base import FModel
from batchpower.designs.f_models.groups import groups_model
from batchpower.designs.oneway import OneWay, PooledModel, pooled_fields
from batchpower.designs.shared.design import (
    EFFECTS_WITH_F,
    NO_JOINT_POWER,
    NO_RANKS,
    Again,
    Draws,
    Found,
    combine,
    common_sd,
    contrast_names,
    gained,
    limited,
)
from batchpower.designs.shared.model import Model
from batchpower.designs.shared.results import Results
from batchpower.inference import covariates
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import Choice, Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


@dataclass(frozen=True)
class AncovaModel(PooledModel):
    covariates: Array = field(default_factory=lambda: np.zeros(1))
    method: str = "exact"

    def average(self, power: Callable[[Array, Array], Array], df: Array, ncp: Array) -> Array | None:
        if self.method == "simpson":
            return np.clip(covariates.simpson_average(power, np.broadcast_arrays(df, ncp)[0], self.covariates), 0, 1)
        return covariates.exact_average(power, df, self.covariates, ncp) if self.method == "exact" else None

    @property
    def approximate(self) -> bool:
        return self.method == "simpson"

    @property
    def spare_subjects(self) -> Array | float:
        return 0.0 if self.method == "fixed" else self.covariates


def _residual_sd(block: Block) -> Array:
    return block["residual_sd"] if "residual_sd" in block else common_sd(block) * np.sqrt(1 - block.get("r_squared", 0))


class Ancova(OneWay):
    rules = Rules(
        "ancova",
        keys=("covariates", "residual_sd", "sd", "variance", "r_squared", "method", "cohens_d", *F_EFFECTS),
        effects=EFFECTS_WITH_F,
        pilot="adjusted",
        spellings=("analysis of covariance",),
        lone_sd=True,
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
            gained("correlation", 2),
            contrast_names("most_powerful", OMNIBUS),
            limited("method", "exact", "simpson", "fixed"),
            NO_JOINT_POWER,
            NO_RANKS,
        ),
        refuses=("p_value",),
    )
    references = {
        "Shieh 2017": "On the exact power of contrasts in an analysis of covariance. "
        "doi:10.1080/00273171.2016.1219841.",
        "PASS 592": "NCSS, PASS manual, chapter 592, on contrasts in an analysis of covariance.",
    }

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        block = super().resolve(block, setup, results)
        if "correlation" in block:
            block = block.adding(r_squared=block["correlation"] ** 2, covariates=block.get("covariates", 1))
            results.invalid(block["r_squared"] == 1, "A correlation of 1 or -1 leaves no variance.")
            results.invalid(block["covariates"] == 0, "A correlation with a baseline needs at least one covariate.")
            results.put(r_squared=block["r_squared"], covariates=block["covariates"])
        if block.word("test") == "z" and "term" not in block:
            results.put_words("method", ("fixed",), np.zeros(1))
            block = block.adding(method=Text.constant("fixed"))
        return block

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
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

    def result_columns(self, setup: Setup) -> list[str]:
        return [
            *super().result_columns(setup),
            *("covariates", "r_squared") * ("correlation" in setup.keys),
            "residual_sd",
        ]

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().finish(block, setup, sizes, found, results)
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

    def review(self, block: Block, sizes: Array, found: Found, again: Again, results: Results) -> None:
        """Past a hundred degrees of freedom a covariate, their imbalance costs well under 0.01."""
        small = (found["df"] < 100 * block["covariates"]) & results.live
        if block.word("method") == "fixed" and block.word("test") != "z" and len(rows := np.flatnonzero(small)):
            real = again(rows, {"method": "exact"})["power"]
            results.part(rows).caution(
                take(found["power"], rows) - real > 0.01,
                "Fixed covariates flatter a study this small: if they are measured on randomised subjects, the power "
                "is {:.1%}. Use method: exact.",
                np.floor(real * 1000 + 0.5).clip(max=999) / 1000,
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
