"""A stored run is reused only while the code that made it, and all that it read, are unchanged."""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from helpers import copy_project, launch, write
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from scripted import CASES, imported, script_in, swept

from experiments.planning.capture import captured_code
from experiments.planning.project_code import modules_named_in, project_files


@pytest.fixture
def folder(tmp_path):
    with script_in(tmp_path):
        yield tmp_path


def solver(path, body, top=""):
    text = f"{top}\nfrom gauged import Gauged\nclass Mine(Gauged):\n    def setting(self):\n"
    return str(write(Path(path), text + "".join(f"        {line}\n" for line in body.splitlines())))


def test_an_edit_to_a_parent_class_gives_the_runs_of_a_fresh_sweep(folder):
    base = write(folder / "algos" / "base.py", (folder / "greedy.py").read_text())
    write(folder / "algos" / "mine.py", "from algos.base import Greedy\nclass A(Greedy): pass")

    def nclo():
        keys = {"points": [8], "instances": 2, "rounds": 20, "generator": {}}
        return swept("algos/mine.py", sweep="tree", **keys).runs.nclo.mean()

    assert nclo() == 133.5
    write(base, base.read_text().replace("0.5", "0.05"))
    assert nclo() == 22.5


@pytest.mark.slow
def test_what_is_read_during_a_run_is_tracked(folder, monkeypatch):
    body = """import importlib, os, pathlib
rule = importlib.import_module("ru" + "le").P
optional = 1000 * pathlib.Path("flag").exists()
return rule + int(open("data.txt").read()) + int(os.environ.get("MY_P", 0)) + optional"""
    mine = solver("algos/mine.py", body)
    write(folder / "rule.py", "P = 1")
    write(folder / "data.txt", "10")
    assert swept(mine).seen == [11]
    for change, right in [
        (lambda: write(folder / "rule.py", "P = 2"), 12),
        (lambda: write(folder / "algos" / "rule.py", "P = 3"), 13),
        (lambda: write(folder / "data.txt", "20"), 23),
        (lambda: monkeypatch.setenv("MY_P", "100"), 123),
        (lambda: write(folder / "flag", ""), 1123),
    ]:
        change()
        assert swept(mine).seen == [right]
    write(folder / "unrelated.py", "P = 4")
    assert swept(mine, name="another").reused == 1


def test_copies_in_two_folders_keep_their_own_runs_and_a_moved_one_is_reused(folder):
    for number in (1, 2):
        solver(f"{number}/mine.py", "return __import__('hel' + 'per').P")
        write(folder / str(number) / "helper.py", f"P = {number}")
    assert swept(solvers={"one": "1/mine.py", "two": "2/mine.py"}).seen == [1, 2]
    write(folder / "3" / "gauged.py", (folder / "gauged.py").read_text())
    assert swept(solver("3/mine.py", "return 3")).seen == [3]
    (folder / "3").rename("4")
    assert swept("4/mine.py").reused == 1


def test_a_file_that_is_not_tracked_is_named_each_time(folder):
    mine = solver("mine.py", "with open('memo.txt', 'a+') as memo:\n    return len(memo.read())")
    for reused in (0, 2):
        done = swept(mine, instances=2)
        assert (done.said.count(f"does not track {folder}/memo.txt"), done.reused) == (1, reused)


@pytest.mark.slow
def test_an_edit_during_a_sweep_never_mixes_two_versions(folder):
    """The editor's run comes between the others, and `mine` gets a new process after it."""
    write(folder / "helper.py", "P = 1")
    mine = solver("mine.py", "return helper.P", top="import helper")
    editor = solver("editor.py", "open('helper.py', 'w').write('P = 2')\nreturn 0")
    assert swept(editor, mine).seen == [0, 1]

    write(folder / "data.txt", "1")
    reader = solver("reader.py", "return int(open('data.txt').read())")
    assert swept(reader).seen == [1]
    editor = solver("editor.py", "open('data.txt', 'w').write('2')\nreturn 0")
    with pytest.warns(RuntimeWarning, match="data.txt, which was changed during the sweep"):
        runs = swept(editor, reader, instances=2).runs
    assert runs[runs.solver == "reader"].status.tolist() == ["approximate", "error"]


def test_a_patch_changes_only_its_own_files_runs(folder):
    def nclos(*solvers, **keys):
        runs = swept(*solvers, instances=3, **keys).runs
        return runs.groupby("solver", sort=False).nclo.apply(list).tolist()

    plain, patched = [757, 516, 434], [818, 625, 543]
    assert nclos("patch.py", "pt_isabb_k2") == [patched, plain]
    assert nclos("pt_isabb_k2", name="later") == [plain]
    # As a class, its patch is in this process too.
    assert nclos(imported("patch").Lowest, "pt_isabb_k2", force=True) == [patched, plain]


