"""No build tool outlives the process that started it, however that ends."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from helpers import alive, wait_until, write

from adcop.building import toolchain

# Like gcc, it leaves the work to a child. That one ignores all that can be ignored.
COMPILER = "#!/bin/sh\n(trap '' HUP INT TERM; exec sleep 100) &\necho $$ $! >> {}\nwait\n"
DRIVER = """
import signal, sys, time
from functools import partial
from adcop.building import cache, progress, toolchain
signal.signal(signal.SIGINT, signal.default_int_handler)
progress._cores = lambda: 3
job = partial(cache.product, "thing", ".so", lambda file: toolchain.compile_c([], file, []))
try:  # The second job waits for the first, and must not take over from it.
    progress.side_by_side("Compiling", [job, job]) if sys.argv[1] == "threads" else job()
except KeyboardInterrupt:
    time.sleep(float(sys.argv[2]))
"""


@pytest.mark.parametrize(
    ("number", "way", "lives_on"),
    [
        (signal.SIGKILL, "threads", 0),
        (signal.SIGTERM, "threads", 0),
        (signal.SIGINT, "threads", 0),
        (signal.SIGINT, "threads", 100),  # As a notebook does.
        (signal.SIGINT, "alone", 100),
    ],
)
def test_builders_end_with_their_driver(number, way, lives_on, tmp_path):
    pids = write(tmp_path / "pids", "")
    write(tmp_path / "cc", COMPILER.format(pids)).chmod(0o755)
    environment = os.environ | {"CC": str(tmp_path / "cc"), "ADCOP_CACHE": str(tmp_path / "c")}
    command = [sys.executable, "-c", DRIVER, way, str(lives_on)]
    driver, family = subprocess.Popen(command, env=environment, cwd=toolchain.ROOT), []
    try:
        wait_until(pids.read_text)
        family = psutil.Process(driver.pid).children(recursive=True)
        # From Python 3.14, tqdm's lock starts this helper of Python's own, which builds nothing.
        family = [each for each in family if "resource_tracker" not in " ".join(each.cmdline())]
        assert set(map(int, pids.read_text().split())) <= {process.pid for process in family}
        driver.send_signal(number)
        wait_until(lambda: not any(map(alive, family)), 20)
        if number == signal.SIGINT:
            wait_until(lambda: not any((tmp_path / "c").iterdir()), 20)
        if not lives_on:
            driver.wait(20)
        assert pids.read_text().count("\n") == 1
    finally:
        driver.kill()
        driver.wait()
        for process in filter(alive, family):
            process.kill()


def test_a_tool_that_ends_or_never_starts_leaves_no_process(tmp_path):
    before = set(psutil.Process().children())
    toolchain.run_tool("it", ["true"], tmp_path)
    with pytest.raises(toolchain.BuildFailed, match="it could not be started"):
        toolchain.run_tool("it", [str(tmp_path / "absent")], tmp_path)
    assert set(psutil.Process().children()) <= before
