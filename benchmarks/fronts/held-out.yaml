# As tuning.yaml, but set aside: nothing is tuned on these.
replications: 1
algorithms: [auto, optuna-gp, tpe, nsga-ii]
x-coco: &coco {name: bbob-biobj, scaled: true, instance: 3}
problems:
  - {<<: *coco, dim: 2, budget: 75, variance: 0.0025, function: [6, 36]}
  - {<<: *coco, dim: 2, budget: 75, variance: 0.0001, function: [12]}
  - {<<: *coco, dim: 3, budget: 100, variance: 0.0025, function: [9]}
  - {<<: *coco, dim: 5, budget: 150, variance: 0.0025, function: [15]}
  - python: simulations.py:dosing
    mean: simulations.py:dosing_mean
    budget: 100
    variables: {a: {bounds: [0, 1]}, b: {bounds: [0, 1]}, days: {bounds: [0, 7]}}
    objectives: {cured: maximize, harmed: minimize}
  - python: simulations.py:reactor
    mean: simulations.py:reactor_mean
    budget: 100
    variables: {heat: {bounds: [0, 1.5]}, hours: {bounds: [0.2, 4]}, catalyst: {bounds: [0, 1]}}
    objectives: {output: maximize, cost: minimize}
    constraints: [impurity <= 0.08]
