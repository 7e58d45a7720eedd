import csv
import os
import shutil
import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import combinations, product
from pathlib import Path
from tempfile import TemporaryFile

import forks
import psutil
import pytest
from hypothesis import strategies as st

from adcop import INFINITY, Problem
from adcop.simulation.transit import MODELS, Transit
from experiments.checking.trace import plain

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
EXAMPLE = ROOT / "examples" / "two_phase_sbb.py"
PYTHON = Path(os.environ.get("DOCS_PYTHON", sys.executable))
ENVIRONMENT = {"PATH": f"{PYTHON.parent}{os.pathsep}{os.environ['PATH']}"}
TINY = [
    *("+sweep=density", "generator.agents=5", "generator.domain=3", "sweep.points=[0.5,1]"),
    *("instances=3", "solvers=[sabb,pt_isabb_k2]", "workers=2"),
]


@dataclass
class Outcome:
    code: int
    out: str
    err: str
    folder: Path | None = None

    @property
    def rows(self):
        return untimed_rows(self.folder)


def untimed(result):
    return replace(result, seconds=0, seconds_inference=0, compiled=False)


def assert_same_run(solver, problem, traced=True, **options):
    """Compare the results in order, and then every message. Returns the result."""
    fast, slow = (solver.solve(problem, compile=flag, **options) for flag in (True, False))
    assert (fast.compiled, slow.compiled) == (True, False)
    assert untimed(fast) == untimed(slow)
    traces = {True: [], False: []}
    for flag, trace in traces.items() if traced else ():
        observer = lambda seen, trace=trace: trace.append(repr((seen, plain(seen.fields))))  # noqa: E731
        watched = solver.solve(problem, compile=flag, observer=observer, **options)
        assert untimed(watched) == untimed(slow)
    assert traces[True] == traces[False]
    return fast


def timed_rows(folder):
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def untimed_rows(folder):
    return [{k: v for k, v in row.items() if k != "seconds"} for row in timed_rows(folder)]


UNDRAWN = """
import runpy, sys, types
sys.modules["experiments.presentation.figures"] = types.SimpleNamespace(draw_all=lambda *_: [])
runpy.run_module("experiments.run", run_name="__main__", alter_sys=True)
"""


def _arguments_for(module, arguments, draws):
    """Drawing is most of a tiny sweep's time, so it is left out unless it is asked for."""
    start = ["-c", UNDRAWN] if module == "experiments.run" and not draws else ["-m", module]
    return [*start, *map(str, arguments)]


def _environment_with(changes):
    return {**os.environ, "PYTHONPATH": str(ROOT), **(changes or {})}


def launch(module, *arguments, cwd, env=None, draws=False, **options):
    return subprocess.Popen(
        [sys.executable, *_arguments_for(module, arguments, draws)],
        cwd=cwd,
        env=_environment_with(env),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options},
    )


def command(name, *arguments, cwd, env=None, draws=False, **options):
    """Run a command to its end, in a fork that has loaded the libraries if that is the same."""
    module, environment = f"experiments.{name}", _environment_with(env)
    if options or forks.settings(environment) != forks.settings(_environment_with(None)):
        process = launch(module, *arguments, cwd=cwd, env=env, draws=draws, **options)
        out, err = process.communicate(timeout=300)
        return Outcome(process.returncode, out, err)
    with TemporaryFile("w+") as out, TemporaryFile("w+") as err:
        given, outputs = _arguments_for(module, arguments, draws), [out.fileno(), err.fileno()]
        code = forks.start_command(given, Path(cwd).absolute(), environment, outputs).wait(300)
        out.seek(0)
        err.seek(0)
        return Outcome(code, out.read(), err.read())


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def copy_project(target):
    for package in ("adcop", "solvers", "generators", "experiments", "conf"):
        shutil.copytree(ROOT / package, target / package)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, target)
    return target


def own_cache(folder, solvers=False):
    """Return the environment of a new cache that has the simulator, and perhaps the solvers."""
    folder.mkdir()
    wanted = ("adcop_", "shell_", "solver_") if solvers else ("adcop_", "shell_")
    for file in Path(os.environ["ADCOP_CACHE"]).glob("*-*.*"):
        if file.name.startswith(wanted):
            shutil.copy(file, folder)
    return {"ADCOP_CACHE": str(folder)}


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


