"""Compiles an agent class that is written in ordinary Python.

`translation` calls the passes in order. docs/concepts/compiler.md describes each of them.
"""
