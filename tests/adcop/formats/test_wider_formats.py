"""Constraints over many variables, XCSP's functions, rounding, pyDCOP's types, and .wcsp."""

import re
import subprocess
import sys
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from test_formats import RULES, SWITCHES, WCSP, XML, read  # noqa: F401

from adcop import INFINITY, InputError, Problem
from adcop.formats import FORMATS, read_problem, write_problem
from adcop.model.brute_force import brute_force
from solvers import DPOP, PTISABB, SABB
from solvers.plugins.registry import make_solver

# ruff: noqa: F811


@st.composite
def wide_problems(draw):
    """Return the sizes, and tables over up to four variables."""
    sizes = draw(st.lists(st.integers(1, 3), min_size=1, max_size=5))
    scope = st.lists(st.sampled_from(range(len(sizes))), min_size=1, max_size=4, unique=True)
    random = np.random.RandomState(draw(st.integers(0, 999)))
    costs = draw(st.sampled_from([range(9), [0, 1, 5, INFINITY], [2, INFINITY]]))
    scopes = draw(st.lists(scope.map(tuple), max_size=3, unique=True))
    return sizes, {each: random.choice(costs, [sizes[at] for at in each]) for each in scopes}


def total(tables, values):
    return sum(table[tuple(values[at] for at in scope)] for scope, table in tables.items())


def as_xcsp(sizes, tables):
    text = "<instance><domains>"
    text += "".join(f'<domain name="d{size}">0..{size - 1}</domain>' for size in set(sizes))
    text += "</domains><variables>"
    text += "".join(f'<variable name="{at}" domain="d{size}"/>' for at, size in enumerate(sizes))
    text += "</variables>"
    for at, (scope, table) in enumerate(tables.items()):
        rows = [f"{cost}: {' '.join(map(str, index))}" for index, cost in np.ndenumerate(table)]
        text += f'<relations><relation name="r{at}" semantics="soft" defaultCost="{table.flat[0]}">'
        text += f"{'|'.join(rows[1:])}</relation></relations><constraints>"
        text += f'<constraint scope="{" ".join(map(str, scope))}" reference="r{at}"/></constraints>'
    return f"{text}</instance>"


@given(wide_problems(), st.sampled_from(list(FORMATS)))
def test_any_arity_equals_brute_force_and_survives_writing(read, drawn, dialect):
    sizes, tables = drawn
    least = min(total(tables, values) for values in product(*map(range, sizes)))
    optimum = None if least == INFINITY else least
    unary = {scope[0]: table for scope, table in tables.items() if len(scope) == 1}
    made = Problem(sizes, {scope: tables[scope] for scope in tables if len(scope) > 1}, unary)
    for problem in (made, read(as_xcsp(sizes, tables))):
        for solver in (PTISABB(3), SABB(), DPOP()):
            result = solver.solve(problem)
            assert (result.finished, result.cost) == (True, optimum)
            if optimum is not None:
                assert list(result.assignment) == list(map(str, range(len(sizes))))
                assert total(tables, list(result.assignment.values())) == optimum
                assert problem.cost(problem.positions(result.assignment)) == optimum
    write_problem(made, read.path, dialect, lambda _: None)
    assert DPOP().solve(read_problem(read.path, lambda _: None)).cost == optimum


def test_xcsps_rules_by_hand(read):
    # b is 2, and (3, 2, 1) reaches maximalCost. With s = 7 the sum would be 7, so s is -7, whose
    # quotient and remainder by 2 are -3 and -1. That leaves 3 + (10 - 4) + 1 + 4.
    result = PTISABB().solve(read(RULES, notices := []))
    assert (result.cost, result.assignment) == (14, {"a": 1, "b": 2, "c": 3, "s": -7})
    for told in ("encoded problem", "nbValues", "maximalCost", "initialCost", "twice in a scope"):
        assert sum(told in notice for notice in notices) == 1
    assert PTISABB().solve(read(RULES.replace('"50"', '"14"'))).status == "infeasible"


