"""Agents without rounds, against a case worked by hand and a plain model of the rules."""

import heapq
from dataclasses import dataclass
from itertools import chain, count, pairwise
from random import Random
from typing import NamedTuple

import pytest
from helpers import latencies, problems
from hypothesis import given
from hypothesis import strategies as st

from adcop import Agent, AsyncAgent, InputError, Knows, Problem, Solver
from adcop.simulation.events import scheduler
from generators import random_adcop
from solvers import SABB
from solvers.plugins.registry import solver_from

LINE = Problem([1, 3, 1], constraints={(0, 1): [[5, 1, 2]], (1, 2): [[0], [9], [1]]})


class Note(NamedTuple):
    value: int


@dataclass(frozen=True)
class Of(Solver):
    kind: type
    log: list | None = None

    def make_agent(self):
        agent = self.kind()
        agent.log = [] if self.log is None else self.log
        return agent


def run(kind, problem=LINE, log=None, **options):
    return Of(kind, log).solve(problem, compile=False, **options)


class Middle(AsyncAgent):
    """Agent 0 speaks at once, and agent 2 at times 1 and 2. Agent 1 answers what it has heard."""

    def start(self):
        self.value, self.view = 0, {}
        if self.id == 0:
            self.send(1, Note(0))
        if self.id == 2:
            self.wake_after(1)
            self.wake_after(1.5)

    def wake(self):
        self.send(1, Note(0))

    def on_note(self, sender, note):
        self.view[sender] = note.value
        self.log.append((sender, self.time))

    def after_messages(self):
        self.log.append(("turn", self.time))
        costs = [sum(self.costs.entry(o, v, self.view[o]) for o in self.view) for v in range(3)]
        self.value = costs.index(min(costs))


def test_a_case_worked_by_hand():
    """The first turn reads 3 entries, from 10 to 13. The two messages that come meanwhile share
    the second, which reads 6. So the cost is 5 until 13, then 1 + 9, and 2 + 1 from 19 on."""
    log = []
    result = run(Middle, log=log, latency=10)
    assert log == [(0, 10), ("turn", 10), (2, 13), (2, 13), ("turn", 13)]
    assert (result.status, result.cost, result.best_cost) == ("approximate", 3, 3)
    assert (result.messages, result.nclo, result.simulated_time, result.cycles) == (3, 9, 19, None)
    assert result.time_curve == list(range(20))
    assert result.cost_curve == [5] * 13 + [10] * 6 + [3]
    assert result.nclo_curve == [0] * 13 + [3] * 6 + [9]
    assert result.best_curve == [[0, 0, 5], [19, 9, 3]]


@pytest.mark.parametrize(
    ("max_time", "cost", "best", "time"),
    [(12, 5, 5, 12), (13, 10, 5, 13), (18, 10, 5, 18), (19, 3, 3, 19), (5000, 3, 3, 19)],
)
def test_the_answer_is_the_values_held_at_max_time(max_time, cost, best, time):
    result = run(Middle, latency=10, max_time=max_time)
    assert (result.cost, result.best_cost, result.simulated_time) == (cost, best, time)
    assert (result.time_curve[-1], result.cost_curve[-1]) == (max_time, cost)
    assert len({later - time for time, later in pairwise(result.time_curve)}) == 1


def test_the_same_case_in_cycles():
    """Cycle 2 has the first note. It ends at time 3, so both timers go off in cycle 3."""
    log = []
    result = run(Middle, log=log)
    assert log == [(0, 0), ("turn", 0), (2, 3), (2, 3), ("turn", 3)]
    assert (result.cycles, result.cost_curve, result.simulated_time) == (4, [5, 10, 10, 3], None)


def act_at_random(random, me, agents, work, send, set_timer):
    for _ in range(random.randrange(3)):
        choice = random.random()
        if choice < 0.5:
            work()
        elif choice < 0.85 and agents > 1:
            send((me + random.randrange(1, agents)) % agents)
        else:
            set_timer(random.randrange(20))


class Restless(AsyncAgent):
    def start(self):
        self.own, self.left = Random(self.id), 30
        self.step("start")
        self.wake_after(self.id)

    def step(self, what):
        self.log.append((self.id, what, self.time))
        self.value, self.left = self.own.randrange(self.domain_size), self.left - 1
        if self.left > 0:
            tell = lambda other: self.send(other, Note(0))  # noqa: E731
            act_at_random(self.own, self.id, self.agent_count, self.work, tell, self.wake_after)

    def work(self):
        for other in self.neighbours:
            self.costs.entry(other, 0, 0)

    def on_note(self, sender, note):
        self.step(sender)

    def after_messages(self):
        self.step("turn")

    def wake(self):
        self.step("timer")


