"""Compiles an agent class that is written in ordinary Python. docs/compiler.md has the design.

The passes, which `translation` calls in this order:

1. `sources` finds each function's syntax tree, and makes sure that it is the code that was loaded.
2. `survey` finds the functions and classes that the agent can reach, and what they rebind.
3. `guesses` guesses the type of each variable and attribute.
4. `lowering` turns each function into `steps`, over the operations in `runtime/`.
5. `versions` lays each out twice, with its guesses and without.
6. `c_text` prints them.

`cache` finds that text's build, or has `toolchain` make it. `machine` runs agents on the build.
"""
