# SimOpt's HOTEL-1, which has 100 calls for 56 variables.
replications: 3
scoring: {replications: 40}
algorithms:
  - auto
  - tpe
problems:
  - {name: simopt, model: HOTEL-1}
