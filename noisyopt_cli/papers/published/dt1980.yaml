# Numbers keep the digits that were printed, since those give their rounding.
citation: >-
  A. Daughety and M. A. Turnquist, "Optimization of Unknown, Costly Objective Functions Subject to a
  Budget Constraint", Discussion Paper 430, Center for Mathematical Studies in Economics and
  Management Science, Northwestern University, 1980.
tables:
  1:
    title: Value and point after at most 20 evaluations
    kind: points
    configs: [dt1980-table1]
    main: true
    control: mads-rs
    fitted: >-
      Table 1 is no independent test: the doubled cross term and the root in eq. 6 were inferred
      from it.
    keys: [function]
    columns:
      - {name: minimum risk, algorithm: minimum-risk-published}
      - {name: fitted optimum, algorithm: fitted-optimum-published}
      - {name: quasiconvex, algorithm: quasiconvex-published}
      - {name: minimum risk corrected, algorithm: minimum-risk-correct, beside: minimum risk}
      - {name: fitted optimum corrected, algorithm: fitted-optimum-correct, beside: fitted optimum}
      - {name: quasiconvex corrected, algorithm: quasiconvex-correct, beside: quasiconvex}
    rows:  # each cell is the value, then the point
      - [quartic, 5.316 -0.368 -1.3, 2.24 -0.037 -0.955, 0.965 0.009 -0.012]
      - [rosenbrock, 16884.9 -1.18 -11.6, 2007.8 0.152 4.503, 3.778 0.005 0.167]
      - [bowl sigma=1, 3.49 0.073 0.078, 3.93 0.0006 0.0006, 3.93 0.0006 0.0006]
      - [bowl sigma=3, 0.8924 1.25 3.05, 0.174 0.469 0.711, 4.709 2.171 6.663]
      - [bowl sigma=5, 10 84.4 168, 2.88 4.26 7.84, 10 154 311]
    remark: >-
      The first three columns use the arithmetic that the paper's table was computed with, the
      corrected ones the right mathematics. In the first three a cell matches only if its point
      does, so a better one is not reproduced either. The corrected ones are judged by value.
