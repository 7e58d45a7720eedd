"""What each run of a solver with bounded error promises, as `options_in_effect` records it."""

from fractions import Fraction

import pandas as pd

from experiments.analysis.coherence import settings_in
from experiments.analysis.saved_tables import each_distinct

ERRORS = ("error", "absolute_error")


def errors_of(runs: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Return each run's relative error and its absolute error. Both are 0 without a guarantee."""

    def amounts(key: str) -> "pd.Series[float]":
        cells = runs.options_in_effect
        return each_distinct(cells, lambda cell: _amount(settings_in(cell).get(key))).astype(float)

    error, absolute_error = map(amounts, ERRORS)
    return error, absolute_error


def _amount(text: str | None) -> float:
    try:
        return max(float(Fraction(text) if text and "/" in text else text or 0), 0)
    except (ValueError, ArithmeticError):
        return 0


def is_bounded(runs: pd.DataFrame) -> "pd.Series[bool]":
    error, absolute_error = errors_of(runs)
    return (error > 0) | (absolute_error > 0)


def bounded_solvers(runs: pd.DataFrame) -> dict[str, str]:
    """Give each such solver's guarantee, as in "error ≤ 20% + 5"."""
    found = {}
    for solver, own in runs[runs.solver.isin(runs.solver[is_bounded(runs)])].groupby(
        "solver", sort=False
    ):
        (error, absolute_error), *others = set(zip(*errors_of(own), strict=True))
        parts = [f"{100 * error:,.12g}%"] if error else []
        parts += [f"{absolute_error:,.15g}"] if absolute_error else []
        found[str(solver)] = "error varies" if others else f"error ≤ {' + '.join(parts)}"
    return found
