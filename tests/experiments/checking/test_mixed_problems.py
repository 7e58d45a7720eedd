"""`check` on problems with public constraints, or owners."""

import shlex

import numpy as np
import pytest
from helpers import EXAMPLE, write

from adcop import Problem
from adcop.formats import read_problem
from experiments import check
from experiments.checking.shrink import shrink
from generators.odd_shapes import odd_problem, odd_variant


def test_the_variants_have_every_way_of_knowing():
    variants = {index: odd_variant(0, index) for index in range(210)}
    problems = [variant[1] for variant in variants.values() if variant]
    for index, variant in variants.items():
        assert not variant or variant[1].edges == odd_problem(0, index)[1].edges
    for has_owners in (True, False):
        some = [problem for problem in problems if bool(problem.owners) == has_owners]
        assert sum(not problem.entry_count for problem in some) >= 5
        assert any(problem.constraints.keys() & problem.private_sides.keys() for problem in some)
        assert any(
            (b, a) in problem.constraints for problem in some for a, b in problem.constraints
        )


@pytest.mark.parametrize("needs_owners", [True, False])
def test_shrinking_keeps_who_knows_what(needs_owners):
    table = np.full((2, 2), 50)
    sides, public = {(0, 1): table, (1, 3): table}, {(3, 1): table, (1, 3): table, (2, 3): table}
    problem = Problem([2] * 4, sides, constraints=public, owners={"Ann": [0, 1, 3]})

    def fails(smaller):
        both = [(a, b) for a, b in smaller.constraints if a > b and (a, b) in smaller.private_sides]
        return bool(both and (smaller.owners or not needs_owners))

    small = shrink(problem, fails, 20)
    assert (small.sizes, list(small.constraints), small.entry_count) == ((1, 1), [(1, 0)], 2)
    assert small.owner_of == ((0, 0) if needs_owners else (0, 1))


def checked(tmp_path, capsys, old, new):
    assert old in EXAMPLE.read_text()
    solver = write(tmp_path / "mine.py", EXAMPLE.read_text().replace(old, new))
    code = check.main([str(solver), "--no-compile", "--problems", "4", "--out", str(tmp_path)])
    return code, capsys.readouterr().out


def test_a_fault_on_public_constraints_alone_is_found_and_saved(tmp_path, capsys):
    fault = "self.value = -1; assert not any(map(self.costs.is_public, self.neighbours))"
    code, report = checked(tmp_path, capsys, "self.value = -1", fault)
    [saved] = map(read_problem, tmp_path.glob("failing_*.xml"))
    assert (code, len(saved), len(saved.constraints), saved.entry_count) == (1, 2, 1, 0)
    replay = next(line for line in report.splitlines() if "--replay" in line)
    assert check.main(shlex.split(replay)[3:]) == 1


def test_state_that_is_shared_on_public_constraints_alone_fails(tmp_path, capsys):
    step = "[self.__class__.seen.append(n) for n in self.neighbours if self.costs.is_public(n)]"
    start = "    def start(self) -> None:\n"
    code, report = checked(tmp_path, capsys, start, f"    seen = []\n{start}        {step}\n")
    assert (code, "shared state" in report) == (1, True)


def test_a_kept_copy_of_a_public_table_gets_a_warning(tmp_path, capsys):
    kept = "[self.costs.side(n)[:, :] + 0 for n in self.neighbours if self.costs.is_public(n)]"
    old = "self.best = Assignment()"
    code, report = checked(tmp_path, capsys, old, f"{old}; self.kept = {kept}")
    assert (code, "a copy of their own side in `kept`" in report) == (0, True)
    assert "It also passed 2 of those problems" in report
