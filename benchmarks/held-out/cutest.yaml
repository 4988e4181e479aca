# CUTEst problems with bounds at most, at 100n calls, from their own starts.
replications: 3
algorithms:
  - auto
  - py-bobyqa
  - {name: cobyqa, label: cobyqa-means, options: {points_per_variable: 20}}
  - pycma
problems:
  - name: cutest
    variance: 0.01
    budget: 100n
    problem: [BARD, BOX3, BROYDN3DLS, CUBE, DENSCHND, ENGVAL2, HATFLDA, HIMMELBF, MDHOLE, S308,
      SNAIL, YFITU]
