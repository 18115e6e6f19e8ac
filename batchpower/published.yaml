# The worked examples of the sources, with their figures as printed. `batchpower verify` recomputes them.
# Figures under `differs` are those that we do not reproduce on purpose, and the note says why.

- name: power by group size and SD
  source: PASS 539, example 1
  spec:
    design: oneway
    means: [40, 10, 10, 10]
    contrast: [-3, 1, 1, 1]
    solve_for: power
    n: {from: 2, to: 14, by: 2}
    sd: [18, 21, 24]
    dropout: 0.2
  published:
    power: [0.34714, 0.27125, 0.22011, 0.75500, 0.62314, 0.51233, 0.91944, 0.82181, 0.71320, 0.97609, 0.92175,
      0.84022, 0.99342, 0.96755, 0.91476, 0.99830, 0.98714, 0.95609, 0.99958, 0.99509, 0.97803]
    n_total: [8, 8, 8, 16, 16, 16, 24, 24, 24, 32, 32, 32, 40, 40, 40, 48, 48, 48, 56, 56, 56]
    n_enrolled: [10, 10, 10, 20, 20, 20, 30, 30, 30, 40, 40, 40, 50, 50, 50, 60, 60, 60, 70, 70, 70]
    n_dropouts: [2, 2, 2, 4, 4, 4, 6, 6, 6, 8, 8, 8, 10, 10, 10, 12, 12, 12, 14, 14, 14]
    effect: [-90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90, -90]
  note: >-
    The chapter's standard error and noncentrality leave out the SD (2.449 and -36.742 in row 1, for 44.091 and
    -2.041).

- name: the calculation by hand
  source: PASS 539, example 2
  spec:
    design: oneway
    solve_for: power
    n: 5
    means: [1, 2, 3]
    contrast: [-2, 1, 1]
    sd: 5
  published:
    power: [0.07972]
    effect: [3]
    df: [12]

- name: sample size for four allocations
  source: PASS 539, example 3
  spec:
    design: oneway
    means: [40, 10, 10, 10]
    contrast: [-3, 1, 1, 1]
    solve_for: sample_size
    power: 0.9
    allocation: [[1, 1, 1, 1], [2, 1, 1, 1], [3, 1, 1, 1], [4, 1, 1, 1]]
    sd: [18, 21, 24]
  published:
    power: [0.91944, 0.92175, 0.91476, 0.92853, 0.91548, 0.91147, 0.90733, 0.91418, 0.90896, 0.94506, 0.94818,
      0.90443]
    n_total: [24, 32, 40, 20, 25, 31, 18, 24, 30, 21, 28, 31]
    group_sizes: [[6, 6, 6, 6], [8, 8, 8, 8], [10, 10, 10, 10], [8, 4, 4, 4], [10, 5, 5, 5], [13, 6, 6, 6], [9, 3, 3,
      3], [12, 4, 4, 4], [15, 5, 5, 5], [12, 3, 3, 3], [16, 4, 4, 4], [19, 4, 4, 4]]

- name: power by Simpson's rule
  source: PASS 592, example 1
  spec:
    design: ancova
    solve_for: power
    n: [10, 20, 30, 40]
    means: [20, 11, 10, 12]
    contrast: [-1, 0.333, 0.333, 0.334]
    residual_sd: [12, 15, 18]
    covariates: 3
    method: simpson
    dropout: 0.2
  published:
    power: [0.48025, 0.33346, 0.24709, 0.80179, 0.61300, 0.46535, 0.93551, 0.79499, 0.64068, 0.98089, 0.89820,
      0.76844]
    effect: [-8.999, -8.999, -8.999, -8.999, -8.999, -8.999, -8.999, -8.999, -8.999, -8.999, -8.999, -8.999]
    n_enrolled: [50, 50, 50, 100, 100, 100, 150, 150, 150, 200, 200, 200]

