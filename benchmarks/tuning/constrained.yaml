# Hock and Schittkowski's problems at 100n calls. Linear constraints are known, and the others are
# noisy outputs.
replications: 2
algorithms: [auto]
problems:
  - name: cutest
    constraints: measured
    variance: 0.01
    budget: 100n
    problem: [HS10, HS11, HS18, HS21, HS24, HS28, HS30, HS31, HS34, HS35, HS43, HS44, HS65, HS66,
      HS76, HS86]
