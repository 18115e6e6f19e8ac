"""Two independent groups with one variance."""

from batchpower.designs.means import MEANS_KEYS
from batchpower.designs.oneway import WELCH_ADVICE
from batchpower.designs.simple import EFFECTS_WITH_RATIO, Simple, simple_rules
from batchpower.spec.keys.rules import one_of
from batchpower.spec.keys.traits import CONTROLLED, LOG_NORMAL, RANKS, STAGED


class TwoSample(Simple):
    rules = simple_rules(
        "two_sample",
        keys=(*MEANS_KEYS, "fixed_sizes", "sd", "variance", "cohens_d"),
        offers=(CONTROLLED, RANKS, LOG_NORMAL, STAGED),
        choices=(one_of("sd", "variance", "cohens_d", "cv"),),
        effects=EFFECTS_WITH_RATIO,
        groups=2,
        spellings=(
            *("t-test", "two-sample t-test", "2-sample t-test", "independent t-test", "unpaired t-test"),
            *("independent samples t-test", "student's t-test", "two groups", "two means", "parallel"),
        ),
        advice={
            **dict.fromkeys(("group_sds", "group_variances"), WELCH_ADVICE),
            **dict.fromkeys(("covariates", "r_squared"), "To adjust for a baseline, use design: ancova."),
            "groups": "For more than two groups, use design: oneway.",
            "correlation": "To adjust for a baseline, use design: ancova. For pairs, use design: paired. To test a "
            "correlation, use design: correlation.",
            **dict.fromkeys(("icc", "cluster_size", "clusters"), "For randomised clusters, use design: cluster."),
            "sd_difference": "For two measurements of each subject, use design: paired.",
            "standardized_effect": "For the difference over the SD, write cohens_d.",
        },
    )
