"""The one table of a study's keys. The schema, the reference, the error hints and the glossary all come from it."""

from dataclasses import dataclass
from typing import Literal

from batchpower.spec import limits

Rank = Literal["fixed", "scalar", "vector", "matrix"]
Kind = Literal["number", "whole", "word", "term", "text", "names", "mapping"]
# What a key is for, if only some questions use it. Each question lists the roles that it takes.
Role = Literal["size", "allocation", "rounding", "limit", "target", "budget", "search", "planning", "observed"]

VERSIONS = (1, 2)
FORMATS = ("csv", "xlsx", "md", "html", "docx", "parquet", "explorer")
DEFAULT_FORMATS = FORMATS[:4]
DIALECTS = ("standard", "excel", "excel_eu")
PLOT_ROLES = ("x", "color", "panel")
PILOT_COLUMNS = ("outcome", "group", "subject", "time", "cluster", "covariates")
PILOT_LABELS = ("missing", "times")
PILOT_SWITCHES = ("use_means", "log", "logged")
POLYNOMIALS = ("linear", "quadratic", "cubic", "quartic", "polynomial")
# The contrast of an analysis that gives none.
DIFFERENCE = "difference"
OMNIBUS = "omnibus"
CONTRAST_NAMES = (*POLYNOMIALS, "first_vs_rest", "last_vs_rest", "vs_control", "successive", "pairwise")

# How `fixed_sizes` holds a group that is free.
FREE = 0.0

_LAYOUTS = ("2x2", "2x2x3", "2x3x3", "2x2x4", "3x3", "3x6x3", "4x4")
_SPENDING = ("obrien_fleming", "pocock", "hwang_shih_decani")
_SPENDING_NAMES = (("obf", "obrien_fleming"), ("hsd", "hwang_shih_decani"))
_LARGEST_SIZE = 10**12
_NOT_A_CHANGE = "For a reduction of that much, write relative_effect with a minus sign. A plain number gets no note."
_NOT_A_SHARE = (
    "For 3 events per 100 in one unit of time, write 0.03. For a share of subjects, give control_proportion, in "
    "design: survival or proportions."
)


@dataclass(frozen=True)
class Parameter:
    """One key. `per` names what a vector has one value for.

    `label` is its plain name in reports, and `style` its number format. A `share` may be typed as a percentage, and
    so may a `limit` where the analysis compares ratios.
    `as_percent` is what to tell someone who types a percentage that is refused, or that may mean something else.
    A `measured` key is in the outcome's unit. `spellings` pairs other names with the choices that they stand for.
    A key that has no use is an error, and as a default is passed by. `unused` names the exceptions: one that only tunes
    a question misleads nobody, and gets a "note"; one that changes the whole study is "never silent" as a default; and
    one that changes some studies gets a note "if it matters".
    """

    key: str
    rank: Rank
    kind: Kind
    label: str
    meaning: str
    example: str
    default: float | str | list[float] | None = None
    choices: tuple[str, ...] = ()
    least: float | None = None
    above: float | None = None
    most: float | None = None
    below: float | None = None
    share: bool = False
    limit: bool = False
    as_percent: str = ""
    per: str = ""
    role: Role | None = None
    style: str = "input"
    column: str = ""
    measured: bool = False
    unused: Literal["", "note", "never silent", "if it matters"] = ""
    spellings: tuple[tuple[str, str], ...] = ()

    @property
    def column_name(self) -> str:
        return self.column or self.key

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "whole")

    def admits(self, value: float) -> bool:
        return not (
            (self.kind == "whole" and value % 1)
            or (self.least is not None and value < self.least)
            or (self.above is not None and value <= self.above)
            or (self.most is not None and value > self.most)
            or (self.below is not None and value >= self.below)
        )

    @property
    def domain(self) -> str:
        """The admissible values in words, such as "a number above 0 and below 1"."""
        ends = {"at least": self.least, "above": self.above, "at most": self.most, "below": self.below}
        conditions = " and ".join(f"{word} {end:,}" for word, end in ends.items() if end is not None)
        joint = ", " if conditions.startswith("at") else " "
        return ("a whole number" if self.kind == "whole" else "a number") + (joint + conditions if conditions else "")


