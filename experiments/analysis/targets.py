"""The simulated time and the NCLOs that each search needed to reach a target cost."""

from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from adcop import InputError
from experiments.analysis.coherence import settings_in
from experiments.analysis.costs import least_so_far
from experiments.analysis.courses import Clock, Course, courses_of
from experiments.analysis.intervals import Array
from experiments.analysis.metrics import NCLO_TO_TARGET, REACHED, TIME_TO_TARGET
from experiments.analysis.runs import TARGET
from experiments.analysis.support import Objective, recorded_until
from experiments.files import is_number


class Target(NamedTuple):
    """A cost or a utility, or else a percentage of the best that was found on each instance."""

    number: float
    is_percentage: bool

    @classmethod
    def of(cls, given: object) -> "Target":
        text = str(given).strip() if isinstance(given, str | Real) else ""
        digits, is_percentage = text.removesuffix("%").strip(), text.endswith("%")
        if not is_number(digits) or (is_percentage and float(digits) < 0):
            raise InputError(
                "the target must be a cost, such as 7500, or a percentage from the best cost "
                f"found, such as 5%; not {given!r}"
            )
        return cls(float(digits), is_percentage)

    def described(self, objective: Objective) -> str:
        number = f"{self.number:,.15g}"
        value = {Objective.MIN: "cost", Objective.MAX: "utility"}.get(objective, "cost or utility")
        if self.is_percentage:
            return f"within {number}% of the best {value} found on each instance"
        way = {Objective.MIN: "less", Objective.MAX: "more"}.get(objective, "better")
        return f"a {value} of {number} or {way}"


def with_target(runs: pd.DataFrame, target: Target) -> pd.DataFrame:
    """Add the metrics to runs that are not pooled yet. A run with no curve has none."""
    if taken := [name for name in (TIME_TO_TARGET, NCLO_TO_TARGET, REACHED) if name in runs]:
        raise InputError(f"a target adds the column {taken[0]}, which these runs have; rename it")
    goals = _goals(runs, target)
    (times, _), (nclos, reached) = (
        np.array(list(map(_needed, courses_of(runs, clock, True), goals, [clock] * len(runs)))).T
        for clock in (Clock.TIME, Clock.NCLOS)
    )
    if np.isnan(nclos).all():
        raise InputError("a target needs runs of a local search, and their curves.csv.gz")
    added = {TIME_TO_TARGET: times, NCLO_TO_TARGET: nclos, REACHED: reached, TARGET: True}
    return runs.assign(**added)


def _goals(runs: pd.DataFrame, target: Target) -> Array:
    """Return the cost that each run has to reach. A utility counts as a negative cost."""
    if not target.is_percentage:
        return np.where(runs.objective == Objective.MAX, -target.number, target.number)
    # The points of a sweep over latency, or over a solver's parameter, share their instances.
    settings = set(zip(runs.sweep, runs.parameter, runs.options, strict=True))
    sharing = {sweep for sweep, swept, options in settings if swept in settings_in(options)}
    points = runs.point.mask(runs.sweep.isin(sharing), "")
    instances = [runs.sweep, points, runs.generator, runs.instance]
    least = least_so_far(runs).groupby(instances).transform("min").to_numpy()
    with np.errstate(invalid="ignore"):
        goals = least + np.abs(least) * target.number / 100
        return np.asarray(goals + 2 * np.spacing(np.abs(goals)))  # For the rounding of decimals.


def _needed(course: Course | None, goal: float, clock: Clock) -> tuple[float, float]:
    """Return the reading at the goal and 1, or else a lower bound on it and 0."""
    if course is None:
        return np.nan, np.nan
    if (is_there := course.costs <= goal).any():
        return course.readings[is_there.argmax()], 1
    return recorded_until(course, clock), 0
