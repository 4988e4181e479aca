problems:
  - variables: {dose: {bounds: [0, 10]}}
    scenarios: [{scenario: cold, temp: 0}, {scenario: hot, temp: 40}]
    objective: worst(cost)
    budget: 20
