"""Code that the compiler has not read acts late in a run, and no twin is there to catch it."""

import copy
import inspect
import logging
import pickle
import sys
import warnings
import weakref
from itertools import count
from types import SimpleNamespace

import pytest
from helpers import EXAMPLE, ROOT, untimed, write

from adcop.compiler.custody import Custody
from adcop.errors import say_once
from generators import random_adcop
from solvers.plugins.registry import AgentSolver, make_solver, works_in_rounds

SOURCE = (ROOT / "tests/cases/compiler/late.py").read_text()
PROBLEM = random_adcop(6, 4, 0.6)
SOLVED = SimpleNamespace(kind=None)  # The class of the agents that are running.


@pytest.fixture
def both_ways(tmp_path, caplog):
    """Solve compiled and as Python, each with a class of its own. Return the lines said."""

    def solve(rule, way="argument", prepare=lambda agent: None, spare=None):
        say_once.cache_clear()
        results = []
        for flag in (True, False):
            file = write(tmp_path / f"late_{flag}.py", SOURCE)
            kind = type(make_solver(str(file), rule=None, way="").make_agent())
            SOLVED.kind = kind

            def make_agent(kind=kind):
                agent = kind(rule, way)
                agent.spare = spare
                prepare(agent)
                return agent

            results.append(AgentSolver(make_agent).solve(PROBLEM, compile=flag))
        fast, slow = results
        assert (slow.status, slow.detail) == ("approximate", "")
        assert untimed(fast) == untimed(slow)
        said = [line for line in caplog.messages if "uncompiled" in line]
        assert len(said) == (0 if fast.compiled else 1)
        return "".join(said)

    return solve


def is_own_class(agent):
    return type(agent) is SOLVED.kind and agent.__class__ is SOLVED.kind


def names_in_order(agent):
    return sum(at * len(name) for at, name in enumerate(vars(agent)))


def copies(agent):
    state = copy.copy(agent.__dict__)
    return pickle.loads(pickle.dumps([state["value"], state["p"]]))[0] + len(state)


def tries_to_copy(agent):
    try:
        return copy.copy(agent).value
    except TypeError as error:
        return len(str(error))


def replaces_the_dict(agent):
    agent.__dict__ = vars(agent) | {"p": 0.25}


def deletes(agent):
    vars(agent).pop("restarts", None)
    return "patience" in vars(agent)


@pytest.mark.parametrize(
    "rule",
    [
        lambda agent: vars(agent).update(value=0, p=0.01),
        lambda agent: agent.__dict__["value"] + len(dir(agent)),
        lambda agent: object.__setattr__(agent, "p", 0.9),
        lambda agent: setattr(agent, "patience", 7),
        lambda agent: len(type(agent).__mro__) + sum(n[0] != "_" for n in vars(type(agent))),
        is_own_class,
        names_in_order,
        copies,
        tries_to_copy,
        replaces_the_dict,
        deletes,
    ],
    ids=lambda rule: rule.__name__,
)
def test_a_rule_sees_the_agent_as_python_has_it(both_ways, rule):
    assert both_ways(rule) == ""


@pytest.mark.parametrize("way", ["method", "item", "stars", "generator"])
def test_by_any_route(both_ways, way):
    def rule(given):
        agent = getattr(given, "__self__", given)
        answer = is_own_class(agent)
        vars(agent)["p"] /= 2
        return answer

    assert both_ways(rule, way) == ""


@pytest.mark.parametrize(
    ("keep", "use"),
    [
        (lambda agent: agent, is_own_class),
        (weakref.ref, lambda kept: is_own_class(kept())),
        (vars, lambda kept: kept.update(p=kept["p"] / 2)),
    ],
    ids=["the agent", "a weak reference", "its dict"],
)
def test_what_was_kept_from_before_the_run(both_ways, keep, use):
    kept = []
    rule = lambda at: use(kept[at - len(PROBLEM)])  # noqa: E731
    assert both_ways(rule, "position", lambda agent: kept.append(keep(agent))) == ""


def test_a_dict_that_is_kept_during_the_run(both_ways):
    kept = {}

    def rule(agent):
        if agent.round == 40:
            kept[agent.id] = vars(agent)
        else:
            kept[(agent.id + 1) % len(PROBLEM)]["p"] = 0.01

    assert both_ways(rule) == ""


def for_ten_rounds(change, undo):
    return lambda agent: (change if agent.round == 40 else undo)(agent)


def module_of(agent):
    return type(agent).decide.__globals__


