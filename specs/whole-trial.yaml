# yaml-language-server: $schema=../schemas/study.schema.json
# A whole trial with invented figures: two primary endpoints of different kinds, a secondary one, and a sensitivity grid.
version: 2
title: A new drug for knee osteoarthritis
defaults:
  subjects: patients
  group_names: [placebo, drug]
  dropout: [10%, 15%, 20%]
  planned: {dropout: 15%, sd: 22, control_proportion: 45%}   # each analysis takes the keys that it sweeps
joint:
  correlation: 0.5
analyses:
  - name: pain
    role: primary
    design: ancova
    solve_for: sample_size
    outcome: the pain score at week 12
    unit: points
    effect: -7
    sd: [20, 22, 25]
    correlation: 0.5            # of the baseline score with the outcome
    power: 90%
  - name: response
    role: primary
    design: proportions
    solve_for: sample_size
    outcome: a response at week 12
    control_proportion: [40%, 45%, 50%]
    effect: 17%
    power: 90%
  - name: rescue
    role: secondary
    design: survival
    solve_for: power            # it gives no sizes, so it gets the study's
    outcome: first use of rescue medication
    unit: weeks
    control_proportion: 50%
    at_time: 12
    hazard_ratio: 0.7
    planned: {dropout: 15%}
