"""What to say of a name that is not ours. Each is matched in lower case, and without its separators."""

# What other tools call our keys and choices. These are suggested, never taken: their meanings can differ.
HABITS = {
    "sd": "sigma std stddev stdev sds standarddeviation s σ",
    "group_sds": "sd sds sigma sigmas stddev groupstddevs sd1 sd2",
    "group_variances": "variance variances var vars",
    "time_sds": "sds sigmas groupsds",
    "residual_sd": "sigmae rmse",
    "variance": "var mse sigma2 withinvar",
    "alpha": "siglevel significance significancelevel typeierror α",
    "power": "targetpower beta 1beta",
    "cohens_d": "d dz cohend smd effectsize es hedgesg standardizeddifference",
    "cohens_f": "f cohenf effectsizef",
    "eta_squared": "eta2 etasq partialetasquared pes η2",
    "f_squared": "f2 cohensf2",
    "ratio": "gmr theta0 geometricmeanratio",
    "cv": "cvw cvintra coefficientofvariation",
    "icc": "rho intraclasscorrelation intraclustercorrelation",
    "cluster_size": "m",
    "epsilon": "nonsphericity eps ε",
    "sd_difference": "sddiff sdd sigmad sddelta sdchange",
    "margin": "nimargin noninferioritymargin equivalencemargin",
    "outcome": "endpoint response",
    "unit": "units",
    "proportions": "treatedproportion treatmentproportion treatedrate treatmentrate",
    "control_proportion": "placeborate",
    "risk_ratio": "rr relativerisk",
    "odds_ratio": "or",
    "rate_ratio": "irr incidencerateratio",
    "hazard_ratio": "hr",
    "control_rate": "controlhazard hazard lambda lambda1",
    "control_median": "median mediansurvival mediancontrol",
    "accrual_time": "accrual accrualperiod recruitment recruitmenttime enrolmenttime enrollmenttime",
    "follow_up": "followuptime minfollowup minimumfollowup",
    "dispersion": "overdispersion",
    "design_effect": "deff",
    "between_cluster_cv": "kappa κ",
    "effect": "delta d diff difference meandiff effectsize es",
    "means": "mu mus groupmeans μ",
    "n": "nobs nobs1 npergroup samplesize pergroup subjects",
    "n_total": "total totaln requestedntotal",
    "group_sizes": "ns groupns sizes n1 n2",
    "allocation": "ratio weights groupweights nratio allocationratio",
    "alternative": "sides sided tails tail hypothesis test",
    "null_value": "margin null nulldiff h0 mu0",
    "bounds": "margins limits lower upper theta1 theta2",
    "correlation": "rho r corr cor ρ",
    "r_squared": "r2 rsq",
    "covariates": "ncov ncovariates",
    "contrast": "coefficients coef contrasts",
    "dropout": "attrition dropoutrate loss nonresponse nonresponserate",
    "unit_costs": "costs cost unitcost",
    "layout": "sequences replicate periods",
    "groups": "k ngroups",
    "adjust": "correction multiplicity padjust",
    "simulations": "nsim nsims reps replicates iterations",
    "design": "type model",
    "solve_for": "solve question",
    "analyses": "analysis",
    "repeated": "rm within",
    "linear": "trend",
    "one-sided": "onetailed 1 1sided oneside",
    "sample_size": "n size ntotal events",
    "greater": "larger upper right",
    "less": "smaller lower left",
    "two-sided": "2 both twotailed 2sided twoside",
    "equivalence": "tost",
    "compound_symmetry": "cs exchangeable",
    "xlsx": "excel xls",
    "md": "markdown",
    "docx": "word",
    "color": "colour hue",
    "panel": "facet",
    "by": "step",
    "from": "start min",
    "to": "stop end max",
    "count": "num length",
}
ELSEWHERE = {
    "^treat(ed|ment)(proportion|rate)|^riskdiff|^absoluterisk": (
        "In design: proportions, give both as `proportions`, or give control_proportion with `effect`."
    ),
    "^((relative|risk)*reduction|rrr|vaccineefficacy)$": "Write it as a negative change, as in relative_effect: -25%.",
    "^(rate|hazard)ratio$|^correlation$": "For the one that can be detected, use solve_for: effect.",
    "^(accrualtime|exposure)$": "To find one that is long enough, sweep it with solve_for: power.",
    "^max(imum)?followup": "Follow-up lasts until the analysis. For the same length for all, leave out accrual_time.",
    "^conf(idence)?(level)?$": "For 95% confidence, write alpha: 0.05",
    "^(odds|risk)ratio$": (
        "A claim is on the difference, or with scale: ratio on the risk ratio, and never on the odds ratio. For the "
        "ratio that can be detected, use solve_for: effect."
    ),
    "^(finite)?population": "batchpower has no correction for a finite population.",
    "^(ci|full|total)?width$": "Write half of it as half_width.",
    "^los[st]tofollowup$|^ltfu$": "Write dropout. In design: survival, write loss with loss_time.",
    "^(marginoferror|precision)$": "Write it as half_width, in place of power.",
    "^(chisq|fisher)": (
        "For two groups with a yes-or-no outcome, use design: proportions. Its method: score is the chi-square test, "
        "and method: fisher is Fisher's."
    ),
    "^prevalence$|eventrate|responserate|^p[012]$": (
        "For a yes-or-no outcome, use design: proportions, as in proportions: [20%, 40%]. For one group, use design: "
        "one_proportion, with proportion."
    ),
    "logisticreg": "batchpower does not plan for logistic regression. For two groups, use design: proportions.",
    "^cox": "For two groups without covariates, use design: survival. Its test is the score test of Cox's model.",
    "^(accrual|enrol+ment|recruitment)rate": "Give the time that entry takes, as accrual_time.",
    "^(total|study)(time|duration)$": "In design: survival, give accrual_time, and the rest of the time as follow_up.",
    "spearman|kendall": "design: correlation is Pearson's. Rank correlations are not available.",
    "^(alpha)?spending|^sf[ul]$|^typeofdesign$": "Give the function as `boundary`, and that for β as `futility`.",
    "^betaspending": "Give `futility` as a spending function, or each look's bound as futility_z.",
    "^conditionalpower|^futility(p|hr|ratio|effect)$": (
        "Give each look's bound as futility_z: the estimate's distance from the null in standard errors. 0 is a "
        "one-sided p of 0.5. batchpower has no conditional power."
    ),
    "binding": "Futility never binds, so the efficacy bounds hold even if it is ignored. Remove it.",
    "^interim(s|analys[ie]s|looks?)?$|^kmax$": "Give `looks`, which counts the final analysis too.",
    "^(timing|information(rates?|fractions?|times?))$": "Write them as information, which ends in 1.",
    "wilcoxon|mannwhitney|ranksum|signedrank": (
        "For Wilcoxon's tests, use design: two_sample, one_sample or paired, with test: rank."
    ),
    "^(welch|sd[12]$|unequalvar)": "For groups whose SDs differ, use design: welch, with group_sds: [first, second].",
    "^williams": "Williams's designs are design: crossover with layout: 3x6x3 for three treatments, or 4x4 for four.",
    "^clustersizes$": "For clusters of unequal sizes, give their mean as cluster_size, and add cluster_size_cv.",
    "^mean[12]$|^mu[12]$": "Give the means together, as in means: [10, 15].",
    "^(noninferiority|equivalence)(trial|study|test)?$": (
        "That is an `alternative`. For two groups, use design: two_sample with it, and give a margin."
    ),
}
