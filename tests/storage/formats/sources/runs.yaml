replications: 2
problems: [{name: rosenbrock, dim: 2, variance: 0.01, budget: 30}]
algorithms: [compass]
