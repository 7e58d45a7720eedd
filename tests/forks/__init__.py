"""Start the tests' workers, probes and commands as forks of a process that has done their imports.

Imports are most of the life of such a process. A fork shares nothing with the test or with an
earlier fork. These still start as they do for users: whatever `helpers.launch` starts, a command
with settings of its own, the workers and probes of any command, and those of a test that is marked
`cold`.
"""

import atexit
import os
import socket
import subprocess
import sys
import threading
from functools import cache
from multiprocessing.connection import Pipe
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# A command's server has none of the project, since a command may run an edited copy.
LIBRARIES = (
    *("hydra", "jinja2", "joblib", "jsonschema", "matplotlib.figure", "pandas", "psutil"),
    *("scipy.stats", "tqdm"),
)
# The beginnings of the names of variables that are read during a start or an import.
READ_BY_LIBRARIES = ("PYTHON", "LANG", "LC_", "HOME", "XDG_", "MPL", "OPENBLAS")
READ_BY_PROJECT = (*READ_BY_LIBRARIES, "ADCOP_")


class Fork:
    """The part of `subprocess.Popen` that the supervisor uses."""

    def __init__(self, connection):
        self._connection, self._lock = connection, threading.Lock()
        self.pid, self.returncode = connection.recv(), None

    def wait(self, timeout=None):
        with self._lock:
            if self.returncode is None:
                if not self._connection.poll(timeout):
                    raise subprocess.TimeoutExpired("a fork", timeout)
                self.returncode = self._connection.recv()
                self._connection.close()
        return self.returncode


class Server:
    def __init__(self, modules, variables):
        self._requests, theirs = socket.socketpair()
        others = {k: v for k, v in os.environ.items() if not k.startswith(READ_BY_PROJECT)}
        # With -c, no file of the tests is on the stack of a fork, where it would pass for a user's.
        program = Path(__file__).with_name("server.py").read_text(encoding="utf-8")
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", program, *modules],
                cwd=ROOT,
                env=others | variables,
                stdin=theirs,
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        atexit.register(self._close)

    def _close(self):
        self._requests.close()
        self._process.wait()

    def fork(self, arguments, folder, environment, descriptors):
        """`arguments` are Python's own, and begin with `-c` or `-m`."""
        ours, theirs = Pipe()
        with theirs:
            socket.send_fds(self._requests, [b"?"], [theirs.fileno(), *descriptors])
        ours.send((arguments, folder, dict(environment)))
        return Fork(ours)


@cache
def _server(modules, **variables):
    return Server(modules, variables)


def settings(environment, prefixes=READ_BY_LIBRARIES):
    """Return the variables in which a server must agree with its forks."""
    return {name: value for name, value in sorted(environment.items()) if name.startswith(prefixes)}


def start_command(arguments, folder, environment, outputs):
    return _server(LIBRARIES, **settings(environment)).fork(arguments, folder, environment, outputs)


def start_child(module, environment, output=None):
    """Stand in for the function of this name in `adcop.system`."""
    # A probe reports which modules a solver adds, so it must find no more loaded than it imports.
    server = _server(("experiments.planning.probe",), **settings(environment, READ_BY_PROJECT))
    path = [str(ROOT), *map(str, sys.path)]
    program = (
        f"import os, sys; sys.path[:] = {path!a}; sys.argv[1:] = '3', str(os.getppid()); "
        f"from {module} import serve; serve()"
    )
    ours, theirs = Pipe()
    with theirs, Path(os.devnull).open("wb") as nowhere:
        outputs = [nowhere.fileno()] * 2 if output == subprocess.DEVNULL else [1, 2]
        descriptors = [*outputs, theirs.fileno()]
        return server.fork(["-c", program], Path.cwd(), environment, descriptors), ours
