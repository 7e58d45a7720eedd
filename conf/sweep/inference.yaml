# Solvers that use inference alone, beside searches, at the 20 points of the PT-ISABB paper.

# The parts are not named as the paper's sweeps, so that their figures cannot be taken for its own.
defaults:
  - agents@parts.inference_agents
  - density@parts.inference_density
  - tightness@parts.inference_tightness
  - _self_

solvers: [dpop, adpop_k3, asym_dpop, pt_isabb_k4, pt_isabb_kinf, pt_isabb_plus_k4]
