# The SimPy call centre (pip install simpy) at the least cost for which, on nine days in ten, nine
# callers in ten wait under a minute.
#   noisyopt minimize configs/examples/service-level.yaml
name: service-level
problems:
  - python: call_centre.py:day
    variables:
      morning: {type: integer, bounds: [2, 12], x0: 8}
      afternoon: {type: integer, bounds: [4, 16], x0: 12}
      evening: {type: integer, bounds: [1, 8], x0: 6}
    parameters: {talk_minutes: 6}
    objective: cost
    constraints: [probability(prompt >= 0.9) >= 0.9]
    budget: 400
