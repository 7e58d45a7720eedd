# So large a rho that no context is ever chosen. HS-CAI then often needs fewer NCLOs.
hs_cai_k1_no_contexts: {use: hs_cai_k1, rho: 100}
hs_cai_k2_no_contexts: {use: hs_cai_k2, rho: 100}
hs_cai_k3_no_contexts: {use: hs_cai_k3, rho: 100}
hs_cai_k4_no_contexts: {use: hs_cai_k4, rho: 100}
hs_cai_k5_no_contexts: {use: hs_cai_k5, rho: 100}
