"""The members of `Agent`, `costs` and `Vector` that serve only PT-MBB, Max-sum or `anytime`.

They have been released, so they stay. A new algorithm adds a general operation to the core, or
nothing. Their fast paths in compiled solvers are in compiler/runtime/specialised.h.
"""
