"""Who pays what, against the tables as they were written down."""

import json
import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from helpers import ROOT, command, write
from hypothesis import given
from hypothesis import strategies as st

from adcop import INFINITY, InputError, Problem
from adcop.formats import read_problem
from solvers import SABB

DINNER = Problem(
    {"ann": ["fish", "pasta"], "bob": ["fish", "pasta"], "cy": [1, 2]},
    sides={("ann", "bob"): [[1, 2], [3, 4]], ("bob", "ann"): [[10, 20], [30, INFINITY]]},
    unary={"cy": [100, 200]},
    constraints={("cy", "bob"): [[5, 7], [9, 11]]},
)


def yaml_problem(tmp_path, tables, objective="min"):
    """`tables` has a scope and a cost for each pair of values."""
    lines = [f"name: p\nobjective: {objective}\ndomains: {{d: {{values: [0, 1]}}}}"]
    lines += ["variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}}", "constraints:"]
    for at, (scope, costs) in enumerate(tables):
        tuples = {}
        for values, cost in zip(product("01", repeat=len(scope)), costs, strict=False):
            tuples.setdefault(cost, []).append(" ".join(values))
        listed = ", ".join(f"{cost}: '{' | '.join(each)}'" for cost, each in tuples.items())
        variables = f"variables: [{', '.join(scope)}]"
        lines.append(f"  c{at}: {{type: extensional, {variables}, values: {{{listed}}}}}")
    return read_problem(write(tmp_path / "p.yaml", "\n".join(lines)), lambda note: None)


def test_a_case_worked_by_hand():
    assignment = {"cy": 1, "bob": "pasta", "ann": "fish"}
    assert DINNER.costs_by_agent(assignment) == {"ann": 2, "bob": 30 + 3.5, "cy": 100 + 3.5}
    assert DINNER.cost(assignment) == DINNER.cost([0, 1, 0]) == 139
    result = SABB().solve(DINNER)
    assert DINNER.cost(result.assignment) == result.cost == 116


def test_only_the_agent_with_a_forbidden_entry_pays_infinity():
    assignment = {"ann": "pasta", "bob": "pasta", "cy": 2}
    assert DINNER.costs_by_agent(assignment) == {"ann": 4, "bob": INFINITY, "cy": 205.5}
    assert DINNER.cost(assignment) == INFINITY


def test_a_forbidden_tuple_of_three_variables():
    table = [[[10, INFINITY], [1, 1]], [[1, 1], [1, 1]]]
    problem = Problem({"a": 2, "b": 2, "c": 2}, constraints={("a", "b", "c"): table})
    assert problem.costs_by_agent({"a": 0, "b": 0, "c": 0}) == {"a": 3, "b": 3.5, "c": 3.5}
    assert set(problem.costs_by_agent({"a": 0, "b": 0, "c": 1}).values()) == {INFINITY}


@pytest.mark.parametrize("ways", range(3, 9))
def test_the_parts_of_a_wide_constraint_differ_by_half_a_unit_at_most(ways):
    names = tuple("abcdefgh"[:ways])
    for cost in range(2 * ways):
        problem = Problem(dict.fromkeys(names, 1), constraints={names: np.full([1] * ways, cost)})
        paid = problem.costs_by_agent(dict.fromkeys(names, 0)).values()
        assert sum(paid) == cost and min(paid) >= 0 and max(paid) - min(paid) <= 0.5


@pytest.mark.parametrize("method", [Problem.cost, Problem.costs_by_agent])
@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        (None, "that run found none"),
        ({"ann": "fish", "bob": "fish"}, "no value for 'cy'"),
        ({"ann": "meat", "bob": "fish", "cy": 1}, "'meat' is not in the domain of 'ann'"),
        ({"ann": "fish", "bob": "fish", "cy": 1, "di": 1}, "unknown variable 'di'"),
    ],
)
def test_a_wrong_assignment_is_refused(method, assignment, cause):
    with pytest.raises(InputError, match=cause):
        method(DINNER, assignment)


COSTS = st.sampled_from(["-7", "-0.25", "0", "3", "1.1", "0.12345678901234567891", "-1000.5"])
SCOPES = st.sampled_from(["a", "c", "ab", "ba", "bc", "cab"])
TABLES = st.lists(
    st.tuples(SCOPES, st.lists(COSTS, min_size=8, max_size=8)), min_size=1, max_size=4
)


@given(TABLES, st.sampled_from(["min", "max"]), st.tuples(*[st.integers(0, 1)] * 3))
def test_a_files_own_numbers_come_back(tmp_path_factory, tables, objective, values):
    problem = yaml_problem(tmp_path_factory.mktemp("p"), tables, objective)
    assignment = dict(zip("abc", values, strict=True))
    expected = dict.fromkeys("abc", Fraction())
    for scope, costs in tables:
        cost = Fraction(costs[int("".join(str(assignment[name]) for name in scope), 2)])
        for name in scope:
            expected[name] += cost / len(scope)
    paid = problem.costs_by_agent(assignment)
    uneven = 0.5 / problem.units.scale if any(len(scope) == 3 for scope, _ in tables) else 0
    assert paid == pytest.approx({n: float(c) for n, c in expected.items()}, abs=uneven + 1e-9)
    assert problem.cost(assignment) == pytest.approx(float(sum(expected.values())), abs=1e-9)
    assert math.fsum(paid.values()) == pytest.approx(problem.cost(assignment), abs=1e-9)


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/samples/*")), ids=lambda file: file.name)
def test_the_amounts_add_up_to_a_results_cost(file):
    problem = read_problem(file, lambda note: None)
    result = SABB().solve(problem)
    paid = problem.costs_by_agent(result.assignment)
    assert list(paid) == list(result.assignment)
    assert math.fsum(paid.values()) == pytest.approx(result.cost, abs=1e-12)


def test_the_command_shows_each_constraint(tmp_path):
    yaml_problem(tmp_path, [("a", ["-2", "5"]), ("ab", ["9", "3", "9", "9"]), ("c", ["0", "1"])])
    solve = "p.yaml", "--solver", "sabb", "--explain"
    assert command("solve", *solve, cwd=tmp_path).out.endswith(
        "  a = 0 pays -0.5\n"
        "     -2  for its own value\n"
        "    1.5  for its part of the constraint with b, which comes to 3\n"
        "  b = 1 pays 1.5\n"
        "    1.5  for its part of the constraint with a, which comes to 3\n"
        "  c = 0 pays 0\n"
        "  The total is 1.\n\n"
    )
    line = json.loads(command("solve", *solve, "--json", cwd=tmp_path).out)
    assert line["costs_by_agent"] == {"a": -0.5, "b": 1.5, "c": 0}
    assert {"variables": ["a", "b"], "paid_by": {"a": 1.5, "b": 1.5}} in line["costs_by_constraint"]
    cut = command("solve", *solve, "--max-messages", 1, cwd=tmp_path)
    assert "There is no assignment to explain." in cut.out
