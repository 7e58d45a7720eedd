"""Choose the runs of a sweep that have a twin, and withdraw a build when one finds against it."""

import threading
from collections.abc import Mapping
from dataclasses import replace

from adcop.result import has_failed
from adcop.twins.comparison import CUT_SECONDS
from adcop.twins.outcome import Outcome
from adcop.twins.trust import distrust, is_distrusted
from experiments.cli import say_above_bar
from experiments.execution.worker import Ended, Job
from experiments.planning.plan import Run

SHARE = 0.02  # Of the runs' own time, up to which more twins are drawn.
ONE_IN = 16  # The chance of a run, while there is time to spare.


def _extent(run: Run) -> tuple[float, int]:
    return run.instance.source.facts.size, run.transit.max_time or 0


class Twins:
    """`prepared` is called from the back end's threads."""

    def __init__(self, missing: Mapping[str, Run]) -> None:
        self.barred: set[str] = set()  # The marks of the builds that are no longer used.
        self._lock = threading.Lock()
        self._points: set[object] = set()
        self._said: set[str] = set()
        self._spare_seconds = 0.0
        # A built-in solver's twin is of a small run, which it can follow to the end.
        largest_first = sorted(missing.values(), key=_extent, reverse=True)
        built_in = (run for run in largest_first if run.solver.syntax)
        self._chosen = set({(r.solver.label, r.transit.kind): r.key for r in built_in}.values())

    def prepared(self, run: Run, job: Job) -> Job:
        if run.solver.mark in self.barred:
            return replace(job, solver=replace(run.solver, compiled=False))
        with self._lock:
            is_due = run.key in self._chosen if run.solver.syntax else run.group not in self._points
            is_drawn = self._spare_seconds > CUT_SECONDS and int(run.key, 16) % ONE_IN == 0
            twin = bool(run.solver.mark) and (is_due or is_drawn)
            self._points.add(run.group)
            self._spare_seconds -= twin * CUT_SECONDS
        return replace(job, twin=twin)

    def hear(self, run: Run, ended: Ended) -> bool:
        """Return whether this run's build is now barred."""
        (result, comparison, notices, _), mark = ended, run.solver.mark
        with self._lock:
            self._spare_seconds += SHARE * result.seconds
            self._spare_seconds += CUT_SECONDS - comparison.seconds if comparison else 0
        for notice in () if mark in self.barred else notices:
            if notice not in self._said:
                self._said.add(notice)
                say_above_bar(notice)
        outcome = comparison.outcome if comparison else Outcome.AGREED
        failed = has_failed(result.status, result.detail)
        # A worker may have died after its twin had found against the build.
        if outcome == Outcome.DIFFERED or (failed and is_distrusted(mark)):
            distrust(mark)
        elif outcome == Outcome.AGREED:
            return False
        elif outcome == Outcome.UNCHECKED and (run.solver.syntax or failed):
            self._points.discard(run.group)  # That run was made as Python. Another gets a twin.
            return False
        self.barred.add(mark)
        return True
