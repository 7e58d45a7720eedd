# PT-ISABB as k, the limit on the size of its tables, grows. PT-SABB has no k, and is the baseline.
parameter: solver.k
points: [2, 3, 4, 5, 6, 7, .inf]
generator: {graph: random, costs: random, agents: 8, domain: 8, density: 0.7}
solvers: [pt_sabb, pt_isabb, pt_isabb_local, pt_isabb_plus]
baseline: pt_sabb
