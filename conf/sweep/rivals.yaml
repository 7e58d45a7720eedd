# PT-MBB against the complete solvers that know as much as it does. All constraints are private, so
# each solver pays for the sides that it is handed. All use PT-MBB's pseudo tree.
defaults:
  - /solver@_global_.solver: rivals
  - _self_

instances: 20
tree: least_height
max_nclo: 10000000
baseline: pt_mbb_k3
solvers:
  - pt_mbb_k3
  - pt_mbb_k6
  - pt_mbb
  - pt_isabb_handed_k3
  - pt_isabb_handed_k6
  - hs_cai_k2
  - hs_cai_k3
  - hs_cai_k4
  - hs_cai_k6
  - hs_cai_kinf
  - hs_cai_k1_no_contexts
  - hs_cai_k2_no_contexts
  - hs_cai_k3_no_contexts
  - hs_cai_k4_no_contexts
  - hs_cai_k5_no_contexts
  - pt_fb
  - bnb_adopt_plus
  - dpop
parts:
  rivals_sparse:
    parameter: agents
    points: [16, 20, 24]
    generator: {graph: random, costs: random, density: 0.2, domain: 3}
  rivals_dense:
    parameter: density
    points: [0.4, 0.55, 0.7]
    generator: {graph: random, costs: random, agents: 8, domain: 8}