def modelled(problem, transit, seed):
    """Return what `Restless` logs, and each value with the time from which it is held."""
    agents, delays, numbers = len(problem), chain.from_iterable(transit.draws(seed)), count()
    times, left, randoms = [0] * agents, [30] * agents, list(map(Random, range(agents)))
    heap, log, changes, last, booked, sent = [], [], [], {}, set(), []

    def book(time, agent, what):
        heapq.heappush(heap, (time, what == "turn", next(numbers), agent, what))

    def step(me, what):
        def work():
            times[me] += len(problem.neighbours[me])

        log.append((me, what, times[me]))
        value, left[me] = randoms[me].randrange(problem.sizes[me]), left[me] - 1
        if left[me] > 0:
            tell = lambda other: sent.append((me, other, times[me]))  # noqa: E731
            timer = lambda delay: book(times[me] + delay, me, "timer")  # noqa: E731
            act_at_random(randoms[me], me, agents, work, tell, timer)
        changes.append((times[me], me, value))

    def post():
        for sender, recipient, time in sent:
            link = sender, recipient
            last[link] = max(time + next(delays), last.get(link, 0))
            book(last[link], recipient, sender)
        sent.clear()

    for me in range(agents):
        step(me, "start")
        book(times[me] + me, me, "timer")
    post()
    while heap:
        time, is_turn, _, me, what = heapq.heappop(heap)
        times[me] = max(times[me], time)
        booked -= {me} if is_turn else set()
        step(me, what)
        post()
        if isinstance(what, int) and me not in booked:
            booked.add(me)
            book(times[me], me, "turn")
    return log, changes


@given(problems(), latencies(), st.integers(0, 9), st.sampled_from([0, 1024]))
def test_a_run_follows_a_plain_model(problem, transit, seed, most_agents):
    log, changes = modelled(problem, transit, seed)
    logged = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scheduler, "MOST_AGENTS_IN_A_TABLE", most_agents)
        result = run(Restless, problem, logged, seed=seed, **transit.options)
    assert logged == log

    def cost_at(time):
        held = {agent: value for since, agent, value in changes if since <= time}
        return problem.stated_cost([held[agent] for agent in range(len(problem))])

    first = max(time for time, *_ in changes[: len(problem)])
    costs = [cost_at(time) for time, *_ in changes if time >= first]
    assert result.best_cost == min((cost for cost in costs if cost is not None), default=None)
    assert result.cost_curve == list(map(cost_at, result.time_curve))
    assert [cost_at(time) for time, *_ in result.best_curve] == [c for *_, c in result.best_curve]
    assert result.simulated_time == max(changes)[0] <= result.time_curve[-1]
    assert len({b - a for a, b in pairwise(result.time_curve)}) <= 1
    assert len(result.time_curve) <= 1001


@given(problems(), latencies())
def test_no_agent_handles_a_message_before_it_has_arrived(problem, transit):
    log, seen = [], []
    run(Restless, problem, log, observer=seen.append, **transit.options)
    handled = [(agent, what, time) for agent, what, time in log if isinstance(what, int)]
    assert [(each.recipient, each.sender) for each in seen] == [each[:2] for each in handled]
    assert all(s.sent_at <= s.arrives_at <= h[2] for s, h in zip(seen, handled, strict=True))


@given(problems(), st.integers(0, 50))
def test_under_delays_each_link_keeps_its_order_and_nothing_is_lost(problem, delays):
    class Counting(AsyncAgent):
        def start(self):
            self.value, self.heard = 0, dict.fromkeys(self.neighbours, 0)
            for other in self.neighbours:
                self.send(other, Note(1))
                self.send(other, Note(2))

        def on_note(self, sender, note):
            self.heard[sender] += 1
            assert note.value == self.heard[sender]
            self.tally("heard")
            if note.value < 5:
                self.send(sender, Note(note.value + 2))

    result = run(Counting, problem, delays=delays)
    assert (result.detail in ("", "its assignment is forbidden"), result.messages) == (
        True,
        6 * len(problem.sides),
    )
    assert result.tallies.get("heard", 0) == result.messages


class Echo(AsyncAgent):
    def start(self):
        self.value = 0
        for other in self.neighbours:
            self.send(other, Note(0))

    def on_note(self, sender, note):
        self.send(sender, note)


