"""Call a function in a silent copy of this process, so that it changes nothing here."""

import os
import pickle
import random
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NoReturn, TypeVar

import numpy as np

from adcop.twins.silence import Audible, silence

Reply = TypeVar("Reply")
Answer = Callable[[Reply], NoReturn]


class Lost(Exception):
    """The copy gave no answer. The text says what it did."""


def aside(work: Callable[[Answer[Reply]], Reply], seconds: float, shuffled: bool = False) -> Reply:
    """`work` may also answer early. If `shuffled`, its new objects get other addresses."""
    try:
        with _alarm_held(), tempfile.TemporaryDirectory() as scratch:
            reply = _from_copy(work, seconds, Path(scratch), shuffled)
    except OSError as error:
        raise Lost(f"could not be started ({error})") from None
    if isinstance(reply, (Audible, Lost)):
        raise reply
    return reply


def _from_copy(
    work: Callable[[Answer[Reply]], Reply], seconds: float, scratch: Path, shuffled: bool
) -> Reply | Audible | Lost:
    ours, theirs = Pipe(duplex=False)
    with ours:
        # The warning is of threads. If one held a lock that the copy needs, it gives no answer.
        with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            if not (copy := os.fork()):
                _serve(work, theirs, seconds, scratch, shuffled)
        try:
            if not ours.poll(seconds):
                return Lost(f"sent no message for {seconds} s")
            return pickle.loads(ours.recv_bytes())  # type: ignore[no-any-return]
        except EOFError:
            return Lost("crashed")
        finally:
            with suppress(OSError):
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def _serve(
    work: Callable[[Answer[Reply]], Reply],
    parent: Connection,
    seconds: float,
    scratch: Path,
    shuffled: bool,
) -> NoReturn:
    def answer(reply: object) -> NoReturn:
        signal.setitimer(signal.ITIMER_REAL, 0)
        parent.send_bytes(pickle.dumps(reply))
        os._exit(0)

    try:
        # It ends by itself if the parent is killed, and leaves Ctrl-C to the parent.
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds * (os.cpu_count() or 1))
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.settrace(None)
        silence(scratch, parent.fileno(), on_audible=answer)
        np.random.seed()  # A fork seeds `random` afresh. No run may rest on either.
        clutter = [bytes(size) for size in os.urandom(50_000 * shuffled)]
        clutter[:] = random.SystemRandom().sample(clutter, len(clutter) // 2)
        answer(work(answer))
    finally:
        os._exit(1)


@contextmanager
def _alarm_held() -> Iterator[None]:
    """The caller's alarm is for its own run."""
    left = signal.setitimer(signal.ITIMER_REAL, 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *left)