- name: the same powers by the exact integral
  source: PASS 592, example 1
  spec:
    design: ancova
    solve_for: power
    n: [10, 20, 30, 40]
    means: [20, 11, 10, 12]
    contrast: [-1, 0.333, 0.333, 0.334]
    residual_sd: [12, 15, 18]
    covariates: 3
    method: exact
    dropout: 0.2
  differs:
    power: [0.48025, 0.33346, 0.24709, 0.80179, 0.61300, 0.46535, 0.93551, 0.79499, 0.64068, 0.98089, 0.89820,
      0.76844]
  note: >-
    The published powers are low by up to 0.0004, the error of Simpson's rule. Our default is the exact integral.

- name: exact power
  source: PASS 592, example 2 (Shieh 2017, table 6)
  spec:
    design: ancova
    solve_for: power
    n: 14
    means: [0.5, 0.5, 1.5]
    contrast: [0.5, 0.5, -1]
    residual_sd: 1
    covariates: 4
  published:
    power: [0.80273]
    n_total: [42]

- name: sample size for a quadratic contrast
  source: PASS 434, example 1
  spec:
    design: repeated
    solve_for: sample_size
    power: 0.9
    means: [0, -4, -3, 0]
    multiplier: [1, 2, 3]
    contrast: quadratic
    sd: [7, 9]
    pattern: ar1
    correlation: 0.6
    dropout: 0.2
  published:
    power: [0.9023, 0.9079, 0.9055, 0.9036, 0.9556, 0.9216]
    n_total: [21, 34, 7, 10, 5, 6]
    effect: [7, 7, 14, 14, 21, 21]
    n_enrolled: [27, 43, 9, 13, 7, 8]
    n_dropouts: [6, 9, 2, 3, 2, 2]
    contrast: [[1, -1, -1, 1], [1, -1, -1, 1], [1, -1, -1, 1], [1, -1, -1, 1], [1, -1, -1, 1], [1, -1, -1, 1]]
  note: >-
    For an earlier ANOVA table the chapter prints the ratio of mean squares upside down; we use subjects over error.

- name: the calculation by hand
  source: PASS 434, example 2
  spec:
    design: repeated
    solve_for: power
    n: 100
    means: [1, 2, 3]
    contrast: [-2, 1, 1]
    sd: 5
    pattern: ar1
    correlation: 0.5
  published:
    power: [0.8439]
    effect_size: [0.3]
    df: [99]

- name: power by group size
  source: Bergerud 2003, scenario 1
  spec:
    design: trend
    levels: [0, 50, 100, 150, 200]
    solve_for: power
    contrast_slope: -2
    variance: 50
    baseline: 9
    n: [7, 8, 9, 10, 11]
  published:
    power: [0.62940, 0.69145, 0.74487, 0.79035, 0.82871]
    df: [30, 35, 40, 45, 50]
    ncp_f: [5.6, 6.4, 7.2, 8.0, 8.8]
    ssm: [40, 40, 40, 40, 40]
    critical_f: [4.17, 4.12, 4.08, 4.06, 4.03]
    slope: [-0.04, -0.04, -0.04, -0.04, -0.04]
    fitted_means: [[9, 7, 5, 3, 1], [9, 7, 5, 3, 1], [9, 7, 5, 3, 1], [9, 7, 5, 3, 1], [9, 7, 5, 3, 1]]

- name: power by slope
  source: Bergerud 2003, scenario 2
  spec:
    design: trend
    levels: [0, 50, 100, 150, 200]
    solve_for: power
    slope: [-0.04, -0.045, -0.05, -0.055, -0.06]
    variance: 50
    n: 7
  published:
    power: [0.62940, 0.73114, 0.81653, 0.88260, 0.92975]
    contrast_slope: [-2.0, -2.25, -2.5, -2.75, -3.0]
    ncp_f: [5.6, 7.0875, 8.75, 10.5875, 12.6]
    ssm: [40, 50.625, 62.5, 75.625, 90]

- name: the line through the grand mean
  source: Bergerud 2003, scenario 2
  spec:
    design: trend
    levels: [0, 50, 100, 150, 200]
    solve_for: power
    contrast_slope: -2.5
    variance: 50
    n: 7
    grand_mean: 5
  published:
    fitted_means: [[10, 7.5, 5, 2.5, 0]]

