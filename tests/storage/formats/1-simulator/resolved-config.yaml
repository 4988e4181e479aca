problems:
- command: [sh, -c, 'sh ''{folder}/model.sh'' {a} {best}']
  variables:
    a:
      x0: 1
      bounds: [0, 5]
  parameters: {best: 2.0}
  objective: cost
  budget: 12
algorithms:
- label: compass
  name: compass
  options: {initial_replications: 3, final_radius: 1.0e-08, alpha: 0.2}
name: config
seed: 0
replications: 1
scoring: {replications: 2, checkpoints: 0}
