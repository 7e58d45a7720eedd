"""Turn a Python function into steps that do the same things in the same order.

Each step is an operation of `runtime/`, which checks what its operands are as it runs. Annotations
are never trusted. A piece of syntax with no rule here is run by Python (`thunks`).
"""

# Importing these registers their rules with `Frame.evaluate` and `Frame.execute`.
from adcop.compiler.lowering import calls, expressions, statements  # noqa: F401
