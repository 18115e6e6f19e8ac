"""Groups of randomised clusters. Its sizes are clusters, and its tables count their subjects as well."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum
from batchpower.designs.f_models.base import FModel
from batchpower.designs.f_models.groups import groups_model
from batchpower.designs.shared.clusters import ClusterFModel, Clusters
from batchpower.designs.shared.design import (
    EFFECTS_WITH_F,
    NO_RANKS,
    WHOLE_GROUPS,
    Design,
    Draws,
    Found,
    combine,
    common_sd,
    contrast_names,
    limited,
    ratios,
    true_effect,
)
from batchpower.designs.shared.model import Model, scale_and_weights
from batchpower.designs.shared.pricing import Pricing
from batchpower.designs.shared.results import Results
from batchpower.inference.rounding import enrolment, share_out
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_FEW_CLUSTERS = 5
_LARGE_CV = 0.8


def _check(inputs: Inputs, log: Log) -> None:
    if inputs.question.free_sizes and "cluster_size" not in inputs and "cluster_cost" not in inputs:
        message = "to choose the cluster size, a cost search needs cluster_cost"
        log.error(inputs.places["solve_for"], message, "Add it, or fix cluster_size.")
    for key in ("n", "group_sizes", "n_total") if inputs.question.supplies == "cluster_size" else ():
        if key in inputs:
            log.error(
                inputs.places[key], f"{key} counts subjects, who are solved for", "Give clusters or group_clusters."
            )


class Cluster(Design):
    rules = Rules(
        "cluster",
        keys=(
            *("clusters", "group_clusters", "cluster_size", "cluster_size_cv", "cluster_cost", "icc"),
            *("sd", "variance", "cohens_d", "r_squared", "cluster_r_squared", *F_EFFECTS),
        ),
        choices=(one_of("sd", "variance", "cohens_d", *F_EFFECTS), one_of("icc"), one_of("cluster_size")),
        effects=EFFECTS_WITH_F,
        overrides=(contrast_names(OMNIBUS), NO_RANKS, WHOLE_GROUPS[0], limited("dropout_by", "group")),
        edition=2,
        chosen_by_cost="cluster_size",
        check=_check,
        pilot="clustered",
        spellings=("cluster randomised", "cluster randomized", "cluster trial", "cluster RCT"),
        advice={"correlation": "For that within a cluster, write icc."},
    )
    units = "clusters"

    def given_sizes(self, block: Block, setup: Setup) -> Array:
        if "group_clusters" in block:
            return block["group_clusters"]
        if "clusters" in block:
            return block["clusters"][:, None] * np.ones(setup.arms)
        if "n_total" in block:
            return share_out(block["n_total"] // block["cluster_size"], ratios(block, setup))
        return super().given_sizes(block, setup) // block["cluster_size"][:, None]

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        for key in (key for key in ("n", "group_sizes", "n_total") if key in block):
            subjects = block[key].reshape(len(block[key]), -1)
            results.invalid(
                row_max(subjects % block["cluster_size"][:, None]) > 0,
                f"{key} counts subjects, and they do not fill whole clusters. Give clusters or group_clusters.",
            )
        return super().resolve(block, setup, results)

    def subjects(self, block: Block, sizes: Array) -> Array:
        return sizes * block["cluster_size"][:, None]

    def enrolled(self, block: Block, sizes: Array) -> Array:
        return sizes * enrolment(block.get("cluster_size", 1), block.get("dropout", 0))[:, None]

    def pricing(self, block: Block) -> Pricing:
        paid = block.get("cluster_size", 1)[:, None]
        if block.word("cost_by") == "enrolled":
            paid = self.enrolled(block, np.ones((1, 1)))
        return Pricing(block.get("cluster_cost", 0)[:, None] + block["unit_costs"] * paid)

    def _lost(self, block: Block, setup: Setup) -> Array:
        return np.array([float(setup.arms + ("cluster_r_squared" in block))])

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        unit, weights = scale_and_weights(block["contrast"])
        sd = common_sd(block) * np.sqrt(Clusters.of(block).variance)
        return Model(true_effect(block, block["contrast"]), unit * sd, weights, self._lost(block, setup))

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        clusters = Clusters.of(block)
        model = groups_model(block, setup, common_sd(block), clusters.variance, self._lost(block, setup))
        results.invalid(
            setup.question.observed and "means" not in block,
            "Among clusters, an observed f or eta squared does not give the F statistic. Give the means.",
        )
        return ClusterFModel(**vars(model), clusters=clusters)

    def result_columns(self, setup: Setup) -> list[str]:
        counts = [*["clusters"] * setup.equal_groups, "group_clusters", "clusters_total", "cluster_size"]
        return [*counts, *super().result_columns(setup), "design_effect"]

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        super().finish(block, setup, sizes, found, results)
        clusters = Clusters.of(block)
        results.put(clusters=sizes[:, 0], group_clusters=sizes, clusters_total=row_sum(sizes))
        results.put(cluster_size=clusters.size, design_effect=clusters.size * clusters.variance)
        if "effect_size" in found:
            results.put(effect_size=found["effect_size"] / np.sqrt(clusters.size))
        results.caution(
            row_min(sizes) <= _FEW_CLUSTERS,
            f"With {_FEW_CLUSTERS} or fewer clusters in a group, the result leans heavily on the assumed ICC and on "
            "normal cluster means, and the loss of one cluster matters.",
        )
        results.caution(
            (found["df"] < 40) & (clusters.has_covariate and not setup.question.observed),
            "The formula takes the clusters' covariate as balanced, which with so few can overstate the power.",
        )
        results.caution(
            clusters.size_cv > _LARGE_CV,
            f"Past a cluster_size_cv of {_LARGE_CV}, the allowance for unequal sizes is rough. Simulations check it.",
        )

    def facts(self, row: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
        return {"sizes": row["group_clusters"]}

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        errors, covariance = Clusters.of(row).draw(sizes, rng, count)
        sd, variance = common_sd(row)[0], np.einsum("kg,sgh,kh->sk", family, covariance, family)
        return Draws(sd * combine(errors, family), sd * np.sqrt(variance), np.empty(0))
