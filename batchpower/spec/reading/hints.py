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
    "n_enrolled": "enrolled enroled nenroled totalenrolled randomised randomized nrandomised nrandomized nrecruited",
    "enrolled_group_sizes": "enrolledsizes enrolledpergroup groupenrolled randomisedpergroup randomizedpergroup",
    "dropout_stages": "dropouts dropoutsteps attritionstages",
    "dropout_rule": "dropoutmethod dropoutformula dropoutinflation inflation",
    "relative_effect": "percentchange percentagechange pctchange relativechange percentdifference relativedifference",
    "control_mean": "meancontrol mucontrol placebomean referencemean",
    "cluster_name": "clusterunit clusterlabel clustertype unitofrandomisation unitofrandomization",
    "role": "primary secondary exploratory",
    "joint": "coprimary jointpower",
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
    "linear": "trend ordinal",
    "successive": "steps",
    "multivariate": "manova hotelling",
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
_AS_Z = (
    "Give each look's bound as futility_z: the estimate's distance from the null in standard errors. 0 is a one-sided "
    "p of 0.5."
)
_NEVER_BINDS = "Futility never binds, so the efficacy bounds hold even if it is ignored. Remove it."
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
    "^cox": "For two groups without covariates, use design: survival. Its test is the score test of Cox's model.",
    "^(accrual|enrol+ment|recruitment)rate": "Give the time that entry takes, as accrual_time.",
    "^(total|study)(time|duration)$": "In design: survival, give accrual_time, and the rest of the time as follow_up.",
    "^(alpha)?spending|^sf[ul]$|^typeofdesign$": "Give the function as `boundary`, and that for β as `futility`.",
    "^betaspending": "Give `futility` as a spending function, or each look's bound as futility_z.",
    "^futility(p|hr|ratio|effect)$": _AS_Z,
    "^(holm|hochberg|hommel)": "Use adjust: bonferroni, whose power is a lower bound for it.",
    "binding": _NEVER_BINDS,
    "^interim(s|analys[ie]s|looks?)?$|^kmax$|^n?stages$": "Give `looks`, which counts the final analysis too.",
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
# Each feature that we lack, and the nearest thing that we have, if any is near.
LACKING = {
    "wedge|^n?steps$|^swcrt$|(per|by)step$": ("stepped-wedge designs", ""),
    "cluster(ed|randomi[sz]ed)?crossover|^crxo$|^(cac|clusterautocorrelation)$": (
        "designs that measure clusters in several periods",
        "",
    ),
    "(three|3)level|^level3|subcluster|^icc(level)?[23]$": (
        "designs with three levels",
        "design: cluster has two: subjects within randomised clusters.",
    ),
    "^cluster(ed)?(survival|rates|counts)$|frailty": ("clusters for times to an event and for counts", ""),
    "manc?ova|hotelling|^wilks|^pillai|^multivariate(anova|analysis.*)?$": (
        "MANOVA of several outcomes",
        "For one outcome at several times, design: repeated and design: mixed have method: multivariate.",
    ),
    "^simon|minimax|^(two|2)stage|^gehan$": (
        "two-stage designs such as Simon's",
        "For one arm in one stage, use design: one_proportion with method: exact. For a group-sequential test, give "
        "`looks`.",
    ),
    "reestimat|sizereassess|recalculat|^((un)?blinded)?ssr$|promisingzone|internalpilot": (
        "sample size re-estimation",
        "With `looks`, a study may stop early, but its greatest size is fixed.",
    ),
    "^mams|multiarmmultistage|^platform|^droptheloser|^seamless": (
        "multi-arm multi-stage designs",
        "For several arms in one stage, use design: oneway or proportions.",
    ),
    "adaptive|^enrichment": (
        "adaptive designs, such as sample size re-estimation",
        "With `looks`, a study may stop early, but nothing else about it changes.",
    ),
    "^(conditional|predictive)power": ("conditional and predictive power", _AS_Z),
    "^binding": ("binding futility", _NEVER_BINDS),
    "bayes|^posterior": (
        "Bayesian analyses",
        "For means, `assurance` with effect_se averages a frequentist test's power over a prior.",
    ),
    "^ordinal|proportionalodds|^orderedcategor": ("ordinal outcomes", ""),
    "competing|^finegray|subdistribution": ("competing risks", ""),
    "nonproportional|^nph$|piecewise|delayedeffect|^cure(rate|fraction|model)|weibull": (
        "hazards that change over time",
        "",
    ),
    "^rmst|restrictedmean|weightedlogrank|flemingharrington|maxcombo": (
        "tests of survival other than the log-rank test",
        "",
    ),
    "^win(ratio|odds)": ("the win ratio", ""),
    "^strat(a$|um$|ifi)|mantelhaenszel|^cmh$": ("stratified analyses", ""),
    "logisticreg": ("logistic regression", "For two groups, use design: proportions."),
    "^(gee|glmm)$": ("GEE and generalised linear mixed models", ""),
    "^(roc|auroc|rocauc|roccurve)$": ("ROC curves", ""),
    "^(crm|boin|3[+]3)$|continualreassess|doseescalation": ("dose-escalation designs", ""),
    "^(rsabe|abel|scabel)$|referencescal": ("reference-scaled bioequivalence", "design: crossover has fixed `bounds`."),
    "spearman|kendall": ("rank correlations", "design: correlation is Pearson's."),
    "^(finite)?population|^fpc$": ("a correction for a finite population", ""),
}
