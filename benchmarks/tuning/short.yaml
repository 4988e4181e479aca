# BBOB at 15n calls, from a random start in [-4, 4]^n.
replications: 1
algorithms:
  - auto
  - py-bobyqa
  - {name: cobyqa, label: cobyqa, options: {points_per_variable: null}}
  - pybads
  - tpe
x-case: &case
  name: bbob
  variance: 0.01
  function: [1, 2, 4, 5, 7, 8, 10, 11, 13, 14, 16, 17, 19, 20, 22, 23]
  budget: 15n
  random_start: 2
problems:
  - {<<: *case, dim: [2, 3, 5], instance: [1, 2]}
  - {<<: *case, dim: 10, instance: 1}
