"""The sections that `adcop list` prints. Each is read from the code or the files that it lists."""

import inspect
import json
import sys
import textwrap
from collections.abc import Iterable, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from adcop.extensions import parameters_of, registered_names

WIDTH = 100
METRICS = {
    "nclo": "Run time in NCLOs (non-concurrent logical operations): the length of the longest "
    "chain of constraint checks that must happen one after another.",
    "nclo_paper": "NCLOs, with joins of tables charged by the rule of PT-ISABB's authors.",
    "nclo_inference": "The NCLOs up to the end of the last join of tables.",
    "nclo_search": "The rest of nclo.",
    "messages": "The number of messages sent.",
    "messages_between_owners": "The messages whose two ends have different owners.",
    "traffic": "The size of all messages.",
    "util_entries": "The table entries in all messages.",
    "largest_table": "The entries of the largest table that an agent made.",
    "simulated_time": "When the last agent is done, in NCLOs. It needs latency=N.",
    "seconds": "Wall-clock time, which depends on the machine.",
    "privacy_loss": "The share of the private cost entries that messages revealed.",
    "revealed_entries": "The number of those entries.",
    "privacy_exposure": "The share of the private entries that can be inferred from the messages. "
    "It needs audit=true.",
    "exposed_entries": "The number of those entries.",
    "cost": "The cost of the final answer.",
    "best_cost": "The best cost that a run reached. For a run that hit a limit, it is the best so "
    "far, which is not proved optimal.",
    "gap": "How far the answer is from the optimum, if a run in the table has proved that.",
    "relative_gap": "The gap as a share of the optimum.",
    "lower_bound": "The bound on the optimum that a run proved, as one with bounded error does.",
}
OF_A_TARGET = {
    "time_to_target": "The simulated time that a local search needed to reach a target. It needs "
    "--target, with a cost such as 7500, or 5% for that close to the best cost found.",
    "nclo_to_target": "The NCLOs that it needed to reach the target.",
    "reached_target": "The share of its runs that reached the target.",
}
PATTERNS = {
    "sent_KIND": "The messages of one kind, such as sent_cpa.",
    "NAME": "A tally or gauge of your own solver, or any other column of numbers in runs.csv.",
    "METRIC_ratio": "A metric's ratio to the baseline solver's, on the same instances.",
}
CURVES = {
    "solved": "The instances that each complete solver solved within a budget of NCLOs. "
    "Solvers with bounded error are included, and marked.",
    "solved_by_messages": "The same within a budget of messages.",
    "solved_by_seconds": "The same within a budget of wall-clock time.",
    "solved_by_time": "The same within a budget of simulated time. It needs latency=N.",
    "cost_by_round": "The cost after each round of a local search.",
    "best_cost_by_round": "The best cost so far, after each round.",
    "cost_by_nclo": "The cost against the NCLOs spent.",
    "best_cost_by_nclo": "The best cost so far against the NCLOs spent.",
    "cost_by_time": "The cost against simulated time, with rounds or without. It needs latency=N.",
    "best_cost_by_time": "The best cost so far against simulated time.",
    "cost_by_privacy": "The final cost against privacy loss.",
}

SCATTER_PLOTS = {
    "METRIC_scatter": "Two solvers against each other, instance by instance, as in nclo_scatter. "
    "Choose them with --solvers A,B, or one against the baseline. Cut runs are on the edges.",
}
COVERAGE = {
    "solved": "The instances that each complete solver solved at each point, with totals, and "
    "the limits that cut off the rest.",
}


def solvers() -> str:
    from adcop.solver import claims_optimum
    from solvers.options import OF_ROUNDS, Options
    from solvers.plugins import registry

    groups: dict[bool, dict[str, list[str]]] = {True: {}, False: {}}
    for name in sorted(registry.built_in_names()):
        found, solver = registry.built_in(name), registry.make_solver(name)
        assert found is not None
        taken = {key: getattr(solver, key) for key in parameters_of(found.kind)}
        if (options := Options.in_effect(solver)).rounds is not None:
            # None cannot apply to the solver, and a switch that it always has is no choice.
            usual = {key: getattr(options, key) for key in OF_ROUNDS if key not in taken}
            taken |= {key: v for key, v in usual.items() if v is not None and v is not True}
        free = {key: value for key, value in taken.items() if key not in found.parameters}
        lines = [_summary(found.kind)]
        if found.parameters:
            lines.append(f"The name sets: {_pairs(found.parameters)}")
        lines.append(f"Parameters: {_pairs(free) or 'none'}")
        if found.has_k:
            lines.append(f"The name can also give k, as in {name}_k4 or {name}_kinf.")
        groups[claims_optimum(solver)][name] = lines
    sections = [
        _section("Complete solvers, which prove that their answer is optimal", groups[True]),
        _section("Incomplete solvers, which do not", groups[False]),
        *_installed("Solvers", registry.ENTRY_POINTS),
        "A path such as mine.py names a solver of your own. Set a parameter with --param k=4 in\n"
        "`adcop solve`, or with '+solver.mine={use:pt_isabb,k:4}' in `adcop run`.",
    ]
    return "\n\n".join(sections)


