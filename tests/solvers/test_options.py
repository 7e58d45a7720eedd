"""`rounds`, `shared`, `anytime` and `tree` reach any solver, and are recorded with its runs."""

import copy
import pickle
import unicodedata
from dataclasses import dataclass, replace

import pandas as pd
import pytest
from helpers import ROOT, untimed, write
from hypothesis import given
from hypothesis import strategies as st

import adcop
from adcop import InputError, RoundAgent, Solver
from experiments import read_runs, run_sweep
from experiments.analysis.runs import from_frame
from experiments.presentation.panels import Panel, View
from generators import random_adcop
from solvers import DSA, PTSABB, SABB
from solvers.local_search import with_options
from solvers.local_search.dsa import DSAAgent
from solvers.options import Options, configured
from solvers.options.sharing import Sharing
from solvers.plugins.registry import AgentSolver, make_solver, solver_from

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
            return with_options(self, DSAAgent(self.rounds, self.p))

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
        "anytime=False knows=public rounds=2 shared=False",
        "anytime=False knows=whole_constraints rounds=2 shared=True",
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


class Reduced(Solver):
    """Pickled by its constructor's argument, with attributes that a wrapper might want."""

    def __init__(self, p):
        self.p, self._options = p, {}

    def __reduce__(self):
        return type(self), (self.p,)

    def make_agent(self):
        return DSAAgent(1000, self.p)


def test_a_solver_that_pickles_itself_keeps_its_parameters_and_its_options():
    solver = pickle.loads(pickle.dumps(configured(Reduced(0.1), Options(rounds=5))))
    assert (solver.make_agent().p, solver.make_agent().rounds, solver._options) == (0.1, 5, {})


def test_options_tell_two_solvers_of_one_class_apart():
    few, many = (configured(Unaware(), Options(rounds=rounds)) for rounds in (3, 30))
    assert vars(few) != vars(many)  # A built-in solver's runs are stored under these.


def test_a_copy_of_the_sharing_class_counts_as_sharing():
    own = {name: item for name, item in vars(Sharing).items() if name.startswith("on_")}
    copied = type("Copied", (DSAAgent,), own)
    assert Options.in_effect(AgentSolver(copied, {"rounds": 1, "p": 1})).shared


def test_an_object_made_from_a_file_is_not_taken_for_a_scripts_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(vars(adcop), "Row", adcop.Row)  # As a patch leaves it, once undone.
    source = "import solvers\nclass Mine(solvers.local_search.dsa.DSAAgent): ..."
    file = write(tmp_path / "mine.py", source)
    mine = make_solver(str(file), rounds=2, p=1, anytime=True)
    tiny = {"points": [8], "instances": 1, "workers": 1, "compile": False, "report": False}
    runs = run_sweep("agents", solvers={"mine": mine, "quick": DSA(2)}, **tiny)
    assert list(runs.options) == ["", "rounds=2"]
    assert runs.options_in_effect[0] == "anytime=True knows=public rounds=2 shared=False tree=paper"
