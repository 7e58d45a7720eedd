"""Warn that a local search is at a disadvantage on a file of a symmetric problem."""

from collections.abc import Iterable

from adcop import InputError
from adcop.building.host import compilation
from experiments.planning.loaded_solver import LoadedSolver, leaving_no_trace, made


def one_sided_note(files: Iterable[str], solvers: Iterable[LoadedSolver]) -> str:
    """`files` are those whose constraints are one-sided. The note may be empty."""
    names = list(dict.fromkeys(files))
    by_label = {solver.label: solver for solver in solvers} if names else {}
    if labels := [label for label, solver in by_label.items() if _sees_only_its_side(solver)]:
        others = f" and {len(names) - 1:,} more files" if len(names) > 1 else ""
        return (
            f"The constraints of {names[0]}{others} are one-sided: only one of the two "
            f"agents has the costs. In {', '.join(labels)} the other agent cannot see them, so the "
            "search does worse than in papers on symmetric problems. With the parameter "
            "shared=true, both agents see them."
        )
    return ""


def _sees_only_its_side(solver: LoadedSolver) -> bool:
    if solver.options.shared is not False:
        return False
    with compilation(False), leaving_no_trace(solver.code.given):
        try:
            made(solver.code.given, solver.parameters | {"shared": True})
        except InputError:  # It passes its costs on by itself.
            return False
    return True
