"""What people call the keys in a table's heading. These are offered, never taken: their meanings can differ."""

_SD = (
    "standard deviation, std deviation, std dev, st dev, standard dev, pooled standard deviation, "
    "common standard deviation, within-group standard deviation"
)

# A name under several keys offers those that the design has.
LONG_NAMES = {
    "sd": _SD,
    "group_sds": f"{_SD}, standard deviations, std deviations, group standard deviations",
    "time_sds": "standard deviations, std deviations",
    "residual_sd": "residual standard deviation, root mean square error, root MSE",
    "variance": "error variance, within-group variance, mean square error",
    "effect": (
        "mean difference, difference in means, difference of means, difference between means, "
        "treatment difference, expected difference, true difference, treatment effect, effect size, "
        "minimal clinically important difference, minimum detectable difference, MCID"
    ),
    "standardized_effect": (
        "standardized mean difference, standardised mean difference, standardized effect size, "
        "standardised effect size, Cohen's d, SMD"
    ),
    "means": (
        "mean, average, group mean, expected mean, control mean, placebo mean, treatment mean, mean control, "
        "mean placebo, mean treatment"
    ),
    "alpha": (
        "significance level, level of significance, type I error, type I error rate, type 1 error, "
        "type 1 error rate, false positive rate"
    ),
    "power": "statistical power, desired power, required power",
    "alternative": "alternative hypothesis, sidedness, number of sides, number of tails",
    "null_value": "null difference, non-inferiority margin, NI margin, superiority margin",
    "margin": "non-inferiority margin, NI margin, superiority margin, equivalence margin",
    "sd_difference": "SD of the differences, SD of differences, SD of change, standard deviation of the differences",
    "bounds": "equivalence margin, equivalence margins, equivalence limits, lower limit, upper limit",
    "n": (
        "sample size, sample size per group, sample size per arm, group size, subjects per group, "
        "subjects per arm, patients per group, patients per arm, participants per group, participants per arm"
    ),
    "n_total": (
        "total sample size, total size, total subjects, total patients, total participants, number of subjects, "
        "number of patients, number of participants"
    ),
    "allocation": "allocation ratio, randomization ratio, randomisation ratio",
    "dropout": (
        "loss to follow-up, lost to follow-up, losses to follow-up, LTFU, attrition rate, dropout rate, "
        "withdrawal, withdrawals, withdrawal rate, discontinuation rate, non-response rate"
    ),
    "correlation": "correlation coefficient, within-subject correlation, test-retest correlation, autocorrelation",
    "r_squared": "coefficient of determination, variance explained, explained variance",
    "covariates": "number of covariates",
    "unit_costs": "cost per subject, cost per patient, cost per participant",
    "overhead": "fixed cost, fixed costs, setup cost",
    "budget": "total cost, total budget",
    "adjust": "multiplicity adjustment, multiplicity correction, multiple comparisons",
}
