"""Replaced interfaces of the built-in solvers. Only this part of `adcop` may import `solvers`."""
