"""Say in words which solvers and points a display leaves out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from experiments.analysis.support import Omission
from experiments.presentation.style import label_of

MOST_LISTED = 4


def explained(
    lead: str, omissions: Iterable[Omission], points: Collection[str], labels: Mapping[str, str]
) -> str:
    """Give a sentence for each reason. `points` are all those of the display."""
    by_reason = defaultdict(list)
    for omission in omissions:
        by_reason[omission.reason].append(omission)
    return " ".join(
        f"{lead}, because {reason}: {'; '.join(_places(those, points, labels))}."
        for reason, those in by_reason.items()
    )


def listed(
    omissions: Iterable[Omission], points: Collection[str], labels: Mapping[str, str]
) -> str:
    """Name them briefly, with no reasons."""
    places = _places(omissions, points, labels)
    if len(places) > MOST_LISTED:
        places[MOST_LISTED - 1 :] = [f"all or part of {len(places) - MOST_LISTED + 1} more solvers"]
    return "; ".join(places)


def _places(
    omissions: Iterable[Omission], points: Collection[str], labels: Mapping[str, str]
) -> list[str]:
    by_solver: dict[str, dict[str | None, None]] = defaultdict(dict)
    for solver, point, _ in omissions:
        by_solver[solver][point] = None
    places = []
    for solver, own in by_solver.items():
        name = labels.get(solver, label_of(solver))
        if None in own or len(own) == len(points):
            places.append(name)
        elif len(own) > MOST_LISTED:
            places.append(f"{name} at {len(own)} points")
        else:
            places.append(f"{name} at {', '.join(map(str, own))}")
    return places
