version: 1
output: {formats: [csv], csv_dialect: excel_eu}
defaults: {means: [0, 1, 3], contrast: linear, power: 0.8, dropout: 10%}
analyses:
  - {design: oneway, solve_for: sample_size, sd: [2, 4], allocation: {more control: [2, 1, 1]}}
  - {design: ancova, solve_for: effect, n: 12, sd: 3, r_squared: 0.4, covariates: 2}
  - {design: welch, solve_for: min_cost, group_sds: [3, 4, 5], unit_costs: [2, 3, 7.5]}
  - {design: repeated, solve_for: power, n: 9, sd: 3, correlation: [0.5, 1]}
  - {design: trend, solve_for: p_value, levels: [0, 1, 2], variance: 9, n: 8}
  - {design: mixed, solve_for: power, means: [[0, 0], [0, 2]], time_contrast: linear, sd: 3, correlation: 0.5, n: 20}
