"""Compiles an agent class that is written in ordinary Python. docs/compiler.md has the design.

The passes, in order:

1. `sources` finds each function's syntax tree, and makes sure that it is the code that was loaded.
2. `survey` finds the functions and classes that the agent can reach, and what they rebind.
3. `lowering` rewrites each function into Cython, over the operations in `runtime/`.
4. `translation` puts the functions and their delivery loop into one module.
5. `cache` finds that module's build, or has `toolchain` make it.

`machine` then runs agents on the build.
"""
