"""Which constraints of a file are public, who owns its variables, and what writing keeps."""

from itertools import permutations, product

import numpy as np
import pytest
import yaml
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, InputError, Problem
from adcop.formats import FORMATS, read_problem, write_problem
from adcop.model.brute_force import brute_force
from adcop.model.units import Units
from generators import random_adcop

RELEASED = ROOT / "tests" / "released"
FRODO = """<instance><presentation format="XCSP 2.1_FRODO"/>
<agents><agent name="Ann"/><agent name="Bob"/><agent name="Cy"/></agents>
<domains><domain name="d">0..1</domain></domains><variables>
<variable name="a1" domain="d" agent="Ann"/><variable name="b" domain="d" agent="Bob"/>
<variable name="a2" domain="d" agent="Ann"/></variables><relations>
<relation name="r" semantics="soft" defaultCost="0">5:0 1</relation>
<relation name="one" semantics="soft" defaultCost="infinity">1:0 0 0</relation>
<relation name="two" semantics="soft" defaultCost="infinity">2:0 0 0|3:1 1 1</relation>
</relations><constraints>{}</constraints></instance>"""
PYDCOP = """objective: min
domains: {d: {values: [0, 1]}}
variables: {p: {domain: d}, q: {domain: d}, r: {domain: d}}
constraints:
  c: {type: intention, function: 5 * (q < p)}
"""
TABLE = [[0, 5], [0, 0]]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("who_knows") / "instance.txt"


def read(path, text, notices=None):
    path.write_text(text, encoding="utf-8")
    return read_problem(path, ([] if notices is None else notices).append)


def lists(tables):
    return {pair: table.tolist() for pair, table in tables.items()}


@pytest.mark.parametrize("agent", ["", 'agent="PUBLIC"', 'agent="Cy"'])
def test_frodos_constraint_is_public_unless_its_agent_has_one_of_its_variables(path, agent):
    problem = read(path, FRODO.format(f'<constraint scope="b a1" reference="r" {agent}/>'))
    assert (lists(problem.constraints), problem.private_sides) == ({(1, 0): TABLE}, {})
    assert problem.owners == {"Ann": ("a1", "a2")}


def test_frodos_constraint_is_private_to_its_agent(path):
    problem = read(path, FRODO.format('<constraint scope="b a1" reference="r" agent="Ann"/>'))
    assert not problem.constraints
    assert lists(problem.private_sides) == {(0, 1): [[0, 0], [5, 0]], (1, 0): [[0, 0], [0, 0]]}


def test_hidden_agents_keep_the_files_order_whoever_knows_their_constraints(path):
    public = '<constraint scope="a1 b a2" reference="one"/>'
    private = '<constraint scope="b a1 a2" reference="two" agent="Bob"/>'
    problem = read(path, FRODO.format(public + private))
    assert [costs.tolist() for costs in problem.unary[3:]] == [[1], [2, 3]]
    assert list(problem.constraints) == [(3, 0), (3, 1), (3, 2)]
    assert {max(pair) for pair in problem.private_sides} == {4}


@pytest.mark.parametrize(
    "text",
    [
        PYDCOP,
        "w 2 2 1 9\n2 2\n2 1 0 0 1\n0 1 5",
        FRODO.format('<constraint scope="b a1" reference="r"/>').replace(
            'format="XCSP 2.1_FRODO"', 'type="DCOP" format="XDisCSP 1.0"'
        ),
    ],
    ids=["pydcop", "wcsp", "dcopsolver"],
)
def test_the_constraints_of_symmetric_formats_are_public(path, text):
    problem = read(path, text)
    assert (lists(problem.constraints), problem.private_sides) == ({(1, 0): TABLE}, {})


def test_another_tools_wcsp_with_both_directions_is_public(path):
    problem = read(path, "w 2 2 2 1000\n2 2\n2 0 1 0 1\n0 1 5\n2 1 0 0 1\n0 1 5")
    assert lists(problem.constraints) == {(0, 1): TABLE, (1, 0): TABLE}


def test_private_to_names_one_of_the_constraints_variables(path):
    problem = read(path, PYDCOP.replace("type:", "private_to: p, type:"))
    assert (problem.constraints, problem.sides[0, 1].tolist()) == ({}, [[0, 0], [5, 0]])
    with pytest.raises(InputError, match=r"constraint 'c'.*'r', which is not one of its variables"):
        read(path, PYDCOP.replace("type:", "private_to: r, type:"))


def test_pydcops_owners_come_from_agent_and_from_must_host(path):
    text = PYDCOP.replace("p: {", "p: {agent: Ann, ")
    text += "distribution_hints: {must_host: {Ann: [r, c], Bob: [q, p]}}"
    assert read(path, text, notices := []).owners == {"Ann": ("p", "r")}
    assert any("two agents" in notice and "'p'" in notice for notice in notices)
    assert not read(path, PYDCOP.replace("{domain: d}", "{domain: d, agent: null}")).owners


