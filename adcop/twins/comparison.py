"""Make a run in child processes, as Python and compiled. If the two differ, find out why."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from adcop import system
from adcop.clock import awake_seconds
from adcop.compiler.machine import Build, CompiledNetwork
from adcop.limits import Limits
from adcop.model.problem import Problem
from adcop.result import Status
from adcop.simulation.delivery import Delivery
from adcop.simulation.run import Simulation, shared_generators
from adcop.system import call_after, set_alarm
from adcop.twins.child_process import LOAD_SECONDS, Answer, Lost, NeverBegan, call_in_child
from adcop.twins.outcome import Outcome
from adcop.twins.silence import Audible

CUT_SECONDS = 0.6  # Then the run as Python is cut, at its next message or round.
PATIENCE = 5  # Seconds, for a run that has yet to send anything, or is inside a library.
LONG_PATIENCE = 30  # For one that is known to end.
SIZE_A_SECOND = 10_000  # Agents and sides, for which each of those waits one second more.
CUT_SHARE = 1 / 3  # The cut is later too, by this share of that. Or it could be in the first round.
SHOWN = 300  # Characters of a message.
_NO_COUNTS = ("solver", "seconds", "seconds_inference", "compiled", "detail", "traceback")
_SLOWER = "Running {name} uncompiled, which is far slower:"
_CAUSES = (
    "The usual causes are the module `random` or NumPy's in the place of `self.random`, even if "
    "seeded at import; the clock; and the order of a set of objects, or their `id`."
)


class Comparison(NamedTuple):
    outcome: Outcome
    message: str
    seconds: float


class _Cut(NamedTuple):
    messages: int
    rounds: int


class _Played(NamedTuple):
    """`counts` is None for a run that was stuck, and `cut` then comes before that place."""

    cut: _Cut
    counts: dict[str, str] | None = None
    mistake: str | None = None
    trace: tuple[str, ...] = ()
    failure: str = ""
    drawn: frozenset[object] = frozenset()  # The shared generators' states, if it used them.


def _for_size(problem: Problem, limits: Limits) -> int:
    """Return the seconds allowed for starting and summing up. The run has no more than its own."""
    seconds = (len(problem) + len(problem.sides)) // SIZE_A_SECOND
    return int(min(seconds, limits.timeout or seconds))


def longest_seconds(problem: Problem, limits: Limits) -> float:
    """Return how long a twin can take."""
    attempt = PATIENCE + 5 * LONG_PATIENCE + (6 + CUT_SHARE) * _for_size(problem, limits)
    return attempt if system.IS_FORK_SAFE else 2 * attempt + 6 * LOAD_SECONDS


def compared(run: Simulation, build: Build) -> Comparison:
    """The run's agents are attached, and are left untouched."""
    started, name = awake_seconds(), build.translation.program.agent_class.__name__
    try:
        with build.ready_for_forks():
            outcome, message = _judged_by_safest_means(run, build)
    except Audible as action:
        outcome = Outcome.DECLINED
        message = f"{_SLOWER} its build cannot be checked, since that would repeat its {action}."
    except Lost as cause:
        outcome = Outcome.UNCHECKED
        message = f"{_SLOWER} its build cannot be checked, since its twin {cause}."
    return Comparison(outcome, message.replace("{name}", name, 1), awake_seconds() - started)


def _judged_by_safest_means(run: Simulation, build: Build) -> tuple[Outcome, str]:
    """A fork that may crash is the last resort, for a solver that no new process can run."""
    if system.CAN_FORK and not system.IS_FORK_SAFE:
        with suppress(Lost):
            return _judged(run, build, forks=False)
    return _judged(run, build, system.CAN_FORK)


