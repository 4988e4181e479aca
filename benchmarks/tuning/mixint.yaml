# bbob-mixint at 60n calls, from the middle of the box.
replications: 1
algorithms:
  - auto
  - tpe
x-case: &case
  name: bbob-mixint
  variance: 0.01
  function: [1, 2, 4, 5, 7, 8, 10, 11, 13, 14, 16, 17, 19, 20, 22, 23]
  budget: 60n
problems:
  - {<<: *case, dim: 5, instance: [1, 2]}
  - {<<: *case, dim: 10, instance: 1, function: [1, 7, 13, 19]}
