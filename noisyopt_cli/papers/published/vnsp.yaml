# Numbers keep the digits that were printed, since those give their rounding. With `variants`, each
# column is filled twice: by the method as printed, and by ours.
citation: G. Deng and M. C. Ferris, "Variable-Number Sample-Path Optimization", preprint, section 4.
tables:
  1:
    title: One run on Rosenbrock with input noise, n = 2, variance 0.01
    kind: growth-trace
    configs: [vnsp-table1]
    variants: true
    keys: [iteration]
    columns:
      - {name: N, field: replications}
      - {name: FN, field: evaluations}
      - {name: x1, field: x1}
      - {name: x2, field: x2}
      - {name: sample mean, field: value}
      - {name: radius, field: radius}
    rows:
      - [0, 3, 3, -1.0000, 1.2000, 11.7019, 2.0]
      - [19, 3, 81, 0.5002, 0.2449, 0.3616, 0.1]
      - [20, 4, 91, 0.5002, 0.2449, 0.4904, 0.05]
      - [21, 5, 102, 0.5208, 0.2904, 0.4944, 0.02]
      - [22, 22, 226, 0.5082, 0.2864, 0.4018, 0.02]
      - [23, 22, 248, 0.5082, 0.2864, 0.4018, 0.02]
      - [24, 30, 326, 0.5082, 0.2864, 0.5018, 0.02]
      - [29, 30, 476, 0.4183, 0.1862, 0.4447, 0.04]
      - [30, 113, 1087, 0.4328, 0.1939, 0.4290, 0.02]
      - [31, 113, 1200, 0.4328, 0.1939, 0.4290, 0.02]
      - [32, 221, 1848, 0.4328, 0.1939, 0.4437, 0.02]
      - [33, 604, 4750, 0.4328, 0.1939, 0.4601, 0.01]
      - [35, 604, 5958, 0.4276, 0.1837, 0.4569, 0.0125]
      - [36, 845, 8249, 0.4197, 0.1774, 0.4556, 0.0101]
      - [37, 1183, 10277, 0.4172, 0.1760, 0.4616, 0.0101]
    remark: >-
      The rows are the paper's, those at which either N changes, and each last one. Our iteration 0
      includes the calls at the first interpolation points. The paper's last FN exceeds its budget
      of 10,000; ours cannot.
  2:
    title: Sample-path solutions by N, on one sample path
    kind: sample-paths
    configs: [vnsp-table2]
    keys: [N]
    columns:
      - {name: x1, field: x1}
      - {name: x2, field: x2}
      - {name: sample mean, field: value}
    rows:
      - [3, 0.5415, 0.2778, 0.3499]
      - [4, 0.4302, 0.1922, 0.4412]
      - [5, 0.4218, 0.1936, 0.4395]
      - [22, 0.4695, 0.2380, 0.3892]
      - [30, 0.4222, 0.1896, 0.4446]
      - [113, 0.4423, 0.2027, 0.4286]
      - [221, 0.4331, 0.1910, 0.4427]
      - [604, 0.4226, 0.1798, 0.4567]
      - [845, 0.4236, 0.1807, 0.4556]
      - [1183, 0.4174, 0.1761, 0.4615]
      - [inf, 0.4162, 0.1750, 0.4632]
    remark: >-
      Our sample path is that of our Table 1. Both variants end at its minimum, so one is shown.
      The last row is the optimum of the exact mean.
  3:
    title: Error on Rosenbrock with input noise
    kind: errors
    configs:
      - vnsp-table3-n2
      - vnsp-table3-n10
      - vnsp-table3-n10-sp10
      - vnsp-table3-n10-sp100
      - vnsp-table3-n10-sp1000
      - vnsp-table3-control
    check_replications: {vnsp-table3-n10: 10, vnsp-table3-n10-sp10: 10, vnsp-table3-control: 3}
    main: true
    control: spsa
    derived: {VNSP: n=2 variance=0.01}
    fitted: >-
      The paper states no budget for n = 2. Ours, 200,000, was derived from VNSP's error at variance
      0.01, so that cell is not counted.
    variants: true
    keys: [n, variance]
    columns:
      - {name: VNSP, algorithm: vnsp}
      - {name: VNSP variance, algorithm: vnsp, statistic: variance}
      - {name: SP(10), algorithm: SP replications=10}
      - {name: SP(100), algorithm: SP replications=100}
      - {name: SP(1000), algorithm: SP replications=1000}
    rows:
      - [2, 0.01, 1.1e-5, 1.2e-5, 0.035, 0.0045, 7.9e-5]
      - [2, 0.1, 8.9e-5, 3.3e-5, 0.079, 0.0067, 4.2e-4]
      - [2, 1, 1.1e-4, 8.2e-5, 0.098, 0.0088, 8.9e-4]
      - [10, 0.01, 0.054, 0.067, 0.44, 28, 120]
      - [10, 0.1, 0.087, 0.060, 2.1, 44, 129]
      - [10, 1, 2.6, 0.10, 14, 32, 145]
    remark: >-
      Every column is a mean error but VNSP variance. Ten errors with mean m have a variance of at
      most 10 m^2, which four published variances exceed; they may be standard deviations. At
      n = 10, SP(N) as printed has the 20,000 / N iterations that the text gives it, after its
      first 66 points; the improved one pays for those out of 20,000 calls.
  exact-sp:
    title: Mean error of SP(N) at n = 2, solved exactly on 4,000 paths
    kind: exact-paths
    keys: [variance, N]
    columns:
      - {name: mean error}
      - {name: tail probability}
    rows:  # those of Table 3
      - [0.01, 10, 0.035, ""]
      - [0.01, 100, 0.0045, ""]
      - [0.01, 1000, 7.9e-5, ""]
      - [0.1, 10, 0.079, ""]
      - [0.1, 100, 0.0067, ""]
      - [0.1, 1000, 4.2e-4, ""]
      - [1, 10, 0.098, ""]
      - [1, 100, 0.0088, ""]
      - [1, 1000, 8.9e-4, ""]
    remark: >-
      No solver is run, and the paths are the same on every seed. The tail probability is the chance
      that ten paths give a mean as far out as Table 3's, on its side; 0 is below 1 in 40,000.
  large-budget:
    title: Mean error with 2,000,000 calls, from the text
    kind: errors
    configs: [vnsp-large-budget]
    variants: true
    keys: [n, variance, budget]
    columns:
      - {name: SP(100), algorithm: SP replications=100}
      - {name: SP(1000), algorithm: SP replications=1000}
    rows:
      - [10, 1, 2000000, 1.6, 7.5]
  noise-free:
    title: UOBYQA without noise down to a radius of 1e-4, from the text
    kind: points-sampled
    configs: [vnsp-noise-free]
    keys: [n]
    columns: [{name: iterations, field: evaluations}]
    rows:
      - [10, 1400]
    remark: >-
      The text says "around 1400", and counts one point an iteration; so do we. Rounding errors
      change the path, so the count varies with the processor.
