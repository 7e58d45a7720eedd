"""The options with which `figure` and `table` choose from stored runs."""

from argparse import Namespace
from pathlib import Path

from adcop import InputError
from experiments import cli
from experiments.analysis.runs import faults, read_runs
from experiments.analysis.stored import read_provenance, table_of
from experiments.presentation import captions
from experiments.presentation.panels import Panel, View


def parser_for(command: str, description: str, example: str) -> cli.Parser:
    parser = cli.Parser(prog=f"python -m experiments.{command}", description=description)
    add = parser.add_argument
    add("name", metavar="NAME", help="a sweep's results: its name, its folder or its runs.csv")
    add("panels", nargs="+", metavar="[SWEEP:]METRIC", help="such as density:nclo or nclo_ratio")
    add("--to", type=Path, required=True, metavar="FILE", help=f"such as {example}")
    add("--solvers", metavar="A,B", help="which to show, in this order; by default all")
    add(
        "--label", action="append", default=[], metavar="NAME=TEXT", help="for a solver or a metric"
    )
    add("--width", default="column", help="column (the default), page, or inches")
    add("--baseline", metavar="SOLVER", help="for ratios; by default, the run's")
    add("--statistic", choices=cli.STATISTICS, help="by default, the run's")
    add("--out", type=Path, default=Path(), metavar="DIR", help="the folder that has results/")
    return parser


def chosen(options: Namespace) -> tuple[View, list[Panel], int]:
    """Return the exit code too: faults in the runs are never passed over."""
    path = table_of(options.name, options.out)
    if options.to.resolve() == path.resolve() or options.to.is_dir():
        raise InputError(f"--to {options.to} is a folder or the runs themselves; choose another")
    runs, config = read_runs(path), read_provenance(path.parent).get("config", {})
    if wrong := [pair for pair in options.label if "=" not in pair]:
        raise InputError(f"--label takes NAME=TEXT, not {wrong[0]!r}")
    view = View(
        runs,
        None if options.solvers is None else [s.strip() for s in options.solvers.split(",")],
        dict(pair.split("=", 1) for pair in options.label),
        options.baseline or config.get("baseline"),
        options.statistic or config.get("statistic", "mean"),
    )
    panels = [panel for text in options.panels for panel in view.panels(text)]
    for warning in filter(None, dict.fromkeys(captions.warning(view, panel) for panel in panels)):
        cli.say(f"WARNING: {warning}")
    if options.baseline and not any(panel.ratio for panel in panels):
        cli.say("Note: --baseline has no effect, since no panel is a ratio.")
    if options.statistic and all(panel.ratio for panel in panels):
        cli.say("Note: --statistic has no effect, since a ratio is always a geometric mean.")
    if found := faults(runs):
        cli.say(f"FAILED: {len(found):,} faults. Do not publish these results.\n{found[0]}")
    return view, panels, cli.FAILED if found else 0
