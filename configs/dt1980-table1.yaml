# Table 1 of Daughety and Turnquist (1980): five functions by three procedures, once in the
# arithmetic that the table was computed with and once in the correct one. See docs/bayes-rsm.md.
name: dt1980-table1
seed: 0
replications: 1
problems:
  - {name: dt-quartic, budget: 20}
  - {name: dt-rosenbrock, budget: 20}
  - {name: dt-bowl, sigma: [1, 3, 5], budget: 20}
algorithms:
  - name: bayes-rsm
    label: minimum-risk-published
    options: {procedure: minimum-risk, arithmetic: published}
  - name: bayes-rsm
    label: fitted-optimum-published
    options: {procedure: fitted-optimum, arithmetic: published}
  - name: bayes-rsm
    label: quasiconvex-published
    options: {procedure: quasiconvex, arithmetic: published}
  - name: bayes-rsm
    label: minimum-risk-correct
    options: {procedure: minimum-risk, arithmetic: correct}
  - name: bayes-rsm
    label: fitted-optimum-correct
    options: {procedure: fitted-optimum, arithmetic: correct}
  - name: bayes-rsm
    label: quasiconvex-correct
    options: {procedure: quasiconvex, arithmetic: correct}
  - mads-rs                            # the control
