"""PT-MBB, and the parts of the agent's interface that it is the first to use."""

import math
from itertools import pairwise, product

import numpy as np
import pytest
from helpers import assert_same_run, enumerated_optimum, problems, transits, write
from hypothesis import given
from hypothesis import strategies as st

from adcop import INFINITY, Agent, Assignment, InputError, Limits, Problem, Row
from adcop.model.brute_force import brute_force
from adcop.model.tree_heuristics import TREES
from adcop.privacy import audit
from experiments import check
from experiments.execution.store import StoredRun
from generators import max_dcsp, random_adcop
from solvers import DPOP, PTMBB
from solvers.plugins.registry import AgentSolver, make_solver
from solvers.pt_mbb import SWITCHES

ZEROS = [[0, 0], [0, 0]]
# Agents 0 and 1 want to agree, as do 0 and 2. Agents 1 and 2 want to differ.
TRIANGLE = Problem(
    [2, 2, 2],
    {(0, 1): [[0, 3], [3, 0]], (0, 2): [[0, 4], [4, 0]], (2, 1): [[5, 1], [1, 5]]}
    | dict.fromkeys([(1, 0), (2, 0), (1, 2)], ZEROS),
)
KS = st.sampled_from([2, 3, 4, math.inf])
SETTINGS = st.fixed_dictionaries(
    dict.fromkeys(SWITCHES, st.booleans())
    | {"tree": st.sampled_from(list(TREES)), "cache_entries": st.sampled_from([0, 3, 1000])}
)


def utils_of(solver, problem):
    utils = {}

    def note(seen):
        if seen.kind == "UTIL":
            utils[seen.sender] = seen.fields["tables"]

    return solver.solve(problem, observer=note, compile=False), utils


def at_start(problem, act):
    """Return what `act` gives for agent 0, before any message."""
    outcomes = []

    class Acting(Agent):
        def start(self):
            if self.id == 0:
                outcomes.append(act(self))
                self.finish(INFINITY)

    result = AgentSolver(Acting).solve(problem, compile=False)
    assert outcomes, result.detail
    return outcomes[0]


def every_assignment(problem, agents):
    for values in product(*(range(problem.sizes[agent]) for agent in agents)):
        yield dict(zip(agents, values, strict=True))


def test_a_triangle_by_hand():
    result, utils = utils_of(PTMBB(3), TRIANGLE)
    assert utils[2][0]._array.tolist() == [[5, 1], [1, 5]]
    assert utils[1][0]._array.tolist() == [4, 4]
    # The leaf folds 8 entries and shifts them (16), and joins two tables over 8 (16). Its parent
    # joins two over 4. The bounds are exact, so the search reads one entry and then two.
    assert (result.cost, result.nclo_inference, result.nclo) == (4, 48, 51)
    kinds = dict.fromkeys(["SCOPES", "UTIL", "CPA", "BACKTRACK", "TERMINATE"], 2)
    assert (result.messages_by_kind, result.privacy_loss) == (kinds | {"SIDE": 3}, 0.5)

    result, utils = utils_of(PTMBB(2), TRIANGLE)
    halves = [(table.scope, table._array.tolist()) for table in utils[2]]
    assert (result.cost, halves) == (4, [((0,), [1, 1]), ((1,), [0, 0])])


@given(problems(max_agents=7), KS | st.none(), SETTINGS, transits())
def test_every_setting_finds_the_optimum(problem, k, settings, transit):
    result = PTMBB(k, **settings).solve(problem, **transit.options)
    optimum = enumerated_optimum(problem)
    assert (result.finished, result.cost) == (True, optimum), result.detail


@given(problems(), KS, SETTINGS)
def test_no_bound_exceeds_the_true_cost_below_it(problem, k, settings):
    solver = PTMBB(k, **settings)
    tree = solver.pseudo_tree(problem)
    for agent, tables in utils_of(solver, problem)[1].items():
        below = [agent, *tree[agent].descendants]
        pairs = [pair for pair in problem.sides if set(pair) & set(below)]
        assert all(len(table.scope) < k for table in tables)
        for context in every_assignment(problem, tree[agent].separator):
            truth = min(
                sum(problem.unary[a][values[a]] for a in below)
                + sum(problem.sides[a, b][values[a], values[b]] for a, b in pairs)
                for values in map(context.__or__, every_assignment(problem, below))
            )
            bound = sum(table.lookup(context) for table in tables)
            assert bound == truth if k > tree.induced_width else bound <= truth


