# PT-ISABB+ and PT-MBB against PT-ISABB, at the 20 points of the PT-ISABB paper.

# The parts are not named as the paper's sweeps, so that their figures cannot be taken for its own.
defaults:
  - agents@parts.plus_agents
  - density@parts.plus_density
  - tightness@parts.plus_tightness
  - _self_

solvers: [pt_isabb_k4, pt_isabb_plus_k4, pt_mbb_k3, pt_mbb, dpop]
