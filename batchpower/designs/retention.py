"""Dropout by visit, analysed by a mixed model for repeated measures (Lu, Luo & Chen 2008)."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, chunks, row_min, row_sum
from batchpower.core.builder import Builder
from batchpower.core.part import Detail
from batchpower.core.problem import Problem
from batchpower.designs import within
from batchpower.inference.covariance import positive_definite
from batchpower.inference.mixed_models import fit_visits
from batchpower.models.draws import Draws
from batchpower.models.means import MeansModel, scale_and_weights
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import DROPOUTS, ENROLLED
from batchpower.spec.keys.rules import DesignRules, Reason, Rules, one_of
from batchpower.spec.keys.traits import (
    DIRECTED,
    ESTIMATED_SD,
    SIMULATED,
    STEADY,
    T_STATISTIC,
)
from batchpower.spec.planning.block import Block

KEYS = ("retention", "group_retention")
_FEW_COMPLETERS = 50


@dataclass(frozen=True, kw_only=True)
class RetainedModel(MeansModel):
    """ν counts the subjects who are `kept` until the last visit that is used, a share that differs by group."""

    kept: Array
    separable = False

    def df(self, sizes: Array) -> Array:
        return self.per_subject * row_sum(self.kept * sizes) - self.lost


def shares(block: Block) -> Array | None:
    """Rows by groups (or one for all) by visits."""
    return block["retention"][:, None] if "retention" in block else block.optional("group_retention")


def _at_last_used(block: Block, retained: Array) -> Array:
    """Retention never rises, so the least share among the visits that are used is the last one's."""
    return row_min(np.where(block["time_contrast"][:, None] != 0, retained, 1.0))


def model(block: Block, retained: Array, effect: Array, arms: int) -> MeansModel:
    """With Σ = LL′, a group's inverse information is L·diag(1/r)·L′."""
    covariance = within.matrices(block, retained.shape[2])
    usable = positive_definite(np.nan_to_num(covariance))[:, None, None]
    root = np.linalg.cholesky(np.where(usable, covariance, np.eye(retained.shape[2])))
    innovations = row_sum(root.transpose(0, 2, 1) * block["time_contrast"][:, None])
    unit, weights = scale_and_weights(block["contrast"] * np.sqrt(row_sum(innovations[:, None] ** 2 / retained)))
    kept, lost = _at_last_used(block, retained), np.array([float(arms)])
    if "retention" in block:
        return MeansModel(effect, unit, weights, lost, kept[:, 0])
    return RetainedModel(effect, unit, weights, lost, kept=kept)


def completers_only(block: Block) -> Block:
    """The rows as if whoever misses the last visit had none."""
    return block.adding(**{key: block[key][..., -1:] + 0 * block[key] for key in KEYS if key in block})


def draw(row: Block, retained: Array, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
    """Draw every subject's visits and the time at which they leave, and fit the model."""
    scores = np.trim_zeros(row["time_contrast"][0], "b")
    root = np.linalg.cholesky(within.matrices(row, retained.shape[2])[0][: len(scores), : len(scores)])
    groups = np.repeat(np.eye(len(sizes)), sizes.astype(int), axis=0)
    chances = groups @ np.broadcast_to(retained[0], (len(sizes), retained.shape[2]))[:, : len(scores)]
    unit, fits = np.abs(root).max(), []
    for part in chunks(count, 200_000 // chances.size):
        values = rng.standard_normal((part.stop - part.start, *chances.shape)) @ (root.T / unit)
        seen = rng.random((*values.shape[:2], 1)) < chances
        fits.append(fit_visits(values, seen, groups, family[0], scores))
    error, se = (unit * np.concatenate(found)[:, None] for found in zip(*fits, strict=True))
    return Draws(error, se, np.empty(0))


def _displaces(inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    remedy = "Its sizes are those randomised already. Write n_total or group_sizes."
    return {key: Reason(f"{key} has no meaning for dropout by visit", remedy) for key in ENROLLED}


class Retention(Builder):
    """The design's model allows for it. This says which traits of the test still hold, and adds the results."""

    rules = Rules(
        slot="wrapper",
        name="retention",
        title="dropout by visit",
        when=dict.fromkeys(KEYS, ()),
        needs={DIRECTED: "Dropout by visit is for contrasts. Use one, or give dropout."},
        keeps=(DIRECTED, T_STATISTIC, STEADY, ESTIMATED_SD, SIMULATED),
        keys=KEYS,
        choices=(one_of(*DROPOUTS, *KEYS, required=False),),
        displaces=_displaces,
    )
    adds = ("n_completers", "n_by_visit", "completers_only")
    references = ("Lu, Luo & Chen 2008",)
    details = (
        Detail(
            "Dropout by visit",
            "n_by_visit",
            ("n_total", "n_by_visit", "power", "completers_only"),
            "The last column answers the same question for an analysis of only those who complete every visit.",
        ),
    )

    def finish(self, problem: Problem) -> None:
        block, sizes, results = problem.block, problem.sizes, problem.results
        retained = shares(block)
        assert retained is not None
        expected = row_sum((sizes[:, :, None] * retained).transpose(0, 2, 1))
        results.invalid(block.has_any(ENROLLED), "With retention, give n_total or group_sizes.")
        results.put(n_by_visit=expected, n_completers=expected[:, -1])
        kept = _at_last_used(block, retained)
        few = row_min(np.where(block["contrast"] != 0, sizes * kept, np.inf)) < _FEW_COMPLETERS
        results.caution(
            few & (row_min(kept) < 1),
            f"A compared group keeps fewer than {_FEW_COMPLETERS} subjects. The formula takes the covariance as known, "
            "so it is optimistic in a trial this small. Simulations give the real power.",
        )