@pytest.mark.parametrize(
    ("change", "undo", "name"),
    [
        (
            lambda a: module_of(a).update(DAMPING=3),
            lambda a: module_of(a).update(DAMPING=1),
            "DAMP",
        ),
        (
            lambda a: setattr(type(a), "patience", 5),
            lambda a: setattr(type(a), "patience", 2),
            "patience",
        ),
        (lambda a: setattr(a, "weight", lambda: 4), lambda a: delattr(a, "weight"), "weight"),
    ],
    ids=["a global", "a class's attribute", "an agent's method"],
)
def test_a_change_that_is_undone_before_the_end(both_ways, change, undo, name):
    said = both_ways(for_ten_rounds(change, undo))
    assert f"`{name}" in said and "was replaced during a run; that run is made again" in said


def logged_line(_):
    records = []
    logger = logging.Logger("late")
    logger.addFilter(records.append)
    logger.warning("restart", stacklevel=2)
    return records[0].lineno


def warned_line(_):
    with warnings.catch_warnings(record=True, action="always") as caught:
        warnings.warn("restart", stacklevel=2)
    return caught[0].lineno


def hides_its_look(_):
    try:
        return sys._getframe(1).f_lineno
    except BaseException:
        return 0


@pytest.mark.parametrize(
    ("rule", "way", "cause"),
    [
        (logged_line, "position", "`logging` looks at its caller's frame"),
        (lambda _: len(inspect.stack(0)[1].function), "position", "`inspect` looks at"),
        (hides_its_look, "position", "looks at its caller's frame"),
        (warned_line, "position", "a warning was issued"),
        (locals, "bare", "`locals` looks at"),
        (dir, "bare", "`dir` looks at"),
    ],
    ids=["logging", "inspect", "caught", "warnings", "locals", "dir"],
)
def test_a_look_at_the_callers_frame(both_ways, rule, way, cause):
    assert cause in both_ways(rule, way)


def test_an_import_or_an_observer_may_look_at_frames(both_ways, tmp_path, monkeypatch):
    write(tmp_path / "lately.py", "import collections\nPair = collections.namedtuple('P', 'a b')")
    monkeypatch.syspath_prepend(tmp_path)
    assert both_ways(lambda _: __import__("lately").Pair(1, 2).b) == ""
    assert make_solver("sabb").solve(random_adcop(3, 2, 1), observer=logged_line).compiled


def test_a_solver_that_cannot_be_put_back_may_still_log(both_ways):
    assert both_ways(lambda _: logged_line(_) and 1, spare=count()) == ""


def levels_left(_):
    try:
        return 1 + levels_left(_)
    except RecursionError:
        return 0


def frames_used():
    return sys.getrecursionlimit() - levels_left(None)


def test_a_recursion_error_that_other_code_catches(both_ways):
    assert "limit on recursion" in both_ways(levels_left)


def test_recursion_that_only_python_finds_too_deep(both_ways):
    """As Python, `descend` has used 180 frames or more by then. Compiled, it has used fewer."""
    levels = sys.getrecursionlimit() - frames_used() - 170

    def dive(left):
        return left and dive(left - 1)

    def rule(_):
        try:
            return dive(levels)
        except RecursionError:
            return 1

    assert "limit on recursion" in both_ways(rule, "deep")


def test_an_agent_that_is_let_go_of_is_taken_again(both_ways, monkeypatch):
    classes, take_again = [], Custody.take_again

    def spy(custody, given_back):
        waits = take_again(custody, given_back)
        classes.append({type(agent) is SOLVED.kind for agent in custody._agents})
        return waits

    monkeypatch.setattr(Custody, "take_again", spy)
    assert both_ways(is_own_class) == ""
    assert classes == [{False}, {True}, {False}]  # At once the first time, and then after a wait.


@pytest.mark.parametrize(
    "name",
    [
        "sabb",
        "atwb",
        "asympt_fb",
        "pt_sabb",
        "dsa",
        str(EXAMPLE),
        *map(str, sorted(ROOT.glob("tests/drafts/*.py"))),
    ],
    ids=lambda name: name.rpartition("/")[2],
)
def test_usual_solvers_keep_their_attributes_in_the_build(name, monkeypatch):
    solver, taken = make_solver(name), []
    solver = make_solver(name, rounds=5) if works_in_rounds(solver) else solver
    monkeypatch.setattr(Custody, "take_again", lambda _, given_back: taken.extend(given_back))
    begin = Custody.__init__
    monkeypatch.setattr(Custody, "__init__", lambda *given: held.extend(given[3]) or begin(*given))
    held = []
    assert solver.solve(PROBLEM, max_messages=2000).compiled
    assert (held, taken) == (list(range(len(PROBLEM))), [])
