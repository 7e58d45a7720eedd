"""What a set of runs supports. Every figure, table, star, headline and claim asks this module.

A run that a limit cut off is the start of the run that would have finished. So a figure that
includes it may be a bound on the figure of the finished runs, or may say nothing about that one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adcop import Status
from adcop.result import PROVED, SENT
from experiments.analysis.coherence import settings_in
from experiments.analysis.costs import (
    INSTANCE,
    final_cost,
    least_so_far,
    proved_bound,
    relative_gap,
)
from experiments.analysis.courses import Clock, Course, Ending, courses_of, max_time_of
from experiments.analysis.curves import BESTS
from experiments.analysis.guarantees import errors_of, is_bounded
from experiments.analysis.intervals import Array
from experiments.analysis.metrics import (
    COST_METRICS,
    REACHED,
    has_best_so_far,
    is_gap,
    is_of_cost,
    is_reached,
    is_relative_gap,
    is_to_target,
)
from experiments.analysis.numbers import without_noise
from experiments.analysis.pooling import each_run, is_mean_of_counts, repetition_counts
from experiments.analysis.signed_rank import highest_p, signed_rank_p, signed_ranks

SIGNIFICANCE = 0.05
LEAST_PAIRS = 6  # With five that all agree, the two-sided p is still 1/16.
# These never fall as a run goes on. `nclo_search` can, if a later join takes over its count.
_GROWING = {
    *("messages", "nclo", "nclo_paper", "nclo_inference", "util_entries", "traffic_bytes"),
    *("privacy_loss", "revealed_entries", "largest_table", "rounds", "simulated_time", "seconds"),
    "messages_between_owners",
}
_KNOWN_FROM_THE_START = {"induced_width", "zero_entries", "private_entry_count", "tolerance"}
# For each share, the count that its ratios are taken of.
_COUNTED_AS = {"privacy_loss": "revealed_entries", "privacy_exposure": "exposed_entries"}
_COSTS = {"cost": final_cost, "best_cost": least_so_far, "lower_bound": proved_bound}


class Bound(StrEnum):
    """How the figure of the finished runs would compare with the one that is shown."""

    EXACT = "exact"
    AT_LEAST = "at least"
    AT_MOST = "at most"
    UNKNOWN = "unknown"


class Objective(StrEnum):
    MIN = "min"
    MAX = "max"
    MIXED = "mixed"


class Reason(StrEnum):
    """Why a solver has no figure, no ratio or no curve."""

    NOT_RUN = "there are no runs"
    NOT_PAIRED = "no instance was run by both the solver and the baseline"
    UNFINISHED = "a run did not finish"
    FORBIDDEN = "an assignment is forbidden"
    NO_OPTIMUM = "the optimum of an instance is unknown"
    NO_SHARE = "the optimum of an instance is unknown, or is 0 and was missed"
    NO_BOUND = "a run proved no bound"
    UNFOLLOWED = "the solver reads its costs into arrays, which only the audit can follow"
    NOT_AUDITED = "a run was not audited"
    UNMEASURED = "a run lacks this measure"
    BASELINE_UNFOLLOWED = (
        "the baseline reads its costs into arrays, which only the audit can follow"
    )
    BASELINE_NOT_AUDITED = "a run of the baseline was not audited"
    BASELINE_UNMEASURED = "a run of the baseline lacks this measure"
    NEGATIVE = "a value is negative"
    ZERO = "just one value of a pair is zero"
    INCOMPLETE = "an incomplete solver proves no optimum"
    NO_ROUNDS = "a run has no rounds"
    NO_CURVE = "a run has no record of its cost as it went on"
    NO_OVERLAP = "a run stopped before another had a cost"
    TOO_LARGE = "a value or its interval is too large for an axis"
    CUT_AT_ONCE = "a run stopped with no work on record"


_OF_THE_BASELINE = {
    Reason.UNFOLLOWED: Reason.BASELINE_UNFOLLOWED,
    Reason.NOT_AUDITED: Reason.BASELINE_NOT_AUDITED,
    Reason.UNMEASURED: Reason.BASELINE_UNMEASURED,
}


class Omission(NamedTuple):
    """A solver that a display leaves out, at one point or, if that is None, altogether."""

    solver: str
    point: str | None
    reason: str


def objective_of(runs: pd.DataFrame) -> Objective:
    """Whether the instances have costs, or utilities, or some have each."""
    maximises = runs.objective == Objective.MAX
    if not maximises.any():
        return Objective.MIN
    return Objective.MAX if maximises.all() else Objective.MIXED


def values_of(runs: pd.DataFrame, metric: str) -> Array:
    """Return each run's value, or NaN. A sweep keeps its utilities if it has no costs."""
    if metric == "induced_width":  # A run whose worker was killed has none.
        return runs[metric].where(runs.finished | (runs[metric] > 0)).to_numpy(float)
    if is_relative_gap(metric, runs):
        return relative_gap(runs).to_numpy(float)
    if metric not in _COSTS:
        return runs[metric].to_numpy(float)
    costs = _COSTS[metric](runs)
    return np.where(_shows_utilities(runs), 0 - costs, costs + 0)  # Neither gives a negative zero.


