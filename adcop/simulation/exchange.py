"""Before `start`, send each private side to the neighbour that has declared a need for it."""

from collections.abc import Callable, Sequence

from adcop.agent import Agent
from adcop.counting.private_side import PrivateSide
from adcop.set_up import in_time

MOST_TRIES = 1000  # If messages may be lost. After so many, an agent starts with what it has.


def sides_to_send(agent: Agent) -> dict[int, PrivateSide]:
    """Call this before the agent has received any, since they are added to its own."""
    if getattr(agent, "sends_its_sides", False) is True:
        return {}
    return {other: PrivateSide(agent.costs.table(other)) for other in agent.costs.side_recipients()}


def exchange_sides(
    agents: Sequence[Agent],
    deliver: Callable[[], None],
    note: Callable[[int, int], object] = lambda sender, recipient: None,
) -> None:
    """Each is an ordinary message, and one that is lost is sent again."""
    due = {
        (sender, recipient): side
        for sender in in_time(range(len(agents)))
        for recipient, side in sides_to_send(agents[sender]).items()
    }
    for _ in range(MOST_TRIES):
        if not due:
            return
        for (sender, recipient), side in in_time(due.items()):
            note(sender, recipient)
            Agent.send(agents[sender], recipient, side)
        deliver()
        due = {(a, b): due[a, b] for a, b in due if a not in agents[b].costs._view.received}
