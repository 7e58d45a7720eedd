# Random costs on trees.
parameter: agents
points: [6, 8, 10, 12, 14]
generator: {graph: tree, costs: random, domain: 3}
