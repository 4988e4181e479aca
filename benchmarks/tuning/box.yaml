# BBOB at 10n + 10 calls, from the middle of the box, as when a user gives no start.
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
problems:
  - {<<: *case, dim: 2, budget: 30, instance: [1, 2]}
  - {<<: *case, dim: 3, budget: 40, instance: [1, 2]}
  - {<<: *case, dim: 5, budget: 60, instance: [1, 2]}
  - {<<: *case, dim: 10, budget: 110, instance: 1}