@pytest.mark.parametrize("name", ["857b19e.wcsp", "25971d1.yaml"])
def test_the_sides_that_earlier_releases_wrote_stay_private(name):
    problem = read_problem(RELEASED / name, (notices := []).append)
    assert not problem.constraints
    assert lists(problem.private_sides) == lists(random_adcop(4, 3, 0.7).sides)
    assert ["earlier releases" in notice for notice in notices] == [True]


@pytest.mark.parametrize("dialect", ["wcsp", "pydcop"])
def test_public_tables_in_both_directions_are_not_taken_for_an_earlier_releases(path, dialect):
    problem = Problem([2, 2], constraints={(0, 1): TABLE, (1, 0): TABLE})
    write_problem(problem, path, dialect, lambda _: None)
    assert lists(read_problem(path, pytest.fail).constraints) == lists(problem.constraints)


@st.composite
def mixed_problems(draw):
    sizes = draw(st.lists(st.integers(1, 3), min_size=2, max_size=4))
    names = ["x", "A1", "a1", "y"][: len(sizes)]
    scopes = [*permutations(range(len(sizes)), 2), *[(0, 1, 2), (2, 1, 0)][: 2 * len(sizes) - 4]]

    def tables():
        made = {}
        for scope in draw(st.lists(st.sampled_from(scopes), max_size=3, unique=True)):
            random = np.random.default_rng(draw(st.integers(0, 999)))
            costs = random.choice([0, 0, 1, 2, 7, 30, INFINITY], [sizes[at] for at in scope])
            made[tuple(names[at] for at in scope)] = costs
        return made

    owners = {}
    candidates = ["Ann", "A2", "a2", "x", "Zoé K", "PUBLIC", "C0", "null"]
    chosen = draw(st.lists(st.sampled_from(candidates), min_size=1, max_size=3))
    for name in names:
        owners.setdefault(draw(st.sampled_from(chosen)), []).append(name)
    return Problem(
        dict(zip(names, sizes, strict=True)),
        tables(),
        {"x": range(sizes[0])},
        Units(draw(st.sampled_from([1, 4])), 0, False),
        constraints=tables(),
        owners=owners,
    )


def public_totals(problem):
    totals = {}
    for (a, b), table in problem.constraints.items():
        pair = min(a, b), max(a, b)
        totals[pair] = totals.get(pair, 0) + (table if a < b else table.T)
    return totals


def stated(problem, tables):
    return {pair: (table / problem.units.scale).tolist() for pair, table in tables.items()}


@pytest.mark.parametrize("dialect", FORMATS)
@settings(max_examples=60, derandomize=True, deadline=None)
@given(problem=mixed_problems())
def test_writing_keeps_the_optimum_and_who_knows_what_or_says_so(path, dialect, problem):
    write_problem(problem, path, dialect, (notices := []).append)
    back, told = read_problem(path, lambda _: None), " ".join(notices)
    assert brute_force(back) == brute_force(problem)
    for values in product(*map(range, problem.sizes[: len(problem.variables)])):
        chosen = problem.positions(problem.named([*values, *[0] * len(problem.hidden)]))
        assert back.stated_cost(chosen) == problem.stated_cost(chosen)

    is_mixed = bool(problem.private_sides and problem.constraints)
    assert ("cannot mix" in told) == (dialect == "adcop" and is_mixed)
    assert ("are summed" in told) == (dialect == "frodo_public" and bool(problem.private_sides))
    if "cannot mix" in told:
        assert stated(back, back.private_sides) == stated(problem, problem.sides)
    elif "are summed" in told:
        assert not back.private_sides
    else:
        assert stated(back, back.private_sides) == stated(problem, problem.private_sides)
        assert stated(back, public_totals(back)) == stated(problem, public_totals(problem))

    assert ("owners of its variables" in told) == (dialect == "wcsp" and bool(problem.owners))
    if dialect != "wcsp":
        assert back.owner_of == problem.owner_of
        assert (back.owners.keys() != problem.owners.keys()) == ("renamed" in told)


def test_pydcop_is_told_of_each_agent_that_hosts(path):
    owners = {"a1": ["0", "2"], "Ann": ["1", "3"]}
    write_problem(Problem([2] * 4, owners=owners), path, "pydcop", pytest.fail)
    written = yaml.safe_load(path.read_text())
    assert written["distribution_hints"] == {"must_host": owners}
    assert sorted(written["agents"]) == ["Ann", "a1", "a2", "a3", "a4"]