class Ticking(AsyncAgent):
    delay = 0

    def start(self):
        self.value = 0
        self.wake()

    def wake(self):
        self.wake_after(self.delay)


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        (Echo, {"latency": 0, "max_time": 10}, "never end: simulated time has stood still at 0"),
        (Ticking, {"latency": 5, "max_time": 10}, "never end: simulated time has stood still"),
        (type("Exact", (Ticking,), {"complete": True}), {}, "never end: simulated time has stood"),
        (Echo, {"latency": 5}, "may never end; set max_time"),
        (type("Back", (Ticking,), {"delay": -1}), {}, "needs a delay from 0 to 10**15, not -1"),
        (type("Nan", (Ticking,), {"delay": float("nan")}), {}, "not nan"),
        (type("Deaf", (Middle,), {"wake": AsyncAgent.wake}), {}, "has no method wake()"),
        (AsyncAgent.__class__("Empty", (AsyncAgent,), {}), {"latency": 1}, "`value` must be"),
        (type("Wild", (AsyncAgent,), {"value": 3}), {"latency": 1}, "has the unknown value 3"),
        (type("Plain", (Agent,), {"value": 0}), {}, "subclass AsyncAgent in place of Agent"),
    ],
)
def test_a_fault_is_named(kind, options, cause):
    result = run(kind, **options)
    assert (result.status, cause in result.detail) == ("error", True), result.detail


def test_rounds_limit_the_cycles_and_only_those():
    solver = solver_from(Echo, "echo", {"rounds": 7})
    assert solver.solve(LINE, compile=False).cycles == 7
    assert solver.solve(LINE, compile=False, latency=1, max_time=100).messages == 4 * 101


def test_a_misspelt_parameter_is_refused():
    with pytest.raises(InputError, match="unknown parameter of the agent 'round'"):
        solver_from(Echo, "echo", {"round": 7})


def test_a_timer_is_never_lost_and_a_lost_message_is_counted():
    log = []
    result = run(Middle, log=log, latency=10, loss=1)
    assert (log, result.messages, result.cost, result.simulated_time) == ([], 3, 5, 2)


def test_a_stopped_run_has_its_curve_only_as_far_as_it_is_known():
    result = run(Middle, latency=10, max_time=100, max_nclo=3)
    assert (result.status, result.time_curve, result.cost) == ("nclo_limit", list(range(11)), None)


@pytest.mark.parametrize("options", [{}, {"latency": 7}, {"delays": 1}])
def test_the_sides_are_there_before_start(options):
    class Reading(AsyncAgent):
        knows = Knows.WHOLE_CONSTRAINTS

        def start(self):
            self.value = 0
            self.log.append((self.time, self.costs.entry(1 - self.id, 0, 0)))

    log, problem = [], Problem([1, 1], {(0, 1): [[2]], (1, 0): [[3]]})
    result = run(Reading, problem, log, **options)
    assert [cost for _, cost in log] == [5, 5]
    assert (result.messages, result.privacy_loss, result.cost) == (2, 1, 5)
    assert all(time >= options.get("latency", 0) for time, _ in log)


def test_a_complete_agent_finishes_and_has_no_limit_on_its_cycles():
    class Patient(AsyncAgent):
        complete = True

        def start(self):
            if self.id == 0:
                self.send(1, Note(1500))

        def on_note(self, sender, note):
            if note.value:
                self.send(sender, Note(note.value - 1))
            else:
                self.finish(3, {0: 0, 1: 2, 2: 0})

    result = run(Patient)
    assert (result.status, result.cycles, result.cost_curve) == ("optimal", 1502, [])
    cut = run(Patient, latency=2, max_time=100)
    assert (cut.status, cut.cost, cut.simulated_time) == ("time_limit", None, 100)


@pytest.mark.parametrize("compile", [True, False])
def test_max_time_stops_a_complete_solver(compile):
    problem, options = random_adcop(5, 3, 0.6), {"latency": 10, "compile": compile}
    whole = SABB().solve(problem, **options)
    assert SABB().solve(problem, max_time=whole.simulated_time, **options).status == "optimal"
    for max_time in (95, whole.simulated_time - 1):
        seen = []
        cut = SABB().solve(problem, max_time=max_time, **options)
        SABB().solve(problem, latency=10, observer=seen.append)
        assert (cut.status, cut.cost, cut.simulated_time) == ("time_limit", None, max_time)
        sent_by_then = sum(each.sent_at <= max_time for each in seen)
        assert sent_by_then <= cut.messages <= sent_by_then + len(problem)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"max_time": 5}, "needs a latency"), ({"max_time": 0, "latency": 1}, "at least 1")],
)
def test_a_wrong_max_time_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        run(Echo, **options)


def test_a_later_base_class_is_initialised():
    class Counting:
        def __init__(self):
            self.count = 7

    assert type("Mixed", (AsyncAgent, Counting), {})().count == 7