def sweeps(config_dir: Path | None) -> str:
    from experiments.planning.config import CONF
    from experiments.planning.saved_configs import config_files

    folders = [CONF, *([config_dir] if config_dir else [])]
    files = {file.stem: file for conf in folders for file in config_files(conf / "sweep")[::-1]}
    entries = {name: [_opening_comment(files[name])] for name in sorted(files)}
    return (
        _section("Sweeps, for `adcop run +sweep=NAME`", entries)
        + "\n\n`adcop run +sweep=NAME --cfg` prints a sweep's settings, and runs nothing."
    )


def families() -> str:
    from generators.costs import COSTS
    from generators.graphs import GRAPHS
    from generators.recipe import ENTRY_POINTS, FUNCTIONS

    def described(known: Mapping[str, Any]) -> dict[str, list[str]]:
        return {
            name: [_summary(item), f"Parameters: {_defaults(item)}"] for name, item in known.items()
        }

    sections = [
        _section("Families of graphs, for generator.graph=NAME", described(GRAPHS)),
        _section("Families of costs, for generator.costs=NAME", described(COSTS)),
        _section("Families of whole problems, for generator.use=NAME", described(FUNCTIONS)),
        *_installed("Families", ENTRY_POINTS),
        "With any graph, generator.symmetric=true gives each edge one public table in place of "
        "two\nprivate sides. generator.use=mine.py names a generator of your own.",
    ]
    return "\n\n".join(sections)


def metrics() -> str:
    groups = {
        "Metrics, for `adcop figure` and `adcop table`": METRICS | OF_A_TARGET | PATTERNS,
        "Curves, for `adcop figure`": CURVES,
        "Scatter plots, for `adcop figure`": SCATTER_PLOTS,
        "The coverage table, for `adcop table`": COVERAGE,
    }
    return "\n\n".join(
        _section(title, {name: [text] for name, text in group.items()})
        for title, group in groups.items()
    )


def _section(title: str, entries: Mapping[str, Iterable[str]]) -> str:
    lines, margin = [f"{title}:"], " " * 26
    for name, paragraphs in entries.items():
        body = [line for text in paragraphs for line in textwrap.wrap(text, WIDTH - len(margin))]
        lines.append(f"  {name:<23} {body[0] if body else ''}".rstrip())
        lines += [margin + line for line in body[1:]]
    return "\n".join(lines)


def _installed(what: str, group: str) -> list[str]:
    """They are named and not imported, so that a broken package cannot stop the listing."""
    names = registered_names(group)
    return [f"{what} from installed packages: {', '.join(names)}"] if names else []


def _summary(item: Any) -> str:
    """Return the first paragraph of a docstring: the item's own, or else its module's."""
    own = inspect.cleandoc(item.__doc__ or "")
    is_generated = own.startswith(f"{item.__name__}(")  # As a dataclass gets.
    text = own if own and not is_generated else sys.modules[item.__module__].__doc__
    return (text or "").partition("\n\n")[0].replace("`", "")


def _opening_comment(file: Path) -> str:
    lines = file.read_text("utf-8-sig", errors="replace").splitlines()
    comments = takewhile(lambda line: line.startswith("#"), lines)
    return " ".join(line.lstrip("# ") for line in comments)


def _defaults(family: Any) -> str:
    taken = [each for each in parameters_of(family).values() if each.name != "random"]
    return ", ".join(
        each.name if each.default is each.empty else _pairs({each.name: each.default})
        for each in taken
    )


def _pairs(values: Mapping[str, Any]) -> str:
    def spelt(value: Any) -> str:
        return json.dumps(value) if value is None or isinstance(value, bool) else str(value)

    return ", ".join(f"{name}={spelt(value)}" for name, value in values.items())
