# Inference beside search, at the paper's 20 points. The parts have other names than the paper's
# sweeps, so that their figures cannot be taken for the paper's.
defaults:
  - agents@parts.inference_agents
  - density@parts.inference_density
  - tightness@parts.inference_tightness
  - _self_

solvers: [dpop, adpop_k3, asym_dpop, pt_isabb_k4, pt_isabb_kinf, pt_isabb_plus_k4]
