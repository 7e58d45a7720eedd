"""Act as a user's script in this process: write modules, import them, and run tiny sweeps."""

import importlib
import re
import shutil
import sys
from contextlib import chdir, contextmanager, redirect_stderr
from dataclasses import dataclass
from io import StringIO

from helpers import ROOT

from adcop.plugins.files import activate
from adcop.plugins.ownership import users_modules
from adcop.plugins.patches import undone
from experiments import run_sweep

CASES = ROOT / "tests" / "cases" / "conclusions"
KEYS = {"points": [0.5], "instances": 1, "generator": {"agents": 7, "domain": 3}}
KEYS |= {"workers": 1, "report": False, "compile": False}


@contextmanager
def script_in(folder):
    """Afterwards, this process has none of the folder's modules, and none of their changes."""
    shutil.copytree(CASES, folder, dirs_exist_ok=True)
    path, before = list(sys.path), set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        with chdir(folder), undone():
            yield folder
    finally:
        activate(None)
        sys.path[:] = path
        for name, module in users_modules().items():
            if name not in before and str(folder) in repr(module):
                del sys.modules[name]


def imported(name):
    importlib.invalidate_caches()
    return importlib.import_module(name)


@dataclass
class Swept:
    runs: object
    said: str

    @property
    def seen(self):
        assert set(self.runs.status) == {"approximate"}, self.runs.detail.tolist()
        return self.runs.seen.tolist()

    @property
    def reused(self):
        return int(re.search(r"(\d+) reused", self.said)[1])


def swept(*solvers, sweep="density", **keys):
    with redirect_stderr(StringIO()) as said:
        runs = run_sweep(sweep, **{"solvers": list(solvers), **KEYS, **keys})
    return Swept(runs, said.getvalue())
