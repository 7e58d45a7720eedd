"""The time from a clone, with an empty cache, to the first figure: `first_figure.py COMMIT ...`.

Each commit follows its own README's line, with `instances=1`. Times are shares of the first's.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def seconds_for(commit: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        clone = Path(scratch, "clone")
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=clone, check=True)
        [line] = re.findall(r"^python3 -m venv .*", (clone / "README.md").read_text("utf-8"), re.M)
        environment = os.environ | {"ADCOP_CACHE": f"{scratch}/cache"}
        started = time.perf_counter()
        command = ["bash", "-c", f"{line} instances=1"]
        subprocess.run(command, cwd=clone, env=environment, stdout=sys.stderr, check=True)
        return time.perf_counter() - started


if __name__ == "__main__":
    times = {commit: seconds_for(commit) for commit in sys.argv[1:]}
    for commit, seconds in times.items():
        print(f"{commit:10}{seconds:5.0f} s, {seconds / times[sys.argv[1]]:.2f} of the first")