- name: the line through the baseline
  source: Bergerud 2003, scenario 2
  spec:
    design: trend
    levels: [0, 50, 100, 150, 200]
    solve_for: power
    contrast_slope: -2.5
    variance: 50
    n: 7
    baseline: 9
    response_min: 0
  published:
    fitted_means: [[9, 6.5, 4, 1.5, -1]]

- name: power of the depression trial
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: [two-sided, greater]
    null_value: -4.2
    group_sizes: [75, 80, 100]
    solve_for: power
  published:
    power: [0.5093, 0.6335]
    df: [200.4582, 200.4582]
  note: >-
    The paper prints the one-sided power with |t|, but its figures use the upper tail alone, as we do.

- name: equal groups for 80% power
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: [two-sided, greater]
    null_value: -4.2
    solve_for: sample_size
    power: 0.8
  published:
    group_sizes: [[183, 183, 183], [144, 144, 144]]

- name: power on the standardized scale
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    group_sizes: [75, 80, 100]
    solve_for: power
  published:
    power: [0.6988]

- name: equal groups on the standardized scale
  source: Jan & Shieh 2019
  spec:
    design: welch
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    standardized_effect: -0.1
    unit_costs: [20, 50, 100]
    solve_for: sample_size
    power: 0.8
  published:
    group_sizes: [[94, 94, 94]]
    cost: [15980]
  note: >-
    The paper's standardized sizes follow from a standardized contrast of -0.10, which it does not state.

- name: the square-root rule, rounded
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    null_value: -4.2
    unit_costs: [20, 50, 100]
    solve_for: power
    group_sizes: [162, 87, 144]
  published:
    power: [0.7793]
    cost: [21990]

- name: least cost
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    null_value: -4.2
    unit_costs: [20, 50, 100]
    solve_for: min_cost
    power: 0.8
    search: [screening, exact]
  published:
    group_sizes: [[173, 93, 152], [173, 93, 152]]
    cost: [23310, 23310]
    power: [0.8000, 0.8000]

- name: least total size
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    null_value: -4.2
    solve_for: min_cost
    power: 0.8
    search: [screening, exact]
  published:
    group_sizes: [[97, 83, 193], [97, 83, 193]]
    n_total: [373, 373]
    power: [0.8003, 0.8003]

- name: most power for 22,000
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    null_value: -4.2
    unit_costs: [20, 50, 100]
    solve_for: max_power
    budget: 22000
    search: [screening, exact]
  published:
    group_sizes: [[160, 88, 144], [160, 88, 144]]
    power: [0.7795, 0.7795]
    formula_sizes: [[162.43, 87.73, 143.65], [162.43, 87.73, 143.65]]

- name: least cost, standardized, by screening
  source: Jan & Shieh 2019
  spec:
    design: welch
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    standardized_effect: -0.1
    unit_costs: [20, 50, 100]
    search: screening
    solve_for: min_cost
    power: 0.8
  published:
    group_sizes: [[305, 7, 15]]
    cost: [7950]

- name: least cost, standardized, by the exact search
  source: Jan & Shieh 2019
  spec:
    design: welch
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    standardized_effect: -0.1
    unit_costs: [20, 50, 100]
    search: exact
    solve_for: min_cost
    power: 0.8
  differs:
    group_sizes: [[305, 7, 15]]
    cost: [7950]
  note: >-
    Screening misses the optimum: the exact search reaches the same target for 10 less.

- name: least total size, standardized
  source: Jan & Shieh 2019
  spec:
    design: welch
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    standardized_effect: -0.1
    search: screening
    solve_for: min_cost
    power: 0.8
  published:
    group_sizes: [[73, 62, 143]]

