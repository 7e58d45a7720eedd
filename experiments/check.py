"""Test a solver against brute force: `python -m experiments.check SOLVER`."""

from pathlib import Path

from adcop.building.host import compilation
from experiments import cli


def main(arguments: list[str]) -> int:
    parser = cli.Parser(
        prog=cli.command_text("check"),
        description="Test a solver against brute force, in order, under delays and under latency.",
    )
    add = parser.add_argument
    add("solver", metavar="SOLVER", help="a name or a .py file")
    cli.add_solver_parameters(parser)
    add("--problems", type=int, default=210, metavar="N", help="how many to try (default 210)")
    add("--seed", type=int, default=0)
    add("--timeout", type=float, default=10, metavar="S", help="for each run (default 10)")
    add("--max-messages", type=int, metavar="N", help="by default, ample for the problem's size")
    add("--out", type=Path, default=Path(), metavar="DIR", help="where to save a failing problem")
    add("--replay", metavar="FILE", help="check this problem alone")
    cli.add_transit(parser, "check this order of delivery alone, as --latency and --loss do")
    add(
        "--speed",
        action="store_true",
        help="then time it in order, and show the lines that stay Python",
    )
    options = parser.parse_args(arguments)
    from experiments.checking.check_solver import check_solver

    with compilation(options.compile):
        return check_solver(options)


if __name__ == "__main__":
    cli.run_command(main)
