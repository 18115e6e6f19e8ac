"""Groups of randomised clusters with a measured outcome."""

from collections.abc import Collection

import numpy as np

from batchpower.arrays import Array, row_min
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.clustering import CLUSTER_KEYS, PRICED, Clustered, check_clusters, with_totals
from batchpower.designs.means import EFFECTS_WITH_F, MeansDesign, common_sd, contrast_names, means_rules, true_effect
from batchpower.designs.oneway import OneWay
from batchpower.models.clusters import ClusterFModel, Clusters
from batchpower.models.draws import Draws, combine
from batchpower.models.f_tests.base import FModel
from batchpower.models.f_tests.groups import groups_model
from batchpower.models.means import MeansModel, scale_and_weights
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import F_EFFECTS, OMNIBUS
from batchpower.spec.keys.rules import DesignRules, QuestionRules, limited, one_of
from batchpower.spec.keys.traits import CONTROLLED, FAMILIES, INDEPENDENT, POOLED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

_FEW_CLUSTERS = 5


def _check(inputs: Inputs, log: Log) -> None:
    if inputs.question.free_sizes and "cluster_size" not in inputs and "cluster_cost" not in inputs:
        message = "to choose the cluster size, a cost search needs cluster_cost"
        log.error(inputs.places["solve_for"], message, "Add it, or fix cluster_size.")
    check_clusters(inputs, log)


def _finds(found: set[str], keys: Collection[str], design: DesignRules, question: QuestionRules) -> set[str]:
    return found | {"cluster_size"} if question.free_sizes and "cluster_size" not in keys else found


class Cluster(Clustered, MeansDesign):
    rules = means_rules(
        "cluster",
        keys=(*OneWay.rules.keys, *CLUSTER_KEYS, "r_squared", "cluster_r_squared"),
        offers=(CONTROLLED, FAMILIES, POOLED, INDEPENDENT),
        quiet=PRICED,
        choices=(one_of("sd", "variance", "cohens_d", *F_EFFECTS), one_of("icc"), one_of("cluster_size")),
        effects=EFFECTS_WITH_F,
        overrides=(contrast_names(OMNIBUS), limited("dropout_by", "group")),
        finds=_finds,
        check=_check,
        pilot="clustered",
        accrues="clusters",
        suited=with_totals,
        spellings=("cluster randomised", "cluster randomized", "cluster trial", "cluster RCT"),
        advice={
            "correlation": "For that within a cluster, write icc.",
            **dict.fromkeys(
                ("proportions", "control_proportion"), "For a yes-or-no outcome, use design: cluster_proportions."
            ),
            "design_effect": "Here it is a result, of icc and cluster_size.",
        },
    )
    references = ("Donner & Klar 2000",)

    def _lost(self, block: Block, setup: Setup) -> Array:
        return np.array([float(setup.arms + ("cluster_r_squared" in block))])

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        unit, weights = scale_and_weights(block["contrast"])
        sd = common_sd(block) * np.sqrt(Clusters.of(block).variance)
        return MeansModel(true_effect(block, block["contrast"]), unit * sd, weights, self._lost(block, setup))

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        clusters = Clusters.of(block)
        model = groups_model(block, setup, common_sd(block), clusters.variance, self._lost(block, setup))
        results.invalid(
            setup.question.observed and "means" not in block,
            "Among clusters, an observed f or eta squared does not give the F statistic. Give the means.",
        )
        return ClusterFModel(**vars(model), clusters=clusters)

    def finish(self, problem: Problem) -> None:
        block, sizes, found, results = problem.block, problem.sizes, problem.found, problem.results
        observed = problem.setup.question.observed
        super().finish(problem)
        clusters = Clusters.of(block)
        results.put(design_effect=clusters.size * clusters.variance)
        if "effect_size" in found:
            results.put(effect_size=found["effect_size"] / np.sqrt(clusters.size))
        results.caution(
            row_min(sizes) <= _FEW_CLUSTERS,
            f"With {_FEW_CLUSTERS} or fewer clusters in a group, the result leans heavily on the assumed ICC and on "
            "normal cluster means, and the loss of one cluster matters.",
        )
        results.caution(
            (found["df"] < 40) & (clusters.has_covariate and not observed),
            "The formula takes the clusters' covariate as balanced, which with so few can overstate the power.",
        )

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        errors, covariance = Clusters.of(row).draw(sizes, rng, count)
        sd, variance = common_sd(row)[0], np.einsum("kg,sgh,kh->sk", family, covariance, family)
        return Draws(sd * combine(errors, family), sd * np.sqrt(variance), np.empty(0))
