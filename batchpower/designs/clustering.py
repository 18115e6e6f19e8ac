"""What the designs share that randomise clusters. Their sizes are clusters, and their tables count subjects too."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum
from batchpower.core.design import Counting, Design, allowing_for_dropout, ratios
from batchpower.core.pricing import Pricing
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.inference import rounding
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import ENROLLED, PARAMETERS, SIZE_KEYS
from batchpower.spec.keys.rules import DesignRules, Reason, one_of
from batchpower.spec.planning.analysis import Enrolment, Setup
from batchpower.spec.planning.block import Block

CLUSTER_KEYS = (
    *("clusters", "group_clusters", "cluster_size", "cluster_size_cv", "cluster_cost", "icc", "cluster_name"),
    *("unit_costs", "overhead"),
)
PRICED = dict.fromkeys(("unit_costs", "overhead"), ("cluster_cost",))
_SUBJECTS = ("n", "group_sizes", "n_total", *ENROLLED)
_CLUSTERS, _TOTALS = ("clusters", "group_clusters"), ("n_total", "n_enrolled")
_LARGE_CV = 0.8
_MUCH_MORE = 1.1
# The squared CV for each cluster of the smallest group, from which simulation finds the formula over 0.01 too high.
_UNEVEN_FOR_SO_FEW = 0.018


def check_clusters(inputs: Inputs, log: Log) -> None:
    for key in _SUBJECTS if inputs.question.supplies == "cluster_size" else ():
        if key in inputs:
            message = f"{key} counts subjects, who are solved for"
            log.error(inputs.places[key], message, "Give clusters or group_clusters.")


def with_totals(inputs: Inputs, rules: DesignRules) -> DesignRules:
    """Beside the clusters, a total of subjects is a way to give their size. A default size yields to that pair."""
    own, keys = inputs.shared - inputs.inherited, set(inputs.places)
    if not own.isdisjoint(_CLUSTERS) and not own.isdisjoint(_TOTALS):
        keys -= inputs.inherited
    if keys.isdisjoint(_CLUSTERS) or keys.isdisjoint(_TOTALS) or "cluster_size" in keys or "pilot" in inputs:
        return rules
    if inputs.question.finds_sizes:
        return rules
    shared = Reason("allocation has no meaning beside given clusters", "Give group_clusters.")
    return replace(
        rules,
        overrides=(*rules.overrides, *(replace(PARAMETERS[key], role=None) for key in _TOTALS)),
        choices=tuple(one_of(*one.keys, *_TOTALS) if "cluster_size" in one.keys else one for one in rules.choices),
        displaces=lambda *_: {"allocation": shared},
    )


def _is_averaged(block: Block) -> bool:
    return block.has_any(_CLUSTERS) and block.has_any(_TOTALS)


class ClusterCounting(Counting):
    """A cluster's size is an average. Where it is a fraction, subjects are rounded up by group and not by cluster."""

    units, unit_size = "clusters", "cluster_size"

    def given(self, block: Block, setup: Setup) -> Array:
        if "group_clusters" in block:
            return block["group_clusters"]
        if "clusters" in block:
            return block["clusters"][:, None] * np.ones(setup.arms)
        if "n_total" in block:
            return rounding.share_out(rounding.floor(block["n_total"] / block["cluster_size"]), ratios(block, setup))
        return rounding.floor(super().given(block, setup) / block["cluster_size"][:, None])

    def subjects(self, block: Block, sizes: Array) -> Array:
        """A total that gave the clusters' size stays as it is."""
        exact = sizes * block["cluster_size"][:, None]
        return rounding.share_out(np.round(row_sum(exact)), sizes) if _is_averaged(block) else rounding.ceil(exact)

    def _enrolled_in_each(self, block: Block) -> Array:
        size = block.get("cluster_size", 1)[:, None]
        return np.where(size % 1 == 0, allowing_for_dropout(block, size), size / (1 - block.get("dropout", 0)[:, None]))

    def enrolled(self, block: Block, sizes: Array) -> Array:
        if (given := self.as_enrolled(block, sizes)) is not None:
            return given
        by_group = allowing_for_dropout(block, self.subjects(block, sizes))
        return np.where(block["cluster_size"][:, None] % 1 == 0, sizes * self._enrolled_in_each(block), by_group)

    def taken_up(self, block: Block, setup: Setup, enrolment: Enrolment, arms: int) -> tuple[Array, Array]:
        """A cluster's size is one of a row's assumptions, unless the row found it."""
        clusters, subjects = (np.array([counts], dtype=float) for counts in (enrolment.units, enrolment.subjects))
        if "cluster_size" in setup.supplied or _is_averaged(block):
            return clusters, subjects
        as_planned = block.without(*SIZE_KEYS).adding(dropout=np.array([enrolment.dropout]))
        takes_all = block["cluster_size"][:, None] == enrolment.cluster_size
        return clusters, np.where(takes_all, subjects, self.enrolled(as_planned, clusters))

    def enrolment(self, block: Block, sizes: Array) -> Enrolment:
        subjects = super().enrolment(block, sizes).subjects
        return Enrolment(tuple(sizes[0].tolist()), subjects, float(block.get("dropout", 0)[0]))

    def retained(self, block: Block, sizes: Array, enrolled: Array) -> tuple[Array, dict[str, Array]]:
        """Where the enrolment is just what the row's own clusters call for, they keep their size."""
        block = block.adding(cluster_size=block.get("cluster_size", np.inf))  # A search may not have found it yet.
        dropout, size, clusters = block.get("dropout", 0), block["cluster_size"], row_sum(sizes)
        each = row_sum(enrolled) / clusters
        average = row_sum(rounding.remaining(enrolled, dropout[:, None])) / clusters
        kept = np.where(~(size % 1 > 0) & (each % 1 == 0), rounding.remaining(each, dropout), average)
        own = row_min(enrolled == self.enrolled(block.without("dropout_rule"), sizes))
        kept = np.where(own, size, kept)
        each_or_all = {"n_total": np.round(kept * clusters)} if _is_averaged(block) else {"cluster_size": kept}
        return sizes, {"group_clusters": sizes} | each_or_all

    def pricing(self, block: Block) -> Pricing:
        enrolled = block.word("cost_by") == "enrolled"
        paid = self._enrolled_in_each(block) if enrolled else block.get("cluster_size", 1)[:, None]
        return Pricing(block.get("cluster_cost", 0)[:, None] + block["unit_costs"] * paid)


