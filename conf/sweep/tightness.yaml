# Complete solvers as more pairs of values conflict: Figures 7 and 8 of the PT-ISABB paper.
parameter: tightness
points: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
generator: {graph: random, costs: max_dcsp, agents: 10, domain: 10, density: 0.4}
