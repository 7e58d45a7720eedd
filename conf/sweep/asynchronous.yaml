# Searches without rounds beside searches in rounds, as messages get slower.

# The tables are public, so all five know the same. `rounds` is so high that max_time ends every run.
parameter: latency
points: [0, 100, 300, 1000, 3000, 10000]
latency_model: uniform
max_time: 100000
rounds: 10000
generator: {graph: random, costs: random, agents: 50, domain: 10, density: 0.2, low: 1, high: 100, symmetric: true}
instances: 40
baseline: dsa
solvers: [dsa, mgm, mgm2, dsa_async, lamdls]
