# The paper's Figure 5.
parameter: agents
points: [8, 10, 12, 14, 16, 18]
generator: {graph: random, costs: random, density: 0.25, domain: 3}
