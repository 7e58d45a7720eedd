"""One solver's runs as they go on: their cost by round, NCLOs or time, and how many are solved."""

import numpy as np
import pandas as pd

from experiments.analysis.courses import Clock, Course, courses_of, has_samples
from experiments.analysis.curves import TIMES
from experiments.analysis.intervals import Array, estimate_known
from experiments.analysis.pooling import each_run, mean_of, pooled, repetition_counts
from experiments.analysis.support import (
    Objective,
    known_span,
    known_until,
    least_budget,
    recorded_until,
    spent,
)

MOST_STEPS = 1001
NCLO_STEPS = 300
Range = tuple[float | None, float | None]


def has_curves(runs: pd.DataFrame, clock: Clock = Clock.ROUNDS) -> bool:
    """Whether some of these runs have a curve against this clock, and none with rounds lacks it."""
    in_rounds = runs[runs.rounds.notna()]
    if "cost_curve" not in runs or in_rounds.cost_curve.isna().any():
        return False
    if clock == Clock.TIME:
        return bool(each_run(runs)[TIMES].notna().any())
    return not in_rounds.empty or (clock == Clock.NCLOS and has_samples(runs))


def last_reading(runs: pd.DataFrame, best: bool, clock: Clock) -> float:
    """Return where the curve of one solver's runs ends, if it is drawn alone."""
    courses = list(filter(None, courses_of(runs, clock, best)))
    return min(
        known_span(courses, clock)[1], max(recorded_until(course, clock) for course in courses)
    )


def _steps(courses: list[Course], best: bool, clock: Clock, horizon: float, shown: Range) -> Array:
    start, end = known_span(courses, clock)
    end = min(end, max(horizon, *(recorded_until(course, clock) for course in courses)))
    if clock == Clock.ROUNDS:
        return np.unique(np.linspace(0, end, MOST_STEPS).round())
    if clock == Clock.NCLOS:
        end = max(end, 1)
        first = min(each.readings[each.readings > 0].min(initial=end) for each in courses)
        return np.geomspace(start or first / 2, end, NCLO_STEPS)
    if best or not all(course.is_sampled for course in courses):
        low, high = np.clip([shown[0] or start, shown[1] or end], start, end)
        return np.union1d(np.linspace(start, end, MOST_STEPS), np.linspace(low, high, MOST_STEPS))
    # The cost is known only at the samples. The longest run's are times of the others' too.
    times = max(courses, key=lambda course: course.last).readings
    return np.union1d(times[(start <= times) & (times <= end)], [end])


def progress(
    runs: pd.DataFrame,
    best: bool,
    clock: Clock,
    statistic: str,
    shown_as: Objective,
    horizon: float = 0,
    shown: Range = (None, None),
) -> tuple[Array, Array]:
    """Return readings of the clock, and at each the cost or utility with the ends of its interval.

    If all runs keep their last costs, the curve goes on to the `horizon`. A stretch of time that is
    `shown` alone gets finer steps. Repetitions are averaged at each step, since each has its own
    best so far and its own clock.
    """
    instances = pooled(runs)
    courses = list(filter(None, courses_of(instances, clock, best)))
    steps = _steps(courses, best, clock, horizon, shown)
    costs = [
        course.costs[np.maximum(np.searchsorted(course.readings, steps, "right") - 1, 0)]
        for course in courses
    ]
    samples = [0 - cost for cost in costs] if shown_as == Objective.MAX else costs
    by_instance = np.split(np.array(samples), np.cumsum(repetition_counts(instances))[:-1])
    means = np.column_stack(list(map(mean_of, by_instance)))
    # Most of a curve repeats itself, and the intervals take the time.
    distinct, places = np.unique(means, axis=0, return_inverse=True)
    return steps, estimate_known(distinct, getattr(np, statistic))[places.ravel()]


def solved_within(runs: pd.DataFrame, most: float, metric: str = "nclo") -> tuple[Array, Array]:
    """Return budgets of the metric up to the most, and the instances solved from each budget on.

    The curve ends sooner if a run is unfinished. A repeated run needs its mean.
    """
    runs = pooled(runs)
    used, finished, least = spent(runs, metric), runs.finished.to_numpy(), least_budget(metric)
    end = min(most, known_until(used, finished))
    needed = np.sort(np.maximum(used[finished & (used <= end)], least))
    budgets = np.append(np.unique(needed), end)
    start = budgets[0] if len(needed) else max(end / 2, least)
    return np.append(start, budgets), np.append(0, np.searchsorted(needed, budgets, "right"))