- name: most power for 22,000, standardized, by screening
  source: Jan & Shieh 2019
  spec:
    design: welch
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    standardized_effect: -0.1
    unit_costs: [20, 50, 100]
    search: screening
    solve_for: max_power
    budget: 22000
  published:
    group_sizes: [[815, 22, 46]]
    cost: [22000]

- name: most power for 22,000, standardized, by the exact search
  source: Jan & Shieh 2019
  spec:
    design: welch
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    standardized_effect: -0.1
    unit_costs: [20, 50, 100]
    search: exact
    solve_for: max_power
    budget: 22000
  differs:
    group_sizes: [[815, 22, 46]]
  note: >-
    Screening misses the optimum: the exact search finds more power within the same budget.

- name: the observed test
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    null_value: -4.2
    group_sizes: [75, 80, 100]
    solve_for: p_value
  published:
    effect: [-2]
    df: [200.4582]
    statistic: [1.9927]
    p_value: [0.0238]

- name: the observed test, standardized
  source: Jan & Shieh 2019
  spec:
    design: welch
    means: [34.7, 32.3, 35.5]
    group_variances: [79.21, 57.76, 77.44]
    contrast: [0.5, 0.5, -1]
    alternative: greater
    scale: standardized
    null_value: -0.25
    group_sizes: [75, 80, 100]
    solve_for: p_value
  published:
    statistic: [-1.8115]
    critical_value: [-2.3390]
    p_value: [0.0149]

- name: the fitted herbicide trend
  source: Bergerud 2003
  spec:
    design: trend
    levels: [0, 50, 100, 150, 200]
    solve_for: p_value
    n: 7
    variance: 65
    ss_linear: 315
    direction: decreasing
    grand_mean: 5.1
  published:
    contrast_slope: [-2.12]
    contrast_slope_se: [0.96]
    slope: [-0.0424]
    se: [0.019]
    intercept: [9.34]
    fitted_means: [[9.34, 7.22, 5.10, 2.98, 0.86]]
    fitted_se: [[2.36, 1.67, 1.36, 1.67, 2.36]]

- name: the F test of ten groups
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: oneway
    solve_for: sample_size
    power: 0.95
    contrast: omnibus
    groups: 10
    cohens_f: 0.25
  published:
    n_total: [390]
    power: [0.952363]
    ncp_f: [24.375]

- name: the F test from means
  source: Stata, power oneway, as quoted
  spec:
    design: oneway
    solve_for: sample_size
    power: 0.8
    contrast: omnibus
    means: [21, 19, 18]
    sd: 4
  published:
    n_total: [105]

- name: a main effect
  source: Stata, power twoway, as quoted
  spec:
    design: oneway
    solve_for: sample_size
    power: 0.8
    factors: {a: 2, b: 3}
    term: a
    means: [19, 18, 32, 23, 25, 26]
    sd: 1
  published:
    n_total: [18]

- name: a three-way interaction
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: oneway
    solve_for: power
    factors: {a: 3, b: 3, c: 4}
    term: a*b*c
    cohens_f: 0.3288016
    n: 3
  published:
    power: [0.513442]
    df_numerator: [12]

- name: a regression on five predictors
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: regression
    solve_for: power
    predictors: 5
    r_squared: 0.1
    n: 95
  published:
    power: [0.673586]

- name: the F test with fixed covariates
  source: Shieh 2020, table 3, as quoted in Superpower's tests
  spec:
    design: ancova
    solve_for: sample_size
    power: 0.8
    method: fixed
    contrast: omnibus
    means: [400, 450, 500]
    sd: 100
    r_squared: 0.81
    covariates: 10
  published:
    n_total: [21]
    power: [0.8904]

- name: the F test of Welch
  source: WAnova 0.4.0
  spec:
    design: welch
    solve_for: sample_size
    power: 0.9
    contrast: omnibus
    means: [1, 0, 0, -1]
    group_sds: [1, 2, 3, 4]
  published:
    n_total: [136]
    power: [0.90]

- name: repeated measures from f
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: repeated
    solve_for: power
    contrast: omnibus
    times: 3
    cohens_f: 0.25
    correlation: 0.8
    n: 20
  published:
    power: [0.9691634]
    ncp_f: [18.75]

