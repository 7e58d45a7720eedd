"""Run whatever the store lacks of a sweep, saving each run as it ends."""

import hashlib
import math
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

from tqdm import tqdm

from adcop import InputError, Result
from experiments.cli import Stopped, say
from experiments.execution.backends import backend_for
from experiments.execution.schedule import Group, Schedule, size_of
from experiments.execution.store import Store
from experiments.execution.supervisor import Supervisor
from experiments.execution.worker import Job, audit_refusal
from experiments.planning.config import Settings
from experiments.planning.entrant import Entrant
from experiments.planning.instances import Instance


@dataclass(frozen=True, slots=True)
class Run:
    key: str
    instance: Instance
    entrant: Entrant

    @property
    def group(self) -> Group:
        return self.instance.sweep, self.instance.point, self.entrant.label

    def job(self, settings: Settings) -> Job:
        return Job(
            self.entrant, self.instance.problem, settings.limits, settings.delays, settings.audit
        )


def plan(settings: Settings, instances: list[Instance], entrants: list[Entrant]) -> list[Run]:
    """List the runs, each under a hash of all that decides its counts."""
    identities = [f"{entrant.identity} {settings.delays}" for entrant in entrants]
    runs = []
    for instance in instances:
        digest = instance.problem.digest()
        for entrant, identity in zip(entrants, identities, strict=True):
            key = hashlib.sha256(f"{digest} {identity}".encode()).hexdigest()[:32]
            runs.append(Run(key, instance, entrant))
    return runs


def complete(settings: Settings, runs: list[Run], store: Store) -> tuple[dict[str, Result], int]:
    """Return a result for every run's key, and how many runs were reused."""
    results: dict[str, Result] = {}
    missing: dict[str, Run] = {}
    schedule = Schedule()
    for run in runs:
        stored = list(store.runs(run.key))
        if stored:
            schedule.record(run.group, stored[0].result.seconds)
        fitting = [old for old in stored if old.stands_under(settings.limits, run.entrant.compiled)]
        if settings.audit:
            fitting = [old for old in fitting if not _lacks_audit(old.result)]
        if fitting and not settings.force:
            results[run.key] = _for_table(fitting[0].result, settings)
        else:
            missing[run.key] = run
    reused = sum(run.key in results for run in runs)
    say(f"{len(runs):,} runs: {reused:,} reused, {len(runs) - reused:,} to do.")
    try:
        if missing:
            _execute(settings, missing, schedule, store, results)
    except KeyboardInterrupt:
        saved = sum(run.key in results for run in runs)
        say(f"{saved:,} of {len(runs):,} runs are saved. The same command goes on from them.")
        raise
    return results, reused


def _lacks_audit(result: Result) -> bool:
    return result.finished and result.exposed_entries is None


def _for_table(result: Result, settings: Settings) -> Result:
    """Drop the bulky fields, which stay in the store, and an audit that was not asked for."""
    if result.finished and not settings.audit:
        result = replace(result, exposed_entries=None, privacy_exposure=None, detail="")
    return replace(result, assignment=None, messages_by_kind={})


def require_auditable(settings: Settings, runs: list[Run]) -> None:
    """Try each solver on one instance of each point, and on every file, the largest first."""
    sample = [run for run in runs if run.instance.index == 0 or not run.instance.generator]
    with closing(Supervisor()) as worker:
        for run in sorted(sample, key=lambda run: -run.instance.problem.entry_count):
            if refusal := worker.ask(audit_refusal, run.job(settings), math.inf):
                where = run.instance.point if run.instance.generator else run.instance.index
                raise InputError(
                    f"audit=true, {run.entrant.label} at {run.instance.sweep} {where}: {refusal}"
                )


def _execute(
    settings: Settings,
    missing: dict[str, Run],
    schedule: Schedule,
    store: Store,
    results: dict[str, Result],
) -> None:
    sizes = {key: (run.group, size_of(run.instance.problem)) for key, run in missing.items()}
    jobs = ((key, missing[key].job(settings)) for key in schedule.order(sizes))
    # tqdm's own estimate assumes runs of equal length.
    bar = tqdm(
        total=len(missing),
        bar_format="{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} runs [{elapsed}<{desc} left]",
        desc="?",
        mininterval=0.2 if sys.stderr.isatty() else 10,
        miniters=1,
    )
    estimated = 0.0
    libraries = {run.entrant.library for run in missing.values() if run.entrant.library}
    with _Signals() as signals, backend_for(settings, libraries) as backend, bar:
        for key, result in backend.run(jobs):
            with signals.held():
                store.add(key, result, settings.limits)
                results[key] = _for_table(result, settings)
            schedule.finish(missing[key].group, result.seconds)
            if time.monotonic() > estimated + 0.5 or bar.n + 1 == bar.total:
                estimated = time.monotonic()
                left = tqdm.format_interval(schedule.seconds_left() / backend.slots)
                bar.set_description_str(left, refresh=False)
            bar.update()


class _Signals:
    """Turns Ctrl-C, SIGTERM and SIGHUP into an exception, but never while a run is being saved."""

    def __enter__(self) -> "_Signals":
        self._holding = False
        self._received: int | None = None
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
            numbers.append(signal.SIGHUP)
        self._previous = {number: signal.signal(number, self._receive) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def _receive(self, number: int, _: object) -> None:
        self._received = number
        if not self._holding:
            raise Stopped(number)

    @contextmanager
    def held(self) -> Iterator[None]:
        self._holding = True
        yield
        self._holding = False
        if self._received:
            raise Stopped(self._received)
