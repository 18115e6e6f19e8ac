# yaml-language-server: $schema=../schemas/study.schema.json
version: 2
title: Overall survival in advanced lung cancer
defaults:
  design: survival
  outcome: death
  unit: months
  subjects: patients
  group_names: [chemotherapy, immunotherapy]
  accrual_time: 24
  loss: 3%
  loss_time: 12
  power: 90%
analyses:
  - name: size
    description: The events and patients that are needed, with a year of follow-up after the last entry.
    solve_for: sample_size
    control_median: [10, 12, 14]
    hazard_ratio: [0.65, 0.7, 0.75]
    follow_up: 12
  - name: duration
    description: How long the trial must run, if the sites can enter only 420 patients.
    solve_for: follow_up
    control_median: 12
    hazard_ratio: 0.7
    n_total: 420
    simulations: 10000
  - name: monitored
    description: The same trial with two interim analyses, at which it may stop for efficacy or futility.
    solve_for: sample_size
    control_median: 12
    hazard_ratio: 0.7
    follow_up: 12
    information: [50%, 75%, 100%]
    futility: hwang_shih_decani
