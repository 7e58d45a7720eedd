"""List what a study can be made of: `python -m experiments.list [TOPIC]`."""

import os
from pathlib import Path

from adcop import InputError
from adcop.building.host import PURE_PYTHON
from adcop.errors import unknown
from experiments import cli

TOPICS = ("solvers", "sweeps", "families", "metrics")


def main(arguments: list[str]) -> int:
    parser = cli.Parser(
        prog=cli.command_text("list"),
        description="List the solvers with their parameters, the sweeps, the problem families "
        "and the metrics.",
    )
    add = parser.add_argument
    add("topics", nargs="*", metavar="TOPIC", help=f"{', '.join(TOPICS)}; by default all")
    add("--config-dir", "-cd", type=Path, help="a folder with sweep/NAME.yaml of your own")
    options = parser.parse_intermixed_args(arguments)
    for topic in options.topics:
        if topic not in TOPICS:
            raise unknown("topic", topic, TOPICS)
    if options.config_dir and not options.config_dir.is_dir():
        raise InputError(f"--config-dir {options.config_dir} is not a folder")
    os.environ[PURE_PYTHON] = "1"  # Nothing is run, so nobody need wait for the simulator's build.
    from experiments import catalogue

    sections = {
        "solvers": catalogue.solvers,
        "sweeps": lambda: catalogue.sweeps(options.config_dir),
        "families": catalogue.families,
        "metrics": catalogue.metrics,
    }
    print(cli.printable("\n\n".join(sections[topic]() for topic in options.topics or TOPICS)))
    return 0


if __name__ == "__main__":
    cli.run_command(main)
