"""`check` and sweeps, on solvers that bound their error or offer solutions."""

import pytest
from helpers import command, write

from adcop import Guarantee, Problem, Result, Status
from adcop.formats import write_problem
from adcop.model.units import Units
from experiments import check
from experiments.checking.verdict import breaks_guarantee

HEAD = "from solvers.pt_sabb import PTSABBAgent\nclass Mine(PTSABBAgent):\n"
NEGATIVE = Problem([2, 2], {(0, 1): [[0, 2], [3, 4]]}, units=Units(offset=-1))


@pytest.fixture
def checked(tmp_path, capsys):
    def run(body, *more):
        solver = write(tmp_path / "mine.py", HEAD + body)
        code = check.main([str(solver), "--no-compile", "--out", str(tmp_path), *map(str, more)])
        return code, "".join(capsys.readouterr())

    return run


@pytest.mark.slow
def test_a_bounded_solver_passes_and_shows_its_worst_gap(checked):
    code, said = checked("    pass", "--param", "error=0.5", "--problems", 8)
    assert code == 0
    assert "keeps its guarantee (error=0.5, absolute_error=0)" in said
    assert 0 < float(said.split("Worst gap: ")[1].split("%")[0]) <= 50
    assert "runs cut short" in said


FAULTS = {
    "claims the bound": """
    def finish(self, cost, assignment, lower_bound):
        super().finish(cost, assignment, cost)
""",
    "a broken guarantee": """
    def finish(self, cost, assignment, lower_bound):
        super().finish(cost, assignment, 0)
""",
    "a wrong offered solution": """
    def offer_solution(self, assignment):
        super().offer_solution(assignment, 0.5)
""",
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_false_claim_fails(checked, fault):
    code, said = checked(FAULTS[fault], "--param", "error=3", "--problems", 14)
    assert code == 1
    assert fault in said


def test_a_problem_that_refuses_the_error_is_skipped(checked, tmp_path):
    write_problem(NEGATIVE, file := tmp_path / "negative.xml")
    code, said = checked("    pass", "--param", "error=0.2", "--replay", file)
    assert (code, "PASSED" in said) == (0, False)
    assert "negative costs" in said
    assert "nothing was checked" in said


@pytest.mark.parametrize(("cost", "is_broken"), [(125, False), (126, True)])
def test_the_guarantee_is_tested_exactly(cost, is_broken):
    result = Result("mine", Status.APPROXIMATE, cost=cost)
    assert bool(breaks_guarantee(result, 100, Problem([2]), Guarantee(0.2, 5))) == is_broken


@pytest.mark.slow
def test_a_sweep_names_the_files_that_refuse_the_error_before_any_run(tmp_path):
    (folder := tmp_path / "files").mkdir()
    write_problem(NEGATIVE, folder / "negative.xml")
    write_problem(Problem([2, 2], {(0, 1): [[1, 2], [3, 4]]}), folder / "plain.xml")
    near = "+solver.near={use:pt_sabb,error:0.2}"
    given = "+sweep=files", f"path={folder}", near, "solvers=[near]", "compile=false"
    outcome = command("run", *given, cwd=tmp_path)
    assert outcome.code == 2
    assert "near on negative.xml: a relative error means nothing" in outcome.err
    assert "plain.xml" not in outcome.err


@pytest.mark.slow
def test_a_sweep_varies_the_error_of_each_solver_that_takes_one(sweep, tmp_path):
    mine = write(tmp_path / "mine.py", HEAD + "    pass")
    outcome = sweep(
        *("sweep.parameter=solver.error", "sweep.points=[0,0.5]", "instances=1"),
        *("generator.agents=5", "generator.domain=3", "generator.density=1", "compile=false"),
        f"solvers=[sabb,pt_sabb,{mine}]",
    )
    assert outcome.code == 0, outcome.err
    bounded = {(row["solver"], row["point"]) for row in outcome.rows if row["status"] != "optimal"}
    assert (len(outcome.rows), bounded) == (6, {("pt_sabb", "0.5"), ("mine", "0.5")})
