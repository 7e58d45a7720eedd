"""GDBA, the generalised distributed breakout algorithm: MGM that penalises where it is stuck.

Okamoto, Zivan and Nahon, IJCAI 2016. The rules rest on a summary of "GDBA Revisited" (AAAI 2026),
and not on the original paper. Each agent's penalties are its own, and they never fall.
"""

from dataclasses import dataclass

from adcop import Agent, Knows
from solvers.local_search import LocalSearch, with_options
from solvers.local_search._guided import MANNERS, SCOPES, Constraint, GuidedAgent, require_choice

_VIOLATIONS = ("above_least", "above_zero", "greatest")


class GDBAAgent(GuidedAgent):
    knows = Knows.WHOLE_CONSTRAINTS
    phases = ("announce", "offer", "penalise", "move")

    def __init__(self, rounds: int, manner: str, violation: str, scope: str) -> None:
        super().__init__(rounds, manner, scope)
        self._needs_range = violation != "above_zero"
        self._only_greatest = violation == "greatest"

    def start(self) -> None:
        super().start()
        if self._needs_range:
            for neighbour in self.neighbours:
                self._find_range(neighbour)

    def penalise(self) -> None:
        if not self._is_stuck():
            return
        for neighbour, theirs in self.view.items():
            cost = self.costs.entry(neighbour, self.value, theirs)
            if self._is_violated(self.constraints[neighbour], cost):
                self._raise_penalties(neighbour, True, False)

    def _is_violated(self, constraint: Constraint, cost: float) -> bool:
        if self._only_greatest:
            return cost == constraint.greatest
        return cost > (constraint.least if self._needs_range else 0.0)


@dataclass(frozen=True)
class GDBA(LocalSearch):
    """MGM in which a stuck agent adds penalties to its constraints, which it knows whole.

    - `manner`: whether a penalty is `"multiplicative"` or `"additive"`.
    - `violation`: a constraint is penalised if its current cost is `"above_least"`,
      `"above_zero"` or the `"greatest"` in its table.
    - `scope`: the penalty falls on the whole `"table"`, on the current `"entry"`, or on the entries
      with the agent's `"own_value"` or its `"neighbour_value"`.
    """

    manner: str = "multiplicative"
    violation: str = "above_least"
    scope: str = "table"
    name = "gdba"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("manner", self.manner, MANNERS)
        require_choice("violation", self.violation, _VIOLATIONS)
        require_choice("scope", self.scope, SCOPES)

    def make_agent(self) -> Agent:
        return with_options(self, GDBAAgent(self.rounds, self.manner, self.violation, self.scope))
