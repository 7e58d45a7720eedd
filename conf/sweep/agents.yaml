# Complete solvers as the number of agents grows: Figure 5 of the PT-ISABB paper.
parameter: agents
points: [8, 10, 12, 14, 16, 18]
generator: {graph: random, costs: random, density: 0.25, domain: 3}
