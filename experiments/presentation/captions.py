"""A panel's caption, and the notes that its reader needs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from adcop import Status
from adcop.result import has_failed
from experiments.analysis import support
from experiments.analysis.coherence import settings_in
from experiments.analysis.courses import Clock, Ending, courses_of
from experiments.analysis.metrics import (
    COST_METRICS,
    NCLO_TO_TARGET,
    REACHED,
    TIME_TO_TARGET,
    has_best_so_far,
    is_relative_gap,
)
from experiments.analysis.pooling import each_run, repetition_counts
from experiments.analysis.runs import PUBLISHED, has_unseen_tables
from experiments.analysis.support import Objective, Omission
from experiments.plurals import counted
from experiments.presentation import anytime
from experiments.presentation.omissions import explained, listed
from experiments.presentation.panels import GROUPS, SOLVED, Panel, View
from experiments.presentation.style import BUDGETS, MARK, UNSEEN_TABLES, on_objective, wording_of


class Note(NamedTuple):
    """`brief` stands under a panel that has no caption at hand."""

    text: str
    brief: str = ""


LACKING = Note(
    f"{MARK} marks a solver that ran on fewer instances than the others.",
    f"{MARK} lacks some instances",
)
UNPAIRED = Note(
    "Some ratios are of fewer instances: those that both the solver and the baseline ran.",
    "Some ratios are of fewer instances",
)
FORBIDDEN_ROUNDS = Note(
    "A curve has a gap while the assignment of any of its runs is forbidden.",
    "Nothing is drawn while an assignment is forbidden",
)
ONE_ADDED = Note(
    "Where either count of a pair is zero, one is added to both.",
    "One is added where a count is zero",
)
ENDS_EARLY = "A curve ends where the first of its runs was cut off"
ENDS_WITH_ROUNDS = (
    "A curve ends with the last of its runs, and a run keeps its cost once it has made all its "
    "rounds"
)
ENDS_AT_MAX_TIME = "A curve ends where the first of its runs reached max_time"
NOT_REACHED = (
    "A run that never reached it counts up to its end, which is a lower bound. For time, a search "
    "that went quiet counts up to max_time, if that is set."
)
MORE_ROUNDS = (
    "To give each search the same time, raise rounds until max_time ends the runs. No star is "
    "given for a worse cost of a search that its rounds stopped."
)
MIXED_TIMES = (
    "These times cannot be compared: some are published ones, from another machine. "
    "Run the sweep with published=false."
)
MIXED_SPEEDS = "These times mix compiled runs with runs as Python, which are far slower."
NO_TIMEOUTS = "Agents do not wait for a lost message, so losing messages shortens the time."
_LIMITS: dict[str, str] = {
    Status.TIMEOUT: "timeout",
    Status.MESSAGE_LIMIT: "max_messages",
    Status.NCLO_LIMIT: "max_nclo",
    Status.TIME_LIMIT: "max_time",
    Status.MEMORY_LIMIT: "max_table_mb",
}
JOIN_CHARGES = {
    "nclo_paper": (
        "By the rule of PT-ISABB's authors, adding tables is free, and minimising over a table "
        "costs one NCLO for each of its entries."
    ),
    "nclo": "A join of t tables into one of s entries costs t times s NCLOs.",
}


def caption(view: View, panel: Panel, with_point: bool = True) -> str:
    whose = f", of the solvers with {GROUPS[panel.group].lower()}" if panel.group else ""
    return _subject(view, panel, with_point) + whose


def _subject(view: View, panel: Panel, with_point: bool) -> str:
    if panel.metric == SOLVED:
        budget = BUDGETS[panel.budget][0]
        return f"Number of instances solved within a budget of {budget}, over all points"
    parameter, objective = view.parameter_name(panel.sweep), view.objective(panel)
    if view.part_title(panel) and view.has_one_point(panel.sweep):
        parameter = ""  # The part's name says more, and the panel's title has that.
    where = ""
    if panel.point is not None and with_point:
        where = f", with {parameter} = {panel.point}" if parameter else ""
        if label := view.point_labels(panel.sweep).get(panel.point):
            where = f", at {label}"
    wording = wording_of(panel.metric, view.labels, objective)
    if panel.pair:
        along, up = (view.styles[solver].label for solver in panel.pair)
        return f"Each instance's {wording.name}, for {up} against {along}{where}"
    if panel.point is not None:
        up, along = anytime.names_of(panel.metric, objective)
        return f"{view.statistic.capitalize()} {up} against {along}{where}"
    text = wording.of(view.statistic)
    if panel.ratio:
        text = f"Geometric mean ratio of {wording.unitless} to {view.styles[view.baseline].label},"
    return f"{text} against {parameter}" if parameter else text.removesuffix(",")


def note(view: View, panel: Panel) -> str:
    return " ".join(each.text for each in _notes(view, panel) if each.text)


def brief_notes(view: View, panel: Panel) -> list[str]:
    return [f"({each.brief})" for each in _notes(view, panel) if each.text and each.brief]


def _notes(view: View, panel: Panel) -> Iterator[Note]:
    runs = view.runs_of(panel)
    if panel.pair:
        yield from _on_scatter(view, panel)
    yield Note(on_repetitions(runs))
    yield on_guarantees(view, panel)
    yield on_answers(view, panel)
    if misses_tables(view, panel):
        yield Note(UNSEEN_TABLES, "This measure misses the tables sent")
    yield on_target(view, panel)
    yield from on_endings(view, panel, runs)
    if view.is_a_time(panel.measured):
        yield Note(on_network(runs))
    if runs.nclo_inference.any():
        yield Note(JOIN_CHARGES.get(panel.metric, ""))
    if panel.metric in COST_METRICS or (panel.point is not None and not panel.pair):
        objective = view.objective(panel)
        brief = "Each utility is negated" if objective == Objective.MIXED else ""
        yield Note(on_objective(panel.metric, objective), brief)
    omissions = view.with_point_labels(panel.sweep, view.omissions(panel))
    points = runs.point.unique().tolist()
    yield Note(
        explained("Not drawn", omissions, points, view.labels),
        f"Not drawn: {listed(omissions, points, view.labels)}",
    )
    if panel.metric in (SOLVED, *anytime.PROGRESS):
        yield from _on_curves(view, panel)
    yield Note(warning(view, panel), "These times cannot be compared")
    if panel.ratio:
        ratios = view.ratios(panel).dropna(subset="ratio")
        if ratios.zero_pairs.any():
            yield ONE_ADDED
        if ratios.missing_pairs.any():
            yield UNPAIRED
    if view.lacking.keys() & set(runs.solver):
        yield LACKING


def _on_scatter(view: View, panel: Panel) -> Iterator[Note]:
    duel, names = view.duel(panel), [view.styles[solver].label for solver in panel.pair]
    lower = [duel.lower(0), duel.lower(1)]
    counts = f"{names[1]} is lower on {lower[1]:,} and {names[0]} on {lower[0]:,}"
    counts += f"; they tie on {duel.ties:,}" if duel.ties else ""
    if undecided := len(duel.points) - sum(lower) - duel.ties:
        counts += f"; the runs do not decide {undecided:,}"
    instances = counted(len(duel.points), "instance")
    yield Note(f"The diagonal marks equal values. Of {instances}, {counts}.")
    if duel.on_edge.any():
        what = "missed the target" if view.is_to_target(panel) else "was cut off or failed"
        right, top = duel.on_edge.sum(axis=1)
        both = duel.on_edge.all(axis=0).sum()
        yield Note(
            f"A run that {what} is on a shaded edge: {top:,} of {names[1]} at the top, and "
            f"{right:,} of {names[0]} on the right."
            + (f" The corner has {both:,} of each." if both else ""),
            f"{both:,} in the corner" if both > 1 else "",
        )
    reasons = {
        "only one of the two solvers ran them": duel.unpaired,
        "a run has no finite value": duel.unknown,
    }
    for reason, count in reasons.items():
        if count:
            text = f"Instances not drawn, because {reason}: {count:,}."
            yield Note(text, f"{count:,} not drawn: {reason}")


def on_guarantees(view: View, panel: Panel) -> Note:
    if not view.bounded.keys() & set(view.runs_of(panel).solver):
        return Note("")
    text = (
        "A solver marked with an error proves only that its answer is within that error of the "
        "optimum"
    )
    if panel.metric == SOLVED:
        return Note(f"{text}, so its runs do not count as optimal.")
    return Note(f"{text}.")


def on_answers(view: View, panel: Panel) -> Note:
    """Say what a metric of cost is, where its name does not."""
    runs = view.runs_of(panel)
    if is_relative_gap(panel.metric, runs):
        return Note("The relative gap is the distance from the optimum, as a share of the optimum.")
    if panel.metric == "lower_bound":
        return Note("A proved optimum counts as its own bound.")
    if panel.metric == "best_cost" and not panel.ratio and has_best_so_far(runs).any():
        text = "A run that was cut off counts with its best cost so far, not proved optimal"
        if panel.pair:
            return Note(f"{text}, and has a hollow mark.", "Hollow: best so far, not proved")
        return Note(f"{text}.")
    return Note("")


def _on_curves(view: View, panel: Panel) -> Iterator[Note]:
    runs = view.runs_of(panel)
    runs = runs[runs.solver.isin(view.drawn([panel]))]
    if cut := [view.styles[solver].label for solver in runs.solver[~runs.finished].unique()]:
        yield Note(
            f"{ENDS_EARLY}: {'; '.join(cut)}.", "A curve ends at its first run that was cut off"
        )
    if panel.metric == SOLVED:
        yield _on_solved_later(view, panel)
        return
    clock = anytime.PROGRESS[panel.metric][1]
    ending, text, brief = Ending.MAX_TIME, ENDS_AT_MAX_TIME, "A curve ends at max_time"
    if clock == Clock.TIME:  # There, max_time is the end of the axis.
        ending, text, brief = Ending.LAST_ROUND, ENDS_WITH_ROUNDS, "A curve ends with its rounds"
    courses = list(zip(each_run(runs).solver, courses_of(runs, clock, False), strict=True))
    if ended := {view.styles[s].label: None for s, own in courses if own and own.ending == ending}:
        yield Note(f"{text}: {'; '.join(ended)}.", brief)
    if any(own and np.isinf(own.costs).any() for _, own in courses):
        yield FORBIDDEN_ROUNDS


def _on_solved_later(view: View, panel: Panel) -> Note:
    """Give the total of each solver whose curve ends below it, which would pass for a weak one."""
    totals: dict[str, list[str]] = {}
    for solver, own in view.complete_runs(panel).groupby("solver", sort=False):
        used, finished = support.spent(own, panel.budget), own.finished.to_numpy()
        if (used[finished] > support.known_until(used, finished)).any():
            first = own[~finished & (used == used[~finished].min())]
            cause = " and ".join(sorted({limit or "a failure" for limit in limits_of(first)}))
            total = f"{view.styles[str(solver)].label} solved {finished.sum():,} of {len(own):,}"
            totals.setdefault(cause, []).append(total)
    sentences = [
        f"{' and '.join(each)} in all, but {'its' if len(each) == 1 else 'each'} curve ends "
        f"sooner, at a run stopped by {cause}"
        for cause, each in totals.items()
    ]
    text = ". ".join(sentences)
    return Note(text and f"{text}.", text)


def limits_of(unfinished: pd.DataFrame) -> list[str]:
    """Name the limit that stopped each run. A run that failed has none."""
    pairs = zip(unfinished.status, unfinished.detail, strict=True)
    return ["" if has_failed(*pair) else _LIMITS[pair[0]] for pair in pairs]


def on_endings(view: View, panel: Panel, runs: pd.DataFrame) -> Iterator[Note]:
    """Say which of these runs their rounds ended before max_time, and which max_time ended."""
    is_of_quality = support.is_of_quality(panel.metric, runs) or panel.metric == anytime.BY_PRIVACY
    is_final = is_of_quality or panel.metric == "simulated_time"
    points = set(runs.point)
    if is_final or panel.metric in anytime.PROGRESS:
        short = runs[support.ran_out_of_rounds(runs)]
        places = map(Omission, short.solver, short.point, ["the rounds ran out"] * len(short))
        if stopped := view.with_point_labels(panel.sweep, places):
            text = explained("Runs stopped before max_time", stopped, points, view.labels)
            brief = f"Rounds ran out before max_time: {listed(stopped, points, view.labels)}"
            yield Note(f"{text} {MORE_ROUNDS}", f"{brief}; raise rounds")
    if is_final:
        ended = view.with_point_labels(panel.sweep, support.ended_at_max_time(runs))
        yield Note(explained("Runs were ended", ended, points, view.labels))


def on_target(view: View, panel: Panel) -> Note:
    if not view.target or panel.metric not in (TIME_TO_TARGET, NCLO_TO_TARGET, REACHED):
        return Note("")
    target = view.target.described(view.objective(panel))
    sentences = [f"The target is {target}."]
    if panel.metric == TIME_TO_TARGET:
        sentences.append("Time is simulated, in NCLOs.")
    if view.is_to_target(panel) and (view.runs_of(panel)[REACHED] < 1).any():
        sentences.append(NOT_REACHED)
    return Note(" ".join(sentences), f"Target: {target}")


def misses_tables(view: View, panel: Panel) -> bool:
    is_of_privacy = panel.metric in ("privacy_loss", anytime.BY_PRIVACY)
    return is_of_privacy and has_unseen_tables(view.runs_of(panel))


def warning(view: View, panel: Panel) -> str:
    """Return why a panel must not be published as it is."""
    if panel.measured != "seconds":
        return ""
    runs = each_run(view.runs_of(panel))
    if (runs.source == PUBLISHED).nunique() > 1:
        return MIXED_TIMES
    return MIXED_SPEEDS if runs.compiled.astype(str).str.lower().nunique() > 1 else ""


def on_repetitions(runs: pd.DataFrame) -> str:
    counts = set(repetition_counts(runs))
    if not (several := counts - {1}):
        return ""
    number = " to ".join(f"{count:,}" for count in sorted({min(several), max(several)}))
    text = f"Each instance's {number} repetitions are averaged first"
    return f"{text}, where a run was repeated." if 1 in counts else f"{text}."


def on_network(runs: pd.DataFrame) -> str:
    """State the settings that a time depends on, unless they vary."""
    settings = [{"latency_model": "constant"} | settings_in(text) for text in runs.options.unique()]
    values = {
        key: {each.get(key) for each in settings} for key in ("latency", "latency_model", "loss")
    }
    fixed = [f"{key}={min(v, key=str)}" for key, v in values.items() if len(v) == 1 and v != {None}]
    sentences = [f"With {', '.join(fixed)}."] if fixed else []
    if any(values["loss"]):
        sentences.append(NO_TIMEOUTS)
    return " ".join(sentences)
