"""Max-sum's agent as 857b19e had it, on rows and lists and with no noise, for its subclasses."""

from adcop.knowledge import Knows
from adcop.model.problem import INFINITY
from adcop.row import Row
from solvers.local_search import LocalSearch as LocalSearch
from solvers.local_search import LocalSearchAgent
from solvers.local_search.max_sum import ToFunction, ToVariable


class Link:
    """The last message each way between my variable and one function node."""

    def __init__(self, size: int) -> None:
        self.sent = Row(size)
        self.heard = Row(size)
        self.others = Row(size)  # My unary costs, plus what all other nodes said.


class MaxSumAgent(LocalSearchAgent):
    knows = Knows.OWN_SIDES
    phases = ("tell_functions", "decide")

    def __init__(self, rounds: int, damping: float) -> None:
        super().__init__(rounds)
        self.damping = damping

    def start(self) -> None:
        super().start()
        size = self.domain_size
        self.mine: dict[int, Link] = {neighbour: Link(size) for neighbour in self.neighbours}
        self.theirs: dict[int, Link] = {neighbour: Link(size) for neighbour in self.neighbours}
        self.links: list[Link] = [*self.mine.values(), *self.theirs.values()]
        self.backwards: list[Link] = self.links[::-1]

    def tell_functions(self) -> None:
        running = self.local
        running.fill(0)
        for link in self.links:
            link.others.fill(0)
            link.others.add(running)
            running.add(link.heard)
        running.fill(0)
        running.add(self.unary)
        for link in self.backwards:
            link.others.add(running)
            running.add(link.heard)
            self.damp(link.sent, link.others)
        for neighbour, link in self.theirs.items():
            sent = link.sent
            self.send(neighbour, ToFunction([sent[value] for value in range(self.domain_size)]))

    def damp(self, last: Row, new: Row) -> None:
        least, damping = new.minimum(), self.damping
        for value in range(self.domain_size):
            cost = new[value] - least if least < INFINITY else 0.0
            last[value] = damping * last[value] + (1 - damping) * cost if damping else cost

    def on_to_function(self, neighbour: int, message: ToFunction) -> None:
        """My side's node answers both its variables."""
        link, theirs = self.mine[neighbour], message.costs
        sent, heard, row = link.sent, link.heard, self.local
        heard.fill(INFINITY)
        answer: list[float] = []
        for their_value in range(len(theirs)):
            row.fill(theirs[their_value])
            self.costs.add_row(neighbour, their_value, row, row)
            least = INFINITY
            for value in range(self.domain_size):
                heard[value] = min(heard[value], row[value])
                # Read singly, so that the entry which is sent on is counted as revealed.
                least = min(least, self.costs.entry(neighbour, value, their_value) + sent[value])
            answer.append(least)
        self.send(neighbour, ToVariable(answer))

    def on_to_variable(self, neighbour: int, message: ToVariable) -> None:
        heard = self.theirs[neighbour].heard
        for value in range(self.domain_size):
            heard[value] = message.costs[value]

    def decide(self) -> None:
        belief = self.local
        belief.fill(0)
        belief.add(self.unary)
        for link in self.links:
            belief.add(link.heard)
        self.value = self.cheapest(belief)