def _shows_utilities(runs: pd.DataFrame) -> "pd.Series[bool]":
    return (runs.objective == Objective.MAX).groupby(runs.sweep).transform("all")


def bounds_of(runs: pd.DataFrame, metric: str) -> Array:
    """Return what each run's value is worth. A run that failed has no finished form to bound.

    A user's column has no known direction: a tally may fall, and a table does not mark gauges.
    """
    has_failed = runs.status.to_numpy() == Status.ERROR
    if is_to_target(metric, runs):  # How a run ended matters only until it has reached the target.
        if_sound = np.where(runs[REACHED] == 1, Bound.EXACT, Bound.AT_LEAST)
        return np.where(has_failed, Bound.UNKNOWN, if_sound)
    is_exact = runs.finished.to_numpy() | (metric in _KNOWN_FROM_THE_START)
    if_cut: Any = Bound.UNKNOWN
    if metric in _GROWING or metric.startswith(SENT):
        if_cut = Bound.AT_LEAST
    elif metric == "best_cost":
        if_cut = np.where(_shows_utilities(runs), Bound.AT_LEAST, Bound.AT_MOST)
    if_unfinished = np.where(has_failed, Bound.UNKNOWN, if_cut)
    return np.where(is_exact, Bound.EXACT, if_unfinished)


def combined(bounds: Iterable[str]) -> Bound:
    """The bound of a figure that rises with each of its values, as a mean and a median do."""
    kinds = set(bounds) - {Bound.EXACT}
    if len(kinds) > 1:
        return Bound.UNKNOWN
    return Bound(kinds.pop()) if kinds else Bound.EXACT


def of_ratio(top: Bound, bottom: Bound) -> Bound:
    opposite = {Bound.AT_LEAST: Bound.AT_MOST, Bound.AT_MOST: Bound.AT_LEAST}
    return combined([top, opposite.get(bottom, bottom)])


def stays_below(low: Bound, high: Bound) -> bool:
    """Whether a figure that is below another would still be if all runs had finished."""
    return of_ratio(low, high) in (Bound.EXACT, Bound.AT_MOST)


def better_direction(metric: str, objective: Objective) -> str | None:
    """Return "lower" or "higher", or None for a user's measure or a fact about the problems."""
    if metric == "lower_bound":  # The nearer to the optimum, the better.
        return "lower" if objective == Objective.MAX else "higher"
    if metric in ("cost", "best_cost") and objective == Objective.MAX:
        return "higher"
    others = {*COST_METRICS, *_COUNTED_AS, *_COUNTED_AS.values(), "nclo_search"}
    is_a_price = metric in (_GROWING | others) - {"rounds"} or metric.startswith(SENT)
    return "lower" if is_a_price else None


def unbeatable(runs: pd.DataFrame, metric: str, figures: Mapping[str, float]) -> float:
    """Return a figure that no solver could beat on one point's instances, or NaN."""
    if is_gap(metric, runs):
        return 0
    if is_reached(metric, runs):
        return 1
    exact = figures.keys() - set(runs.solver[~runs.status.isin(PROVED)])
    return figures[min(exact)] if exact and is_of_cost(metric, runs) else np.nan


