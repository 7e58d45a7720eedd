"""The report's section on each part of a sweep, and what its opening text must explain."""

from dataclasses import dataclass, replace

from experiments.analysis.pooling import repetition_counts
from experiments.analysis.runs import keys_of
from experiments.plurals import counted
from experiments.presentation.panels import View
from experiments.presentation.tables import TextTable

MOST_POINTS_LISTED = 12


@dataclass(frozen=True)
class Section:
    name: str
    sweeps: list[str]  # A multirun has several.
    setting: str


def sections_of(view: View) -> list[Section]:
    return [Section(name, own, _setting(view, name)) for name, own in view.families.items()]


def topics_of(view: View) -> set[str]:
    """Return the metrics that the report shows, and the other things that its runs call for."""
    runs = view.runs
    has = {
        "rounds": runs.rounds.notna().any(),
        "joins": any(map(view.has_joins, view.parameters)),
        "repetitions": max(repetition_counts(runs)) > 1,
        "unfinished": not runs.finished.all(),
        "bounded error": bool(view.bounded),
        "ratios": not view.comparison.empty,
    }
    shown = {m for m in view.metrics if any(view.applies(sweep, m) for sweep in view.parameters)}
    return shown | {f"has {topic}" for topic in has if has[topic]}


def naming_its_part(view: View, table: TextTable) -> TextTable:
    """Two parts may vary the same parameter, and their captions would then be the same."""
    part = next(name for name, sweeps in view.families.items() if table.sweep in sweeps)
    is_named = part == view.parameters[table.sweep] or view.is_one_public_point(table.sweep)
    if len(view.families) == 1 or is_named:
        return table
    return replace(table, caption=f"Part {part}. {table.caption}")


def _setting(view: View, name: str) -> str:
    """Say what the part varies, and what all of its instances share."""
    runs = view.runs[view.runs.sweep.isin(view.families[name])]
    subject = f"The {'part' if len(view.families) > 1 else 'sweep'} {name}"
    parameter = " or ".join(runs.parameter.unique()).replace("_", " ")
    points = list(runs.point.unique())
    counts = runs.groupby(["sweep", "point"]).instance.nunique()
    instances = counted(counts.max(), "instance")
    if counts.nunique() > 1:
        instances = f"up to {instances}"
    if len(points) == 1:
        where = f", at {parameter} = {points[0]}" if parameter else ""
        sentences = [f"{subject} has {instances}{where}."]
    else:
        values = f": {', '.join(points)}" if len(points) <= MOST_POINTS_LISTED else ""
        sentences = [
            f"{subject} varies {parameter or 'its problems'} over {len(points):,} points{values}.",
            f"Each point has {instances}.",
        ]
    first, *others = (generator.split() for generator in runs.generator.unique())
    if shared := [pair for pair in first if all(pair in other for other in others)]:
        sentences.append(f"The generator's settings are {', '.join(shared)}.")
    if keys := keys_of(runs):
        sentences.append(f"These runs are joined from a multirun over {' and '.join(keys)}.")
    return " ".join(sentences)
