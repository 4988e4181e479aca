# BBOB at 10n + 10 calls, from the middle of the box, as when a user gives no start.
replications: 1
algorithms:
  - auto
  - py-bobyqa
  - {name: cobyqa, label: cobyqa, options: {points_per_variable: null}}
  - pybads
  - tpe
  - optuna-gp  # recorded up to n = 5, for its cost
x-case: &case
  name: bbob
  variance: 0.01
  function: [3, 6, 9, 12, 15, 18, 21, 24]
problems:
  - {<<: *case, dim: 2, budget: 30, instance: [3, 4, 5]}
  - {<<: *case, dim: 3, budget: 40, instance: [3, 4, 5]}
  - {<<: *case, dim: 5, budget: 60, instance: [3, 4, 5]}
  - {<<: *case, dim: 10, budget: 110, instance: 3}
