# bbob-mixint at 60n calls, from the middle of the box.
replications: 1
algorithms:
  - auto
  - tpe
  - {name: cobyqa, label: cobyqa, options: {points_per_variable: null}}
x-case: &case
  name: bbob-mixint
  variance: 0.01
  function: [3, 6, 9, 12, 15, 18, 21, 24]
  budget: 60n
problems:
  - {<<: *case, dim: 5, instance: [3, 4, 5]}
  - {<<: *case, dim: 10, instance: 3}
