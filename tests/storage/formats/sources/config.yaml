replications: 1
scoring: {replications: 2}
problems:
  - python: shop.py:shop
    variables:
      servers: {type: integer, bounds: [1, 12]}
      speed: {bounds: [1, 3]}
      layout: {choices: [line, island]}
    objective: cost
    constraints: [wait <= 1.9]
    budget: 24
