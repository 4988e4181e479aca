# Table 3 of Deng and Ferris (WSC 2006), n = 10.
seed: 0
replications: 8                        # the printed method tests every model, which is slow
problems:
  - {name: rosenbrock, dim: 10, budget: [5000, 10000, 20000], variance: [0.001, 0.01, 0.1, 1]}
algorithms:
  - {name: noisy-uobyqa, label: printed noisy-uobyqa, options: {variant: printed}}
  - noisy-uobyqa
  - mads-rs                            # the control, and the stand-in for NOMADm
