"""Write random solvers, and compare their compiled runs with Python's.

| `expressions`, `statements`, `fall_backs` | The grammar, as tables of rules |
| `writer`    | Expands rules. It explains their notation |
| `calls`     | Signatures, and the ways to call them |
| `functions` | Whole functions, in each role |
| `bases`     | The built-in agents, and what a subclass overrides |
| `solver`    | A whole file, which begins with the text of `prelude` |
| `runs`      | Runs a file, and finds the first difference |
"""
