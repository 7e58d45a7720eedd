"""Privacy exposure, against reference ranks and cases worked by hand."""

import json
import math
import shutil
from typing import Any, NamedTuple

import numpy as np
import pytest
from helpers import REFERENCE, ROOT, command, problems, transits
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Agent, InputError, Problem
from adcop.building.host import compilation
from adcop.formats import read_problem
from adcop.privacy.audit import exposed_entries
from experiments import solve
from generators import max_dcsp
from solvers import SABB
from solvers.plugins.registry import AgentSolver, make_solver

EXPOSURE = REFERENCE / "exposure"
EXPECTED = json.loads((EXPOSURE / "expected.json").read_text())
CASES = ROOT / "tests" / "cases"


@pytest.mark.parametrize("file", EXPECTED)
def test_every_reference_rank(file):
    problem, ranks = read_problem(EXPOSURE / file), EXPECTED[file]["exposed_entries"]
    solvers = {name: str(CASES / f"{name}.py") if "rows" in name else name for name in ranks}
    assert problem.entry_count == EXPECTED[file]["entries"]
    assert {name: exposed_entries(make_solver(solvers[name]), problem) for name in ranks} == ranks


def test_packets_are_audited_as_messages_are(tmp_path):
    copy = shutil.copy(ROOT / "tests" / "released" / "asympt_fb.py", tmp_path / "mine.py")
    exposed = exposed_entries(make_solver(str(copy)), read_problem(EXPOSURE / "tree.xml"))
    assert exposed == EXPECTED["tree.xml"]["exposed_entries"]["asympt_fb"]


@settings(max_examples=25)
@given(
    problems(max_agents=4),
    st.sampled_from(["sabb", "atwb", "asympt_fb", "pt_isabb_k2", "pt_isabb_plus_k2"]),
    transits(),
)
def test_one_agent_alone_gives_the_rank_of_whole_runs(problem, name, transit):
    assume(
        all(
            (side[side < INFINITY] < 1000).all()
            for side in [*problem.unary, *problem.sides.values()]
        )
    )
    alone, whole = (
        exposed_entries(make_solver(name), problem, transit, alone=flag) for flag in (True, False)
    )
    assert alone == whole <= problem.entry_count


class Told(NamedTuple):
    content: Any


class Teller(Agent):
    """Agent 1 tells agent 0 something of its side, which has 9 of the 18 entries."""

    def __init__(self, way):
        self.way = way

    def start(self):
        if self.id:
            self.send(0, Told(self.way(self)))
            self.finish(INFINITY)

    def on_told(self, sender, told):
        pass


def rows(agent):
    return [[agent.costs.entry(0, mine, theirs) for theirs in range(3)] for mine in range(3)]


def entries(agent):
    return [entry for row in rows(agent) for entry in row]


def after_min(agent):
    kept = rows(agent)
    agent.least = [min(row) for row in kept]
    return kept


def lookups(agent):
    table = agent.join([agent.costs.table(0)])
    return [table.lookup({1: mine, 0: theirs}) for mine, theirs in np.ndindex(3, 3)]


def told(way, **options):
    problem = Problem([3, 3], {(1, 0): np.arange(1, 10).reshape(3, 3), (0, 1): np.ones((3, 3))})
    return AgentSolver(Teller, {"way": way}).solve(problem, compile=False, **options)


@pytest.mark.parametrize(
    ("way", "revealed", "exposed"),
    [
        (rows, 9, 9),
        (after_min, 9, 9),
        (lambda a: sorted((a.costs.entry(0, *at), *at) for at in np.ndindex(3, 3)), 9, 9),
        (lambda a: [abs(+entry) ** 1 // 1 for entry in entries(a)], 9, 9),
        (lambda a: [entry % 7 for entry in entries(a)], 9, 9),
        (lambda a: a.costs.table(0), 9, 9),
        (lambda a: a.join([a.costs.table(0)]), 0, 9),
        (lambda a: [a.costs.total({0: theirs}, mine) for mine, theirs in np.ndindex(3, 3)], 0, 9),
        (lookups, 0, 9),
        (lambda a: str(entries(a)), 0, 9),
        (lambda a: [entry.hex() for entry in entries(a)], 0, 9),
        (lambda a: np.array([entry.real for entry in entries(a)]), 0, 9),
        (lambda a: [x - y for x, y in zip(entries(a), entries(a)[1:], strict=False)], 0, 8),
        (lambda a: [min(row) for row in rows(a)], 3, 3),
        (lambda a: a.join([a.costs.table(0)], 0), 0, 3),
        (lambda a: [sum(row) for row in rows(a)] + [sum(entries(a))], 0, 3),
        (lambda a: [sum(entries(a)) / 3, sum(entries(a)) * 0.7], 0, 1),
        (lambda a: [entry > 0 for entry in entries(a)], 0, 0),
    ],
)
def test_ways_to_tell_one_side(way, revealed, exposed):
    result = told(way, audit=True)
    assert (result.revealed_entries, result.exposed_entries) == (revealed, exposed)
    assert result.privacy_exposure == exposed / 18


@pytest.mark.parametrize("rounded", [math.floor, math.ceil, math.trunc, round])
def test_rounding_an_entry_is_refused(rounded):
    assert "privacy count" in told(lambda agent: rounded(entries(agent)[0])).detail


def test_numbers_too_coarse_to_audit_give_no_figure():
    result = told(lambda agent: np.float32(entries(agent)[0].real), audit=True)
    assert (result.exposed_entries, "float32" in result.detail) == (None, True)


def test_ties_are_broken_the_same_way_each_time():
    problem = max_dcsp(4, 3, 0.7, 0.5)
    first, second = (SABB().solve(problem, audit=True) for _ in range(2))
    assert 0 < first.exposed_entries == second.exposed_entries
    assert first.messages == SABB().solve(problem).messages


def test_what_would_take_too_long_is_refused(sweep):
    with pytest.raises(InputError, match="would take too long"):
        solve.main([str(REFERENCE / "density_100.xml"), "--solver", "sabb", "--audit"])
    with pytest.raises(InputError, match="sabb at density 1: the audit would take too long"):
        sweep("audit=true", "generator.agents=8", "generator.domain=8")
    with pytest.raises(InputError, match="too large to audit"), compilation(False):
        SABB().solve(Problem([1, 1], {(0, 1): [[2**50]]}), audit=True)


@pytest.mark.slow
def test_the_commands(sweep, tmp_path):
    done = command(
        "solve", EXPOSURE / "tree.xml", "--solver", "sabb", "--audit", "--json", cwd=tmp_path
    )
    assert json.loads(done.out)["privacy_exposure"] == 63 / 72
    plain = sweep("instances=2").rows
    audited = sweep("instances=2", "audit=true")
    assert "0 reused" in audited.err
    assert all(0 < float(row["privacy_exposure"]) <= 1 for row in audited.rows)
    assert (audited.folder / "tables" / "density_privacy_exposure.md").exists()
    again = sweep("instances=2")
    assert ("8 reused" in again.err, again.rows) == (True, plain)
