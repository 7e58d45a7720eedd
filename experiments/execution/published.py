"""The published runs that ship with the project. docs/how-to/contribute.md says how to renew them.

A run's key covers its solver's syntax tree and the version of the counting rules. No key can cover
all that a count depends on, so a few runs of each solver are made again before any is taken.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

from adcop import InputError, Limits, Problem, Result, Status
from adcop.result import COUNTING_RULES
from adcop.twins.policy import twinning
from experiments import cli
from experiments.execution.store import FILE, StoredRun, borrowed_runs
from experiments.files import Folders
from experiments.planning.config import checked, compose_config
from experiments.planning.loaded_solver import LoadedSolver
from experiments.planning.plan import Plan, Run, key_of, plan_for
from experiments.plurals import counted
from experiments.published_files import fields_of, published_files, read_file, row_of, write_file
from generators import Recipe

SAMPLES = 3
SAMPLE_MESSAGES = 1000  # Enough to reach most of a solver's code, and soon done.
CHEAP_MESSAGES = 20_000
_FIELDS = [f.name for f in fields(Result) if f.name not in ("assignment", "traceback")]
_NO_COUNTS = {"solver": "", "seconds": 0, "seconds_inference": 0, "compiled": False, "detail": ""}
_NO_COUNTS |= dict.fromkeys(["assignment", "exposed_entries", "privacy_exposure"])


class Sample(NamedTuple):
    """All that is needed to make a published run again."""

    messages: int
    key: str
    generator: dict[str, Any]
    sweep_seed: int
    instance: int
    seed: int
    transit: Mapping[str, Any] = {}

    def problem(self) -> Problem:
        return Recipe(**self.generator).instance(self.sweep_seed, self.instance)


def published_key(run: Run) -> str:
    digest = run.instance.source.facts.digest
    return key_of(digest, run.solver.published_identity, COUNTING_RULES, run.transit.key, run.seed)


def same_counts(first: Result, second: Result) -> bool:
    blank: dict[str, Any] = _NO_COUNTS
    return replace(first, **blank) == replace(second, **blank)


class PublishedRuns:
    """Sweeps share some runs, but not their times. So `sweep`'s come first, then the paper's."""

    def __init__(self, sweep: str) -> None:
        self.codes: dict[str, str] = {}  # The digest of each solver's syntax, when it was run.
        files = published_files()
        names = sorted(files, key=lambda name: (name != sweep, name != "paper", name))
        self._files = {name: read_file(files[name]) for name in names}
        for contents in self._files.values():
            self.codes |= contents["codes"]

    def runs(self, key: str) -> list[StoredRun]:
        found = []
        for contents in self._files.values():
            if row := contents["runs"].get(key):
                named = fields_of(contents, row)
                named["status"] = Status(named["status"])
                found.append(StoredRun(Result(**named), Limits(**contents["limits"])))
        return found

    def still_hold(self, solver: LoadedSolver, audit: bool = False) -> bool:
        """Make a few of a solver's runs again, or just one if none is cheap, and one audit."""
        samples = {
            row[1]: Sample(*row)
            for contents in self._files.values()
            for row in contents["samples"].get(key_of(solver.published_identity), ())
        }
        ranked = sorted(samples.values(), key=_unfitness)
        cheap = [sample for sample in ranked[:SAMPLES] if sample.messages <= CHEAP_MESSAGES]
        audited = [sample for sample in ranked if audit and self._exposures(sample)]
        return all(self._holds(solver, sample) for sample in cheap or ranked[:1]) and all(
            self._holds(solver, sample, audit=True) for sample in audited[:1]
        )

    def _exposures(self, sample: Sample) -> set[int | None]:
        return {old.result.exposed_entries for old in self.runs(sample.key)} - {None}

    def _holds(self, solver: LoadedSolver, sample: Sample, audit: bool = False) -> bool:
        with twinning(False):
            result = solver.make().solve(
                sample.problem(),
                max_messages=sample.messages,
                compile=solver.compiled and sample.messages > CHEAP_MESSAGES,
                audit=audit,
                seed=sample.seed,
                **sample.transit,
            )
        if audit and self._exposures(sample) != {result.exposed_entries}:
            return False
        return all(same_counts(result, old.result) for old in self.runs(sample.key))


def _unfitness(sample: Sample) -> tuple[int, str]:
    return abs(sample.messages - SAMPLE_MESSAGES), sample.key


def repeated_runs(plan: Plan, first_result: Callable[[Run], Result]) -> list[Run]:
    """Return the runs of a sweep of built-in solvers, with the repetitions that it makes."""

    def count(run: Run) -> int:
        is_fixed = first_result(run).drew_at_random is False and not run.transit.is_random
        return 1 if is_fixed else plan.settings.repetitions

    return [run.repeated(number) for run in plan.runs for number in range(count(run))]


def write_published(plan: Plan) -> None:
    """Take a sweep's runs from its store."""
    firsts = _stored_results(plan)
    plan = replace(plan, runs=repeated_runs(plan, lambda run: firsts[run.key]))
    write_file(plan.settings.name, _contents(plan, _stored_results(plan)))


def _stored_results(plan: Plan) -> dict[str, Result]:
    settings = plan.settings
    store = Folders(settings.out, settings.name).results / FILE
    solvers = {run.key: run.solver for run in plan.runs}
    results: dict[str, Result] = {}
    for key, stored in borrowed_runs(store, solvers) if store.exists() else ():
        if stored.stands_under(settings.limits, solvers[key].compiled, settings.audit):
            results.setdefault(key, stored.result)
    if lacking := solvers.keys() - results.keys():
        raise InputError(
            f"{store} lacks {counted(len(lacking), 'run')} of today's code; run the sweep first"
        )
    return results


def _contents(plan: Plan, results: dict[str, Result]) -> dict[str, Any]:
    rows = {}
    samples: dict[str, list[Sample]] = defaultdict(list)
    for run in plan.runs:
        key, result, instance = published_key(run), results[run.key], run.instance
        if key not in rows:
            values = {name: getattr(result, name) for name in _FIELDS}
            times = {name: round(value, 6) for name, value in values.items() if "seconds" in name}
            rows[key] = row_of(values | times)
            assert instance.recipe and isinstance(instance.index, int)
            making = instance.recipe.parameters, plan.settings.seed, instance.index, run.seed
            sample = Sample(result.messages, key, *making, run.transit.options)
            samples[key_of(run.solver.published_identity)].append(sample)
    return {
        "codes": {run.solver.use: run.solver.syntax for run in plan.runs},
        "limits": asdict(plan.settings.limits),
        "fields": _FIELDS,
        "runs": rows,
        "samples": {key: sorted(every, key=_unfitness)[:SAMPLES] for key, every in samples.items()},
    }


def main(names: list[str]) -> int:
    for name in names:
        write_published(plan_for(checked(*compose_config([f"+sweep={name}"], None))))
    return 0


if __name__ == "__main__":
    cli.run_command(main)
