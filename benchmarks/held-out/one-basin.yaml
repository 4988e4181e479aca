# BBOB functions with one basin at 100n calls, from a random start in [-4, 4]^n.
replications: 1
algorithms:
  - auto
  - py-bobyqa
  - {name: cobyqa, label: cobyqa-means, options: {points_per_variable: 20}}
  - pycma
x-case: &case
  name: bbob
  variance: 0.01
  function: [6, 9, 12]
  budget: 100n
  random_start: 2
problems:
  - {<<: *case, dim: [2, 3, 5], instance: [3, 4, 5]}
  - {<<: *case, dim: 10, instance: 3}