@given(problems(connected=True, max_agents=5), st.randoms())
def test_matching_changes_no_total_and_evens_the_minima(problem, random):
    def act(agent):
        sides = [agent.join([agent.costs.table(other)]) for other in agent.neighbours]
        tables = [agent.costs.unary_table(), *sides, *[agent.join(sides[:2])] * bool(sides)]
        cuts = sorted({0, len(tables), *random.choices(range(len(tables)), k=2)})
        groups = [tables[start:end] for start, end in pairwise(cuts)]
        before = agent.costs.nclo()
        return groups, agent.match(groups, 0), agent.costs.nclo() - before

    groups, matched, nclo = at_start(problem, act if len(problem) > 1 else lambda _: ([], [], 0))
    assert nclo == 2 * sum(table.size for group in groups for table in group)
    for values in every_assignment(problem, range(len(problem))):
        was, now = (
            [t.lookup(values) for group in each for t in group] for each in (groups, matched)
        )
        assert (sum(now), min(now, default=0) >= 0) == (sum(was), True)
    for value in range(problem.sizes[0]) if matched else ():
        minima = [
            sum(float(t._array.take(value, t.scope.index(0)).min()) for t in group)
            for group in matched
        ]
        assert max(minima) <= min(minima) + 1


@given(problems(connected=True, max_agents=4), st.integers(1, 4))
def test_shifting_to_the_unary_costs_changes_no_total(problem, parts):
    def totals(costs):
        every = every_assignment(problem, range(len(problem)))
        return [costs.total(values, values[0]) for values in every]

    def act(agent):
        before = totals(agent.costs)
        for other in agent.neighbours:
            agent.costs.shift_to_unary(other)
        shares = [agent.costs.unary_table(part, parts)._array for part in range(parts)]
        return before, totals(agent.costs), np.sum(shares, axis=0, dtype=float)

    before, after, unary = at_start(problem, act)
    least = [problem.sides[0, other].min(axis=1) for other in problem.neighbours[0]]
    assert (after, unary.tolist()) == (before, sum(least, problem.unary[0]).tolist())


def test_a_kept_total_reads_only_what_it_needs():
    star = Problem([2, 2, 2], {(0, 1): [[10, 20], [0, 0]], (0, 2): [[3, 4], [0, 0]]}, {0: [100, 0]})
    calls = [((0, 0), 0), ((0, 0), 105), ((0, 0), 999), ((0, 0), 0), ((1, 0), 103), ((1, 0), 104)]

    def act(agent):
        return [
            (agent.costs.kept_total(Assignment({1: a, 2: b}), 0, limit), agent.costs.nclo())
            for (a, b), limit in calls
        ]

    assert at_start(star, act) == [(100, 0), (110, 1), (113, 2), (113, 2), (103, 2), (123, 3)]


def test_a_kept_entry_goes_when_its_neighbours_value_changes_though_it_changes_back():
    def act(agent):
        for theirs, limit in [(0, 9), (1, 0), (0, 9)]:
            agent.costs.kept_total(Assignment({1: theirs}), 0, limit)
        return agent.costs.nclo()

    assert at_start(TRIANGLE, act) == 2


def test_a_shifted_row_of_forbidden_entries_is_one_violation():
    def act(agent):
        agent.costs.shift_to_unary(1)
        agent.costs.soften()
        return agent.costs.total({1: 0}, 0)

    assert at_start(Problem([1, 1], {(0, 1): [[INFINITY]]}), act) == 2**53


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda a: a.match([], 0), "lists of tables"),
        (lambda a: a.match([[a.costs.table(1)], []], 0), "lists of tables"),
        (lambda a: a.match([a.costs.table(1)], 0), "lists of tables"),
        (lambda a: a.match([[a.costs.table(1)]], 2), "agent in scope"),
        (lambda a: a.match([[a.costs.table(1)]], 0)[0][0].lookup({0: 0, 1: 0}), "join it first"),
        (lambda a: a.costs.unary_table(2, 2), "no part 2 among 2"),
        (lambda a: a.costs.shift_to_unary(0), "not a neighbour"),
        (lambda a: a.costs.kept_total(Assignment({1: 2}), 0, 9), "no value 2"),
        (lambda a: a.costs.kept_total(Assignment(), 2, 9), "no value 2"),
        (lambda a: a.costs.kept_total(Row(2), 0, 9), "Assignment"),
    ],
)
def test_a_wrong_call_is_refused(act, words):
    with pytest.raises(AssertionError, match=words):
        at_start(TRIANGLE, act)


