# Trade-offs at 25n + 25 calls. On bbob-biobj the noise is 1% or 5% of the front's range.
replications: 1
algorithms: [auto, optuna-gp, tpe, nsga-ii]
x-coco: &coco {name: bbob-biobj, scaled: true, instance: 1}
problems:
  - {<<: *coco, dim: 2, budget: 75, variance: 0.0025, function: [1, 10, 28]}
  - {<<: *coco, dim: 2, budget: 75, variance: 0.0001, function: [2, 35]}
  - {<<: *coco, dim: 3, budget: 100, variance: 0.0025, function: [5, 31]}
  - {<<: *coco, dim: 5, budget: 150, variance: 0.0025, function: [3]}
  - python: simulations.py:desks
    mean: simulations.py:desks_mean
    budget: 100
    variables:
      clerks: {bounds: [4, 10], type: integer}
      checkers: {bounds: [2, 6], type: integer}
      training: {bounds: [0, 1]}
    objectives: [cost, wait]
    constraints: [wait <= 3]
  - python: simulations.py:bakery
    mean: simulations.py:bakery_mean
    budget: 125
    bounds: [[20, 70], [10, 50], [40, 85], [5, 30]]
    objectives: [waste, lost]
  - python: simulations.py:mount
    mean: simulations.py:mount_mean
    budget: 75
    variables: {stiffness: {bounds: [0.2, 20], scale: log}, damping: {bounds: [0.1, 0.8]}}
    objectives: [force, sag]
  - python: simulations.py:pumps
    mean: simulations.py:pumps_mean
    budget: 100
    variables:
      age: {bounds: [0.2, 2]}
      speed: {bounds: [0.7, 1.4]}
      part: {choices: [plain, coated, ceramic]}
    objectives: {cost: minimize, failures: minimize, flow: maximize}