- name: groups by time from f
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: mixed
    solve_for: sample_size
    power: 0.9
    term: interaction
    groups: 2
    times: 2
    cohens_f: 0.25
    correlation: 0.5
  published:
    n_total: [46]
    power: [0.9124984]

- name: time, with nonsphericity
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: mixed
    solve_for: sample_size
    power: 0.9
    term: time
    groups: 3
    times: 4
    cohens_f: 0.15
    correlation: 0.5
    epsilon: 0.8
  published:
    n_total: [96]
    power: [0.9069420]

- name: the multivariate test of groups by time
  source: SAS GLMPOWER, as shown in the Superpower book
  spec:
    design: mixed
    solve_for: power
    term: interaction
    means: [[14, 16, 21], [10, 15, 16]]
    sd: 5
    correlation: 0.75
    pattern: ar1
    n: 20
  published:
    power: [0.962]

- name: four groups by three times, corrected
  source: POWERLIB, in GLIMMPSE's validation
  spec:
    design: mixed
    solve_for: power
    method: greenhouse_geisser
    term: interaction
    means: [[1.5, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0]]
    sd: 1
    correlation: 0.4
    n: 5
    alpha: 0.01
  published:
    power: [0.220823]

- name: the Huynh-Feldt test far from sphericity
  source: POWERLIB, in GLIMMPSE's validation
  spec:
    design: repeated
    solve_for: power
    contrast: omnibus
    method: huynh_feldt
    n: 20
    alpha: 0.04
    means: [0.146232486334, -0.030544208962, -0.248342079162, 0.244457200665, -0.111803398875]
    covariance: [[0.3428, -0.1368, 0.098, 0.098, 0.098], [-0.1368, 0.3428, 0.098, 0.098, 0.098], [0.098, 0.098, 0.108, 0.098, 0.098],
      [0.098, 0.098, 0.098, 0.108, 0.098], [0.098, 0.098, 0.098, 0.098, 0.108]]
  published:
    power: [0.845830]

- name: the signed-rank test of Laplace data
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: one_sample
    solve_for: power
    cohens_d: 0.8
    n: 11
    test: rank
    distribution: laplace
    alternative: greater
  published:
    power: [0.9275986]

- name: the rank-sum test in unequal groups
  source: G*Power, as quoted in the tests of pwrss or inferguidR
  spec:
    design: two_sample
    solve_for: power
    cohens_d: 0.5
    group_sizes: [5, 40]
    test: rank
    alternative: greater
  published:
    power: [0.2637667]

- name: the F test with random covariates
  source: Superpower, after Shieh 2020
  spec:
    design: ancova
    solve_for: power
    contrast: omnibus
    means: [400, 450, 500]
    sd: 100
    r_squared: 0.81
    covariates: 10
    n: 9
  differs:
    power: [0.8442]
  note: Its Beta distribution ignores the numerator's degrees of freedom. Simulation gives 0.8545.

- name: bioequivalence in a 2x2 crossover
  source: PowerTOST 1.5-6
  spec:
    design: crossover
    solve_for: sample_size
    power: 0.8
    layout: 2x2
    cv: 0.3
    ratio: 0.95
    alternative: equivalence
  published:
    n_total: [40]
    power: [0.8158453]

- name: a full replicate
  source: PowerTOST 1.5-6
  spec:
    design: crossover
    solve_for: sample_size
    power: 0.8
    layout: 2x2x4
    cv: 0.3
    ratio: 0.95
    alternative: equivalence
  published:
    n_total: [20]
    power: [0.8202398]

- name: a Williams design
  source: PowerTOST 1.5-6
  spec:
    design: crossover
    solve_for: sample_size
    power: 0.8
    layout: 3x6x3
    cv: 0.2
    ratio: 0.95
    alternative: equivalence
  published:
    n_total: [18]
    power: [0.8089486]

