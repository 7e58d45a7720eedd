# PT-MBB on sparse problems of up to 40 agents. The centralised solver toulbar2 confirms each
# optimum.
parameter: agents
points: [18, 22, 26, 30, 34, 38, 40]
generator: {graph: random, costs: random, density: 0.25, domain: 3}
instances: 20
verify: true
baseline: pt_mbb_k7
solvers: [pt_mbb_k7, pt_mbb_k10, pt_mbb]
