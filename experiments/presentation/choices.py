"""What the options of `figure` and `table` choose from stored runs."""

from argparse import Namespace

from adcop import InputError
from experiments import cli
from experiments.analysis.runs import faults, read_runs
from experiments.analysis.stored import read_provenance, table_of
from experiments.plurals import counted
from experiments.presentation import captions
from experiments.presentation.panels import SOLVED, Panel, View


def pairs_of(usage: str, texts: list[str]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(f"{usage}, not {wrong[0]!r}")
    return dict(text.split("=", 1) for text in texts)


def chosen(options: Namespace) -> tuple[View, list[Panel], int]:
    """Return the exit code too: faults in the runs are never passed over."""
    path = table_of(options.name, options.out)
    if options.to.resolve() == path.resolve() or options.to.is_dir():
        raise InputError(f"--to {options.to} is a folder or the runs themselves; choose another")
    runs, config = read_runs(path), read_provenance(path.parent).get("config", {})
    view = View(
        runs,
        None if options.solvers is None else [s.strip() for s in options.solvers.split(",")],
        pairs_of("--label takes NAME=TEXT", options.label),
        options.baseline or config.get("baseline"),
        options.statistic or config.get("statistic", "mean"),
        options.target,
    )
    panels = [panel for text in options.panels for panel in view.panels(text)]
    for warning in filter(None, dict.fromkeys(captions.warning(view, panel) for panel in panels)):
        cli.say(f"WARNING: {warning}")
    uses_baseline = getattr(options, "stars", False) or any(panel.ratio for panel in panels)
    uses_baseline |= any(view.baseline in panel.pair for panel in panels)
    if options.baseline and not uses_baseline:
        cli.say("Note: --baseline has no effect, since no panel is a ratio.")
    if options.statistic and all(panel.ratio for panel in panels):
        cli.say("Note: --statistic has no effect, since a ratio is always a geometric mean.")
    elif options.statistic and all(panel.pair or panel.metric == SOLVED for panel in panels):
        cli.say("Note: --statistic has no effect, since nothing is averaged over instances.")
    if view.target and not any(captions.on_target(view, panel).text for panel in panels):
        cli.say("Note: --target has no effect, since no metric such as time_to_target is shown.")
    if found := faults(runs):
        cli.say(
            f"FAILED: {counted(len(found), 'fault')}. Do not publish these results.\n{found[0]}"
        )
    return view, panels, cli.FAILED if found else 0
