"""What PT-SABB, PT-ISABB+ and PT-MBB share: offers of solutions, and the slack of bounded error.

With an error e, each search has an upper bound u and a slack s. It ends with a proved lower bound l
on its subtree, and with either l >= u or a solution whose cost is at most (1 + e) * l + s.
docs/concepts/bounded-error.md shows why.
"""

from typing import NamedTuple

from adcop import Agent, Assignment, counted_as
from solvers.value_order import OrderingAgent


@counted_as("CPA")
class BoundedCpa(NamedTuple):
    assignment: Assignment
    upper_bound: float
    slack: int


@counted_as("BACKTRACK")
class BoundedBacktrack(NamedTuple):
    """The cost is that of the assignment, and is infinite if there is none."""

    assignment: Assignment
    cost: float
    lower_bound: float


class TreeSearchAgent(OrderingAgent):
    can_bound_error = True
    _offers = False
    _slack = 0  # Of the present search.

    def _prepare_offers(self, has_cache: bool) -> None:
        """The lowest agent of the trunk sees each solution first, unless that is from a cache."""
        if (has_cache or len(self.tree.children) != 1) and self.tree.on_trunk:
            self._offers = True
            self._component_size = self.tree.depth + self.tree.size

    def _offer(self, context: Assignment, best: Assignment) -> None:
        """On the trunk, whatever beats my upper bound is the best of the whole component so far."""
        whole = context.merged(best)
        if len(whole) == self._component_size:  # A variant may leave values out of its messages.
            self.offer_solution(whole)

    def _prepare_slack(self) -> None:
        self._size_of = {child: self.tree.size_of(child) for child in self.tree.children}
        self._size_below = self.tree.size - 1
        if self.tree.parent is None:
            self._slack = self.guarantee.slack_of_root(self)

    def _slack_for(self, child: int, own_cost: float) -> int:
        """My own cost is exact, so the error that it allows goes to my children, by their sizes."""
        slack = self._slack + self.guarantee.slack_from(own_cost)
        return slack * self._size_of[child] // self._size_below


def bounds_error_of(exact: type[Agent], layer: type[Agent]) -> None:
    """Name the subclass that the options `error` and `absolute_error` add to an agent class."""
    exact._error_layer = layer  # type: ignore[attr-defined]