class Clustered(Design):
    counting = ClusterCounting()

    def sources(self, words: Mapping[str, Collection[str]]) -> list[str]:
        return super().sources(words) + ["van Breukelen, Candel & Berger 2007"] * ("cluster_size_cv" in words["given"])

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        counting = self.counting
        if _is_averaged(block):
            clusters = counting.given(block, setup)
            enrolled = counting.as_enrolled(block, clusters)
            total = (
                block["n_total"]
                if enrolled is None
                else row_sum(rounding.remaining(enrolled, block.get("dropout", 0)[:, None]))
            )
            block = block.adding(cluster_size=total / row_sum(clusters))
        for key in () if _is_averaged(block) else (key for key in _SUBJECTS if key in block):
            filled, wanted = counting.subjects(block, counting.given(block, setup)), Counting().given(block, setup)
            results.invalid(
                row_sum(filled) != block[key] if key == "n_total" else row_max(filled != wanted),
                f"{key} counts subjects, and they do not fill whole clusters. Give clusters or group_clusters.",
            )
        results.invalid(block.get("cluster_size", 1) < 1, "The clusters would hold less than one subject each.")
        return super().resolve(block, setup, results)

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        counts = ("clusters", "group_clusters", "clusters_total", "cluster_size")
        return (*counts, *super().columns(setup)[0], "design_effect"), () if setup.equal_groups else ("clusters",)

    def finish(self, problem: Problem) -> None:
        super().finish(problem)
        sizes, size, size_cv = problem.sizes, problem.block["cluster_size"], problem.block.get("cluster_size_cv", 0)
        results = problem.results
        results.put(clusters=sizes[:, 0], group_clusters=sizes, clusters_total=row_sum(sizes), cluster_size=size)
        if "dropout" in problem.block and not problem.block.has_any(ENROLLED):
            by_cluster = row_sum(self.counting.enrolled(problem.block, sizes))
            by_group = row_sum(Counting().enrolled(problem.block, self.counting.subjects(problem.block, sizes)))
            results.caution(
                by_cluster > _MUCH_MORE * by_group,
                "Enrolment is rounded up in each cluster, which adds much to clusters this small. If only their "
                "average size matters, {:,.0f} in all would do.",
                by_group,
            )
        results.caution(
            (size_cv > _LARGE_CV) & (size > 1),
            f"Past a cluster_size_cv of {_LARGE_CV}, the allowance for unequal sizes is rough. Simulation can "
            "check it.",
        )
        results.caution(
            (size_cv**2 > _UNEVEN_FOR_SO_FEW * row_min(sizes)) & (size > 1) & (not problem.setup.question.observed),
            "The allowance for unequal sizes is an approximation that takes the weights as known. With so few clusters "
            "it can overstate the power by 0.02 or more, and the test can exceed its level. Simulation can check it.",
        )
        results.caution(
            (size_cv > 0) & (size == 1),
            "Clusters of one subject cannot vary in size, so cluster_size_cv is not applied.",
        )
