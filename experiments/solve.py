"""Solve instance files: `python -m experiments.solve FILE... --solver NAME`."""

from pathlib import Path

from adcop import Limits
from adcop.building.host import compilation
from experiments import cli


def main(arguments: list[str]) -> int:
    parser = cli.Parser(prog=cli.command_text("solve"), description="Solve instance files.")
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="XCSP, pyDCOP YAML or .wcsp, packed or not")
    add("--solver", action="append", metavar="NAME", help="a name or a .py file; may be repeated")
    cli.add_solver_parameters(parser)
    add("--json", action="store_true", help="print one JSON object a line")
    add("--explain", action="store_true", help="show who pays what, and for which constraint")
    add("--timeout", type=float, metavar="S", help="seconds for each run")
    add("--max-messages", type=int, metavar="N")
    add("--max-nclo", type=int, metavar="N", help="stop once any agent's counter reaches this")
    add("--max-table-mb", type=float, default=Limits.max_table_mb, metavar="MB")
    cli.add_transit(parser, "delay messages at random, each link in order")
    add("--seed", type=int, default=0, help="for latency, loss and the agents' own draws")
    add("--verify", action="store_true", help="have toulbar2 prove the optimum")
    add("--verify-timeout", type=int, metavar="S", help="its time limit (default 60)")
    add("--audit", action="store_true", help="measure privacy exposure, on small problems")
    add("--trace", type=Path, metavar="FILE", help="write every message, as JSON Lines")
    add("--draw", type=Path, metavar="FILE.png", help="draw the pseudo tree and the messages")
    options = parser.parse_intermixed_args(arguments)
    from experiments.solving import solve_files

    with compilation(options.compile):
        return solve_files(options)


if __name__ == "__main__":
    cli.run_command(main)
