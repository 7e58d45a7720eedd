# What each idea in PT-ISABB+ and in PT-MBB is worth, and what each pseudo tree is worth.

# The `handed` solvers are PT-MBB's controls: PT-ISABB after the same handing over of sides.
defaults:
  - /solver@_global_.solver: ablation
  - agents@parts.ablation_agents
  - density@parts.ablation_density
  - tightness@parts.ablation_tightness
  - _self_

parts:
  ablation_agents: {points: [18]}
  ablation_density: {points: [0.7, 1.0]}
  ablation_tightness: {points: [0.8]}
baseline: pt_isabb_plus_k4
solvers:
  - pt_isabb_k4
  - pt_isabb_plus_k4
  - plus_without_remember
  - plus_without_best_first
  - plus_without_minima
  - plus_without_cache
  - plus_max_degree
  - plus_least_height
  - pt_isabb_max_degree
  - pt_isabb_least_height
  - pt_isabb_handed_k4
  - handed_k3_least_height
  - handed_k4_least_height
  - handed_k5_least_height
  - handed_k6_least_height
  - pt_mbb_k3
  - mbb_without_matching
  - mbb_without_ahead
  - mbb_without_small_first
  - mbb_without_lazy
  - mbb_without_cache
  - mbb_paper_tree
  - pt_mbb_k4
  - pt_mbb
  - dpop
