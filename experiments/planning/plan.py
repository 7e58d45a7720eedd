"""Every run of a sweep, each under a hash of all that decides its counts."""

import hashlib
import sys
from dataclasses import dataclass, replace

from tqdm import tqdm

from adcop import Guarantee, InputError
from adcop.guarantee import UnfitProblem
from adcop.simulation.transit import IN_ORDER, Transit
from experiments.planning.config import SEEDS_A_REPETITION, SEEDS_A_SWEEP, Settings
from experiments.planning.instances import Instance, load_instances
from experiments.planning.loaded_solver import LoadedSolver, load_referee
from experiments.planning.solver_list import SolverList

MOST_REFUSALS = 10


@dataclass(frozen=True, slots=True)
class Run:
    key: str
    instance: Instance
    solver: LoadedSolver
    seed: int = 0
    transit: Transit = IN_ORDER
    repetition: int = 0

    @property
    def group(self) -> tuple[str, str, str]:
        return self.instance.sweep, self.instance.point, self.solver.label

    def repeated(self, repetition: int) -> "Run":
        """Return a repetition of this first run. Random delays have a seed of their own."""
        if not repetition:
            return self
        step, transit = repetition * SEEDS_A_REPETITION, self.transit
        if transit.delays is not None:
            transit = replace(transit, delays=transit.delays + step)
        digest, seed = self.instance.source.facts.digest, self.seed + step
        key = key_of(digest, self.solver.identity, transit.key, seed)
        return Run(key, self.instance, self.solver, seed, transit, repetition)


@dataclass(frozen=True)
class Plan:
    settings: Settings
    runs: list[Run]  # Without repetitions, until the first runs have shown which need them.
    added: list[str]
    skipped: list[str]  # Why each file was.
    referee: "Plan | None" = None  # Its one run for each instance.


def plan_for(settings: Settings) -> Plan:
    with settings.origin.named():
        solver_list = SolverList(settings)
    referee = load_referee(settings.verify_timeout) if settings.verify else None
    instances, skipped = load_instances(settings, solver_list)
    at_points: dict[tuple[str, str], list[tuple[LoadedSolver, str]]] = {}
    runs, proofs, refusals = [], [], []
    for instance in instances:
        if (point := (instance.sweep, instance.point)) not in at_points:
            with settings.origin.named():
                solvers = solver_list.at(instance.for_solvers, instance.transit, instance.sweep)
            at_points[point] = [(each, each.identity) for each in solvers]
    # A key needs the instance itself. Each is dropped again, unless it is small.
    interval = 0.2 if sys.stderr.isatty() else 10
    for instance in tqdm(
        instances, "Looking at instances", leave=False, delay=3, mininterval=interval
    ):
        point, digest = (instance.sweep, instance.point), instance.source.facts.digest
        number = instance.index if isinstance(instance.index, int) else 0
        seed = settings.seed * SEEDS_A_SWEEP + number
        refusals += _refusal(instance, [solver for solver, _ in at_points[point]])
        for solver, identity in at_points[point]:
            key = key_of(digest, identity, instance.transit.key, seed)
            runs.append(Run(key, instance, solver, seed, instance.transit))
        if referee:
            proofs.append(Run(key_of(digest, referee[0].identity), instance, referee[0]))
    if refusals:
        more = len(refusals) - MOST_REFUSALS
        lines = refusals[:MOST_REFUSALS] + ([f"and {more} more"] if more > 0 else [])
        raise InputError("\n  ".join(["nothing was run, since an error cannot apply:", *lines]))
    solver_list.note_unused()
    plan = Plan(settings, runs, solver_list.added, skipped)
    if not referee:
        return plan
    apart = replace(settings, limits=referee[1], audit=False, published=False)
    return replace(plan, referee=Plan(apart, proofs, [], []))


def _refusal(instance: Instance, solvers: list[LoadedSolver]) -> list[str]:
    """Return a line if `solve` would refuse the error of a solver on this instance."""
    bounded = [solver for solver in solvers if solver.options.errors]
    if not bounded:
        return []
    problem = instance.problem
    for solver in bounded:
        try:
            Guarantee(**solver.options.errors)._require_fit(problem)
        except UnfitProblem as error:
            where = f"instance {instance.index} at {instance.parameter}={instance.point}"
            return [f"{solver.label} on {where if instance.recipe else instance.index}: {error}"]
    return []


def key_of(*parts: object) -> str:
    return hashlib.sha256(" ".join(map(str, parts)).encode()).hexdigest()[:32]
