"""Find the runs that need not be made: published, in the sweep's store, or in another's."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace

from adcop import InputError, Result
from adcop.result import NOT_AUDITED
from adcop.twins.trust import is_distrusted
from experiments.cli import say
from experiments.execution.later_inputs import LaterInputs
from experiments.execution.published import PublishedRuns, published_key
from experiments.execution.schedule import Schedule
from experiments.execution.store import FILE, Store, StoredRun, borrowed_runs
from experiments.planning.config import Settings
from experiments.planning.plan import Plan, Run


@dataclass
class Known:
    """The results of a sweep so far, by their keys."""

    settings: Settings
    results: dict[str, Result] = field(default_factory=dict)
    published: set[str] = field(default_factory=set)
    reused: set[str] = field(default_factory=set)  # Those that came from a store.
    twins: dict[str, str] = field(default_factory=dict)  # The outcomes of those that had one.
    builds: dict[str, str] = field(default_factory=dict)  # The marks of those that were compiled.
    twin_seconds: float = 0  # Of the twins that were made this time.
    inputs: LaterInputs = field(default_factory=LaterInputs)

    def drop(self, build: str, among: Container[str] | None) -> None:
        made = [key for key, mark in self.builds.items() if mark == build]
        for key in (key for key in made if among is None or key in among):
            del self.results[key], self.builds[key]
            self.twins.pop(key, None)

    def add(self, key: str, result: Result, build: str = "", twin: str = "") -> None:
        """Drop the bulky fields, which stay in the store, and an audit that was not asked for."""
        if result.finished and not self.settings.audit:
            detail = "" if result.detail.startswith(NOT_AUDITED) else result.detail
            result = replace(result, exposed_entries=None, privacy_exposure=None, detail=detail)
        self.results[key] = replace(result, assignment=None, traceback="")
        self.builds.update({key: build} if build else {})
        self.twins.update({key: twin} if twin else {})

    def take(self, run: Run, candidates: Iterable[StoredRun]) -> StoredRun | None:
        """Add the first of these that stands under the settings, if the run has no result yet."""
        for old in () if run.key in self.results else candidates:
            if old.build and is_distrusted(old.build):
                continue
            stands = old.stands_under(
                self.settings.limits, run.solver.compiled, self.settings.audit
            )
            if stands and self.inputs.still_hold(run.solver, old.inputs):
                self.add(run.key, old.result, old.build, old.twin)
                return old
        return None


def take_reusable(plan: Plan, store: Store, schedule: Schedule, known: Known) -> None:
    if plan.settings.published:
        _take_published(plan.runs, known)
    for run in plan.runs:
        if stored := list(store.runs(run.key)):
            schedule.record(run.group, stored[0].result.seconds)
        if not plan.settings.force:
            known.take(run, _as_asked(stored, plan.settings))
    if not plan.settings.force:
        _borrow(plan, store, known)
    known.reused |= (known.results.keys() & {run.key for run in plan.runs}) - known.published


def _as_asked(stored: list[StoredRun], settings: Settings) -> list[StoredRun]:
    """With compile=false a user may be checking the compiler, so its runs are no answer."""
    return [old for old in stored if settings.compile or not old.result.compiled]


def _take_published(runs: list[Run], known: Known) -> None:
    published = PublishedRuns(known.settings.sweep_name)
    holds: dict[str, bool] = {}
    changed: dict[str, None] = {}
    for run in runs:
        solver = run.solver
        if solver.syntax is None:
            continue
        if found := published.runs(published_key(run)):
            if solver.published_identity not in holds:
                holds[solver.published_identity] = published.still_hold(
                    solver, known.settings.audit
                )
            if not holds[solver.published_identity]:
                changed[solver.label] = None
            elif known.take(run, found):
                known.published.add(run.key)
        elif not run.repetition and published.codes.get(solver.use, solver.syntax) != solver.syntax:
            changed[solver.label] = None
    if changed:
        say(f"The code has changed since these were published, so they run: {', '.join(changed)}.")


def _borrow(plan: Plan, store: Store, known: Known) -> None:
    """Copy from the other stores under `out`, the latest first, so that this one stands alone."""
    others = [
        path
        for path in plan.settings.out.glob(f"results/*/{FILE}")
        if path.parent.name != plan.settings.name and path.is_file()
    ]
    for path in sorted(others, key=lambda path: -path.stat().st_mtime):
        missing = {run.key: run for run in plan.runs if run.key not in known.results}
        try:
            offered = borrowed_runs(path, missing) if missing else []
        except (InputError, OSError):
            say(f"Note: {path} cannot be read now, so none of its runs is reused.")
            continue
        for key, old in offered:
            if known.take(missing[key], _as_asked([old], plan.settings)):
                store.add(key, old)