def best_of(
    figures: Sequence[float], bounds: Sequence[str], better: str, ideal: float = np.nan
) -> list[bool]:
    """Say which figures no other beats, or could beat if all runs had finished.

    They must be of the same instances. One that is unknown could be the best, so then none is,
    unless it equals the `ideal`, which cannot be beaten.
    """
    cells = [(without_noise(x), Bound(bound)) for x, bound in zip(figures, bounds, strict=True)]

    def holds_against(ours: int, theirs: int) -> bool:
        low, high = (ours, theirs) if better == "lower" else (theirs, ours)
        if cells[ours] == (without_noise(ideal), Bound.EXACT):
            return not cells[low][0] > cells[high][0]
        return cells[low][0] <= cells[high][0] and stays_below(cells[low][1], cells[high][1])

    places = range(len(cells))
    return [
        len(cells) > 1
        and bool(np.isfinite(figures[ours]))
        and all(holds_against(ours, theirs) for theirs in places if theirs != ours)
        for ours in places
    ]


def most_solved(cells: Sequence[pd.DataFrame]) -> list[int]:
    """Say which of these solvers' runs prove the most optima. They must share their instances."""
    exact = {at: cell for at, cell in enumerate(cells) if len(cell) and not is_bounded(cell).any()}
    instances = {frozenset(zip(c.point, c.instance, strict=True)) for c in exact.values()}
    counts = {at: int(cell.finished.sum()) for at, cell in exact.items()}
    if len(exact) < 2 or len(instances) > 1:
        return []
    return [at for at, count in counts.items() if count == max(counts.values()) > 0]


def star_fits_figures(comparison: Any, figure: float, baselines: float) -> bool:
    """Whether a row of a comparison earns a star beside the solver's mean or median.

    The test is of ratios on paired instances. A few large instances can put the means the other
    way round, and a star there would be read as its opposite.
    """
    difference = without_noise(figure) - without_noise(baselines)
    return bool(comparison.significant and difference * (comparison.ratio - 1) > 0)


def interval(low: float, high: float, bound: Bound, least: float = -np.inf) -> tuple[float, float]:
    """Open the end of an interval that unfinished runs could pass."""
    if bound == Bound.UNKNOWN or np.isnan(low):
        return np.nan, np.nan
    return least if bound == Bound.AT_MOST else low, np.inf if bound == Bound.AT_LEAST else high


def promised_gaps(runs: pd.DataFrame, is_relative: bool) -> Array:
    """Return the greatest gap that each run's guarantee allows on any instance, or infinity."""
    error, absolute_error = errors_of(runs)
    own, other = (error, absolute_error) if is_relative else (absolute_error, error)
    return np.where(runs.status.isin(PROVED), 0, np.where((own > 0) & (other == 0), own, np.inf))


def within(ends: Array, samples: Array, least: float, most: float) -> Array:
    """Keep an interval to what is possible. If a sample is not, the interval must not hide that."""
    holds = all(without_noise(least) <= without_noise(x) <= without_noise(most) for x in samples)
    if not holds or not len(samples):
        return ends
    return np.asarray(np.clip(ends, min(least, samples.min()), max(most, samples.max())))


def why_no_figure(
    metric: str, figure: float, runs: int, finished: int, is_share: bool = False
) -> Reason | None:
    """Say why the mean or median of so many runs is no finite number, if it is not.

    `is_share` tells our relative gap from a user's measure of that name.
    """
    if np.isfinite(figure):
        return None
    if not runs:
        return Reason.NOT_RUN
    if metric in COST_METRICS or is_share:
        if np.isinf(figure):
            return Reason.FORBIDDEN
        if finished < runs:
            return Reason.UNFINISHED
        if metric == "lower_bound":
            return Reason.NO_BOUND
        return Reason.NO_SHARE if is_share else Reason.NO_OPTIMUM
    if metric in ("privacy_loss", "revealed_entries"):
        return Reason.UNFOLLOWED
    is_audit = metric in ("privacy_exposure", "exposed_entries")
    return Reason.NOT_AUDITED if is_audit else Reason.UNMEASURED


def _runs_with_max_time(runs: pd.DataFrame) -> Iterator[tuple[int, dict[Any, Any], float]]:
    """Yield each finished repetition that had one, between its row's position and that time."""
    if runs.options.str.contains("max_time=").any():
        rows = np.repeat(np.arange(len(runs)), repetition_counts(runs))
        for row, run in zip(rows, each_run(runs).to_dict("records"), strict=True):
            if run["finished"] and np.isfinite(max_time := max_time_of(run)):
                yield int(row), run, max_time