@pytest.mark.parametrize(
    ("function", "costs"),
    [
        ("if(eq(x,0),9,div(7,x))", [-3, -7, 9, 7]),
        ("mod(mul(x,3),-4)", [-2, -3, 0, 3]),
        ("max(neg(x),pow(x,2),min(2,3))", [4, 2, 2, 2]),
        ("add(0,or(eq(x,0),and(lt(div(2,x),0),not(false))))", [1, 1, 1, 0]),
        ("add(xor(x,true),iff(ge(x,0),le(x,0)))", [0, 0, 2, 0]),
    ],
)
def test_xcsps_operators(read, function, costs):
    problem = read(
        '<instance><domains><domain name="d">-2..1</domain></domains><variables>'
        '<variable name="v" domain="d"/></variables><functions><function name="f">'
        f"<parameters>int x</parameters><expression><functional>{function}</functional>"
        '</expression></function></functions><constraints><constraint scope="v" reference="f"/>'
        "</constraints></instance>"
    )
    assert [problem.stated_cost([value]) for value in range(4)] == costs


def test_pydcops_types_by_hand(read):
    # One lamp is on, which should be q. Level 1.5 costs 1.5 + 8, since 010 is octal; level 8 more.
    result = PTISABB().solve(read(SWITCHES, notices := []))
    assert (result.cost, result.assignment) == (9.5, {"p": "False", "q": "yes", "r": "1.50"})
    for told in ("'room'", "initial_value: 'dark'", "rounded to", "encoded problem"):
        assert sum(told in notice for notice in notices) == 1


SPELLINGS = """true True yes on no off 1 +1 1.0 0 010 8 0x8 0b1 1_0 10 1:00 60 1e1 null ~ .inf
2001-01-01 2001-1-1 R '1' 'on' 'R'"""


@given(*[st.sampled_from(SPELLINGS.split())] * 2)
def test_any_two_values_compare_as_in_pydcop_or_are_refused(read, first, second):
    text = (
        f"objective: min\ndomains:\n a:\n  values:\n  - {first}\n b:\n  values:\n  - {second}\n"
        "variables: {p: {domain: a}, q: {domain: b}}\n"
        "constraints: {c: {type: intention, function: 0 if p == q else 7}}"
    )
    p, q = yaml.safe_load(first), yaml.safe_load(second)
    try:
        assert brute_force(read(text)) == (0 if p == q else 7)
    except InputError:
        assert isinstance(p, str) != isinstance(q, str)


@given(st.lists(st.floats(-1e6, 1e6), min_size=8, max_size=8), st.sampled_from([min, max]))
def test_rounded_costs_are_given_in_the_files_own_numbers(read, costs, best):
    tables = dict(zip([(0, 1), (1, 2)], np.reshape(list(map(repr, costs)), (2, 2, 2)), strict=True))
    aim = f'<instance><presentation maximize="{best is max}"/>'
    problem = read(as_xcsp([2] * 3, tables).replace("<instance>", aim))
    exact = {scope: np.frompyfunc(Fraction, 1, 1)(table) for scope, table in tables.items()}
    result = PTISABB().solve(problem)
    cost = total(exact, list(result.assignment.values()))
    optimum = best(total(exact, values) for values in product(range(2), repeat=3))
    assert result.cost == float(cost)
    assert abs(cost - optimum) <= problem.tolerance < 1e-7


def test_solvers_that_break_a_rounded_tie_differently_are_no_fault(sweep, tmp_path, capsys):
    from experiments import read_runs, run

    (folder := tmp_path / "in").mkdir()
    costs = np.array([["9000", "0.30000000000000004"], ["0.3", "9000"]])
    (folder / "tie.xml").write_text(as_xcsp([2, 2], {(0, 1): costs}))
    (tmp_path / "last.py").write_text(
        "from adcop import Agent\nclass Last(Agent):\n    def start(self):\n"
        "        mine = 1 - self.id\n"
        "        self.finish(self.costs.total({mine: self.id}, mine), {self.id: mine})\n"
    )
    assert (
        run.main(["+sweep=files", f"path={folder}", "solvers=[sabb,last.py]", "compile=false"]) == 0
    )
    assert read_runs("files").cost.tolist() == [0.1 + 0.2, 0.3]


def toulbar2_optimum(path):
    pytest.importorskip("pytoulbar2")
    program = (
        "import sys, pytoulbar2; n = pytoulbar2.CFN(); n.Read(sys.argv[1]); print(n.Solve()[1])"
    )
    return float(subprocess.check_output([sys.executable, "-c", program, path]).split()[-1])


def test_wcsp_against_toulbar2(read, tmp_path):
    (tmp_path / "given.wcsp").write_text(WCSP)
    assert (
        make_solver("dpop").solve(read(WCSP)).cost
        == toulbar2_optimum(tmp_path / "given.wcsp")
        == 13
    )
    assert PTISABB().solve(read(WCSP.replace("5 20", "5 13"))).status == "infeasible"
    write_problem(read(RULES), tmp_path / "ours.wcsp", notify=(notices := []).append)
    offset = int(re.search(r"c ([-+]\d+)", " ".join([*notices, "c +0"]))[1])
    assert toulbar2_optimum(tmp_path / "ours.wcsp") + offset == 14


