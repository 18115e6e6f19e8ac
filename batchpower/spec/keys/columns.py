"""The one table of result columns. An input's column takes its description from the table of parameters."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from batchpower.spec.keys.parameters import PARAMETERS, Parameter

ColumnKind = Literal["number", "whole", "text", "vector"]
# Inside the program, a column that is carried over from a scenario table has this before its heading. So no code can
# take it for a key or a result, whatever a later release calls those.
CARRIED = "carried "


@dataclass(frozen=True)
class Column:
    """`style` names the number format: see `reports.numbers`."""

    name: str
    kind: ColumnKind
    label: str
    meaning: str
    style: str = "number"
    measured: bool = False
    unit: str = ""

    @property
    def title(self) -> str:
        """Its label with its unit, for a table's heading or an axis."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def factor(self) -> int:
        """What its values are multiplied by, to be in its unit."""
        return 100 if self.style == "points" else 1

    @property
    def heading(self) -> str:
        """The column's name in a file."""
        return self.name.removeprefix(CARRIED)


def _input_column(parameter: Parameter) -> Column:
    kind: ColumnKind = "whole" if parameter.kind == "whole" else "number"
    if not parameter.numeric or parameter.style == "fixed":
        kind = "text"
    elif parameter.rank in ("vector", "matrix"):
        kind = "vector"
    return Column(
        parameter.column_name,
        kind,
        parameter.label,
        parameter.meaning,
        parameter.style,
        parameter.measured,
    )


# fmt: off
RESULTS = (
    Column("analysis", "text", "Analysis", "The name of the analysis."),
    Column("row", "whole", "Row", "The row's number, from 1.", "code"),
    Column("scenario", "text", "Scenario", "The scenario's label, or its number if it has none."),
    Column("power", "number", "Power", "The power attained at the row's whole group sizes.", "power"),
    Column("assurance", "number", "Assurance", "The chance of success, averaged over `effect_se` and `sd_df`.",
           "power"),
    Column("actual_alpha", "number", "Real type I error", "That of the row's test, from an exact `method`.", "power"),
    Column("half_width", "number", "Half-width", "The half-width of the interval at the row's whole group sizes.",
           measured=True),
    Column("n_total", "whole", "Total size", "Subjects analysed in all groups together."),
    Column("se", "number", "Standard error", "The standard error of the contrast's estimate.", measured=True),
    Column("df", "number", "Degrees of freedom", "The test's degrees of freedom."),
    Column("ncp", "number", "Noncentrality",
           "The contrast's distance from the null in standard errors. For equivalence, from the nearer bound."),
    Column("critical_value", "number", "Critical value",
           "The value of t or z beyond which the test rejects. With `looks`, that of the last."),
    Column("effect_size", "number", "Noncentrality / √N",
           "The noncentrality over the square root of the total size. It is not Cohen's d: against a null of 0, it is "
           "half of d for two equal groups, d for one sample, and dz for pairs. It is measured from the null or the "
           "nearer bound, and reflects the allocation, covariates, clustering and a rank test's efficiency. "
           "An F test has `cohens_f` instead."),
    Column("n_enrolled", "whole", "Enrolled", "Subjects enrolled, allowing for dropout."),
    Column("n_dropouts", "whole", "Dropouts", "Subjects expected to be lost."),
    Column("enrolled_group_sizes", "vector", "Enrolled by group", "Subjects to enrol in each group."),
    Column("power_at_planned", "number", "Power with the planned enrolment",
           "The power under this row's assumptions, its dropout included, if the planned row's numbers are enrolled.",
           "power"),
    Column("power_at_study", "number", "Power with the study's enrolment",
           "The same if the numbers of the whole study are enrolled, which another endpoint may have decided.",
           "power"),
    Column("needed_n_enrolled", "whole", "Enrolment needed alone",
           "In `endpoints.csv`: what the endpoint would enrol by itself, if it solves for that."),
    Column("cost", "number", "Cost", "The overhead plus the cost of the subjects that `cost_by` counts.", "money"),
    Column("optimality", "text", "Optimality",
           "`proven` when no whole sizes do better, and `best_found` when that was not shown."),
    Column("formula_sizes", "vector", "Square-root rule",
           "The classical fractional sizes, in proportion to |c|σ/√cost, that spend the budget or meet the target."),
    Column("balanced_n", "whole", "Balanced size per group", "The answer's size of each group when all must be equal."),
    Column("balanced_cost", "number", "Balanced cost", "The cost of that balanced design.", "money"),
    Column("balanced_power", "number", "Balanced power", "The power of that balanced design.", "power"),
    Column("weakest_contrast", "text", "Weakest contrast", "The contrast of the family with the least power."),
    Column("statistic", "number", "Test statistic", "The observed t, z or F."),
    Column("p_value", "number", "p-value", "The p-value, adjusted for the family with `adjust`.", "p"),
    Column("ci_low", "number", "Lower limit",
           "The lower limit of the interval that matches the test: `-inf` for `less`, and at 1 - 2α for equivalence.",
           measured=True),
    Column("ci_high", "number", "Upper limit", "The upper limit of that interval: `inf` for `greater`.", measured=True),
    Column("clusters_total", "whole", "Clusters", "Clusters in all groups together."),
    Column("n_completers", "number", "Completers", "Subjects expected to be observed at the last time."),
    Column("n_by_visit", "vector", "Expected at each visit", "Subjects expected to be observed at each time."),
    Column("completers_only", "number", "Answer with completers only",
           "The answer if only those who are observed at every time were analysed."),
    Column("ssm", "number", "Sum of squares of the means", "The squared contrast slope times Σc²."),
    Column("ncp_f", "number", "Noncentrality of F", "The noncentrality of the F test. In `trend`, `ncp` squared."),
    Column("critical_f", "number", "Critical F", "The value of F beyond which the test rejects."),
    Column("df_numerator", "number", "Numerator degrees of freedom", "Those of an F test. `df` is its denominator's."),
    *(Column(f"under_{name}", "number", f"Answer by {whose} f", f"The answer if `f_convention` were `{name}`.")
      for name, whose in (("gpower", "G*Power's"), ("cohen", "Cohen's"), ("spss", "SPSS's"))),
    Column("fitted_means", "vector", "Fitted means", "The means on the fitted line, at each level.", measured=True),
    Column("contrast_slope_se", "number", "SE of the contrast slope", "The standard error of `contrast_slope`."),
    Column("intercept", "number", "Intercept", "The fitted mean at level 0."),
    Column("fitted_se", "vector", "SEs of the fitted means", "The standard error of each fitted mean."),
    Column("chi_square_df", "whole", "Degrees of freedom of χ²", "Those of the chi-square test of all the groups."),
    Column("ncp_chi_square", "number", "Noncentrality of χ²", "The noncentrality of that test."),
    Column("critical_chi_square", "number", "Critical χ²", "The value of χ² beyond which it rejects."),
    Column("expected_events", "number", "Expected events", "The events expected in both groups by the analysis."),
    Column("efficacy_z", "vector", "Efficacy bound (z)",
           "The z above which each look stops, signed towards the alternative. It is `null` where a look cannot.",
           "bound"),
    Column("efficacy_p", "vector", "Nominal level", "The level of each look's own test, two-sided if the test is.",
           "level"),
    Column("power_by_look", "vector", "Chance of stopping for efficacy",
           "The chance of stopping for efficacy at each look, at the assumed effect. They sum to the power.", "power"),
    Column("futility_p", "vector", "Futility bound (one-sided p)",
           "The one-sided p-value above which each interim look stops.",
           "level"),
    Column("futility_by_look", "vector", "Chance of stopping for futility",
           "The chance of stopping for futility at each interim look, at the assumed effect.", "power"),
    Column("size_by_look", "vector", "Total by then",
           "What all groups together have reached by each look: subjects analysed, clusters or events."),
    Column("time_by_look", "vector", "Expected time",
           "The time from the first entry at which each look's share of `expected_events` is expected.", measured=True),
    Column("expected_size", "number", "Expected size",
           "The expected subjects, clusters or events when the study stops, at the assumed effect."),
    Column("expected_size_null", "number", "Expected size at the null",
           "The expected subjects, clusters or events when the study stops, if the null is true."),
    Column("sim_power", "number", "Simulated power", "The share of simulated studies that rejected the null.", "power"),
    Column("sim_low", "number", "Simulated power, lower", "The lower end of its 95% Wilson interval.", "power"),
    Column("sim_high", "number", "Simulated power, upper", "The upper end of its 95% Wilson interval.", "power"),
    Column("sim_alpha", "number", "Simulated type I error",
           "The share that rejected when the null was true. For `any` and `all`, that rejected any.", "power"),
    Column("status", "text", "Status",
           "`ok`, `invalid` (the inputs cannot work together) or `unattainable` (no design reaches the target)."),
    Column("message", "text", "Message", "Why the row is unsolved, or a caution about its answer."),
)
# fmt: on