# fmt: off
_TABLE = (
    Parameter("name", "fixed", "text", "Analysis", "Names the analysis and its files. By default, the design's name.",
              "primary", column="analysis"),
    Parameter("description", "fixed", "text", "Description", "Text that opens the analysis in the reports.",
              "The primary endpoint"),
    Parameter("design", "fixed", "word", "Design", "The study design.", "oneway"),
    Parameter("solve_for", "fixed", "word", "Question", "The question to answer.", "sample_size"),
    Parameter("outcome", "fixed", "text", "Outcome", "What is measured, for the reports.", "systolic blood pressure"),
    Parameter("unit", "fixed", "text", "Unit", "The outcome's unit, or for rates and survival that of time.", "mmHg"),
    Parameter("subjects", "fixed", "text", "Subjects", "What the reports call the subjects, in the plural.",
              "patients"),
    Parameter("cluster_name", "fixed", "text", "Clusters", "What the reports call the clusters, in the plural.",
              "schools"),
    Parameter("groups", "fixed", "whole", "Groups", "The number of groups or times, when no vector shows it.", "3",
              least=1, most=limits.GROUPS),
    Parameter("group_names", "fixed", "names", "Group names", "Names of the groups or times, for the reports.",
              "[placebo, low, high]", per="group"),
    Parameter("control", "fixed", "text", "Control",
              "The name of the group that `vs_control` compares with. By default, the first.", "placebo"),
    Parameter("factors", "fixed", "mapping", "Factors",
              "Each factor's levels, or their number. They name the cells of `means`, the last factor varying fastest.",
              "{drug: [placebo, active], dose: [low, high]}"),
    Parameter("factor_levels", "fixed", "mapping", "Factor levels",
              "The numeric levels of a factor, for its polynomial contrasts.", "{dose: [0, 1, 10]}"),
    Parameter("plot", "fixed", "mapping", "Plot", "The swept keys to draw as `x`, `color` and `panel`.",
              "{x: sd, color: power}"),
    Parameter("planned", "fixed", "mapping", "Planned",
              "The row that the study is planned on: a value or a label for each swept key, and `scenario` for "
              "scenarios. As a column, `yes` in that row.", "{sd: 10, power: 90%}"),
    Parameter("role", "fixed", "word", "Role",
              "Makes the analysis an endpoint of one study, on the same subjects as the others that have a role.",
              "primary", choices=("primary", "secondary"), role="planning", unused="never silent"),
    Parameter("scenarios", "fixed", "mapping", "Scenario",
              "One axis whose values set several keys: a list of mappings, or the path of a CSV or xlsx table.",
              "[{label: hopeful, sd: 18}, {label: cautious, sd: 24}]", column="scenario"),
    Parameter("pilot", "fixed", "mapping", "Pilot data",
              "A table of raw data, and the names of its columns. It fills the spread and `sd_df`.",
              "{file: pilot.csv, outcome: score, group: arm}", role="planning"),
    Parameter("alpha", "scalar", "number", "Significance level",
              "The type I error rate: of each one-sided test for equivalence, and of the family with `adjust`.",
              "0.05", 0.05, above=0, below=1, share=True),
    Parameter("power", "scalar", "number", "Target power", "The power to reach.", "0.8", above=0, below=1, share=True,
              role="target", style="share", column="target_power"),
    Parameter("assurance", "scalar", "number", "Target assurance",
              "In place of `power`: the chance of success to reach, allowing for `effect_se` and `sd_df`.", "0.8",
              above=0, below=1, share=True, role="target", style="share", column="target_assurance"),
    Parameter("half_width", "scalar", "number", "Target half-width",
              "In place of `power`: the half-width to reach, of the two-sided interval at 1 - `alpha`. "
              "For ratios, on the log scale.", "2", above=0, role="target", column="target_half_width",
              measured=True),
    Parameter("width_probability", "scalar", "number", "Chance of that width",
              "The chance that the interval is no wider. Without it, the width is that at the assumed SD.", "0.9",
              above=0, below=1, share=True, role="planning", style="share"),
    Parameter("effect_se", "scalar", "number", "Uncertainty of the effect",
              "The SD of a normal prior on the effect, at the given SD. For ratios, on the log scale.", "2", least=0,
              role="planning", measured=True),
    Parameter("sd_df", "scalar", "number", "Degrees of freedom of the SD",
              "The SD is an estimate on this many degrees of freedom.", "18", least=1, most=10**9, role="planning"),
    Parameter("alternative", "scalar", "word", "Alternative",
              "The alternative hypothesis. `one-sided` is towards the assumed effect.", "greater", "two-sided",
              choices=("two-sided", "greater", "less", "equivalence", "one-sided", "non-inferiority", "superiority")),
    Parameter("margin", "scalar", "number", "Margin",
              "The margin of non-inferiority or superiority. For `equivalence`, the bounds are this on either side. "
              "On any ratio, it is the ratio at the limit.", "0.1", above=0, limit=True,
              measured=True, unused="if it matters"),
    Parameter("better", "scalar", "word", "Better values",
              "Whether higher or lower values of the outcome are better. For `rates` and `survival` it is the rate "
              "or the hazard, so their default, `lower`, is longer survival. For those and for proportions, a "
              "two-sided `solve_for: effect` finds the effect on that side.",
              "lower", "higher", choices=("higher", "lower")),
    Parameter("test", "scalar", "word", "Test",
              "`z` takes the SD as known, as a hand formula does. `rank` is Wilcoxon's test (`two_sample`, "
              "`one_sample` and `paired`).", "z", "t", choices=("t", "z", "rank"), unused="if it matters",
              spellings=(("t test", "t"), ("z test", "z"), ("wilcoxon", "rank"), ("mann-whitney", "rank"),
                         ("rank-sum", "rank"), ("signed-rank", "rank"))),
    Parameter("null_value", "scalar", "number", "Null value",
              "The contrast under the null. With `greater` or `less` it is the non-inferiority or superiority margin. "
              "For a ratio its default is 1, and `one_proportion` has no default.",
              "-2", 0, limit=True, measured=True),
    Parameter("bounds", "vector", "number", "Equivalence bounds", "The lower and upper limit for `equivalence`.",
              "[-2, 2]", limit=True, per="bound", measured=True),
    Parameter("means", "vector", "number", "Means",
              "The mean of each group, or at each time. For `mixed`, a matrix with one row a group.", "[10, 12, 15]",
              per="group", measured=True),
    Parameter("multiplier", "scalar", "number", "Multiplier of the means", "Multiplies the means.", "1.5", 1),
    Parameter("effect", "scalar", "number", "Contrast value",
              "The contrast's true value, given in place of `means`. For `trend`, the slope. "
              "For `one_sample`, the mean less `null_value`. For proportions, their difference.", "5", measured=True),
    Parameter("control_mean", "scalar", "number", "Control mean",
              "The mean of the control group. Times `relative_effect`, it is the effect.", "179", measured=True),
    Parameter("contrast", "vector", "number", "Contrast", "Coefficients that sum to 0, or a contrast's name.",
              "[-1, 0, 1]", choices=(*CONTRAST_NAMES, "most_powerful", "average", OMNIBUS), per="group"),
    Parameter("factor_contrasts", "scalar", "mapping", "Factor contrasts",
              "In place of `contrast`: coefficients, a contrast's name or a level for each factor. "
              "A factor left out is averaged over.", "{drug: [-1, 1], dose: linear}", choices=CONTRAST_NAMES),
    Parameter("term", "scalar", "term", "Term",
              "In place of a contrast, an F test: a factor, factors joined by `*`, or `all`. "
              "For `mixed`: `group`, `time`, `interaction`, those three as `all`, or factors alone or with `time`.",
              "drug*dose"),
    Parameter("levels", "vector", "number", "Levels",
              "The numeric level of each group or time, for polynomial contrasts. By default, equally spaced.",
              "[0, 10, 30]", per="group"),
    Parameter("n", "scalar", "whole", "Subjects per group", "Subjects in each group. With one group, all subjects.",
              "20", least=1, most=_LARGEST_SIZE, role="size"),
    Parameter("group_sizes", "vector", "whole", "Group sizes", "Subjects analysed in each group.", "[20, 10, 10]",
              least=1, most=_LARGEST_SIZE, per="arm", role="size"),
    Parameter("n_total", "scalar", "whole", "Requested total size",
              "Subjects analysed, to divide by `allocation`. See the spec reference for the rounding.", "60",
              least=1, most=_LARGEST_SIZE,
              role="size", column="requested_n_total"),
    Parameter("n_enrolled", "scalar", "whole", "Enrolled",
              "Subjects enrolled, to divide by `allocation`. Each group keeps those whom `dropout` leaves, rounded "
              "down.", "128", least=1, most=_LARGEST_SIZE, role="size"),
    Parameter("enrolled_group_sizes", "vector", "whole", "Enrolled by group", "Subjects enrolled in each group.",
              "[90, 90]", least=1, most=_LARGEST_SIZE, per="arm", role="size"),
    Parameter("allocation", "vector", "number", "Allocation", "Relative group sizes. By default, equal.", "[2, 1, 1]",
              above=0, share=True, per="arm", role="allocation"),
    Parameter("rounding", "scalar", "word", "Rounding",
              "How a search makes whole groups: `floor` tries each total, `ratio` each size of the smallest group.",
              "floor", "ratio", choices=("floor", "ratio"), role="rounding", unused="note"),
    Parameter("fixed_sizes", "vector", "whole", "Fixed sizes",
              "The size of each group that is fixed, and `free` for the others, which keep the ratio of `allocation`.",
              "[free, 50]", least=0, most=_LARGEST_SIZE, per="arm", role="rounding", style="fixed"),
    Parameter("min_n", "scalar", "whole", "Smallest group allowed", "The fewest subjects that a search gives a group.",
              "5", 2, least=1, most=_LARGEST_SIZE, role="limit", unused="note"),
    Parameter("max_n", "scalar", "whole", "Largest group allowed", "The most subjects that a search gives a group.",
              "500", 10_000_000, least=1, most=_LARGEST_SIZE, role="limit", unused="note"),
    Parameter("dropout", "scalar", "number", "Dropout", "The share of enrolled subjects expected to be lost.", "0.2",
              least=0, below=1, share=True, role="planning", style="share", unused="note"),
    Parameter("dropout_stages", "vector", "number", "Successive losses",
              "In place of `dropout`: shares that are lost one after another, each of those who are left.",
              "[16%, 5%]", least=0, below=1, share=True, role="planning", style="share", unused="note"),
    Parameter("dropout_rule", "scalar", "word", "Allowance for dropout",
              "`divide` enrols n/(1 - `dropout`). `multiply` enrols n·(1 + `dropout`), as many protocols do, which "
              "leaves too few.", "multiply", "divide", choices=("divide", "multiply"), role="planning", unused="note"),
    Parameter("dropout_by", "scalar", "word", "Enrolment rounded by",
              "Whether enrolment is rounded up for the total or in each group.", "total", "group",
              choices=("total", "group"), role="planning", unused="note"),
    Parameter("unit_costs", "vector", "number", "Unit costs",
              "The cost of one subject in each group. By default, 1 each.", "[20, 50, 100]", above=0,
              per="arm"),
    Parameter("overhead", "scalar", "number", "Overhead", "The fixed cost.", "5000", 0, least=0, style="money"),
    Parameter("cost_by", "scalar", "word", "Subjects paid for",
              "Who is paid for when there is dropout. `enrolled` also rounds enrolment up in each group.", "enrolled",
              "analysed", choices=("analysed", "enrolled"), role="planning", unused="note"),
    Parameter("budget", "scalar", "number", "Budget", "The most that the study may cost, overhead included.", "22000",
              least=0, role="budget", style="money"),
    Parameter("search", "scalar", "word", "Search",
              "`exact` covers all whole sizes. `screening` is the method of Jan & Shieh 2019.", "screening", "exact",
              choices=("exact", "screening"), role="search", unused="note"),
    Parameter("adjust", "scalar", "word", "Adjustment", "The adjustment for the family of the analysis's contrasts.",
              "dunnett", "none", choices=("none", "bonferroni", "sidak", "dunnett", "tukey", "scheffe"),
              unused="if it matters"),
    Parameter("power_type", "scalar", "word", "Kind of power",
              "Power for `each` contrast, for the family's `weakest`, or to reject `any` or `all` "
              "(`oneway` and `cluster`).",
              "weakest", "each", choices=("each", "any", "all", "weakest"), role="planning",
              unused="if it matters"),
    Parameter("looks", "scalar", "whole", "Looks",
              "Equally spaced analyses, the last included, at which the study may stop. Sizes are then the maximum.",
              "3", least=1, most=limits.LOOKS, role="planning", unused="never silent"),
    Parameter("information", "vector", "number", "Information",
              "In place of `looks`: each look's share of the final size, rising to 1.", "[50%, 75%, 100%]", above=0,
              most=1, share=True, role="planning", style="share", unused="never silent"),
    Parameter("boundary", "scalar", "word", "Efficacy boundary",
              "How the looks share the significance level. The first three are spending functions.", "pocock",
              "obrien_fleming", choices=(*_SPENDING, "obrien_fleming_classic", "pocock_classic", "haybittle_peto"),
              role="planning", unused="never silent", spellings=(*_SPENDING_NAMES, ("peto", "haybittle_peto"))),
    Parameter("boundary_gamma", "scalar", "number", "γ for efficacy",
              "The parameter of `hwang_shih_decani`. The lower it is, the less is spent early.", "-2", -4, least=-40,
              most=40, role="planning"),
    Parameter("interim_p", "vector", "number", "Interim levels",
              "In place of `boundary`: the nominal level of each interim look, two-sided if the test is, or one for "
              "all. 0 is no stop for efficacy. The last look has what is left.", "0.001", least=0, below=1, share=True,
              role="planning", unused="never silent"),
    Parameter("futility", "scalar", "word", "Futility boundary",
              "The function that spends β, which is 1 less the target `power`, on stops for futility. They never bind.",
              "obrien_fleming", "none", choices=("none", *_SPENDING), role="planning", unused="if it matters",
              spellings=_SPENDING_NAMES),
    Parameter("futility_gamma", "scalar", "number", "γ for futility", "γ of `futility: hwang_shih_decani`.", "-4", -2,
              least=-40, most=40, role="planning"),
    Parameter("futility_z", "vector", "number", "Futility bound (z)",
              "In place of `futility`: the z below which each interim look stops, signed towards the alternative.",
              "[0, 0.5]", least=-40, most=40, role="planning", style="bound", unused="never silent"),
    Parameter("simulations", "scalar", "whole", "Simulated studies",
              "Replicates for a Monte Carlo check of each row. By default, none.", "100000", least=0,
              most=100_000_000, role="planning"),
    Parameter("seed", "scalar", "whole", "Seed", "The seed of the simulation.", "1", 0, least=0, most=2**53 - 1,
              role="planning", style="code", unused="note"),
    Parameter("sd", "scalar", "number", "SD", "The standard deviation of the response within a group or at a time.",
              "18", above=0, measured=True),
    Parameter("cohens_d", "scalar", "number", "Cohen's d",
              "The effect over the SD, in place of both. Margins are then in SDs.", "0.5"),
    Parameter("cohens_f", "scalar", "number", "Cohen's f",
              "An F test's effect, in place of the means and the SD: the SD of the means over that within groups.",
              "0.25", least=0),
    Parameter("eta_squared", "scalar", "number", "Partial η²", "The same effect as f²/(1 + f²).", "0.06", least=0,
              below=1, share=True),
    Parameter("f_squared", "scalar", "number", "Cohen's f²", "The square of `cohens_f`.", "0.15", least=0),
    Parameter("ratio", "scalar", "number", "Ratio",
              "The true ratio of geometric means, second over first. `null_value` (default 1) and `bounds` (default "
              "0.8 to 1.25) are then ratios.", "0.95", above=0, share=True),
    Parameter("cv", "scalar", "number", "CV",
              "The coefficient of variation, with `ratio`. It is within subjects, except in `two_sample`.", "30%",
              above=0, share=True, style="share"),
    Parameter("layout", "scalar", "word", "Layout", "A crossover's treatments by sequences (by periods).", "2x2x4",
              "2x2", choices=_LAYOUTS,
              spellings=(("2x2x2", "2x2"), ("AB/BA", "2x2"), *((name.replace("x", "×"), name) for name in _LAYOUTS))),
    Parameter("sd_within", "scalar", "number", "Within-subject SD",
              "The standard deviation of one subject's measurements, period to period.", "4", above=0,
              measured=True),
    Parameter("clusters", "scalar", "whole", "Clusters per group", "Clusters in each group.", "12", least=1,
              most=10**7, role="size"),
    Parameter("group_clusters", "vector", "whole", "Clusters by group", "The clusters of each group.", "[12, 10]",
              least=1, most=10**7, per="arm", role="size"),
    Parameter("cluster_size", "scalar", "number", "Cluster size", "Subjects analysed in a cluster, on average.", "20",
              least=1, most=limits.CLUSTER_SIZE),
    Parameter("cluster_size_cv", "scalar", "number", "CV of cluster size",
              "The SD of the clusters' sizes over their mean. By default, they are equal.", "0.4", least=0, below=1.7,
              share=True),
    Parameter("icc", "scalar", "number", "ICC", "The intracluster correlation.", "0.05", least=0, below=1, share=True),
    Parameter("between_cluster_cv", "scalar", "number", "CV between clusters",
              "In place of `icc`: the coefficient of variation of the clusters' true proportions.", "0.25", least=0,
              below=5, share=True),
    Parameter("design_effect", "scalar", "number", "Design effect",
              "The estimate's variance over that of as many subjects drawn or randomised singly, with no covariates. "
              "As a key, it divides each size before the formula.", "1.5", above=0, most=10**6),
    Parameter("cluster_r_squared", "scalar", "number", "Cluster-level R²",
              "The share of the variance between clusters that a covariate explains. `r_squared` is that within them.",
              "0.3", least=0, below=1, share=True),
    Parameter("cluster_cost", "scalar", "number", "Cost of a cluster", "What a cluster costs beside its subjects.",
              "500", least=0, style="money"),
    Parameter("retention", "vector", "number", "Retention",
              "The share still observed at each time, in place of `dropout`. Sizes are then those randomised.",
              "[1, 0.9, 0.8]", above=0, most=1, share=True, per="time", role="planning", unused="if it matters"),
    Parameter("group_retention", "matrix", "number", "Retention by group", "The same, with one row for each group.",
              "[[1, 0.9], [1, 0.8]]", above=0, most=1, share=True, per="group", role="planning",
              unused="if it matters"),
    Parameter("predictors", "scalar", "whole", "Predictors", "The number of predictors in the full model.", "5",
              least=1, most=100_000),
    Parameter("tested_predictors", "scalar", "whole", "Tested predictors",
              "How many of them are tested. By default, all.", "2", least=1, most=100_000),
    Parameter("r_squared_change", "scalar", "number", "Change in R²",
              "The part of the full model's `r_squared` that the tested predictors add.", "0.05", least=0, below=1,
              share=True),
    Parameter("mean", "scalar", "number", "Mean", "The mean that is compared with `null_value`.", "105",
              measured=True),
    Parameter("sd_difference", "scalar", "number", "SD of the differences",
              "The standard deviation of the difference between a subject's two measurements.", "4", above=0,
              measured=True),
    Parameter("distribution", "scalar", "word", "Distribution",
              "The shape of the data, for `test: rank`. `any` is the worst case.", "logistic", "normal",
              choices=("normal", "logistic", "laplace", "any")),
    Parameter("variance", "scalar", "number", "Variance", "The square of `sd`, given in its place.", "324", above=0),
    Parameter("covariates", "scalar", "whole", "Covariates", "The number of covariates.", "2", least=0, most=1000),
    Parameter("residual_sd", "scalar", "number", "Residual SD",
              "The standard deviation left after adjusting for the covariates.", "12", above=0, measured=True),
    Parameter("r_squared", "scalar", "number", "R²", "The share of the variance that the covariates explain.", "0.3",
              least=0, below=1, share=True),
    Parameter("group_sds", "vector", "number", "Group SDs", "The standard deviation in each group.", "[2, 2, 3]",
              above=0, per="group", measured=True),
    Parameter("group_variances", "vector", "number", "Group variances",
              "The variance in each group, in place of `group_sds`.", "[4, 4, 9]", above=0, per="group"),
    Parameter("scale", "scalar", "word", "Scale",
              "For `welch`, whether the `raw` (default) or the `standardized` contrast is tested. For proportions, "
              "whether their `difference` (default) or their `ratio` is.",
              "standardized", "raw", choices=("raw", "standardized", "difference", "ratio"),
              spellings=(("risk difference", "difference"), ("risk ratio", "ratio"), ("relative risk", "ratio"))),
    Parameter("standardized_effect", "scalar", "number", "Standardized contrast",
              "The contrast over its standard error times √N. If not given, it comes from the means. "
              "It is not Cohen's d: for two equal groups it is half of d.", "-0.1",
              role="planning"),
    Parameter("time_sds", "vector", "number", "SDs by time", "The standard deviation at each time, in place of `sd`.",
              "[2, 3, 4]", above=0, per="time", measured=True),
    Parameter("correlation", "scalar", "number", "Correlation",
              "The correlation of two neighbouring measurements. For `ancova`, of the baseline with the outcome. "
              "In the design of that name, the effect.",
              "0.6", least=-1, most=1, share=True),
    Parameter("pattern", "scalar", "word", "Correlation pattern",
              "The correlation at longer lags: the same, a power of it, or 0 beyond lag 1 or 2.", "ar1",
              "compound_symmetry", choices=("compound_symmetry", "ar1", "banded1", "banded2")),
    Parameter("correlation_matrix", "matrix", "number", "Correlations",
              "The correlation of each two measurements, with `sd` or `time_sds`.", "[[1, 0.5], [0.5, 1]]", least=-1,
              most=1, per="time"),
    Parameter("covariance", "matrix", "number", "Covariance", "The covariance matrix of a subject's measurements.",
              "[[4, 1], [1, 4]]", per="time"),
    Parameter("ms_subjects", "scalar", "number", "Subjects mean square",
              "The mean square between subjects in an earlier ANOVA table.", "40", above=0),
    Parameter("ms_error", "scalar", "number", "Error mean square",
              "The mean square for error in the same ANOVA table.", "8", above=0),
    Parameter("f_convention", "scalar", "word", "Convention for f",
              "Whose f it is, for repeated measures. `gpower` needs `correlation`, and the other two have it built in.",
              "spss", "gpower", choices=("gpower", "cohen", "spss"),
              spellings=(("g*power", "gpower"),)),
    Parameter("epsilon", "scalar", "number", "Nonsphericity ε", "The nonsphericity, for an effect that is given as f.",
              "0.75", 1, above=0, most=1),
    Parameter("method", "scalar", "word", "Method",
              "For `welch`: `approximate` (default) or `exact`. For `ancova`: `exact` (default), `simpson` or `fixed`. "
              "For `repeated`: `multivariate` (default) or `univariate`; its F test, and that of `mixed`, also take "
              "`greenhouse_geisser` and `huynh_feldt`. For `regression`: `fixed` (default), or `random` for "
              "predictors that are sampled. For `proportions`: `score` (default), `corrected`, `wald`, `arcsine`, "
              "`exact` or `fisher`. For `cluster_proportions`: `wald` (default) or `score`. For `one_proportion`: "
              "`score` (default), `wald`, `arcsine` or `exact`. For `paired_proportions`: `score` (default) or "
              "`exact`. For `survival`: `schoenfeld` (default), `freedman`, `lachin_foulkes` or `lakatos`. For "
              "`correlation`: `exact` (default) or `fisher_z`.", "exact",
              choices=("exact", "simpson", "fixed", "multivariate", "univariate", "greenhouse_geisser", "huynh_feldt",
                       "approximate", "random", "score", "corrected", "wald", "arcsine", "fisher", "fisher_z",
                       "schoenfeld", "freedman", "lachin_foulkes", "lakatos"),
              spellings=(("gg", "greenhouse_geisser"), ("hf", "huynh_feldt"), ("chi-square", "score"),
                         ("pooled", "score"), ("farrington-manning", "score"), ("unpooled", "wald"),
                         ("yates", "corrected"), ("fisher's exact", "fisher"))),
    Parameter("slope", "scalar", "number", "Slope",
              "The change in the mean for one unit of level. For `mixed`, the groups' contrast of their slopes over "
              "time.", "-0.04", measured=True),
    Parameter("contrast_slope", "scalar", "number", "Contrast slope",
              "The change in the mean for one unit of the linear contrast's coefficients.", "-2"),
    Parameter("fit", "scalar", "word", "Fit",
              "`unweighted` gives each level's mean the same weight. `weighted` is the regression slope.", "weighted",
              "unweighted", choices=("unweighted", "weighted")),
    Parameter("baseline", "scalar", "number", "Baseline mean", "The mean at the first level, on which the line pivots.",
              "9"),
    Parameter("grand_mean", "scalar", "number", "Grand mean",
              "The mean at the average level (weighted, if the fit is), on which the line pivots.", "5"),
    Parameter("response_min", "scalar", "number", "Lowest plausible mean", "A fitted mean below this draws a caution.",
              "0"),
    Parameter("response_max", "scalar", "number", "Highest plausible mean",
              "A fitted mean above this draws a caution.", "100"),
    Parameter("ss_linear", "scalar", "number", "Linear sum of squares",
              "The observed sum of squares of the linear contrast.", "315", least=0, role="observed"),
    Parameter("direction", "scalar", "word", "Direction", "The sign of the trend that `ss_linear` measures.",
              "decreasing", choices=("increasing", "decreasing"), role="observed"),
    Parameter("proportions", "vector", "number", "Proportions",
              "The share of each group that has the event, the control first.", "[20%, 40%]", least=0, most=1,
              share=True, per="group", style="share"),
    Parameter("control_proportion", "scalar", "number", "Control proportion",
              "The share of the first group that has the event. With one effect, it stands for `proportions`.", "20%",
              least=0, most=1, share=True, style="share"),
    Parameter("risk_ratio", "scalar", "number", "Risk ratio", "The second group's proportion over the first's.", "0.75",
              least=0, share=True, as_percent=_NOT_A_CHANGE),
    Parameter("odds_ratio", "scalar", "number", "Odds ratio", "The second group's odds of the event over the first's.",
              "0.6", above=0, share=True),
    Parameter("relative_effect", "scalar", "number", "Relative change",
              "The ratio of the second group to the first, less 1. A reduction is negative.", "-25%", least=-1,
              share=True, style="share"),
    Parameter("proportion", "scalar", "number", "Proportion", "The share of the one group that has the event.", "65%",
              least=0, most=1, share=True, style="share"),
    Parameter("discordant", "vector", "number", "Discordant shares",
              "The shares of the pairs with the event only the first time, and only the second.", "[10%, 20%]",
              least=0, most=1, share=True, per="group", style="share"),
    Parameter("rates", "vector", "number", "Rates",
              "Each group's events for one subject in one unit of time, the control first.", "[1.4, 1.05]", above=0,
              per="group", as_percent=_NOT_A_SHARE),
    Parameter("control_rate", "scalar", "number", "Control rate",
              "The first group's events for one subject in one unit of time. For `survival`, its hazard.", "1.4",
              above=0, as_percent=_NOT_A_SHARE),
    Parameter("rate_ratio", "scalar", "number", "Rate ratio", "The second group's rate over the first's.", "0.75",
              above=0, share=True, as_percent=_NOT_A_CHANGE),
    Parameter("exposure", "scalar", "number", "Exposure", "The time over which each subject's events are counted.", "2",
              1, above=0, measured=True),
    Parameter("dispersion", "scalar", "number", "Dispersion",
              "k in μ + kμ², the variance of a negative binomial count whose expected value is μ. 0 is Poisson. "
              "R's `size` and `theta` are 1/k.", "0.7", 0, least=0),
    Parameter("medians", "vector", "number", "Median times", "Each group's median time to an event, control first.",
              "[12, 18]", above=0, per="group", measured=True),
    Parameter("control_median", "scalar", "number", "Control median", "The first group's median time to the event.",
              "12", above=0, measured=True),
    Parameter("survival", "vector", "number", "Survival",
              "The share of each group that is free of the event at `at_time`, the control first.", "[60%, 70%]",
              above=0, below=1, share=True, per="group", style="share"),
    Parameter("control_survival", "scalar", "number", "Control survival",
              "The share of the first group that is free of the event at `at_time`.", "60%", above=0, below=1,
              share=True, style="share"),
    Parameter("at_time", "scalar", "number", "Time of those shares",
              "The time since entry at which the shares with or without the event are given.", "24", above=0,
              measured=True),
    Parameter("hazard_ratio", "scalar", "number", "Hazard ratio", "The second group's hazard over the first's.", "0.7",
              above=0, share=True, as_percent=_NOT_A_CHANGE),
    Parameter("events", "scalar", "whole", "Events",
              "Events in both groups together. It is the size if there is no control hazard, and otherwise a result: "
              "the fewest that reach the target.", "250", least=1, most=_LARGEST_SIZE, role="size"),
    Parameter("accrual_time", "scalar", "number", "Accrual", "The time over which subjects enter, evenly.", "24", 0,
              least=0, measured=True),
    Parameter("follow_up", "scalar", "number", "Follow-up",
              "The time from the last entry to the analysis. By default, `at_time`.", "12", least=0, measured=True),
    Parameter("loss", "scalar", "number", "Loss to follow-up",
              "The share that would be censored by `loss_time`, at a constant hazard, if nobody had the event.", "5%",
              least=0, below=1, share=True, style="share"),
    Parameter("loss_time", "scalar", "number", "Time of that loss", "The time since entry by which `loss` is lost.",
              "12", above=0, measured=True),
    Parameter("time_contrast", "vector", "number", "Time contrast",
              "Coefficients over time that sum to 0, weights that are not negative, or a name.", "linear",
              choices=(*CONTRAST_NAMES, "average"), per="time"),
    Parameter("times", "fixed", "whole", "Times", "The number of times, when no vector shows it.", "4", least=2,
              most=limits.GROUPS),
    Parameter("time_levels", "vector", "number", "Time levels",
              "The numeric level of each time, for polynomial contrasts over time.", "[0, 4, 12]", per="time"),
)
# fmt: on

PARAMETERS = {row.key: row for row in _TABLE}
F_EFFECTS = ("cohens_f", "eta_squared", "f_squared")
CONTRAST_KEYS = ("contrast", "time_contrast")
# The sizes that `allocation` divides.
TOTALS = ("n_total", "n_enrolled", "events")
ENROLLED = ("n_enrolled", "enrolled_group_sizes")
DROPOUTS = ("dropout", "dropout_stages")
# The axes along which the rows are the comparisons of one study, and not other assumptions.
COMPARISON_KEYS = (*CONTRAST_KEYS, "term")
LOOK_KEYS = ("looks", "information")
FAMILY_KEYS = ("adjust", "power_type")
# These change the enrolment and no other result.
ENROLMENT_KEYS = {*DROPOUTS, "dropout_by", "dropout_rule"}
SIZE_KEYS = tuple(key for key, parameter in PARAMETERS.items() if parameter.role == "size")
