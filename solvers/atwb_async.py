"""Asynchronous ATWB: our reconstruction of the form that does not wait for its bounds.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, JAIR 47, 2013, derive ATWB from asynchronous
forward bounding. Their text could not be read, so these rules are ours, after that algorithm.

An agent passes the assignment on at once, asks all others for bounds, and takes its next value as
soon as those that have come reach the upper bound. So the cost that is passed on has only each
agent's sides with earlier ones. An earlier agent therefore answers with its sides with all that
follow it, and the last agent accepts a solution only when it has every answer.

A stamp holds, for each assigned agent, how many assignments it had made. What is stamped as older
than something that an agent has seen is dropped. An answer needs only its recipient's count.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Solver
from solvers.value_order import OrderingAgent

Stamp = tuple[int, ...]


class Cpa(NamedTuple):
    assignment: Assignment
    cost: float
    stamp: Stamp


class BoundReq(NamedTuple):
    assignment: Assignment
    stamp: Stamp


class Bound(NamedTuple):
    cost: float
    your_count: int


class NewSolution(NamedTuple):
    assignment: Assignment
    cost: float


class Backtrack(NamedTuple):
    your_count: int


class Terminate(NamedTuple):
    pass


class AsyncATWBAgent(OrderingAgent):
    def start(self) -> None:
        self.upper_bound = INFINITY
        self.best = Assignment()
        self.count = 0
        self.newest: Stamp = ()
        self.is_assigned = self.has_ended = False
        # By agent: the sum of my sides with those up to it. It holds for those before `unread`.
        self.sides_up_to = [0.0] * self.agent_count
        self.unread = self.id + 1
        if self.id == 0:
            self.on_cpa(self.id, Cpa(Assignment(), 0.0, ()))

    def is_current(self, stamp: Stamp) -> bool:
        """Compare a stamp with the newest, and give up whatever it outdates."""
        newest = self.newest
        for agent in range(min(len(stamp), len(newest))):
            if stamp[agent] < newest[agent]:
                return False
            if stamp[agent] > newest[agent]:
                self.newest = stamp
                self.unread = max(self.id + 1, min(self.unread, agent))
                self.is_assigned = self.is_assigned and agent > self.id
                return not self.has_ended
        if len(stamp) > len(newest):
            self.newest = stamp
        return not self.has_ended

    def on_cpa(self, sender: int, cpa: Cpa) -> None:
        if self.is_current(cpa.stamp):
            self.context = cpa.assignment
            self.context_cost = cpa.cost
            self.context_stamp = cpa.stamp
            self.value = -1
            self.next_value()

    def on_backtrack(self, sender: int, backtrack: Backtrack) -> None:
        if self.is_assigned and backtrack.your_count == self.count:
            self.next_value()

    def next_value(self) -> None:
        self.is_assigned = False
        value = self._first_value() if self.value < 0 else self._value_after(self.value)
        while value < self.domain_size:
            cost = self.context_cost + self.costs.total(self.context, value)
            if cost < self.upper_bound:
                self.assign(value, cost)
                if self.agent_count > 1:
                    return
                self.keep_best()
            value = self._value_after(value)
        if self.id > 0:
            self.send(self.id - 1, Backtrack(self.context_stamp[-1]))
        else:
            for other in range(1, self.agent_count):
                self.send(other, Terminate())
            self.end()

    def assign(self, value: int, cost: float) -> None:
        self.value, self.is_assigned = value, True
        self.count += 1
        self.extended = self.context.extended(self.id, value)
        self.newest = stamp = (*self.context_stamp, self.count)
        self.unread = self.id + 1
        self.bound = cost
        self.answers_due = self.agent_count - 1
        if self.id < self.agent_count - 1:
            self.send(self.id + 1, Cpa(self.extended, cost, stamp))
        for other in range(self.agent_count):
            if other != self.id:
                self.send(other, BoundReq(self.extended, stamp))

    def on_bound_req(self, sender: int, request: BoundReq) -> None:
        if not self.is_current(request.stamp):
            return
        if self.id > sender:
            self.send(sender, Bound(self.bound_to_report(request.assignment), request.stamp[-1]))
        elif self.is_assigned:
            self.send(sender, Bound(self.sides_with(sender, request.assignment), request.stamp[-1]))

    def bound_to_report(self, assignment: Assignment) -> float:
        """Return a lower bound on what I must pay, given the values of earlier agents."""
        return self.costs.least_total(assignment)

    def sides_with(self, last: int, assignment: Assignment) -> float:
        """Sum my sides with the agents after me, up to `last`. Each is read once for a stamp."""
        while self.unread <= last:
            side = self.costs.entry(self.unread, self.value, assignment[self.unread])
            self.sides_up_to[self.unread] = self.sides_up_to[self.unread - 1] + side
            self.unread += 1
        return self.sides_up_to[last]

    def on_bound(self, sender: int, bound: Bound) -> None:
        if not self.is_assigned or bound.your_count != self.count:
            return
        self.bound += bound.cost
        self.answers_due -= 1
        if self.bound >= self.upper_bound:
            self.next_value()
        elif self.answers_due == 0 and self.id == self.agent_count - 1:
            self.keep_best()
            self.next_value()

    def keep_best(self) -> None:
        self.best, self.upper_bound = self.extended, self.bound
        self.offer_solution(self.best)
        for other in range(self.id):
            self.send(other, NewSolution(self.best, self.upper_bound))

    def on_new_solution(self, sender: int, solution: NewSolution) -> None:
        self.upper_bound = solution.cost
        if self.is_assigned and self.bound >= self.upper_bound:
            self.next_value()

    def on_terminate(self, sender: int, terminate: Terminate) -> None:
        self.end()

    def end(self) -> None:
        self.is_assigned, self.has_ended = False, True
        if self.id == self.agent_count - 1:
            self.finish(self.upper_bound, self.best)


@dataclass(frozen=True)
class AsyncATWB(Solver):
    """Our reconstruction of an ATWB whose agents pass a value on without waiting for its bounds."""

    name = "atwb_async"

    def make_agent(self) -> Agent:
        return AsyncATWBAgent()
