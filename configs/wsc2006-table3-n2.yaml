# Table 3 of Deng and Ferris (WSC 2006), n = 2. These runs are cheap, so there are more than the
# paper's 10. mads-rs and spsa are stand-ins, and mads-rs is also the control.
seed: 0
replications: 20
problems:
  - {name: rosenbrock, dim: 2, budget: [200, 500, 1000], variance: [0.001, 0.01, 0.1, 1]}
algorithms:
  - {name: noisy-uobyqa, label: printed noisy-uobyqa, options: {variant: printed}}
  - noisy-uobyqa
  - mads-rs
  - spsa
