"""Fill the cache of builds ahead of time, for an image or a cluster."""

from adcop import InputError
from adcop.building.cache import cache_folder, chosen_folder
from experiments import cli


def main(arguments: list[str]) -> int:
    parser = cli.Parser(prog=cli.command_text("build"), description=__doc__)
    parser.add_argument(
        "solvers", nargs="*", metavar="SOLVER", help="a name or a file; by default, all built in"
    )
    names = parser.parse_args(arguments).solvers
    if cache_folder() != chosen_folder():
        raise InputError(f"cannot write to the cache, {chosen_folder()}; change ADCOP_CACHE")
    from adcop.building.loading import forget_failures

    forget_failures()  # Before the imports below, which build the simulator.
    from adcop.compiler.api import build_all
    from adcop.simulation.run import is_compiled
    from solvers.plugins.registry import built_in_names, make_solver

    solvers = list(map(make_solver, names)) or list(map(make_solver, built_in_names()))
    builds = build_all(type(solver.make_agent()) for solver in solvers)
    left = [kind.__name__ for kind, build in builds.items() if not (build or is_compiled(kind))]
    if left:
        cli.say(f"FAILED: these were not compiled: {', '.join(left)}")
        return cli.FAILED
    print(f"The builds are in {cache_folder()}")
    return 0


if __name__ == "__main__":
    cli.run_command(main)
