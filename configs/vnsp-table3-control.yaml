# Table 3 of Deng and Ferris, Variable-Number Sample-Path Optimization: an unrelated method as a
# control. spsa uses common random numbers, as the paper's methods do.
seed: 0
replications: 10
problems:
  - {name: rosenbrock-input-noise, dim: 2, budget: 200000, variance: [0.01, 0.1, 1]}
  - {name: rosenbrock-input-noise, dim: 10, budget: 20000, variance: [0.01, 0.1, 1]}
algorithms: [spsa]
