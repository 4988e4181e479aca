# SimOpt's problems with integers or constraints. Budgets are large, so the peers work on means.
replications: 2
scoring: {replications: 100}
algorithms:
  - auto
  - {name: tpe, label: tpe, options: {points_per_variable: 40}}
  - cobyqa
problems:
  - name: simopt
    model: [AMUSEMENTPARK-1, CHESS-1, CONTAM-2, DUALSOURCING-1, FACSIZE-1, FACSIZE-2, NETWORK-1,
      RMITD-1, TABLEALLOCATION-1]