- name: a partial replicate with unequal sequences
  source: PowerTOST 1.5-6
  spec:
    design: crossover
    solve_for: power
    layout: 2x3x3
    cv: 0.3
    n_total: 29
    ratio: 0.95
    alternative: equivalence
  published:
    power: [0.8063834]
    group_sizes: [[10, 10, 9]]

- name: bioequivalence in parallel groups
  source: Julious 2004, table VIII, as held in PowerTOST
  spec:
    design: two_sample
    solve_for: sample_size
    power: 0.9
    cv: 0.3
    ratio: 0.95
    alternative: equivalence
  published:
    n_total: [102]

- name: clusters by the z test
  source: Stata, power twomeans, as quoted
  spec:
    design: cluster
    solve_for: sample_size
    power: 0.8
    effect: 1.1
    sd: 3.67
    icc: 0.025
    cluster_size: 20
    test: z
  published:
    group_clusters: [[13, 13]]
    n_total: [520]

- name: the size of five clusters a group
  source: WebPower 0.9.4 (16.03)
  spec:
    design: cluster
    solve_for: cluster_size
    power: 0.8
    cohens_d: 0.8
    icc: 0.1
    clusters: 5
  published:
    cluster_size: [17]

- name: clusters with covariates at both levels
  source: PowerUpR 1.1.0
  spec:
    design: cluster
    solve_for: power
    cohens_d: 0.25
    icc: 0.17
    cluster_size: 20
    clusters: 30
    r_squared: 0.5
    cluster_r_squared: 0.3
  published:
    power: [0.7211482]

- name: dropout by visit
  source: longpower 1.0.27 (130.49 and 65.24)
  spec:
    design: mixed
    solve_for: sample_size
    power: 0.8
    effect: 0.5
    correlation: 0.25
    retention: [1, 0.9, 0.8, 0.7]
    allocation: [2, 1]
    rounding: ratio
    test: z
    contrast: [-1, 1]
    time_contrast: [0, 0, 0, 1]
    sd: 1
  published:
    group_sizes: [[132, 66]]

- name: the real Welch test
  source: SAS POWER manual
  spec:
    design: welch
    solve_for: power
    effect: 12
    group_sds: [12, 15]
    n: 25
    alternative: greater
    method: exact
  published:
    power: [0.924]
    actual_alpha: [0.0499]

- name: the width of one mean
  source: SAS POWER, as quoted
  spec:
    design: one_sample
    solve_for: sample_size
    sd: 250
    half_width: 50
    width_probability: 0.95
  published:
    n_total: [120]

- name: the width of a contrast
  source: MBESS 4.9.42
  spec:
    design: oneway
    solve_for: sample_size
    contrast: [1, -0.5, -0.5]
    sd: 6.324555320336759
    half_width: 1.5
    width_probability: 0.9
  published:
    group_sizes: [[114, 114, 114]]

- name: assurance of bioequivalence
  source: PowerTOST 1.5-6
  spec:
    design: crossover
    solve_for: sample_size
    cv: 0.2
    ratio: 0.92
    alternative: equivalence
    assurance: 0.8
    effect_se: 0.070018491444
  published:
    n_total: [46]
    assurance: [0.805236]

- name: two proportions
  source: R's manual, power.prop.test
  spec: {design: proportions, solve_for: sample_size, power: 0.9, proportions: [0.5, 0.75]}
  published:
    n: [77]
  note: R prints 76.7.

- name: two proportions in unequal groups
  source: PASS, as quoted in the tests of pystatpower
  spec: {design: proportions, solve_for: power, proportions: [0.98, 0.8], group_sizes: [46, 92], alpha: 0.025}
  published:
    power: [0.80236713]

- name: Fisher's exact test
  source: the tests of R's pwrss
  spec: {design: proportions, solve_for: power, proportions: [0.6, 0.4], n: 50, method: fisher}
  published:
    power: [0.462100133]

- name: a trend in proportions
  source: R's multiCA
  spec:
    design: proportions
    solve_for: sample_size
    power: 0.8
    proportions: [0.1, 0.13, 0.16, 0.19, 0.22]
    levels: [0, 1, 2, 4, 8]
    contrast: linear
    alternative: greater
  published:
    n: [106]
  note: multiCA gives 526.26 in all.

