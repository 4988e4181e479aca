# Fit an agent-based model in Mesa (pip install mesa) to the counts in register.csv.
#   noisyopt minimize configs/examples/outbreak/outbreak.yaml
name: outbreak
problems:
  - python: school.py:term
    variables:
      transmission: {bounds: [0.02, 0.3], scale: log}   # the chance at each contact
      illness: {bounds: [2, 10]}                        # days, on average
      immune: {bounds: [0, 0.6]}                        # the share, before it begins
    observed: {ill: register.csv, caught: 391}
    budget: 120
