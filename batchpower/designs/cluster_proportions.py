"""Two groups of randomised clusters with a yes-or-no outcome."""

from collections.abc import Collection

import numpy as np

from batchpower.arrays import row_max, row_sum
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.core.test import LEVEL_SLACK, Directed, members_of
from batchpower.designs.clustering import CLUSTER_KEYS, PRICED, Clustered, check_clusters, with_totals
from batchpower.designs.parallel_shares import ParallelShares, check_shares, shares_rules
from batchpower.inference.distributions import t_quantile, t_tail
from batchpower.models.binary.clusters import ClusteredShares
from batchpower.models.clusters import Clusters
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import limited, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

# From this many expected events, over the design effect, the formulas were found to hold. See docs/methods.md.
_ENOUGH = 20


def _check(inputs: Inputs, log: Log) -> None:
    check_shares(inputs, log)
    check_clusters(inputs, log)
    if inputs.words("method") == {"score"} and "t" in inputs.words("test") and "test" not in inputs.inherited:
        log.note(inputs.places["test"], "test changes nothing, since the score test is a z test", "Use method: wald.")
    if inputs.shared >= {"between_cluster_cv", "cluster_size_cv"}:
        message = "cluster_size_cv is not available with between_cluster_cv"
        log.error(inputs.places["cluster_size_cv"], message, "Give icc in its place, or remove cluster_size_cv.")


class ClusterProportions(Clustered, ParallelShares):
    rules = shares_rules(
        "cluster_proportions",
        "cluster",
        noun="difference",
        keys=(*CLUSTER_KEYS, "between_cluster_cv", "test"),
        choices=(one_of("icc", "between_cluster_cv"), one_of("cluster_size")),
        overrides=(limited("method", "wald", "score"), limited("test", "t", "z"), limited("dropout_by", "group")),
        quiet={**PRICED, "test": ()},
        groups=2,
        accrues="clusters",
        suited=with_totals,
        check=_check,
        advice={
            "correlation": "For that within a cluster, write icc.",
            "cv": "For the clusters' sizes, write cluster_size_cv, and for their proportions between_cluster_cv.",
            "design_effect": "Here it is a result. To state it, use design: proportions.",
            "half_width": "For a width, use design: proportions with design_effect.",
        },
    )
    cites = {"method": {"wald": "Hayes & Bennett 1999", "score": "Donner & Klar 2000"}}

    def model(self, block: Block, setup: Setup, results: Results) -> ClusteredShares:
        wald, by_cv = block.word("method") == "wald", "between_cluster_cv" in block
        results.invalid(by_cv and not wald, "between_cluster_cv needs method: wald. For score, give icc.")
        results.invalid(
            by_cv and block.get("cluster_size_cv", 0) > 0, "cluster_size_cv needs icc, not between_cluster_cv."
        )
        singly = self.pair(block, block["proportions"][:, 0], block["proportions"][:, 1], None, results)
        by_t = wald and block.word("test") == "t"
        return ClusteredShares(singly.effect, singly, Clusters.of(block), block.optional("between_cluster_cv"), by_t)

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        adds, hides = super().columns(setup)
        return (*adds, "df"), hides

    def finish(self, problem: Problem) -> None:
        super().finish(problem)
        block, sizes, results = problem.block, problem.sizes, problem.results
        model, shares = self.model(block, problem.setup, Results(len(block))), block["proportions"]
        self.put_forms(problem, shares)
        design_effect, df = model.design_effect(sizes), model.df(sizes) if model.by_t else np.array([np.inf])
        results.put(design_effect=design_effect, df=df)
        results.put_words(test="t" if model.by_t else "z")
        self._caution_level(problem, model)
        expected = self.fewest_of_pair(problem, shares, sizes) * block["cluster_size"] / design_effect
        self.caution_few(problem, expected, _ENOUGH, "events or non-events over the design effect")
        results.caution(
            row_max(model.iccs()) >= 1,
            "Proportions this high cannot vary as much as between_cluster_cv says, so the row cannot be simulated. "
            "Count the subjects without the event, or give icc.",
        )

    def can_enumerate(self, problem: Problem) -> bool:
        return False

    def _caution_level(self, problem: Problem, model: ClusteredShares) -> None:
        """The real statistic is about t, on the clusters' degrees of freedom, or for Wald's test on Satterthwaite's."""
        sizes, hypothesis = problem.sizes, problem.hypothesis
        level, df = members_of(problem.plain, Directed)[0].level, row_sum(sizes) - 2
        if model.singly.method == "wald":
            df = row_sum(1 / sizes) ** 2 / row_sum(1 / (sizes**2 * np.maximum(sizes - 1, 0.5)))
        real = hypothesis.sides * t_tail(t_quantile(level / hypothesis.sides, model.df(sizes)), np.maximum(df, 1))
        remedy = (
            "Equal numbers of clusters avoid that." if model.by_t else "The t test of method: wald allows for that."
        )
        problem.results.caution(
            real > LEVEL_SLACK * level,
            "The variance is estimated from few clusters, so the real type I error rate is about {:.2g}, not {:.3g}, "
            f"and the power is rough. {remedy}",
            np.round(real, 6),
            level,
        )
