# BBOB at 15n calls, from a random start in [-4, 4]^n.
replications: 1
algorithms:
  - auto
  - py-bobyqa
  - {name: cobyqa, label: cobyqa, options: {points_per_variable: null}}
  - pybads
  - tpe
  - optuna-gp
x-case: &case
  name: bbob
  variance: 0.01
  function: [3, 6, 9, 12, 15, 18, 21, 24]
  budget: 15n
  random_start: 2
problems:
  - {<<: *case, dim: [2, 3, 5], instance: [3, 4, 5]}
  - {<<: *case, dim: 10, instance: 3}
