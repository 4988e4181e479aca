# Hock and Schittkowski's problems at 100n calls. Linear constraints are known, and the others are
# noisy outputs.
replications: 3
algorithms:
  - auto
  - {name: cobyqa, label: cobyqa, options: {points_per_variable: null}}
  - {name: cobyqa, label: cobyqa-means, options: {points_per_variable: 20}}
problems:
  - name: cutest
    constraints: measured
    variance: 0.01
    budget: 100n
    problem: [HS12, HS23, HS29, HS32, HS36, HS48, HS73, HS100]