def ran_out_of_rounds(runs: pd.DataFrame) -> Array:
    """Mark each row with a run whose rounds ended it before max_time, so that it had less time."""
    marks = np.zeros(len(runs), bool)
    for row, run, max_time in _runs_with_max_time(runs):
        allowed = settings_in(run["options_in_effect"]).get("rounds", "")
        made_all = run["rounds"] >= (int(allowed) if allowed.isdecimal() else 0)
        marks[row] |= made_all and run["simulated_time"] < max_time
    return marks


def ended_at_max_time(runs: pd.DataFrame) -> list[Omission]:
    """List the solvers and points with a run that max_time ended. The reason gives its value."""
    return [
        Omission(run["solver"], run["point"], f"max_time={max_time:.0f} was reached")
        for _, run, max_time in _runs_with_max_time(runs)
        if run["simulated_time"] == max_time
    ]


def is_of_quality(metric: str, runs: pd.DataFrame) -> bool:
    """Whether the metric says how good an answer is, which more time could improve."""
    return is_of_cost(metric, runs) or is_reached(metric, runs)


class RatioTerms(NamedTuple):
    """One metric of some runs, as it enters ratios."""

    metric: str
    values: Array
    bounds: Array
    finished: Array
    are_counts: bool
    are_means: Array  # Of repetitions.
    had_less_time: Array  # Than max_time, where that could have made the value worse.
    is_higher_better: Array

    @classmethod
    def of(cls, runs: pd.DataFrame, metric: str) -> "RatioTerms":
        values = values_of(runs, column := _COUNTED_AS.get(metric, metric))
        has_unit = metric in COST_METRICS or metric == "seconds"
        are_whole = is_mean_of_counts(runs, column) or not (values[np.isfinite(values)] % 1).any()
        are_counts = are_whole and not has_unit
        bounds, are_means = bounds_of(runs, metric), np.array(repetition_counts(runs)) > 1
        less_time = is_higher = np.zeros(len(runs), bool)
        if is_of_quality(metric, runs):
            less_time = ran_out_of_rounds(runs)
            is_higher = _shows_utilities(runs).to_numpy() | (metric == REACHED)
        finished = runs.finished.to_numpy()
        return cls(metric, values, bounds, finished, are_counts, are_means, less_time, is_higher)


class PairedRuns:
    """A solver's runs and the baseline's on the same instances, given as rows of the terms.

    Where either count of a pair is zero, one is added to both. A cost or a fraction has no
    natural 1: two zeros are equal, and one zero leaves the pairs with no ratio.
    """

    def __init__(self, terms: RatioTerms, ours: Array, theirs: Array) -> None:
        top, bottom = terms.values[ours], terms.values[theirs]
        self.reason = self._why_no_ratio(terms, ours, theirs)
        has_zero = (top == 0) | (bottom == 0)
        self.ones_added = int(has_zero.sum()) if terms.are_counts and not self.reason else 0
        self._top, self._bottom = top + has_zero, bottom + has_zero
        self.logs = np.zeros(len(ours)) if self.reason else np.log(self._top / self._bottom)
        self.bound = of_ratio(combined(terms.bounds[ours]), combined(terms.bounds[theirs]))
        # A mean could go on from 0 to a fraction, which is less than the one that is added.
        lone_zeros = np.where(top == 0, ours, theirs)[(top == 0) != (bottom == 0)]
        may_fall = terms.are_means[lone_zeros] & (terms.bounds[lone_zeros] != Bound.EXACT)
        if self.reason or may_fall.any():
            self.bound = Bound.UNKNOWN
        self._is_open = (terms.bounds[ours] != Bound.EXACT) | (terms.bounds[theirs] != Bound.EXACT)
        loser = theirs if (self.logs.sum() > 0) == terms.is_higher_better[ours].all() else ours
        self._is_fair = not terms.had_less_time[loser].any()

    @staticmethod
    def _why_no_ratio(terms: RatioTerms, ours: Array, theirs: Array) -> Reason | None:
        if not len(ours):
            return Reason.NOT_PAIRED
        both = np.concatenate([ours, theirs])
        values, finished = terms.values[both], terms.finished[both]
        if terms.metric in COST_METRICS and not finished.all():
            return Reason.UNFINISHED  # Even a best cost could go on to zero, or change its sign.
        if reason := why_no_figure(terms.metric, np.abs(values).max(), len(both), finished.sum()):
            has_its_own = np.isfinite(terms.values[ours]).all()
            return _OF_THE_BASELINE.get(reason, reason) if has_its_own else reason
        if (values < 0).any():
            return Reason.NEGATIVE
        has_lone_zero = ((terms.values[ours] == 0) != (terms.values[theirs] == 0)).any()
        return Reason.ZERO if has_lone_zero and not terms.are_counts else None

    def test(self) -> tuple[float, bool]:
        """Return the p-value, and whether the ratio earns a star.

        With unfinished runs, it is a p-value that the finished ones could not pass. A star needs
        the ranks and the ratio to point the same way, and any bound to point that way too.
        None is given against a search whose rounds ended it before max_time.
        """
        top, bottom, mean = self._top, self._bottom, self.logs.sum()
        if self.reason:
            return np.nan, False
        if self.bound == Bound.UNKNOWN:
            return 1.0, False
        if self.bound == Bound.EXACT:
            p_value = signed_rank_p(top, bottom)
            direction = signed_ranks(top[top != bottom], bottom[top != bottom]).sum()
        elif self.bound == Bound.AT_LEAST:
            p_value, direction = highest_p(top, bottom, self._is_open), 1
        else:
            p_value, direction = highest_p(bottom, top, self._is_open), -1
        return p_value, bool(p_value < SIGNIFICANCE and direction * mean > 0 and self._is_fair)