def test_what_the_other_parsers_require(read):
    problem, notices = Problem({"0": 2, "X1.1": 2, "A1": 2}, {("0", "X1.1"): np.eye(2)}), {}
    texts = {}
    for dialect in ("adcop", "frodo", "frodo_public"):
        write_problem(problem, read.path, dialect, notices.setdefault(dialect, []).append)
        texts[dialect] = read.path.read_text()
        assert read_problem(read.path).names == problem.names
    assert 'benchmark="RandomDCOP"' in texts["adcop"]
    for dialect, is_owned in (("frodo", True), ("frodo_public", False)):
        names = re.findall(r'<(?:agent|variable|constraint) name="(.*?)"', texts[dialect])
        assert len(set(filter(str.isidentifier, names))) == len(names)
        assert "xsi:noNamespaceSchemaLocation=" in texts[dialect]
        assert bool(re.search("<constraint .*agent=", texts[dialect])) == is_owned
        assert ("wrong optimum" in " ".join(notices[dialect])) == is_owned


def test_frodo_ignores_a_tuple_outside_its_domain(read):
    extra = read(XML.replace("0.25: 10", "0.25: 10 | 99: 11"), notices := [])
    assert (extra.digest(), "'early'" in notices[0]) == (read(XML).digest(), True)


MANY = " ".join(f"v{at}" for at in range(30))
WIDE = (
    '<instance><domains><domain name="d">0..9</domain></domains><variables>'
    + "".join(f'<variable name="{name}" domain="d"/>' for name in MANY.split())
    + f'</variables><constraints><constraint scope="{MANY}" reference="r"/></constraints>'
    + f'<relations><relation name="r" semantics="supports">{"7 " * 30}</relation>'
    + "</relations></instance>"
)


def test_a_wide_constraint_with_few_tuples_is_never_tabulated(read):
    assert set(PTISABB(2).solve(read(WIDE)).assignment.values()) == {7}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WIDE.replace("supports", "conflicts"), "up to 50,000 tuples"),
        (RULES.replace('nbValues="3"', 'nbValues="2900"'), "limit of 50,000,000"),
        (RULES.replace("abs(", "__import__("), "predicate 'apart'.*'__import__' is not one of"),
        (RULES.replace("sub(x,y)", "sub(x)"), "sub cannot take 1"),
        (RULES.replace("sub(x,y)", "sub(x,y"), "not well formed"),
        (RULES.replace("c a 1", "c a"), "gives 2 parameters"),
        (RULES.replace("<le/>", ""), "weightedSum's parameters"),
        (WCSP.replace("0 2 0 7", "0 3 0 7"), "function 'number 5'.*'3' cannot be a value"),
        (WCSP.replace("0 2 0 7", ""), "ends where"),
        (WCSP + "1", "goes on"),
        (WCSP.replace("2 1 1\n", "2 -1 ssame 9\n"), "global function 'ssame'"),
        ("w 7 7 1 99\n" + "7 " * 7 + "7 0 1 2 3 4 5 6 -1 salldiff var 1", "up to 50,000 tuples"),
        ("w 2 2 1 9\n2 2\n2 0 0 -1 salldiff dec 1", "variable twice"),
        ("MARKOV\n3\n2 2 2\n1\n2 0 1\n4\n1 2 3 4\n", r"\.uai"),
        ("BAYES 3 2 2 2 1 2 0 1 4 0.5 0.5 0.1 0.9", r"\.uai"),
        ("h 1 2 3 0\n4 -1 0\n", r"\.wcnf"),
        ("* #variable= 2 #constraint= 1\nmin: +1 x1;\n", r"\.opb"),
        ("Minimize\n x\nSubject To\n x >= 1\nEnd\n", r"\.lp"),
        ("PK\x03\x04 and more", "zip archive"),
        ('# A pair.\n{"problem": {"name": "p"}, "variables": {"p": 2}}', r"\.cfn"),
        ("c A graph.\np edge 2 1\ne 1 2\n", r"\.col"),
        ("% Data.\nn = 3;\ncosts = [1, 2];\n", r"\.dzn"),
        ('{"variables": [1, 2]}', "is JSON"),
    ],
    ids=lambda item: item[-24:],
)
def test_a_refusal_names_the_true_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