def _judged(run: Simulation, build: Build, forks: bool) -> tuple[Outcome, str]:
    extra = _for_size(run.setup.problem, run.setup.limits)

    def play(on: Build | None, traced: bool = False, shuffled: bool = False) -> _Played:
        work = partial(_play, run, on, truth.cut, traced)
        return call_in_child(lambda _: work(), LONG_PATIENCE + extra, forks, shuffled)

    def replay(on: Build | None, traced: bool = False, shuffled: bool = False) -> _Played:
        try:
            return play(on, traced, shuffled)
        except NeverBegan:
            raise
        except Lost as cause:
            return _Played(truth.cut, {"status": f"none, since the run {cause}"})

    later = CUT_SHARE * extra
    truth = call_in_child(partial(_play_briefly, run, later), PATIENCE + extra + later, forks)
    truth = play(None) if truth.counts is None else truth
    if truth.failure:  # Perhaps for being silenced, and then both would fail alike.
        raise Lost(f"failed with {truth.failure}")
    compiled = replay(build)
    if compiled.mistake:
        return Outcome.DECLINED, f"{_SLOWER} {compiled.mistake}."
    if compiled.counts == truth.counts:
        return Outcome.AGREED, ""

    # A solver that tosses a coin could well give the same counts twice, so its messages count too.
    again, traced = replay(None, traced=True, shuffled=True), replay(None, traced=True)
    if again != traced or again.counts != truth.counts:
        said = "{name} is not deterministic: two runs as Python, with the same `seed`, differ."
        return Outcome.NOT_DETERMINISTIC, f"{said} {_CAUSES} It runs uncompiled."
    compiled = compiled._replace(trace=replay(build, traced=True).trace)
    return Outcome.DIFFERED, (
        "Compiled, {name} differs from Python. The fault is ours, and not your solver's; please "
        "report it. The solver now runs as Python, which is far slower, and no run of that build "
        f"is kept or reused. {_difference(traced, compiled)}"
    )


def _difference(truth: _Played, compiled: _Played) -> str:
    has_ended = compiled.counts and "messages" in compiled.counts
    pairs = zip_longest(truth.trace, compiled.trace, fillvalue="no message") if has_ended else ()
    sides = [(f"message to differ is number {at:,}", *pair) for at, pair in enumerate(pairs, 1)]
    right, wrong = truth.counts or {}, compiled.counts or {}
    sides += [(f"result to differ is `{name}`", right[name], wrong[name]) for name in wrong]
    what, first, second = next(side for side in sides if side[1] != side[2])
    return f"The first {what}:\n  as Python: {first[:SHOWN]}\n  compiled:  {second[:SHOWN]}"


def _play_briefly(run: Simulation, later: float, answer: Answer[_Played]) -> _Played:
    """Lower the run's limits as it goes, which is the same as having had them from the start."""
    ring, calendar = run.network.ring, run.calendar

    def wait(*_: object) -> None:
        if ring.sent or calendar.round:  # So a slow start does not use up the time.
            call_after(CUT_SECONDS / 2 + later, cut)
        else:
            call_after(CUT_SECONDS / 2, wait)

    def cut(*_: object) -> None:
        ring.limit = min(ring.limit, ring.sent + 1)  # One may be halfway sent.
        calendar.rounds = calendar.round
        call_after(CUT_SECONDS, stuck)

    def stuck(*_: object) -> None:
        if ring.sent or calendar.round > 1:
            rounds = calendar.round - (calendar.round > 1)
            answer(_Played(_Cut(max(ring.sent - 1, 0), rounds)))
        call_after(CUT_SECONDS, stuck)

    call_after(CUT_SECONDS / 2, wait)
    return _play(run, None, _Cut(ring.limit, calendar.rounds), traced=False)


def _play(run: Simulation, build: Build | None, cut: _Cut, traced: bool) -> _Played:
    ring, calendar, trace = run.network.ring, run.calendar, list[str]()
    for reseed in run.seedings:
        reseed()
    generators = shared_generators()
    observer: Callable[[Delivery], None] = lambda seen: trace.append(_worded(seen))  # noqa: E731
    ring.limit, calendar.rounds = cut
    run.budget.limits = replace(run.budget.limits, timeout=None)
    with run.recording():
        if build:
            # What `silence` has replaced is called as it is now, and is no mistake of the build's.
            relied_on = build.translation.program.assumptions
            relied_on[:] = [(lookup, was) for lookup, was in relied_on if lookup.read() is was]
            run.carrier = carrier = CompiledNetwork(build, run.network)
            carrier.supervise(lambda: run.play(observer if traced else None))
        else:
            run.play(observer if traced else None)
    set_alarm(0)
    result = run.result()
    counts = {name: repr(x) for name, x in vars(result).items() if name not in _NO_COUNTS}
    mistake = getattr(run.carrier, "mistake", None)
    reached = _Cut(ring.limit, max(calendar.rounds, calendar.round))
    failure = result.detail if result.status == Status.ERROR else ""
    drawn = frozenset(shared_generators().keys() - generators)
    return _Played(reached, counts, mistake, tuple(trace), failure, drawn)


def _worded(seen: Delivery) -> str:
    fields = re.sub(r" at 0x\w+", "", ", ".join(f"{k}={v!r}" for k, v in seen.fields.items()))
    return (
        f"{seen.kind}({fields}) from agent {seen.sender} to {seen.recipient}, at NCLO {seen.nclo}"
    )