def hooked_solver(path, hook):
    """Write a plug-in that is SABB, but whose first agent first runs `hook`.

    The compiler does not see through a partial, so all such plug-ins share one build.
    """
    body = textwrap.indent(textwrap.dedent(hook), " " * 4)
    return write(
        path,
        "import functools, os, signal, time\n"
        "from pathlib import Path\n"
        "from solvers.sabb import SABBAgent\n"
        "HERE = Path(__file__).parent\n"
        f"@functools.partial\ndef hook(self):\n{body}\n    return True\n"
        "class Hooked(SABBAgent):\n"
        "    def start(self):\n"
        "        if self.id == 0 and not hook(self): return\n"
        "        super().start()\n",
    )


def enumerated_optimum(problem):
    """Brute force again, in plain integers, sharing no code with the project."""
    best = None
    for values in product(*map(range, problem.sizes)):
        terms = [costs[value] for costs, value in zip(problem.unary, values, strict=True)]
        terms += [side[values[a], values[b]] for (a, b), side in problem.sides.items()]
        if INFINITY not in terms:
            total = sum(map(int, terms))
            best = total if best is None else min(best, total)
    return best


def latencies():
    means, models = st.sampled_from([0, 1, 3, 50, 10_000]), st.sampled_from(list(MODELS))
    return st.builds(Transit, latency=means, latency_model=models)


def transits():
    return st.builds(Transit, st.none() | st.integers(0, 9)) | latencies()


@st.composite
def problems(draw, connected=False, max_agents=6):
    agents = draw(st.integers(1, max_agents))
    sizes = draw(st.lists(st.integers(1, 3), min_size=agents, max_size=agents))
    edges = {pair for pair in combinations(range(agents), 2) if draw(st.booleans())}
    if connected:
        edges |= {(draw(st.integers(0, child - 1)), child) for child in range(1, agents)}
    palette = draw(
        st.sampled_from(
            [range(2), range(100), [*range(12), INFINITY], [0, 1, INFINITY], [0, 1, 10**12 - 1]]
        )
    )
    random = draw(st.randoms(use_true_random=True))

    def row(size):
        return [random.choice(palette) for _ in range(size)]

    sides = {
        (a, b): [row(sizes[b]) for _ in range(sizes[a])]
        for edge in sorted(edges)
        for a, b in (edge, edge[::-1])
    }
    unary = {agent: row(size) for agent, size in enumerate(sizes) if draw(st.booleans())}
    return Problem(sizes, sides, unary)


@st.composite
def mixed_problems(draw, connected=False, max_agents=6, owners=True):
    """Each pair has a private constraint, a public one in either direction, or several of these."""
    base = draw(problems(connected, max_agents))
    kinds = [["public"], ["turned"]]
    if draw(st.integers(0, 3)):  # The rest are symmetric.
        kinds += [["private"], ["private", "public"], ["private", "turned"], ["public", "turned"]]
    sides, constraints = {}, {}
    for a, b in base.edges:
        kind = draw(st.sampled_from(kinds))
        if "private" in kind:
            sides |= {pair: base.sides[pair] for pair in ((a, b), (b, a))}
        # Reversed, so that a public table differs from the private side on the same pair.
        if "public" in kind:
            constraints[a, b] = base.sides[a, b][::-1, ::-1]
        if "turned" in kind:
            constraints[b, a] = base.sides[b, a][::-1, ::-1]
    owned = {}
    if owners and draw(st.booleans()):
        for agent in range(len(base)):
            owned.setdefault(draw(st.sampled_from(["Ann", "Bob", "Cy"])), []).append(agent)
    unary = dict(enumerate(base.unary))
    return Problem(base.sizes, sides, unary, constraints=constraints, owners=owned)


needs_toulbar2 = pytest.mark.skipif(not find_spec("pytoulbar2"), reason="it is not installed")


def each_sweep(names):
    """The sweep `large` has its optima verified."""
    cases = [
        pytest.param(name, marks=needs_toulbar2) if name == "large" else name for name in names
    ]
    return pytest.mark.parametrize("name", cases)
