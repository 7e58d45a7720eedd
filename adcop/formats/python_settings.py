"""Settings of Python itself that are changed while a file is read."""

import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

MAX_CALLS = 2000  # Twice what the deepest function that is allowed can need.

_lock = Lock()
_limits: list[int] = []  # The program's own, and then one for each reader that is at work.


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """A parser makes millions of objects and no garbage, so collecting would double its time."""
    # If another thread's parser has turned it off, that one may turn it on again at any moment.
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def room_for_calls() -> Iterator[None]:
    """Make what can be read independent of how deep the caller's stack is."""
    needed = MAX_CALLS + sum(1 for _ in traceback.walk_stack(sys._getframe()))
    with _lock:
        _limits[:] = [*(_limits or [sys.getrecursionlimit()]), needed]
        sys.setrecursionlimit(max(_limits))
    try:
        yield
    finally:
        with _lock:
            del _limits[_limits.index(needed, 1)]
            sys.setrecursionlimit(max(_limits))
            if len(_limits) == 1:
                _limits.clear()
