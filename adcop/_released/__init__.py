"""All that is kept only for programs written against earlier releases. Nothing else needs it.

`table` lists each old name with its present home, and `forwarding` loads that home on first use.
The other modules are such homes: they hold the code of interfaces that have been replaced.
"""
