# Table 4 of Deng and Ferris (WSC 2006). scatter-search stands in for OptQuest.
seed: 0
replications: 10
problems:
  - {name: pricing, dim: 2, budget: 200, variance: [0.0022, 0.014, 1.1]}
  - {name: pricing, dim: 10, budget: 2000, variance: [0.0098, 0.093, 1.1]}
algorithms:
  - {name: noisy-uobyqa, label: printed noisy-uobyqa, options: {variant: printed}}
  - noisy-uobyqa
  - scatter-search
  - mads-rs                            # the control
