# SimOpt's continuous problems, from their own starts and at their own budgets.
replications: 2
scoring: {replications: 100}
algorithms:
  - auto
  - {name: pycma, label: pycma, options: {noisy: false, common: true}}
  - astro-df
problems:
  - name: simopt
    model: [CNTNEWS-1, EXAMPLE-1, FIXEDSAN-1, PARAMESTI-1, SSCONT-1]
