"""An alarm may be longer than any timer that the system takes."""

import errno
import signal
import time

import pytest

from adcop import Limits, Problem
from adcop.system import interrupted_after
from experiments.execution.worker import solve_within
from solvers import SABB


@pytest.mark.parametrize("timeout", [99_999_999, 1e8, 1e300, float("inf")])
def test_any_timeout_works_with_the_timers_of_macos(monkeypatch, timeout):
    def as_on_macos(which, seconds, interval=0, usual=signal.setitimer):
        if seconds > 100_000_000:
            raise signal.ItimerError(errno.EINVAL, "Invalid argument")
        return usual(which, seconds, interval)

    monkeypatch.setattr(signal, "setitimer", as_on_macos)
    assert solve_within(SABB(), Problem([2, 2]), Limits(timeout=timeout)).status == "optimal"


def test_an_alarm_of_several_timers_rings_after_the_last(monkeypatch):
    monkeypatch.setattr("adcop.system.signals._LONGEST_SECONDS", 0.01)
    rung = []
    started = time.monotonic()
    with interrupted_after(0.2, lambda *_: rung.append(time.monotonic())):
        while not rung:
            time.sleep(0.01)
    assert rung[0] >= started + 0.19
