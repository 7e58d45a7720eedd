"""Run whatever the store lacks of a sweep, saving each run as it ends."""

import math
import textwrap
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import partial

from tqdm import tqdm

from adcop import InputError, Result, Status
from adcop.building.progress import redraw_seconds
from adcop.result import has_failed
from adcop.twins.trust import is_distrusted
from experiments.cli import FAILED_RUN, say, say_above_bar, with_repetition
from experiments.execution.backends import Backend
from experiments.execution.reuse import Known, take_reusable
from experiments.execution.schedule import Schedule
from experiments.execution.store import Store, StoredRun
from experiments.execution.supervisor import Supervisor
from experiments.execution.twins import Twins
from experiments.execution.worker import Ended, Job, audit_refusal
from experiments.planning.config import Settings
from experiments.planning.plan import Plan, Run
from experiments.plurals import counted
from experiments.stopping import Signals

FAILURES_SHOWN = 10  # For each solver.


class Failures:
    """Shows each run that fails, when it fails."""

    def __init__(self) -> None:
        self.shown: set[str] = set()
        self._counts: Counter[str] = Counter()

    def note(self, run: Run, result: Result) -> None:
        if not has_failed(result.status, result.detail):
            return
        sweep, point, solver = run.group
        self._counts[solver] += 1
        instance = with_repetition(run.instance.index, run.repetition)
        place = {"sweep": sweep, "point": point, "instance": instance}
        line = FAILED_RUN.format(solver=solver, detail=result.detail, **place)
        if self._counts[solver] <= FAILURES_SHOWN:
            self.shown.add(line)
            say_above_bar(line)
            if self._counts[solver] == 1 and result.traceback:
                say_above_bar(textwrap.indent(result.traceback, "  "))
        elif self._counts[solver] == FAILURES_SHOWN + 1:
            say_above_bar(f"More runs of {solver} fail; runs.csv will list all.")

    def sum_up(self) -> None:
        if self._counts:
            counts = ", ".join(f"{count:,} of {solver}" for solver, count in self._counts.items())
            say(f"FAILED so far, as shown above: {counts}. Those runs will be tried again.")


def complete(plan: Plan, store: Store, failures: Failures, known: Known) -> None:
    """Add to `known` a result for each run that has none yet."""
    runs, schedule = plan.runs, Schedule()
    new = [run for run in runs if run.key not in known.results]
    take_reusable(replace(plan, runs=new), store, schedule, known)
    missing = {run.key: run for run in runs if run.key not in known.results}
    published = sum(run.key in known.published for run in new)
    to_do = sum(run.key in missing for run in runs)
    reused = len(new) - published - to_do
    taken = f"{published:,} published, " if plan.settings.published else ""
    say(f"{counted(len(new), 'run')}: {taken}{reused:,} reused, {to_do:,} to do.")
    twins = Twins(missing)
    try:
        while missing:  # More than once only if a build's runs are dropped.
            _execute(plan.settings, missing, schedule, store, known, failures, twins)
            missing = {run.key: run for run in runs if run.key not in known.results}
            known.reused -= missing.keys()
    except (KeyboardInterrupt, OSError):
        failures.sum_up()
        saved = sum(run.key in known.results for run in runs)
        of_all = counted(len(runs), "run is", "runs are")
        say(f"{saved:,} of {of_all} saved. The same command goes on from them.")
        raise


def _job(run: Run, settings: Settings) -> Job:
    how = settings.limits, run.transit, settings.audit
    return Job(run.solver, run.instance.problem, *how, seed=run.seed)


def require_auditable(settings: Settings, runs: list[Run]) -> None:
    """Try each solver on one instance of each point, and on every file, the largest first."""
    sample = [run for run in runs if run.instance.index == 0 or not run.instance.generator]
    with closing(Supervisor()) as worker:
        for run in sorted(sample, key=lambda run: -run.instance.source.facts.entries):
            answer = worker.ask(audit_refusal, _job(run, settings), math.inf)
            if answer.finished and (refusal := answer.detail):  # Else its run will show the fault.
                where = run.instance.point if run.instance.generator else run.instance.index
                raise InputError(
                    f"audit=true, {run.solver.label} at {run.instance.sweep} {where}: {refusal}"
                )


def _execute(
    settings: Settings,
    missing: dict[str, Run],
    schedule: Schedule,
    store: Store,
    known: Known,
    failures: Failures,
    twins: Twins,
) -> None:
    def prepared(run: Run) -> Job:
        return twins.prepared(run, _job(run, settings))

    def save(run: Run, ended: Ended) -> None:
        result, comparison, read = ended.result, ended.comparison, ended.inputs or {}
        known.twin_seconds += comparison.seconds if comparison else 0
        if twins.hear(run, ended):
            # A build that is not known to be wrong loses only what it has just made unchecked.
            doubted = None if is_distrusted(run.solver.mark) else missing.keys()
            store.drop(run.solver.mark, doubted)
            known.drop(run.solver.mark, doubted)
        build = run.solver.mark if result.compiled else ""
        if build not in twins.barred:
            twin = comparison.outcome if comparison else ""
            if mismatch := known.inputs.mismatch(run.solver, read):
                result = Result(run.solver.label, Status.ERROR, detail=mismatch)
            inputs = known.inputs.to_store(run.solver, read)
            store.add(run.key, StoredRun(result, settings.limits, build, twin, inputs))
            known.add(run.key, result, build, twin)
            failures.note(run, result)

    sizes = {key: (run.group, run.instance.source.facts.size) for key, run in missing.items()}
    jobs = ((key, partial(prepared, missing[key])) for key in schedule.order(sizes))
    # tqdm's own estimate assumes runs of equal length.
    bar = tqdm(
        total=len(missing),
        bar_format="{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} runs [{elapsed}<{desc} left]",
        desc="?",
        mininterval=redraw_seconds(),
        miniters=1,
    )
    estimated = 0.0
    libraries = {run.solver.library for run in missing.values() if run.solver.library}
    with Signals() as signals, Backend(settings, libraries) as backend, bar:
        for key, ended in backend.run(jobs):
            with signals.held():
                save(missing[key], ended)
            schedule.finish(missing[key].group, ended.result.seconds)
            if time.monotonic() > estimated + 0.5 or bar.n + 1 == bar.total:
                estimated = time.monotonic()
                left = tqdm.format_interval(schedule.seconds_left() / backend.slots)
                bar.set_description_str(left, refresh=False)
            bar.update()
