"""The commands: run, solve, report, check and generate."""