COLUMNS = {parameter.column_name: _input_column(parameter) for parameter in PARAMETERS.values()} | {
    column.name: column for column in RESULTS
}


def describe(name: str, *, computed: bool = False) -> Column:
    """Describe any column, including a label and a scenario table's note. An input can be `computed` instead."""
    if name in COLUMNS:
        return replace(COLUMNS[name], style="number") if computed and COLUMNS[name].style == "input" else COLUMNS[name]
    if name.endswith("_label") and (key := name.removesuffix("_label")) in PARAMETERS:
        return Column(name, "text", f"{PARAMETERS[key].label} label", f"The label of the row's `{key}`.")
    return Column(name, "text", name.removeprefix(CARRIED), "A note carried over from the scenario table.")


def shown(name: str, **changes: Any) -> Column:
    """A column as a part describes it, where the outcome has no unit."""
    return replace(COLUMNS[name], measured=False, **changes)


def in_points(name: str, **changes: Any) -> Column:
    column = shown(name, style="points", unit="percentage points", **changes)
    return replace(column, meaning=f"{column.meaning} In the data, 0.1 is ten percentage points.")


# The order in which results follow the inputs. A design's own stand at the gap, in the order that it gives.
RESULT_ORDER = """
    multiplier events expected_events clusters group_clusters clusters_total cluster_size
    n group_sizes n_total half_width power assurance actual_alpha n_enrolled n_dropouts enrolled_group_sizes
    planned power_at_planned power_at_study cost
    optimality formula_sizes balanced_n balanced_cost balanced_power
    weakest_contrast effect ratio cohens_d se df ncp critical_value effect_size df_numerator ncp_f critical_f cohens_f
    statistic p_value ci_low ci_high
    ... sim_power sim_low sim_high sim_alpha status message
""".split()  # noqa: SIM905
