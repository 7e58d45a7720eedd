# Which complete solver finishes first as messages get slower.

# The instances are those of one point of the PT-ISABB paper's Figure 6.
parameter: latency
points: [0, 1, 10, 100, 1000, 10000]
generator: {graph: random, costs: random, agents: 8, domain: 8, density: 0.7}
instances: 10
solvers: [sabb, atwb, atwb_async, asympt_fb, pt_sabb, pt_isabb_k2, pt_isabb_k4, pt_isabb_k6, pt_isabb_kinf,
  pt_isabb_local, pt_isabb_plus_k4, pt_mbb_k3, dpop, asym_dpop]
