"""Check a build against Python, on the user's own work. docs/concepts/compiler.md has the design.

`policy` says when a run has a twin, and acts on the outcome. `comparison` finds that outcome, in
processes that `child_process` starts and `silence` hides. Where a fork is unsafe, `packing` gives
them the run. `trust` remembers the builds that have failed.
`snapshot` puts a solver back as it was, for a run that must be made again.
"""
