import shlex
import shutil

import pytest
from helpers import EXAMPLE, REFERENCE, ROOT, hooked_solver, write

from adcop import InputError
from adcop.formats import read_problem
from experiments import check
from generators import Recipe
from solvers.plugins.registry import PAPER_SOLVERS, make_solver

PROBLEM = read_problem(REFERENCE / "small_density_060.xml")


def counts(result):
    return (
        result.cost,
        result.messages_by_kind,
        result.nclo,
        result.traffic_bytes,
        result.revealed_entries,
    )


@pytest.mark.parametrize(
    "solver", [*PAPER_SOLVERS, "pt_isabb_plus_k2", "pt_isabb_plus_k4", str(EXAMPLE)]
)
@pytest.mark.slow
def test_the_check_passes(solver, tmp_path, capsys):
    assert check.main([solver, "--problems", "42", "--out", str(tmp_path)]) == 0
    report = capsys.readouterr().out
    assert (report.startswith("PASSED"), "WARNING" in report, "unknown" in report) == (
        True,
        False,
        False,
    )


FAULTS = {
    "a wrong cost": (
        "range(self.value + 1, self.domain_size)",
        "range(self.value + 1, min(self.domain_size, 2))",
    ),
    "an assignment that does not match": (
        "self.best, self.upper_bound = assignment, cost",
        "self.best, self.upper_bound = self.best or assignment, cost",
    ),
    "a deadlock": (
        "if self.id > 0:",
        "if self.id == 2:\n            pass\n        elif self.id > 0:",
    ),
    "never ends": ("self.value = value", "self.value = value - (self.id == 2)"),
    "counts that differ": (
        "self.value = -1",
        "self.value = -1; [self.costs.total(self.context, 0) for _ in range(hash('a') % 7)]",
    ),
    "an error": ("self.value = -1", "self.value = -1 // (self.id != 2)"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_check_catches_shrinks_and_replays(fault, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    old, new = FAULTS[fault]
    assert old in EXAMPLE.read_text()
    write(tmp_path / "my solver.py", EXAMPLE.read_text().replace(old, new))
    assert check.main(["my solver.py", "--no-compile", "--max-messages", "20000"]) == 1
    report = capsys.readouterr().out
    assert fault in report.splitlines()[0]
    [saved] = tmp_path.glob("failing_*.xml")
    assert len(read_problem(saved)) <= 3
    replay = next(line for line in report.splitlines() if "--replay" in line)
    assert check.main(shlex.split(replay)[3:]) == 1
    assert capsys.readouterr().out == report


@pytest.mark.slow
def test_the_check_catches_a_fault_that_only_delays_show(tmp_path, capsys):
    # ATWB's first agent reports, without waiting for a NEW_SOLUTION that may still be on its way.
    source = (ROOT / "solvers" / "atwb.py").read_text()
    source = source.replace(
        "self.upper_bound = solution.cost", "self.best, self.upper_bound = solution"
    )
    source = source.replace("if self.id == self.agent_count - 1:", "if False:")
    source = source.replace(
        "self.send(other, Terminate())",
        "self.send(other, Terminate())\n            self.finish(self.upper_bound, self.best)",
    )
    assert (
        check.main(
            [str(write(tmp_path / "hasty.py", source)), "--no-compile", "--out", str(tmp_path)]
        )
        == 1
    )
    assert "a wrong cost, under delays" in capsys.readouterr().out


def test_a_copy_of_plus_runs_as_a_plugin_with_the_same_counts(tmp_path):
    copy = shutil.copy(ROOT / "solvers" / "pt_isabb_plus.py", tmp_path / "mine.py")
    result = make_solver(str(copy), k=3).solve(PROBLEM)
    assert result.compiled
    assert counts(result) == counts(make_solver("pt_isabb_plus_k3").solve(PROBLEM))


def test_sabb_in_ordinary_messages_is_counted_as_the_built_in(tmp_path):
    result = make_solver(str(ROOT / "tests" / "styles" / "sabb_with_dicts.py")).solve(PROBLEM)
    assert counts(result) == counts(make_solver("sabb").solve(PROBLEM))


def test_variants_and_plugins_with_helpers_of_one_name(sweep, tmp_path):
    for folder, reads in (("a", 1000), ("b", 2000)):
        write(tmp_path / folder / "helper.py", f"READS = {reads}")
        hook = """
            import helper
            for _ in range(helper.READS * self.factor):
                self.costs.total({1: 0, 2: 0, 3: 0, 4: 0}, 0)
        """
        path = hooked_solver(tmp_path / folder / "mine.py", hook)
        write(
            path,
            path.read_text() + "    def __init__(self, factor=1):\n        self.factor = factor\n",
        )
    variants = ["+solver.one={use:a/mine.py}", "+solver.six={use:b/mine.py,factor:3}"]
    rows = sweep(
        *variants, "solvers=[sabb,one,six]", "sweep.points=[1]", "workers=1", "compile=false"
    ).rows
    for plain, one, six in zip(rows[::3], rows[1::3], rows[2::3], strict=True):
        assert [int(row["nclo"]) - int(plain["nclo"]) for row in (one, six)] == [4000, 24000]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def broken(:", "SyntaxError.*line 1"),
        ("import absent_module", "absent_module.*mine.py, line 1"),
        ("raise SystemExit", "failed to load"),
        ("x = 1", "defines no subclass"),
        (
            "from adcop import Agent\nclass A(Agent): ...\nclass B(Agent): ...",
            "mine.py:A, .*mine.py:B",
        ),
        (
            "from adcop import Agent\nclass A(Agent):\n def __init__(self, k): ...",
            "needs the parameter 'k'",
        ),
    ],
)
def test_a_broken_plugin_file_is_refused(tmp_path, source, cause):
    with pytest.raises(InputError, match=cause):
        make_solver(str(write(tmp_path / "mine.py", source)))


def test_entry_points_and_a_broken_one_beside_them(sweep, tmp_path, monkeypatch):
    site = tmp_path / "site"
    write(site / "lab-1.0.dist-info" / "METADATA", "Name: lab\nVersion: 1.0\n")
    write(
        site / "lab-1.0.dist-info" / "entry_points.txt",
        """
        [adcop.solvers]
        two_phase = lab_solver:TwoPhaseSBB
        broken = lab_missing:Solver
        [adcop.generators]
        pairs = lab_problems:pairs
        broken = lab_missing:problems
        """,
    )
    shutil.copy(EXAMPLE, site / "lab_solver.py")
    write(
        site / "lab_problems.py",
        """
        from adcop import Problem
        def pairs(random, domain, density):
            return Problem([domain] * 2, {(0, 1): random.randint(9, size=(domain, domain))})
        """,
    )
    monkeypatch.syspath_prepend(site)
    done = sweep("solvers=[sabb,two_phase]", "+generator.use=pairs", "generator.agents=null")
    assert (done.code, done.rows[0]["generator"]) == (0, "density=0.5 domain=3 use=pairs")
    for load in (lambda: make_solver("broken"), lambda: Recipe(use="broken")):
        with pytest.raises(InputError, match="lab_missing"):
            load()
