"""The message in which the simulator sends an agent's side for it, and its handler."""

from typing import Any, NamedTuple

from adcop.table import Table


class PrivateSide(NamedTuple):
    table: Table


def add_side(agent: Any, sender: int, side: PrivateSide) -> None:
    agent.costs.fold_side(sender, side.table)
    agent.costs._view.received.add(sender)
