# The local searches, in a setting that is common in the field. No optimum is known at this size.
parameter: agents
points: [100]
generator: {graph: random, costs: random, domain: 10, density: 0.1}
instances: 30
solvers: [dsa, mgm, acls, mcs_mgm, gca_mgm, max_sum]
baseline: dsa
