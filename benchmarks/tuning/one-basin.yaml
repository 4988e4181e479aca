# BBOB functions with one basin at 100n calls, from a random start in [-4, 4]^n.
replications: 1
algorithms: [auto]
x-case: &case
  name: bbob
  variance: 0.01
  function: [1, 2, 5, 7, 8, 10, 11, 13, 14]
  budget: 100n
  random_start: 2
problems:
  - {<<: *case, dim: [2, 3, 5], instance: 1}
  - {<<: *case, dim: 10, instance: 1}
