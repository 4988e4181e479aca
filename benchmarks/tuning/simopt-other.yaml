# SimOpt's problems with integers or constraints. Budgets are large, so the peers work on means.
replications: 2
scoring: {replications: 100}
algorithms:
  - auto
  - {name: tpe, label: tpe, options: {points_per_variable: 40}}
  - cobyqa
problems:
  - name: simopt
    model: [CONTAM-2, FACSIZE-1, FACSIZE-2, RMITD-1, TABLEALLOCATION-1]
