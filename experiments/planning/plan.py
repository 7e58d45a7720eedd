"""Every run of a sweep, each under a hash of all that decides its counts."""

import hashlib
from dataclasses import dataclass

from experiments.planning.config import Settings
from experiments.planning.entrant import Entrant
from experiments.planning.instances import Instance, load_instances
from experiments.planning.lineup import Lineup


@dataclass(frozen=True, slots=True)
class Run:
    key: str
    instance: Instance
    entrant: Entrant

    @property
    def group(self) -> tuple[str, str, str]:
        return self.instance.sweep, self.instance.point, self.entrant.label


@dataclass(frozen=True)
class Plan:
    settings: Settings
    runs: list[Run]
    added: list[str]
    skipped: list[str]  # Why each file was.


def plan_for(settings: Settings) -> Plan:
    lineup = Lineup(settings)
    instances, skipped = load_instances(settings, lineup)
    at_points: dict[tuple[str, str], list[tuple[Entrant, str]]] = {}
    runs = []
    for instance in instances:
        if (point := (instance.sweep, instance.point)) not in at_points:
            at_points[point] = [(each, each.identity) for each in lineup.at(instance.for_solvers)]
        digest = instance.problem.digest()
        for entrant, identity in at_points[point]:
            key = hashlib.sha256(f"{digest} {identity} {settings.delays}".encode()).hexdigest()
            runs.append(Run(key[:32], instance, entrant))
    lineup.note_unlisted()
    return Plan(settings, runs, lineup.added, skipped)
