"""`rounds`, `shared`, `anytime` and `tree` reach any solver, and are recorded with its runs."""

import copy
import pickle
import unicodedata
from dataclasses import dataclass, replace

import pandas as pd
import pytest
from helpers import ROOT, untimed
from hypothesis import given
from hypothesis import strategies as st

from adcop import InputError, RoundAgent, Solver
from experiments import read_runs
from experiments.analysis.runs import from_frame
from experiments.presentation.panels import Panel, View
from generators import random_adcop
from solvers import DSA, PTSABB, SABB
from solvers.local_search.dsa import DSAAgent
from solvers.options import Options, configured
from solvers.plugins.registry import make_solver, solver_from

PROBLEM = random_adcop(5, 3, 0.6)


@dataclass(frozen=True, slots=True)
class Unaware(Solver):
    """DSA, by a solver that has never heard of any option."""

    p: float = 0.7

    def make_agent(self):
        return DSAAgent(1000, self.p)

    def solve_twice(self):
        return [self.solve(PROBLEM, compile=False) for _ in range(2)]


def counts(solver):
    return replace(untimed(solver.solve(PROBLEM, compile=False)), solver="")


@given(st.integers(0, 4), st.booleans(), st.booleans())
def test_the_wrapper_gives_what_a_constructor_gives(rounds, shared, anytime):
    options = Options(rounds, shared, anytime)
    wrapped = configured(Unaware(0.4), options)
    expected = counts(DSA(rounds, 0.4, shared=shared, anytime=anytime))
    for solver in (wrapped, copy.copy(wrapped), pickle.loads(pickle.dumps(wrapped))):
        assert (Options.in_effect(solver), counts(solver)) == (options, expected)


def test_a_configured_solver_is_still_the_users_own():
    plain = Unaware()
    solver = configured(plain, Options(rounds=2))
    assert (isinstance(solver, Unaware), solver.name, solver.p) == (True, "Unaware", 0.7)
    assert [len(result.cost_curve) for result in solver.solve_twice()] == [3, 3]
    assert (type(plain), plain.make_agent().rounds) == (Unaware, 1000)


def test_options_add_up_and_do_not_undo_each_other():
    shared = configured(Unaware(), Options(rounds=2, shared=True))
    both = configured(shared, Options(rounds=3, anytime=True))
    assert Options.in_effect(both) == Options(3, True, True)
    with pytest.raises(InputError, match="shared=false cannot apply"):
        configured(shared, Options(shared=False))


def test_a_make_agent_that_the_object_holds_gets_the_options_too():
    solver = DSA(7)
    vars(solver)["make_agent"] = lambda: DSAAgent(7, 0.1)
    agent = configured(solver, Options(2, shared=True)).make_agent()
    assert (agent.p, agent.rounds, agent.phases[0]) == (0.1, 2, "share_again")


@pytest.mark.parametrize(
    ("handed_on", "expected"), [(lambda n: n, 6), (lambda n: 2 * n, 12), (lambda n: 50, 6)]
)
def test_a_constructor_may_work_out_its_rounds_but_not_drop_them(handed_on, expected):
    class Cooling(RoundAgent):
        phases = ("start",)

        def __init__(self, rounds=1):
            super().__init__(handed_on(rounds))
            self.step = 1 / self.rounds

    agent = solver_from(Cooling, "cooling", {"rounds": 6}).make_agent()
    assert (agent.rounds, agent.step) == (expected, 1 / expected)


def test_a_subclass_gets_the_options_whether_it_asks_for_them_or_not():
    class Asking(DSA):
        def make_agent(self):
            return self.with_options(DSAAgent(self.rounds, self.p))

    class Silent(DSA):
        def make_agent(self):
            return DSAAgent(self.rounds, self.p)

    expected = counts(DSA(3, shared=True, anytime=True))
    assert [counts(kind(3, shared=True, anytime=True)) for kind in (Asking, Silent)] == [
        expected
    ] * 2


@pytest.mark.parametrize(
    ("solver", "expected"),
    [
        (SABB(), Options()),
        (configured(PTSABB(), Options(tree="max_degree")), Options(tree="max_degree")),
        (make_solver("pt_mbb"), Options(tree="least_height")),
        (make_solver("mgm2_shared"), Options(1000, True, False)),
        (make_solver("cocoa"), Options()),
    ],
)
def test_options_in_effect(solver, expected):
    assert Options.in_effect(solver) == expected


def groups_in(runs):
    view = View(from_frame(runs))
    return [view.drawn([panel]) for panel in view.apart(Panel(runs.sweep[0], "cost"))]


def test_figures_group_solvers_by_their_options_and_not_by_a_message(sweep):
    done = sweep("solvers=[dsa,dsa_shared]", "rounds=2", "compile=false")
    assert {row["options_in_effect"] for row in done.rows} == {
        f"anytime=False rounds=2 shared={shared}" for shared in (False, True)
    }
    runs = read_runs(done.folder)
    assert groups_in(runs.drop(columns="sent_shared_side")) == [["dsa"], ["dsa_shared"]]
    assert groups_in(runs.assign(sent_shared_side=1)) == [["dsa"], ["dsa_shared"]]
    # As an earlier release wrote it.
    assert groups_in(runs.drop(columns="options_in_effect")) == [["dsa"], ["dsa_shared"]]


def test_lookalike_names_stay_apart_if_only_their_simulated_times_differ():
    run = read_runs(ROOT / "tests/tables/25971d1").iloc[:1]
    names = [unicodedata.normalize(form, "é") for form in ("NFC", "NFD")]
    both = pd.concat(run.assign(solver=name, simulated_time=len(name)) for name in names)
    assert list(from_frame(both).solver) == names
    assert list(from_frame(both.assign(simulated_time=1)).solver) == names[:1]