class Duel(NamedTuple):
    """Two solvers on the instances that both ran. Arrays of two rows have one for each solver."""

    points: Array
    values: Array
    bounds: Array
    on_edge: Array  # The run was cut off, so its value has no place on the axis.
    unpaired: int  # The instances that only one of the two ran.
    unknown: int  # Those left out because a finished run has no finite value.

    @classmethod
    def of(cls, runs: pd.DataFrame, metric: str, solvers: Sequence[str]) -> "Duel":
        numbered = runs[INSTANCE].assign(row=np.arange(len(runs)))
        first, second = (numbered[runs.solver == solver] for solver in solvers)
        pairs = first.merge(second, on=INSTANCE)
        rows = pairs[["row_x", "row_y"]].to_numpy(int).T
        values, bounds = values_of(runs, metric)[rows], bounds_of(runs, metric)[rows]
        on_edge = bounds != Bound.EXACT
        if metric == "best_cost":  # The best so far is the cost of a real solution.
            on_edge &= (bounds == Bound.UNKNOWN) | ~np.isfinite(values)
        elif is_to_target(metric, runs):  # A run with no curve did not miss the target.
            on_edge &= np.isfinite(values)
        kept = (on_edge | np.isfinite(values)).all(axis=0)
        shown = (each[..., kept] for each in (pairs.point.to_numpy(), values, bounds, on_edge))
        points, values, bounds, on_edge = shown
        unpaired = len(first) + len(second) - 2 * len(pairs)
        return cls(points, values, bounds, on_edge, unpaired, int((~kept).sum()))

    @property
    def is_exact(self) -> Array:
        return np.asarray((self.bounds == Bound.EXACT).all(axis=0))

    def lower(self, solver: int) -> int:
        """Count the instances on which this one's value is lower, however cut runs had ended."""
        ours, theirs = self.values[solver], self.values[1 - solver]
        holds = list(map(stays_below, self.bounds[solver], self.bounds[1 - solver]))
        return int(((ours < theirs) & np.array(holds, bool)).sum())

    @property
    def ties(self) -> int:
        return int((self.is_exact & (self.values[0] == self.values[1])).sum())


def least_budget(metric: str) -> float:
    """Return where a logarithmic axis of budgets can start."""
    return 1e-6 if metric == "seconds" else 1


def spent(runs: pd.DataFrame, metric: str) -> Array:
    """Return what each run used of a budget. A run that was killed may have nothing on record."""
    return runs[metric].mask(~runs.finished & runs[metric].isna(), 0).to_numpy(float)


def known_until(reached: Array, finished: Array) -> float:
    """Return the last budget at which every run's state is known.

    That is just short of the least that an unfinished run reached, since such a run might have
    gone on to change its value, or to finish, at no further cost.
    """
    return float(np.nextafter(reached[~finished].min(), -np.inf)) if not finished.all() else np.inf


