"""ACLS: an agent proposes a better value, and weighs what its neighbours say it would cost them.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, JAIR 47, 2013. Its text could not be read, and
public implementations differ. The usual form is that of the simulator jSAM.

The other is that of the code which Grubshtein wrote for AgentZero. There a neighbour answers with
its cost, and not with the change in it, and an agent proposes only after news. So it soon stalls.
Departures in that one: an agent with no neighbours proposes too, so that it follows its unary
costs; and improving values that all cost nothing have equal chances.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from adcop import Agent, Knows, Row
from adcop.errors import require_share, unknown
from solvers.local_search import LocalSearch, LocalSearchAgent, Value, with_options


class Proposal(NamedTuple):
    value: int


class Impact(NamedTuple):
    cost: float


class UsualACLSAgent(LocalSearchAgent):
    knows = Knows.HALF_OF_PUBLIC
    phases = ("announce", "propose", "decide")

    def __init__(self, rounds: int, p: float, c: float) -> None:
        super().__init__(rounds)
        self.p, self.c = p, c

    def propose(self) -> None:
        local = self.local_costs()
        better = [value for value in range(self.domain_size) if local[value] < local[self.value]]
        self.proposal, self.impact = -1, 0.0
        if better:
            self.proposal = better[int(self.chance() * len(better))]
            for neighbour in self.neighbours:
                self.send(neighbour, Proposal(self.proposal))

    def on_proposal(self, neighbour: int, proposal: Proposal) -> None:
        if neighbour in self.view:
            before = self.costs.entry(neighbour, self.value, self.view[neighbour])
            after = self.costs.entry(neighbour, self.value, proposal.value)
            self.send(neighbour, Impact(after - before))

    def on_impact(self, neighbour: int, impact: Impact) -> None:
        self.impact += impact.cost

    def decide(self) -> None:
        if self.proposal >= 0:
            gain = self.local[self.value] - self.local[self.proposal]
            if gain > self.c * self.impact and self.chance() < self.p:
                self.value = self.proposal


class ACLSAgent(LocalSearchAgent):
    """AgentZero's form."""

    knows = Knows.HALF_OF_PUBLIC
    phases = ("propose", "decide")

    def __init__(self, rounds: int, p: float, c: float) -> None:
        super().__init__(rounds)
        self.p, self.c = p, c

    def start(self) -> None:
        super().start()
        self.has_news = True
        self.announce()

    def on_value(self, neighbour: int, message: Value) -> None:
        self.view[neighbour] = message.value
        self.has_news = True

    def propose(self) -> None:
        self.proposal, self.impact = -1, 0.0
        if not self.has_news:
            return
        self.has_news = not self.neighbours
        local = self.local_costs()
        better = [value for value in range(self.domain_size) if local[value] < local[self.value]]
        if better:
            self.proposal = self.drawn(better, local)
            for neighbour in self.neighbours:
                self.send(neighbour, Proposal(self.proposal))

    def drawn(self, better: list[int], local: Row) -> int:
        """Draw a value with a chance in proportion to what the others cost together."""
        total = sum(local[value] for value in better)
        if len(better) == 1 or total == 0:
            return better[int(self.chance() * len(better))]
        left = self.chance() * (len(better) - 1) * total
        for value in better:
            left -= total - local[value]
            if left < 0:
                break
        return value

    def on_proposal(self, neighbour: int, proposal: Proposal) -> None:
        self.send(neighbour, Impact(self.costs.entry(neighbour, self.value, proposal.value)))

    def on_impact(self, neighbour: int, impact: Impact) -> None:
        self.impact += impact.cost

    def decide(self) -> None:
        if self.proposal < 0:
            return
        weighed = self.c * self.impact if self.c else 0.0  # Zero times infinity is no number.
        is_better = self.local[self.proposal] + weighed < self.local[self.value]
        if is_better and self.chance() < self.p:
            self.value = self.proposal
            self.announce()


# Each form's agent, p and c.
_FORMS = {"jsam": (UsualACLSAgent, 0.7, 0.5), "agent_zero": (ACLSAgent, 0.78, 0.25)}


@dataclass(frozen=True)
class ACLS(LocalSearch):
    """ACLS: an agent proposes a better value, and its neighbours say what that would cost them.

    With chance `p`, it moves if its gain is more than `c` times the rise in their costs. `form` is
    `"jsam"`, where `p` and `c` default to 0.7 and 0.5, or `"agent_zero"`, with 0.78 and 0.25. In
    the latter, neighbours answer with their cost, and not with the rise in it.
    """

    p: float = None  # type: ignore[assignment]
    c: float = None  # type: ignore[assignment]
    form: str = field(default="jsam", kw_only=True)
    _base_name = "acls"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.form, str) or self.form not in _FORMS:
            raise unknown("form", self.form, _FORMS)
        given = {"p": self.p, "c": self.c}
        for name, usual in zip(given, _FORMS[self._form_made()][1:], strict=True):
            value = usual if given[name] is None else require_share(name, given[name])
            object.__setattr__(self, name, value)

    def _form_made(self) -> str:
        """A subclass may make agents of AgentZero's form, which need that form's p and c."""
        if type(self).make_agent is not ACLS.make_agent:
            with suppress(Exception):  # It may not be ready to make one yet.
                return "agent_zero" if isinstance(self.make_agent(), ACLSAgent) else self.form
        return self.form

    def make_agent(self) -> Agent:
        return with_options(self, _FORMS[self.form][0](self.rounds, self.p, self.c))
