"""Measure what a solver gives away, by running it again on slightly different costs."""