def incomplete_solvers(runs: pd.DataFrame) -> set[str]:
    """A complete solver may have bounded error, or a best cost so far. It has no curve of cost."""
    is_search = has_best_so_far(runs) & runs.options_in_effect.str.contains(r"\brounds=")
    is_search |= runs.rounds.notna()
    is_search |= (runs.status == Status.APPROXIMATE) & ~is_bounded(runs)
    every = each_run(runs)
    return {
        *runs.solver[is_search],
        *(every.solver[every[BESTS].notna()] if BESTS in every else ()),
    }


def why_no_solved_curve(own: pd.DataFrame, is_incomplete: bool, metric: str) -> Reason | None:
    """`own` are one solver's runs, and `metric` is that of the budget."""
    if is_incomplete:
        return Reason.INCOMPLETE
    if np.isnan(used := spent(own, metric)).any():
        return Reason.UNMEASURED
    end = known_until(used, own.finished.to_numpy())
    return Reason.CUT_AT_ONCE if end < least_budget(metric) else None


def known_span(courses: Sequence[Course], clock: Clock) -> tuple[float, float]:
    """Return the first and the last reading at which every one of these searches has a known cost.

    By rounds and by NCLOs, a search in rounds has a cost from the start, and keeps its last one.
    In time it keeps its last one only until all have ended: with more rounds, they would go on.
    """
    latest = max(recorded_until(course, clock) for course in courses)

    def until(course: Course) -> float:
        if clock == Clock.TIME and course.ending != Ending.CUT:
            return latest if course.ending == Ending.LAST_ROUND else course.max_time
        if course.ending in (Ending.LAST_ROUND, Ending.QUIET):
            return np.inf
        # It might have changed its cost again before the clock moved on.
        return course.last if clock == Clock.ROUNDS else float(np.nextafter(course.last, -np.inf))

    starts = [each.readings[0] for each in courses if each.is_sampled or clock == Clock.TIME]
    return float(max(starts, default=0)), min(map(until, courses))


def recorded_until(course: Course, clock: Clock) -> float:
    """Return the reading before which a search had no cost but those on its record."""
    is_known_to_the_end = clock == Clock.TIME and course.ending == Ending.MAX_TIME
    return course.max_time if is_known_to_the_end else course.last


def why_no_cost_curve(own: pd.DataFrame, clock: Clock, best: bool) -> Reason | None:
    """`own` are one solver's runs. A curve of only some of them would be of other instances."""
    every = courses_of(own, clock, best)
    if len(courses := [course for course in every if course]) < len(every):
        lacking = each_run(own)[[course is None for course in every]]
        if courses and not lacking.finished.any():
            return Reason.CUT_AT_ONCE
        return Reason.NO_ROUNDS if clock == Clock.ROUNDS else Reason.NO_CURVE
    start, end = known_span(courses, clock)
    if clock == Clock.NCLOS and end < 1:
        return Reason.CUT_AT_ONCE
    return Reason.NO_OVERLAP if end < start else None


def lacking_instances(runs: pd.DataFrame) -> dict[str, int]:
    """For each solver that lacks instances which others in its sweep have, count those."""
    everyone = runs.drop_duplicates(INSTANCE).groupby("sweep").size()
    lacking: dict[str, int] = {}
    for (sweep, solver), rows in runs.groupby(["sweep", "solver"], sort=False):
        if count := int(everyone[str(sweep)]) - len(rows):
            lacking[str(solver)] = lacking.get(str(solver), 0) + count
    return lacking


def share_instances(cells: Iterable[pd.DataFrame]) -> bool:
    """Whether these solvers' runs at one point are of the same instances, so that means compare."""
    return len({frozenset(cell.instance.tolist()) for cell in cells}) == 1


def omitted_figures(summary: pd.DataFrame, metric: str, runs: pd.DataFrame) -> list[Omission]:
    """List the rows of one sweep's summary of these runs that have no finite figure."""
    is_share = is_relative_gap(metric, runs)
    rows = summary[["solver", "point", metric, "runs", "solved"]].itertuples(index=False, name=None)
    reasons = ((s, p, why_no_figure(metric, x, n, done, is_share)) for s, p, x, n, done in rows)
    return [Omission(solver, point, reason) for solver, point, reason in reasons if reason]


def omitted_ratios(comparison: pd.DataFrame) -> list[Omission]:
    """List the rows of one sweep's and metric's comparison that have no ratio."""
    rows = comparison[comparison.note != ""]
    return list(map(Omission, rows.solver, rows.point, rows.note))
