# BBOB functions with many basins at 200n calls, from a random start in [-4, 4]^n.
replications: 1
algorithms:
  - auto
  - py-bobyqa
  - {name: pycma, label: pycma-restarts, options: {noisy: false, restarts: 9, tolfunrel: 0.1}}
x-case: &case
  name: bbob
  variance: 0.01
  function: [4, 16, 17, 19, 20, 22, 23]
  budget: 200n
  random_start: 2
problems:
  - {<<: *case, dim: [2, 3], instance: [1, 2]}
  - {<<: *case, dim: 5, instance: 1}
