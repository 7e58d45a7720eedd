"""Redraw a sweep's tables, figures and report: `python -m experiments.report NAME`."""

from pathlib import Path

from adcop.errors import unknown
from experiments import cli
from experiments.files import Folders, locked
from experiments.stopping import stoppable

KEYS = ("out", "statistic", "baseline")


@stoppable()
def main(arguments: list[str]) -> int:
    parser = cli.Parser(
        prog=cli.command_text("report"),
        description="Redraw all from OUT/results/NAME/runs.csv. An option may be KEY=VALUE too.",
    )
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--out", type=Path, default=Path())
    parser.add_argument("--statistic", choices=cli.STATISTICS, help="by default, the run's")
    parser.add_argument("--baseline", metavar="SOLVER", help="by default, the run's")
    options = parser.parse_args(
        [f"--{item}" if "=" in item and item.split("=")[0] in KEYS else item for item in arguments]
    )
    folders = Folders(options.out.expanduser(), cli.require_folder_name("NAME", options.name))
    if not (folders.results / "runs.csv").is_file():
        stored = sorted(path.parent.name for path in folders.out.glob("results/*/runs.csv"))
        raise unknown(f"results in {folders.out / 'results'}:", options.name, stored)
    from experiments.analysis.stored import read_provenance
    from experiments.presentation.report import write_report

    with locked(folders.results):
        config = read_provenance(folders.results).get("config", {})
        statistic = options.statistic or config.get("statistic", "mean")
        outline = write_report(folders, statistic, options.baseline or config.get("baseline"))
    return outline.announce(folders)


if __name__ == "__main__":
    cli.run_command(main)
