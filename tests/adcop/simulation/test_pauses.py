"""Time for which a process is paused counts towards no limit."""

import ctypes
import subprocess
import sys
import textwrap
import time

import psutil
import pytest

from adcop.clock import awake_seconds

PAUSE = 1.5
PRELUDE = """
import ctypes, os, sys, time
from adcop import INFINITY, Agent, Limits, Problem, Solver
from adcop.clock import awake_seconds
from adcop.system import interrupted_after
def wait_for_the_pause():
    print(os.getpid(), flush=True)
    sys.stdin.readline()
"""


def output_after_a_pause(program):
    """Run a program, pause it when it asks for that, and return the words that it prints."""
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(program)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as child:
        try:
            paused = psutil.Process(int(child.stdout.readline()))
            paused.suspend()
            child.stdin.write("\n")  # So the program goes on before the clock's thread has run.
            child.stdin.flush()
            time.sleep(PAUSE)
            paused.resume()
            return child.communicate(timeout=60)[0].split()
        finally:
            child.kill()


def test_a_pause_is_no_timeout_and_no_part_of_the_seconds():
    status, seconds, rang = output_after_a_pause("""
        class Waiting(Agent):
            def start(self):
                wait_for_the_pause()
                self.join([self.costs.unary_table()])
                self.finish(0, {0: 0})
        class Paused(Solver):
            def make_agent(self):
                return Waiting()
        rings = []
        with interrupted_after(1.2, lambda *_: rings.append(1)):
            result = Paused().solve(Problem([1]), timeout=1.2, compile=False)
        print(result.status, max(result.seconds, result.seconds_inference), len(rings))
    """)
    assert (status, rang) == ("optimal", "0")
    assert float(seconds) < PAUSE


def test_an_alarm_wakes_a_sleeper_after_a_pause_in_a_fork():
    awake, wall = output_after_a_pause("""
        started, wall = awake_seconds(), time.monotonic()
        if os.fork():
            sys.exit(os.wait()[1])
        def ring(*_):
            print(awake_seconds() - started, time.monotonic() - wall, flush=True)
            os._exit(0)
        with interrupted_after(0.7, ring):
            wait_for_the_pause()
            time.sleep(50)
    """)
    assert 0.7 <= float(awake) < float(wall) - PAUSE / 2


@pytest.mark.parametrize("paused", ["copy", "both"])
def test_a_twin_is_not_lost_in_a_pause(paused):
    answer = output_after_a_pause(f"""
        import psutil, threading
        from adcop.twins.child_process import call_in_child
        def pause_the_copy():
            while not (copies := psutil.Process().children()):
                time.sleep(0.01)
            if {paused == "copy"}:
                return print(copies[0].pid, flush=True)
            copies[0].suspend()
            wait_for_the_pause()
            copies[0].resume()
        threading.Thread(target=pause_the_copy).start()
        work = lambda _: [time.sleep(0.01) for _ in range(30)] and "answered"
        print(call_in_child(work, 1.2, forks=True))
    """)
    assert answer == ["answered"]


@pytest.mark.parametrize(
    ("busy", "slept"),
    [
        (lambda: time.sleep(0.6), 0.6),
        (lambda: ctypes.PyDLL(None).usleep(600_000), 0.6),
        (lambda: sum(range(3 * 10**7)), 0),
    ],
    ids=["asleep", "asleep with the GIL", "working with the GIL"],
)
def test_a_process_that_is_not_paused_is_awake(busy, slept):
    started, cpu = awake_seconds(), time.thread_time()
    busy()
    worked = time.thread_time() - cpu
    assert awake_seconds() - started >= worked + slept / 2
