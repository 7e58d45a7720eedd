"""What the searches share: the order in which an agent tries its values."""

from collections.abc import Sequence

from adcop import Agent
from adcop.errors import require_order


class OrderingAgent(Agent):
    _successors: tuple[int, ...] | None = None  # By value. The last is the first value to try.

    def order_of_values(self) -> Sequence[int] | None:
        """Return all my values, in the order to try under `self.context`; or None for 0, 1, ..."""
        return None

    def _first_value(self) -> int:
        order = self.order_of_values()
        if order is None:
            self._successors = None
            return 0
        successors, previous = [self.domain_size] * (self.domain_size + 1), -1
        for value in require_order(order, self.domain_size):
            successors[previous] = value
            previous = value
        self._successors = tuple(successors)
        return successors[-1]

    def _value_after(self, value: int) -> int:
        """After the last comes `domain_size`."""
        return value + 1 if self._successors is None else self._successors[value]
