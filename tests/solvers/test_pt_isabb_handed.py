"""PT-MBB's control: PT-ISABB after each side has been handed to its constraint's lower end."""

import math

import pytest
from helpers import REFERENCE, assert_same_run, enumerated_optimum, problems, transits, write
from hypothesis import given
from hypothesis import strategies as st

from adcop import InputError
from adcop.formats import read_problem
from adcop.model.tree_heuristics import TREES
from experiments import check
from generators import random_adcop
from solvers import PTMBB, PTISABBHanded
from solvers.plugins import registry

KS = st.sampled_from([2, 3, 4, math.inf])


@given(problems(), KS, st.sampled_from(list(TREES)), transits())
def test_it_equals_brute_force_and_asks_for_no_side(problem, k, tree, transit):
    result = PTISABBHanded(k, tree=tree).solve(problem, compile=False, **transit.options)
    assert result.finished, result.detail
    assert result.cost == enumerated_optimum(problem)
    assert result.messages_by_kind.get("SIDE", 0) == len(problem.edges)
    assert result.messages_by_kind.keys() <= {"SIDE", "UTIL", "CPA", "BACKTRACK", "TERMINATE"}


@pytest.mark.parametrize("tree", TREES)
def test_it_is_handed_the_same_sides_as_pt_mbb(tree):
    def handed(solver):
        seen = []
        result = solver.solve(random_adcop(8, 3, 0.5), observer=seen.append, compile=False)
        assert result.privacy_loss == 0.5
        return {(each.sender, each.recipient) for each in seen if each.kind == "SIDE"}

    assert handed(PTISABBHanded(3, tree=tree)) == handed(PTMBB(3, tree=tree))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("agents_12", (927, 166, 867, 5040)),
        ("density_055", (782, 111, 34824, 14828)),
        ("tightness_50", (2, 110, 107580, 30928)),
    ],
)
def test_the_counts_of_a_separate_implementation(name, counts):
    result = assert_same_run(PTISABBHanded(4), read_problem(REFERENCE / f"{name}.xml"))
    assert (result.cost, result.messages, result.nclo, result.traffic_bytes) == counts


def test_names_and_refusals():
    solver = registry.make_solver("pt_isabb_handed_k3", tree="least_height")
    assert (solver, solver.name) == (PTISABBHanded(3, tree="least_height"), "pt_isabb_handed_k3")
    assert registry.make_solver("pt_isabb_handed") == PTISABBHanded(math.inf)
    with pytest.raises(InputError, match="k, unless it is infinite"):
        registry.make_solver("pt_isabb_handed_k1")


@pytest.mark.parametrize("name", ["pt_isabb_handed", "pt_isabb_handed_k4"])
def test_a_users_solver_may_have_its_name(name, sweep, tmp_path, monkeypatch):
    write(tmp_path / f"{name}.py", "from solvers.sabb import SABBAgent\nclass Mine(SABBAgent): ...")
    done = sweep(f"solvers=[{name}.py]", "compile=false", "instances=1")
    assert (done.code, "sent_side" in done.rows[0]) == (0, False)
    monkeypatch.setattr(registry, "_registered", lambda: [name])
    assert registry.built_in(name) is None


@pytest.mark.slow
def test_the_check_passes(tmp_path, capsys):
    assert check.main(["pt_isabb_handed_k3", "--problems", "70", "--out", str(tmp_path)]) == 0
    assert "Warning" not in capsys.readouterr().out
