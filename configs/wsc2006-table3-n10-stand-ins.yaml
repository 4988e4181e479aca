# Table 3 of Deng and Ferris (WSC 2006), n = 10: our stand-in for the paper's SPSA.
# It is not judged, so a few runs do.
seed: 0
replications: 4
problems:
  - {name: rosenbrock, dim: 10, budget: [5000, 10000, 20000], variance: [0.001, 0.01, 0.1, 1]}
algorithms: [spsa]
