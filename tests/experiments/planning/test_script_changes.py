"""What a script changes in a solver's modules reaches the workers and the key, or is refused."""

import functools
import importlib
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import ROOT, write
from scripted import KEYS, imported, script_in, swept

from adcop import InputError
from experiments.planning.keywords import settings_from
from experiments.planning.plan import plan_for
from generators import random_adcop
from solvers import SABB
from solvers.plugins.registry import PAPER_SOLVERS, built_in_names, make_solver, solver_from
from solvers.sabb import SABBAgent

MINE = """
import logging, threading, types
from random import random

import helper
from gauged import Gauged

LOG, LOCK, NAMES = logging.getLogger(__name__), threading.Lock(), {"a", "b", "c", "d"}
P, TABLE, OPTIONS = 0, {"rows": [0]}, types.SimpleNamespace(p=0)
SLOW, FAST = object(), object()
MODE = SLOW
DERIVED = helper.P

def rule(p=0):
    return p

class Mine(Gauged):
    p = 0

    def wrapped(self):
        return 0

    def setting(self):
        digits = [self.p, P, TABLE["rows"][0], OPTIONS.p, MODE is FAST, helper.P, rule()]
        return int("".join(str(int(digit)) for digit in [*digits, self.wrapped(), DERIVED]))
"""


@pytest.fixture
def mine(tmp_path):
    with script_in(tmp_path):
        write(tmp_path / "helper.py", "P = 0")
        write(tmp_path / "mine.py", MINE)
        yield imported("mine")


def test_a_class_attribute_reaches_the_workers_and_the_key(mine):
    greedy = imported("greedy").Greedy
    nclos = []
    for greedy.p in (0.5, 0.0, 0.5):
        done = swept(greedy, sweep="tree", points=[8], rounds=20, generator={})
        nclos.append((done.runs.nclo[0], done.reused, done.runs.options[0]))
    changed = "rounds=20 set_by_script=greedy.Greedy.p:0.0"
    assert nclos == [(150, 0, "rounds=20"), (0, 0, changed), (150, 1, "rounds=20")]


@pytest.mark.parametrize("given_as", ["class", "file"])
def test_every_kind_of_change_arrives(mine, given_as):
    solver = mine.Mine if given_as == "class" else "mine.py"
    plain = swept(solver)
    assert (plain.seen, "Note" in plain.said) == ([0], False)
    original = mine.Mine.wrapped
    mine.Mine.p = mine.P = mine.TABLE["rows"][0] = mine.OPTIONS.p = mine.helper.P = 1
    mine.MODE, mine.rule.__defaults__ = mine.FAST, (1,)
    mine.Mine.wrapped = functools.wraps(original)(lambda self: original(self) + 1)
    done = swept(solver)
    # A file is loaded after the changes, and a class was imported before them.
    assert done.seen == [111111110 + (given_as == "file")]
    assert ("helper.P" in done.said, swept(solver).reused) == (True, 1)


@pytest.mark.slow
def test_a_change_to_a_built_in_solver_reaches_that_one_alone(mine, monkeypatch):
    start = SABBAgent.start

    def gauged(self):
        self.gauge("seen", 7)
        start(self)

    plain = swept(SABB(), "atwb")
    monkeypatch.setattr(SABBAgent, "start", gauged)
    done = swept(SABB(), "atwb")
    assert (done.runs.seen.fillna(0).tolist(), done.reused) == ([7, 0], 1)
    assert done.runs.nclo.tolist() == plain.runs.nclo.tolist()


@pytest.mark.slow
def test_a_solver_that_was_loaded_from_its_file_keeps_its_changes(mine):
    loaded = make_solver(str(write(Path("other.py"), MINE)))
    loaded.agent_class.p = 1
    assert swept(solvers={"path": "other.py", "object": loaded}).seen == [100000000] * 2


def test_what_cannot_be_sent_is_refused_by_name(mine):
    mine.P = threading.Lock()
    with pytest.raises(InputError, match=r"mine\.P, which this script has changed"):
        swept(mine.Mine)


@pytest.mark.slow
def test_a_module_that_is_imported_during_a_run(mine):
    source = "from gauged import Gauged\nclass A(Gauged):\n    def setting(self):\n        {}"
    mine.helper.P = 1
    named = write(Path("named.py"), source.format("import helper; return helper.P"))
    assert swept(named).seen == [1]
    hidden = write(Path("hidden.py"), source.format("return __import__('hel' + 'per').P"))
    with pytest.raises(InputError, match=r"the change to helper\.P"):
        swept(hidden)


@pytest.mark.slow
def test_a_file_that_is_edited_after_its_import(mine):
    assert swept(mine.Mine).seen == [0]
    write(Path("helper.py"), "P = 1")
    done = swept(mine.Mine)
    assert (done.seen, "has been edited" in done.said) == ([1001], True)
    # With no earlier sweep to go by, an edited value cannot be told from one that was set here.
    importlib.reload(mine)
    write(Path("mine.py"), MINE.replace("p = 0", "p = 1").replace("return 0", "return 1"))
    with pytest.raises(InputError, match=r"mine\.Mine\.p .* Reload"):
        swept(mine.Mine)