class Study(RuleBasedStateMachine):
    """The model is the sum that the solver must see, worked out here from the latest values."""

    PLACES = ("algos/base.py", "common.py", "algos/late.py", "weights.txt", "setting")

    @initialize()
    def begin(self):
        self.stack = ExitStack()
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory())).resolve()
        self.stack.enter_context(script_in(folder))
        top = "import common, importlib, options\nfrom algos.base import P"
        late = "importlib.import_module('la' + 'te').P + int(open('weights.txt').read()[4:])"
        solver("algos/mine.py", f"return P + common.P + options.Options.p + {late}", top)
        write(folder / "options.py", "class Options:\n    p = 0")
        self.values, self.stored = {}, set()
        for place in self.PLACES:
            self.change(place, 0)

    def change(self, place, digit):
        self.values[place] = value = digit * 10 ** self.PLACES.index(place)
        if place == "setting":
            imported("options").Options.p = value
        else:
            write(Path(place), f"P = {value}")

    @rule(
        changes=st.dictionaries(st.sampled_from(PLACES), st.integers(0, 1), max_size=2),
        name=st.sampled_from("ab"),
    )
    def change_and_sweep(self, changes, name):
        for place, digit in changes.items():
            self.change(place, digit)
        done, right = swept("algos/mine.py", name=name), sum(self.values.values())
        assert (done.seen, done.reused) == ([right], right in self.stored)
        self.stored.add(right)

    def teardown(self):
        if hasattr(self, "stack"):
            self.stack.close()
            assert "common" not in sys.modules


TestStudy = Study.TestCase
TestStudy.settings = settings(max_examples=2, stateful_step_count=7, phases=[Phase.generate])


@pytest.mark.slow
def test_what_compiled_code_reads_is_tracked(folder, monkeypatch):
    body = "return int(os.environ['MY_P']) + int(Path('data.txt').read_text())"
    mine = solver("mine.py", body, top="import os\nfrom pathlib import Path")
    for variable, data in [(1, 10), (2, 10), (2, 20)]:
        monkeypatch.setenv("MY_P", str(variable))
        write(folder / "data.txt", str(data))
        done = swept(mine, compile=True)
        assert (done.seen, done.runs.compiled.all()) == ([variable + data], True)


@pytest.mark.parametrize(
    ("source", "counted"),
    [
        ("from solvers import SABB", {"sabb"}),
        ("def f():\n    from solvers.pt_isabb import PTISABB", {"pt_isabb"}),
        ("from solvers.dsa import DSA", {"dsa"}),
        ("import_module(f'solvers.{name}')", {"sabb", "pt_isabb", "dsa"}),
        ("from adcop.formats import read_problem", {"pydcop"}),
    ],
)
def test_the_projects_files_that_a_users_file_can_execute(source, counted):
    stems = {Path(file).stem for file in project_files(modules_named_in(source.encode()))}
    assert stems & {"sabb", "pt_isabb", "dsa", "pydcop"} == counted


@pytest.mark.slow
def test_a_solver_among_the_projects_own_packages(tmp_path):
    script = """
        from pathlib import Path
        from experiments import run_sweep
        def seen():
            keys = dict(points=[8], instances=1, compile=False, report=False, workers=1)
            print(run_sweep("tree", solvers=["experiments/mine.py"], **keys).seen[0])
        seen()
        Path("experiments/mine.py").write_text(Path("experiments/mine.py").read_text() + "Q = 10")
        import experiments.helper
        experiments.helper.P = 2
        seen()
    """
    project = copy_project(tmp_path)
    shutil.copy(CASES / "gauged.py", project)
    write(project / "experiments" / "helper.py", "P = 1")
    top = "from experiments import helper\nQ = 0"
    solver(project / "experiments" / "mine.py", "return helper.P + Q", top)
    write(project / "script.py", script)
    assert launch("script", cwd=project).communicate(timeout=120)[0].split() == ["1", "12"]


def test_an_installed_solver_depends_on_the_built_in_agent_that_it_uses(tmp_path, monkeypatch):
    source = """
        from adcop import Solver
        from solvers.atwb import ATWBAgent
        class Installed(Solver):
            def make_agent(self):
                return ATWBAgent()
    """
    monkeypatch.syspath_prepend(write(tmp_path / "site-packages" / "a_lab.py", source).parent)
    try:
        code = captured_code(imported("a_lab").Installed, "installed")
    finally:
        del sys.modules["a_lab"]
    assert "solvers/atwb.py" in code.project_files
    assert "solvers/pt_sabb.py" not in code.project_files
