"""Share drawing among new processes, which Ctrl-C does not reach and which end with this one."""

import os
import pickle
import subprocess
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from adcop import system

Share = TypeVar("Share")
Drawn = TypeVar("Drawn")
_SETTINGS = {"MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1"}


def in_processes(draw: Callable[[Share], Drawn], shares: Sequence[Share]) -> list[Drawn]:
    """Draw the first share here, and each other in a process of its own.

    A share whose process fails is drawn here too, so that any error is raised in the usual way.
    """
    with ExitStack() as lifetime:
        connections = [_started(lifetime) for _ in shares[1:]]
        for connection, share in zip(connections, shares[1:], strict=True):
            if connection:
                with suppress(OSError):
                    connection.send_bytes(pickle.dumps((draw, share)))
        drawn = [draw(shares[0])]
        for connection, share in zip(connections, shares[1:], strict=True):
            answer = _answer(connection)
            drawn.append(pickle.loads(answer) if answer else draw(share))
        return drawn


def _started(lifetime: ExitStack) -> Any:
    try:
        child, connection = system.start_child(__name__, os.environ | _SETTINGS, subprocess.DEVNULL)
    except OSError:  # As at a limit on processes.
        return None
    lifetime.enter_context(connection)
    lifetime.callback(system.kill, child)
    return connection


def _answer(connection: Any) -> bytes:
    with suppress(EOFError, OSError):
        while connection:
            if connection.poll(0.1):  # On Windows, Ctrl-C does not end a longer wait.
                return bytes(connection.recv_bytes())
    return b""


def serve() -> None:
    """This module is quick to import, so the parent is watched before Matplotlib is loaded."""
    parent = system.join_parent()
    draw, share = parent.recv()
    parent.send(draw(share))