def test_a_cells_later_change_to_a_global_arrives(mine):
    cell = {"__name__": "__main__"}
    exec("from gauged import Gauged\nclass A(Gauged):\n    def setting(self): return P", cell)
    for cell["P"] in (1, 2):
        assert swept(cell["A"], tree="paper").seen == [cell["P"]]


def test_a_module_that_starts_a_sweep_as_it_is_imported_is_refused(mine):
    source = """
        from gauged import Gauged
        from experiments import run_sweep
        class A(Gauged): ...
        run_sweep("density", solvers=[A], compile=False)
    """
    write(Path("study.py"), source)
    with pytest.raises(InputError, match="__main__"):
        imported("study")


def test_running_solvers_here_is_no_change(mine):
    names = built_in_names()
    for name in [*names, ROOT / "tests" / "released" / "subclasses" / "watching.py"]:
        solver = make_solver(str(name))
        solver.solve(random_adcop(3, 2, 1), compile=name in PAPER_SOLVERS, latency=1)
    SABB().solve(random_adcop(3, 2, 1), compile=False, audit=True)
    keys = {"solvers": names, "points": [1], "instances": 1, "compile": False}
    plan = plan_for(settings_from("density", None, keys))
    assert [run.solver.code.changed for run in plan.runs] == [{}] * len(names)


@pytest.mark.slow
def test_a_setting_that_chooses_a_definition_as_the_solver_is_imported(mine):
    source = """
        import plugin_settings
        from gauged import Gauged
        SEEN = {}
        class A(Gauged):
            if plugin_settings.P:
                def setting(self):
                    SEEN[self.id] = self
                    return 1
            else:
                def setting(self):
                    return 0
    """
    write(Path("plugin_settings.py"), "P = 0")
    write(Path("chosen.py"), source)
    imported("plugin_settings").P = 1
    chosen = imported("chosen").A
    solver_from(chosen, "", {}).solve(random_adcop(2, 2, 1), compile=False)  # That fills SEEN.
    assert swept(chosen).seen == [1]


def test_a_context_variable_is_refused_by_name(mine):
    source = (
        "import contextvars, gauged\nP = contextvars.ContextVar('P')\nclass A(gauged.Gauged): ..."
    )
    write(Path("context.py"), source)
    imported("context").P.set(1)
    with pytest.raises(InputError, match=r"context\.P"):
        swept(imported("context").A)


@pytest.mark.slow
def test_after_an_edit_no_two_solvers_and_no_two_points_get_different_versions(mine):
    write(Path("second.py"), MINE)
    second = imported("second").Mine
    swept(mine.Mine)
    write(Path("helper.py"), "P = 1")
    with pytest.raises(InputError, match=r"second\.DERIVED .* Reload"):
        swept(solvers={"a": mine.Mine, "b": second})
    mine.helper.P = 2
    assert swept(mine.Mine).seen == [2001]
    mine.helper.P = 0  # That is also what was imported.
    with pytest.raises(InputError, match=r"helper\.P .* Reload"):
        swept(mine.Mine)


def test_a_setting_that_equals_another_solvers_patch(mine):
    write(Path("variant.py"), "import gauged, helper\nhelper.P = 1\nclass V(gauged.Gauged): ...")
    imported("variant")
    for mine.helper.P in (0, 1):
        assert swept(mine.Mine).seen == [1000 * mine.helper.P]


@pytest.mark.slow
def test_a_replaced_method_that_calls_super_reaches_the_solver_given_as_a_file(mine):
    source = "import gauged\nclass A(gauged.Gauged):\n    def setting(self): return 0\n"
    write(Path("twin.py"), source + "    def other(self): return super().setting() + 5")
    kind = imported("twin").A
    kind.setting = kind.other
    assert swept("twin.py").seen == [5]


def test_a_generator_whose_modules_are_not_as_imported(mine):
    source = """
        import helper
        from adcop import Problem
        COST = 1
        def generate(random, **_):
            return Problem([1, 1], {(0, 1): [[COST + helper.P]]})
    """
    generator = {"use": str(write(Path("pairs.py"), source))}
    imported("pairs").COST = 5
    done = swept("sabb", generator=generator)
    assert (done.runs.cost.tolist(), "pairs.COST as that file gives" in done.said) == ([1], True)
    write(Path("helper.py"), "P = 1")
    with pytest.raises(InputError, match="the module helper, whose file has been edited"):
        swept("sabb", generator=generator)


@pytest.mark.slow
def test_the_order_of_imports_is_no_change(tmp_path):
    write(tmp_path / "plain.py", "from solvers.sabb import SABBAgent\nclass Plain(SABBAgent): ...")
    script = (
        "from plain import Plain\nfrom experiments import run_sweep\n"
        f"print(run_sweep('density', solvers=[Plain], **{KEYS}).options.tolist())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, "packet_agents" in done.stderr) == ("['']\n", False)