@pytest.mark.parametrize("index", range(6))
def test_deep_trees_compiled_or_not(index):
    sizes = (12, 3, 0.35)
    problem = random_adcop(*sizes, index=index) if index % 2 else max_dcsp(*sizes, 0.5, index=index)
    for solver in (PTMBB(2), PTMBB(3), PTMBB()):
        assert assert_same_run(solver, problem, delays=index).cost == brute_force(problem)


def test_k_rises_only_as_far_as_the_memory_allows():
    problem = random_adcop(20, 3, 0.4)
    free, tight, none = (PTMBB().solve(problem, max_table_mb=mb) for mb in (2048, 0.004, 0.0001))
    assert free.cost == tight.cost == none.cost == DPOP().solve(problem).cost
    assert free.final_k > tight.final_k > none.final_k == 2
    assert "RESTART" not in none.messages_by_kind
    assert free.messages < tight.messages < none.messages

    # So its run says nothing of another limit, even one that its tables fit in.
    fixed = PTMBB(3).solve(problem)
    stands = [
        StoredRun(result, Limits()).stands_under(Limits(max_table_mb=mb), compiled=False)
        for result, mb in product([free, fixed], [2048, 4096])
    ]
    assert stands == [True, False, True, True]


@pytest.mark.parametrize("megabytes", [0.006, 0.013, 0.02, 0.05])
def test_a_rising_k_allows_for_an_agents_own_large_domain(megabytes):
    core, random = random_adcop(20, 3, 0.4), np.random.RandomState(0)
    sides = {(20, other): random.randint(100, size=(200, 3)) for other in range(0, 20, 3)}
    problem = Problem([*core.sizes, 200], core.sides | sides)
    assert PTMBB().solve(problem, max_table_mb=megabytes).status == "optimal"


def test_the_audit_is_of_the_run_that_was_made():
    problem = random_adcop(10, 2, 1.0, index=1)
    held = PTMBB().solve(problem, audit=True, max_table_mb=0.0001)
    assert (held.final_k, PTMBB().solve(problem).final_k > 2) == (2, True)
    assert held.exposed_entries == PTMBB(2).solve(problem, audit=True).exposed_entries

    # An agent that reads its counter can be replayed alone.
    noisy, step = audit.without_ties(problem)
    recording = audit.RecordedRun(PTMBB(), noisy, audit.IN_ORDER, audit.Budget(Limits()))
    for agent in range(len(problem)):
        assert not audit._Auditor(recording, agent, step)._movement(noisy, alone=True).any()


def test_whole_shares_do_not_blur_the_audit():
    def audited(factor):
        sides = {pair: factor * side for pair, side in problem.sides.items()}
        return PTMBB(2).solve(Problem(problem.sizes, sides), audit=True)

    problem = random_adcop(5, 3, 1.0, index=1)
    assert audited(1).exposed_entries == audited(20).exposed_entries
    assert "too large to audit" in audited(1000).detail


def test_names_and_refusals():
    assert [make_solver(name) for name in ("pt_mbb", "pt_mbb_k7")] == [PTMBB(), PTMBB(7)]
    for wrong in ({"k": 1}, {"k": 2.5}, {"lazy": 1}, {"cache_entries": -1}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            PTMBB(**wrong)


def test_a_users_file_may_have_its_name_and_a_tree_for_all_is_said_to_miss_it(sweep, tmp_path):
    write(tmp_path / "pt_mbb.py", "from solvers.sabb import SABBAgent\nclass Mine(SABBAgent): ...")
    done = sweep("solvers=[pt_sabb,pt_mbb_k3]", "tree=max_degree", "compile=false")
    assert (done.code, "does not reach pt_mbb_k3, whose class" in done.err) == (0, True)
    done = sweep("solvers=[pt_mbb_k3,pt_mbb.py]", "tree=paper", "compile=false")
    assert (done.code, "does not reach pt_mbb_k3, whose class" in done.err) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pt_mbb_k2", "pt_mbb_k3", "pt_mbb_k7", "pt_mbb"])
def test_the_check_passes(name, tmp_path, capsys):
    assert check.main([name, "--problems", "70", "--out", str(tmp_path)]) == 0
    assert "Warning" not in capsys.readouterr().out
