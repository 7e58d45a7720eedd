"""The course of one search: its cost against a clock, and why it ended."""

from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.analysis.coherence import settings_in
from experiments.analysis.curves import BESTS, TIMES
from experiments.analysis.intervals import Array
from experiments.analysis.pooling import each_run


class Clock(StrEnum):
    ROUNDS = "rounds"
    NCLOS = "NCLOs"
    TIME = "simulated time"


class Ending(StrEnum):
    CUT = "cut"  # The run is unfinished.
    MAX_TIME = "max_time"
    LAST_ROUND = "last round"
    QUIET = "quiet"  # No message or timer was left, so its cost would never change again.


class Course(NamedTuple):
    """Each cost holds from its reading of the clock on. A utility counts as a negative cost."""

    readings: Array
    costs: Array
    last: float  # The last reading on record, which may come long after the last best cost.
    ending: Ending
    max_time: float
    is_sampled: bool


def courses_of(runs: pd.DataFrame, clock: Clock, best: bool) -> list[Course | None]:
    """Give one for each repetition of each run, or None if it has no record against this clock."""
    return [_course(run, clock, best) for run in each_run(runs).to_dict("records")]


def has_samples(runs: pd.DataFrame) -> bool:
    return BESTS in runs and not runs.empty and bool(each_run(runs)[BESTS].notna().any())


def _course(run: dict[Any, Any], clock: Clock, best: bool) -> Course | None:
    costs, times, bests = (_array(run.get(name)) for name in ("cost_curve", TIMES, BESTS))
    if costs is None or (clock == Clock.ROUNDS and bests is not None):
        return None
    by_clock = {Clock.ROUNDS: np.arange(len(costs)), Clock.NCLOS: run["nclo_curve"]}
    if (readings := by_clock.get(clock, times)) is None:
        return None
    last = readings.max(initial=0)
    if best and bests is not None:  # The samples may have missed the best.
        readings, costs = bests[:, 0 if clock == Clock.TIME else 1], bests[:, 2]
    if not len(readings):
        return None
    costs = np.where(np.isnan(costs), np.inf, -costs if run["objective"] == "max" else costs)
    costs = np.minimum.accumulate(costs) if best else costs
    max_time = max_time_of(run)
    if not run["finished"]:
        ending = Ending.CUT
    elif run["simulated_time"] >= max_time:
        ending = Ending.MAX_TIME
    else:
        ending = Ending.LAST_ROUND if bests is None else Ending.QUIET
    last = float(max(last, readings[-1]))
    return Course(readings, costs, last, ending, max_time, bests is not None)


def max_time_of(run: dict[Any, Any]) -> float:
    """A solver may have a parameter of this name. Ours is whole, and no finished run passes it."""
    text = settings_in(run["options"]).get("max_time", "")
    return float(text) if text.isdecimal() and run["simulated_time"] <= float(text) else np.inf


def _array(cell: object) -> Array | None:
    return cell if isinstance(cell, np.ndarray) else None
