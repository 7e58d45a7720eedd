# Asymmetric graph colouring with private preferences.
parameter: agents
points: [8, 10, 12, 14, 16]
generator: {graph: random, costs: colouring, density: 0.4, domain: 3}
