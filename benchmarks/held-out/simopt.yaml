# SimOpt's continuous problems, from their own starts and at their own budgets.
replications: 3
scoring: {replications: 100}
algorithms:
  - auto
  - {name: pycma, label: pycma, options: {noisy: false, common: true}}
  - astro-df
problems:
  - name: simopt
    model: [DYNAMNEWS-1, IRONORECONT-1, SAN-1]
