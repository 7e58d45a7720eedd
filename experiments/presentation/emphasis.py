"""Which figures of a table are in bold or have a star, and what its caption says of them."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from adcop import InputError
from experiments.analysis import support
from experiments.analysis.guarantees import bounded_solvers
from experiments.analysis.metrics import BOUND_OF, is_gap, is_reached, metric_named
from experiments.presentation import captions
from experiments.presentation.omissions import explained
from experiments.presentation.panels import Panel, View
from experiments.presentation.points import point_text

_SUPERLATIVES = {"lower": "lowest", "higher": "highest"}


class Emphasis(NamedTuple):
    places: frozenset[tuple[str, str]] = frozenset()  # Each is a solver and a point.
    notes: tuple[str, ...] = ()


def directions_from(view: View, given: Mapping[str, str] | None) -> dict[str, str]:
    """Check what a user says about the better direction of their measures."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"better must be a dict, such as {{'hits': 'higher'}}, not {given!r}")
    directions = {metric_named(str(name), view.runs): way for name, way in (given or {}).items()}
    for metric, way in directions.items():
        if way not in list(_SUPERLATIVES):
            raise InputError(f"the better direction of {metric} is lower or higher, not {way!r}")
    return directions


def bold(view: View, panel: Panel, cells: pd.DataFrame, given: str | None) -> Emphasis:
    """`cells` are the rows of the summary that the table shows. `given` is the user's direction."""
    metric = panel.metric
    better = support.better_direction(metric, view.objective(panel)) or given
    better = "lower" if view.is_to_target(panel) or is_gap(metric, view.runs) else better
    better = "higher" if is_reached(metric, view.runs) else better
    if better is None:
        raise InputError(
            f"the best {metric} cannot be put in bold until you say which way is better: "
            f"--better {metric}=lower or higher (in Python, better={{{metric!r}: 'lower'}})"
        )
    if given not in (None, better):
        raise InputError(f"a {better} {metric} is better in {panel.sweep}, not a {given} one")
    if captions.warning(view, panel):
        return Emphasis(notes=("Nothing is in bold.",))
    is_of_quality = support.is_of_quality(metric, view.runs) or view.is_to_target(panel)
    is_of_effort = not is_of_quality and support.better_direction(metric, view.objective(panel))
    runs = view.runs_of(panel)
    places, undecided, has_groups = set(), [], False
    for point, shown in cells[cells.runs > 0].groupby("point", sort=False):
        at_point = runs[runs.point == point]
        promises = bounded_solvers(at_point) if is_of_effort else {}
        errors = pd.Series([promises.get(solver, "") for solver in shown.solver], shown.index)
        groups = [own for _, own in shown.groupby(errors)]
        has_groups |= len(groups) > 1
        for own in (own for own in groups if len(own) > 1 or len(groups) == 1):
            figures = dict(zip(own.solver, own[metric], strict=True))
            ideal = support.unbeatable(at_point, metric, figures)
            bounds = own[BOUND_OF + metric].tolist()
            are_best = support.best_of(list(figures.values()), bounds, better, ideal)
            if any(are_best) and _share_instances(view, panel, str(point), list(own.solver)):
                places |= {(solver, str(point)) for solver in own.solver[are_best]}
            else:
                undecided.append(point_text(str(point), view.point_labels(panel.sweep)))
    among = ", among two or more solvers that are allowed the same error" if has_groups else ""
    notes = [f"Bold marks the {_SUPERLATIVES[better]} {view.statistic} at each point{among}."]
    complete = set(view.complete_runs(panel).solver)
    if is_of_effort and complete and {solver for solver, _ in places} - complete:
        notes.append("An incomplete solver is in bold, though it proves no optimum.")
    if undecided:
        points = ", ".join(dict.fromkeys(undecided))
        notes.append(f"The runs do not show which is best at {points}.")
    return Emphasis(frozenset(places), tuple(notes))


def stars(view: View, panel: Panel, cells: pd.DataFrame, labels: Mapping[str, str]) -> Emphasis:
    """A star needs the test against the baseline, and two figures that agree with the test."""
    if is_gap(panel.metric, view.runs):
        return Emphasis(notes=("A gap is not tested, since it is often zero.",))
    if captions.warning(view, panel):
        return Emphasis(notes=("Nothing is tested.",))
    figures = dict(
        zip(zip(cells.solver, cells.point, strict=True), cells[panel.metric], strict=True)
    )
    theirs = view.baseline_figures(panel)
    baselines = dict(zip(theirs.point, theirs[panel.metric], strict=True))
    tests = view.ratios(panel)
    tests = tests[tests.solver.isin(cells.solver)]
    places, withheld = set(), []
    for test in tests[tests.significant.astype(bool)].itertuples():
        solver, point = place = str(test.solver), str(test.point)
        if not _share_instances(view, panel, point, [solver, view.baseline]):
            withheld.append(support.Omission(*place, "the two solvers ran different instances"))
        elif not support.star_fits_figures(test, figures[place], baselines[point]):
            reason = f"the test and the {view.statistic}s do not favour the same solver"
            withheld.append(support.Omission(*place, reason))
        else:
            places.add(place)
    untested = view.with_point_labels(panel.sweep, support.omitted_ratios(tests))
    withheld, points = view.with_point_labels(panel.sweep, withheld), set(cells.point)
    notes = (
        f"* marks a difference from {labels[view.baseline]}, in either direction, with a Wilcoxon "
        "p below 0.05 on paired instances.",
        f"With fewer than {support.LEAST_PAIRS} instances, no difference can reach that p."
        if tests.pairs.between(1, support.LEAST_PAIRS - 1).any()
        else "",
        "For that test, one is added to both counts where either is zero."
        if tests.zero_pairs.any()
        else "",
        explained("No test is made", untested, points, labels),
        explained("No star is given", withheld, points, labels),
    )
    return Emphasis(frozenset(places), notes)


def _share_instances(view: View, panel: Panel, point: str, solvers: list[str]) -> bool:
    runs = view.runs_of(Panel(panel.sweep, panel.metric, ratio=True, point=point))
    return support.share_instances(runs[runs.solver == solver] for solver in solvers)
