"""Compiles an agent class that is written in ordinary Python.

`translation` calls the passes in order. docs/compiler.md has the design, and each pass's job.
"""
