"""Call a function in a silent copy of this process, so that it changes nothing here."""

import os
import pickle
import random
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn, TypeVar

import numpy as np

from adcop import system
from adcop.twins.packing import packed, unpacked
from adcop.twins.silence import Audible, detach_descriptors, silence

LOAD_SECONDS = 120

Reply = TypeVar("Reply")
Answer = Callable[[Reply], NoReturn]
Work = Callable[[Answer[Any]], Any]


class Lost(Exception):
    """The copy gave no answer. The text says what it did."""


class NeverBegan(Lost):
    """That is no fault of a build's."""


def call_in_child(
    work: Callable[[Answer[Reply]], Reply], seconds: float, forks: bool, shuffled: bool = False
) -> Reply:
    """`work` may also answer early. If `shuffled`, its new objects get other addresses."""
    ask = _from_fork if forks else _from_new_process
    try:
        # The caller's alarm is for its own run.
        with system.alarm_held(), TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            reply: Reply | Audible | Lost = ask(work, seconds, Path(scratch), shuffled)
    except (EOFError, ConnectionError):
        raise Lost("crashed") from None
    except OSError as error:
        raise NeverBegan(f"could not be started ({error})") from None
    if isinstance(reply, (Audible, Lost)):
        raise reply
    return reply


def _heard(copy: Connection, pid: int, seconds: float) -> Any:
    if any(waited > seconds for waited in system.waiting_for(copy, pid)):
        raise Lost(f"sent no message for {seconds} s")
    return pickle.loads(copy.recv_bytes())


def _from_fork(work: Work, seconds: float, scratch: Path, shuffled: bool) -> Any:
    ours, theirs = Pipe(duplex=False)
    with ours:
        # The warning is of threads. If one held a lock that the copy needs, it gives no answer.
        with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            if not (copy := os.fork()):
                try:
                    # It ends by itself if the parent is killed, and leaves Ctrl-C to the parent.
                    signal.signal(signal.SIGPROF, signal.SIG_DFL)
                    signal.setitimer(signal.ITIMER_PROF, seconds * (os.cpu_count() or 1))
                    signal.signal(signal.SIGINT, signal.SIG_IGN)
                    sys.settrace(None)
                    detach_descriptors(spared=theirs.fileno())
                    _serve(lambda: work, theirs, scratch, shuffled)
                finally:
                    os._exit(1)
        try:
            return _heard(ours, copy, seconds)
        finally:
            with suppress(OSError):
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def _from_new_process(work: Work, seconds: float, scratch: Path, shuffled: bool) -> Any:
    try:
        request = packed(work), scratch, shuffled
    except Exception as error:
        raise NeverBegan(f"could not be given the solver ({error})") from None
    environment = {"PYTHONHASHSEED": "0", **os.environ}  # Alike in each, as it is in forks.
    copy, ours = system.start_child(__name__, environment, subprocess.DEVNULL)
    try:
        with ours:
            try:
                ours.send(request)
                refusal = _heard(ours, copy.pid, LOAD_SECONDS)
            except (Lost, EOFError, ConnectionError):
                raise NeverBegan("could not load the solver") from None
            return refusal or _heard(ours, copy.pid, seconds)
    finally:
        system.kill(copy)


def serve() -> None:
    """In a new process. It answers twice: with None once it has the solver, and then in earnest."""
    parent = system.join_parent()
    work, scratch, shuffled = parent.recv()

    def load() -> Work:
        random.seed(0)  # For what a solver draws as it is imported.
        np.random.seed(0)
        try:
            loaded: Work = unpacked(work)
        except Exception as error:
            parent.send(NeverBegan(f"could not load the solver ({error})"))
            raise
        parent.send(None)
        return loaded

    _serve(load, parent, scratch, shuffled)


def _serve(load: Callable[[], Work], parent: Connection, scratch: Path, shuffled: bool) -> NoReturn:
    def answer(reply: object) -> NoReturn:
        system.set_alarm(0)
        parent.send_bytes(pickle.dumps(reply))
        os._exit(0)

    silence(scratch, on_audible=answer)
    work = load()
    random.seed()  # No run may rest on either.
    np.random.seed()
    clutter = [bytes(size) for size in os.urandom(50_000 if shuffled else 0)]
    clutter[:] = random.SystemRandom().sample(clutter, len(clutter) // 2)
    answer(work(answer))
