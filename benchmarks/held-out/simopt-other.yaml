# SimOpt's problems with integers or constraints. Budgets are large, so the peers work on means.
replications: 3
scoring: {replications: 100}
algorithms:
  - auto
  - {name: tpe, label: tpe, options: {points_per_variable: 40}}
  - cobyqa
problems:
  - name: simopt
    model: [CONTAM-1, EXAMPLE-2, IRONORE-1, SAN-2]
