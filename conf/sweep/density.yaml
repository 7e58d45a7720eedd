# Complete solvers as more pairs of agents share a constraint: Figure 6 and Table 1 of the PT-ISABB
# paper.
parameter: density
points: [0.25, 0.4, 0.55, 0.7, 0.85, 1.0]
generator: {graph: random, costs: random, agents: 8, domain: 8}
