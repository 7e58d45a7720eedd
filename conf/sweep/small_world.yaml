# Random costs, from a ring to a random graph.
parameter: rewiring
points: [0, 0.25, 0.5, 0.75, 1]
generator: {graph: small_world, costs: random, agents: 12, neighbours: 4, domain: 3}
