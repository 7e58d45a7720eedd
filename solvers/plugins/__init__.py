"""Load the solvers that users write."""
