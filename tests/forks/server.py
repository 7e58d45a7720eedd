"""Import the modules that are named as arguments, and then fork a new Python for each request.

Standard input is a socket. A request consists of descriptors: a connection for the rest of the
exchange, and then the new process's own descriptors, from standard output on.
"""

import gc
import importlib
import os
import runpy
import signal
import socket
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from types import ModuleType


def serve():
    """Return in each new process, with its arguments."""
    with socket.socket(fileno=0) as requests:
        while descriptors := socket.recv_fds(requests, 1, 4)[1]:
            if not os.fork():
                requests.close()
                return fork_and_watch(Connection(descriptors[0]), descriptors[1:])
            for descriptor in descriptors:
                os.close(descriptor)
            reap(os.WNOHANG)
    reap(0)
    os._exit(0)


def reap(options):
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def fork_and_watch(client, descriptors):
    """The parent stays to report the exit code, and kills its child if the client has gone."""
    request = client.recv()
    if not (child := os.fork()):
        os.setsid()
        client.send(os.getpid())
        client.close()
        return take_place(descriptors, *request)
    for descriptor in descriptors:
        os.close(descriptor)

    def kill_when_abandoned():
        client.poll(None)
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)

    threading.Thread(target=kill_when_abandoned, daemon=True).start()
    with suppress(ConnectionError):
        client.send(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    os._exit(0)


def take_place(descriptors, arguments, folder, environment):
    os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)  # As standard input.
    for number, descriptor in enumerate(descriptors, 1):
        os.dup2(descriptor, number)
        os.close(descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    if "numpy.random" in sys.modules:
        sys.modules["numpy.random"].seed()
    return arguments


for name in sys.argv[1:]:
    importlib.import_module(name)
gc.freeze()  # A collection in a fork would copy all of this memory.
option, program, *rest = serve()
sys.argv[:] = [option, *rest]
sys.modules["__main__"] = main = ModuleType("__main__")
if option == "-m":
    sys.path[0] = os.getcwd()  # noqa: PTH109
    runpy.run_module(program, run_name="__main__", alter_sys=True)
else:
    exec(program, vars(main))
