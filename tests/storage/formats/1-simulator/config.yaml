replications: 1
scoring: {replications: 2}
problems:
  - command: [sh, -c, "sh '{folder}/model.sh' {a} {best}"]
    variables: {a: {x0: 1, bounds: [0, 5]}}
    parameters: {best: 2e0}
    objective: cost
    budget: 12
algorithms: [compass]
