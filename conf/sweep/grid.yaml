# Random costs on grids.
parameter: agents
points: [4, 6, 9, 12, 16]
generator: {graph: grid, costs: random, domain: 3}
