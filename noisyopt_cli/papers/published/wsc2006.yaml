# Numbers keep the digits that were printed, since those give their rounding. With `variants`, each
# column but a stand-in is filled twice: by the method as printed, and by ours. A `control` is
# an unrelated algorithm of the configs, which is set against each of the paper's own methods.
citation: >-
  G. Deng and M. C. Ferris, "Adaptation of the UOBYQA algorithm for noisy functions", Proceedings
  of the 2006 Winter Simulation Conference, pages 312-319.
tables:
  1:
    title: One run on Rosenbrock, n = 2, variance 0.01
    kind: stopping-trace
    configs: [wsc2006-table1]
    variants: true
    keys: [iteration]
    columns:
      - {name: FN, field: evaluations}
      - {name: F, field: objective}
      - {name: radius, field: radius}
    rows:
      - [1, 1, 404, 2]
      - [20, 78, 3.56, 0.98]
      - [40, 140, 0.75, 0.12]
      - [60, 580, 0.10, 0.045]
      - [80, 786, 0.0017, 5.2e-3]
      - [100, 1254, 0.0019, 2.8e-4]
      - [120, 2003, 0.0016, 1.1e-4]
    stops:  # each algorithm of the config, and the row after which the paper marks its stop
      separability stop: 80
      radius stop: 120
    remark: >-
      F is 24.2 at the start that the text gives. The published 404 is its value at (-1, -1), so
      that run may have started there. Our iteration 1 includes the calls at the first
      interpolation points.
  2:
    title: The rule for N_max
    kind: replication-rule
    keys: [quantity, at]
    columns: [{name: value}]
    rows:
      - [iterations, n=2, 50]
      - [iterations, n=4, 200]
      - [iterations, n=7, 550]
      - [iterations, n=10, 1000]
      - [delta, variance=0.001, 2.5]
      - [delta, variance=0.01, 3]
      - [delta, variance=0.1, 3.5]
      - [delta, variance=1, 4]
    remark: >-
      An input, not a result: N_max = budget / iterations * delta. Ours are solved back from the
      N_max that the solver sets itself; in a run it puts in its own estimate of the variance.
  3:
    title: Mean error on Rosenbrock
    kind: errors
    configs: [wsc2006-table3-n2, wsc2006-table3-n10, wsc2006-table3-n10-stand-ins]
    check_replications: {wsc2006-table3-n10: 6}
    main: true
    control: mads-rs
    fitted: >-
      Table 3 is no independent test: the rule for the radius and the batch of 10, which the paper
      does not give, were chosen on it.
    variants: true
    keys: [n, variance, budget]
    columns:
      - {name: Noisy UOBYQA, algorithm: noisy-uobyqa}
      - {name: NOMADm, algorithm: mads-rs, stand_in: true}
      - {name: SPSA, algorithm: spsa, stand_in: true}
    rows:
      - [2, 0.001, 200, 0.14, 0.61, 0.42]
      - [2, 0.01, 200, 0.28, 0.63, 0.65]
      - [2, 0.1, 200, 0.44, 0.88, 0.59]
      - [2, 1, 200, 0.61, 1.44, 0.57]
      - [2, 0.001, 500, 0.099, 0.44, 0.38]
      - [2, 0.01, 500, 0.18, 0.57, 0.35]
      - [2, 0.1, 500, 0.32, 0.77, 0.43]
      - [2, 1, 500, 0.47, 1.26, 0.49]
      - [2, 0.001, 1000, 0.024, 0.44, 0.30]
      - [2, 0.01, 1000, 0.18, 0.46, 0.32]
      - [2, 0.1, 1000, 0.20, 0.77, 0.34]
      - [2, 1, 1000, 0.47, 1.2, 0.42]
      - [10, 0.001, 5000, 0.042, 0.63, 2.3]
      - [10, 0.01, 5000, 0.42, 0.89, 2.6]
      - [10, 0.1, 5000, 0.97, 1.24, 2.9]
      - [10, 1, 5000, 7.7, 1.78, 3.3]
      - [10, 0.001, 10000, 0.033, 0.54, 2.3]
      - [10, 0.01, 10000, 0.15, 0.88, 2.9]
      - [10, 0.1, 10000, 0.77, 1.2, 3.6]
      - [10, 1, 10000, 7.2, 1.66, 3.9]
      - [10, 0.001, 20000, 0.022, 0.32, 2.1]
      - [10, 0.01, 20000, 0.12, 0.45, 2.6]
      - [10, 0.1, 20000, 0.53, 0.50, 3.4]
      - [10, 1, 20000, 5.8, 1.1, 3.3]
    remark: >-
      The paper prints the label n = 10 four rows late. NOMADm cannot be run here. The paper gives
      no settings for SPSA, and ours calibrates its gains in stages.
  4:
    title: Mean gap to the best profit of the pricing model
    kind: errors
    configs: [wsc2006-table4]
    main: true
    control: mads-rs
    variants: true
    keys: [M, variance, budget]
    columns:
      - {name: Noisy UOBYQA, algorithm: noisy-uobyqa}
      - {name: OptQuest, algorithm: scatter-search, stand_in: true}
    rows:
      - [2, 0.0022, 200, 0.10, 0.29]
      - [2, 0.014, 200, 0.25, 0.39]
      - [2, 1.1, 200, 0.45, 1.05]
      - [10, 0.0098, 2000, 0.78, 1.32]
      - [10, 0.093, 2000, 0.89, 1.54]
      - [10, 1.1, 2000, 1.47, 2.98]
  arglinc:
    title: Mean error on ARGLINC, on the grid of Table 3
    kind: errors
    configs: [wsc2006-arglinc]
    keys: [n, variance, budget]
    columns: [{name: Noisy UOBYQA, algorithm: noisy-uobyqa}]
    grid_of: 3
    remark: >-
      The paper prints no figures for this function, so only our improved method is run.
      With n = 2 it is constant, so every point is
      optimal and those rows show only that the solver copes with pure noise.
  random-starts:
    title: Error on Rosenbrock from random starts
    kind: errors
    configs: [wsc2006-random-starts]
    on_request: true
    variants: true
    keys: [n, variance, budget]
    columns:
      - {name: mean, algorithm: noisy-uobyqa}
      - {name: median, algorithm: noisy-uobyqa, statistic: median}
    rows:
      - [2, 0.001, 500]
      - [2, 0.1, 500]
      - [4, 0.001, 1500]
      - [4, 0.1, 1500]
      - [7, 0.001, 3000]
      - [7, 0.1, 3000]
      - [10, 0.001, 5000]
      - [10, 0.1, 5000]
    remark: >-
      Each run starts up to one radius from the paper's start on every axis, at the same point for
      both variants. From n = 4 on, a run may end in the local minimum, whose error is near 4.
  auto:
    title: Mean error of auto against the best published in each row
    kind: errors
    configs: [wsc2006-auto]
    on_request: true
    keys: [problem, n, variance, budget]
    columns: [{name: auto, algorithm: auto}]
    best_of: {rosenbrock: 3, pricing: 4}
    remark: The paper's figure is the least of any method in that row of Table 3 or 4.
