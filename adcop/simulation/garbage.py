"""Keep Python's garbage collector from going over a large run's agents again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from adcop.model.problem import Problem

LEAST_AGENTS = 500
OBJECTS_AN_AGENT = 150  # These two are more than any built-in solver keeps.
OBJECTS_A_SIDE = 20
_raised = threading.Lock()  # The threshold is the whole process's, so one run at a time sets it.


@contextmanager
def collected_seldom(problem: Problem) -> Iterator[None]:
    """Have the collector wait until more objects have been made than the agents should need.

    It is not turned off, so the garbage of a long run stays in proportion to the problem.
    """
    if len(problem) < LEAST_AGENTS or not _raised.acquire(blocking=False):
        yield
        return
    usual = gc.get_threshold()[0]  # At 0, the collector is off.
    needed = OBJECTS_AN_AGENT * len(problem) + OBJECTS_A_SIDE * len(problem.sides)
    try:
        gc.set_threshold(usual and max(usual, needed))
        yield
        if usual and gc.isenabled():
            gc.collect(1)  # The run's own cycles, such as its tree. The next run may not collect.
    finally:
        gc.set_threshold(usual)
        _raised.release()