- name: the exact binomial test
  source: PASS, as quoted in the tests of pystatpower
  spec: {design: one_proportion, solve_for: sample_size, power: 0.8, proportion: 0.65, null_value: 0.8, method: exact}
  published:
    n: [72]
    power: [0.81913530]

- name: the width of an interval for a proportion
  source: PASS, as quoted in the tests of pystatpower
  spec: {design: one_proportion, solve_for: sample_size, proportion: 0.9, half_width: 0.05, method: [wald, score]}
  published:
    n: [139, 141]

- name: McNemar's exact test
  source: the tests of R's pwrss
  spec:
    design: paired_proportions
    solve_for: power
    discordant: [0.08, 0.32]
    n: 50
    alternative: greater
    method: exact
  published:
    power: [0.839356985]

- name: two proportions in clusters
  source: the manual of R's clusterPower, cpa.binary
  spec:
    design: cluster_proportions
    solve_for: sample_size
    power: 0.8
    proportions: [0.1, 0.2]
    icc: 0.1
    cluster_size: 10
    test: z
  published:
    clusters: [38]
  note: The source uses a z test. Our default, the t test, needs 39.

- name: events and subjects for a log-rank test
  source: SAS PROC SEQDESIGN, as quoted in the tests of R's gsDesign
  spec:
    design: survival
    solve_for: sample_size
    power: 0.9
    control_rate: 0.03466
    hazard_ratio: 0.5
    accrual_time: 24
    follow_up: 12
    alpha: 0.025
    alternative: less
  published:
    events: [88]
    n_total: [198]
  note: SAS prints 87.48 events and 197.1 subjects.

- name: the power of a survival trial
  source: East, as quoted in the tests of R's gsDesign
  spec:
    design: survival
    solve_for: power
    control_median: 10
    hazard_ratio: 0.5
    n_total: 48
    accrual_time: 12
    follow_up: 30
    alpha: 0.025
    alternative: less
  published:
    expected_events: [39.02121789]
    power: [0.5812046]

- name: negative binomial rates
  source: the vignette of R's MKpower
  spec: {design: rates, solve_for: sample_size, power: 0.8, control_rate: 5, rate_ratio: 2, dispersion: 0.5}
  published:
    n: [22]
  note: MKpower prints 21.24.

- name: a correlation against a null of 0.8
  source: G*Power's manual, as quoted in R's pwrss
  spec: {design: correlation, solve_for: power, correlation: 0.3, null_value: 0.8, n: 8, method: [exact, fisher_z]}
  published:
    power: [0.482927, 0.422599]

- name: the classical boundaries of five looks
  source: Jennison & Turnbull 2000, as widely quoted
  spec:
    design: two_sample
    solve_for: power
    cohens_d: 0.5
    n: 100
    looks: 5
    boundary: [obrien_fleming_classic, pocock_classic]
  published:
    efficacy_z: [[4.562, 3.226, 2.634, 2.281, 2.040], [2.413, 2.413, 2.413, 2.413, 2.413]]

- name: unequal looks with O'Brien-Fleming spending
  source: the vignette of R's gscounts
  spec:
    design: rates
    solve_for: power
    rates: [0.125, 0.0875]
    n: 1000
    information: [0.4, 0.7, 1]
    alpha: 0.025
    alternative: less
  published:
    efficacy_z: [[3.3569, 2.4445, 2.0005]]
  note: The bounds do not depend on the rates or the size.

- name: the default design of R's gsDesign
  source: its output, as posted to R-help in November 2011
  spec:
    design: two_sample
    solve_for: sample_size
    cohens_d: 0.5
    power: 0.9
    alpha: 0.025
    alternative: greater
    looks: 3
    boundary: hwang_shih_decani
    futility: hwang_shih_decani
  published:
    futility_z: [[-0.24, 0.94]]
