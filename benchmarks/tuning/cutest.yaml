# CUTEst problems with bounds at most, at 100n calls, from their own starts.
replications: 1
algorithms: [auto]
problems:
  - name: cutest
    variance: 0.01
    budget: 100n
    problem: [ALLINITU, ARWHEAD, BEALE, BIGGS6, BRKMCC, BROWNDEN, CHNROSNB, CLIFF, DENSCHNA,
      DENSCHNC, DENSCHNE, DENSCHNF, EXPFIT, HAIRY, HATFLDD, HELIX, HS38, JENSMP, POWER, PSPDOC,
      SINEVAL, SISSER, TRIDIA, VARDIM]
