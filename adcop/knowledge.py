"""What an agent knows of its constraints: its class declares it, and the simulator provides it."""

from collections.abc import Sequence
from enum import StrEnum, auto
from typing import Any

import numpy as np

from adcop.errors import ProtocolError
from adcop.model.problem import Costs, Problem


class Knows(StrEnum):
    """What an agent must know of its constraints. Its class declares one of these as `knows`.

    - `OWN_SIDES`: its own sides. A public constraint is its first variable's side. This is the
      default for an `Agent`.
    - `PUBLIC`: its own sides, and each of its public constraints. This is the default for a
      `RoundAgent`, unless it says `complete = True`.
    - `HALF_OF_PUBLIC`: its own sides, and half of each public constraint. This suits a search that
      adds its neighbours' costs to its own.
    - `WITH_ANCESTORS`: its whole constraints with its ancestors in the pseudo tree.
    - `WHOLE_CONSTRAINTS`: both sides of all its constraints.

    For the last two, private sides are sent in messages, and count as revealed.
    """

    OWN_SIDES = auto()  # A public constraint is then its first variable's side.
    PUBLIC = auto()  # Its own sides, and each of its public constraints.
    HALF_OF_PUBLIC = auto()  # For a search that adds its neighbours' costs to its own.
    WITH_ANCESTORS = auto()  # Its whole constraints with its ancestors in the pseudo tree.
    WHOLE_CONSTRAINTS = auto()


def knows_of(agent: Any) -> Knows:
    """Return what an agent, or its class, has declared; or else the default.

    An attribute called `knows` that is no text is the solver's own, and is passed over.
    """
    kind = agent if isinstance(agent, type) else type(agent)
    if isinstance(own := getattr(agent, "knows", None), Knows):
        return own
    for base in kind.__mro__ if hasattr(kind, "knows") else ():
        if isinstance(declared := vars(base).get("knows"), str):
            if declared not in list(Knows):
                choices = ", ".join(f"Knows.{each.name}" for each in Knows)
                raise ProtocolError(f"{base.__name__}.knows is {declared!r}; choose from {choices}")
            return Knows(declared)
    # An exact algorithm that counted a constraint at both ends would prove a wrong optimum.
    holds_values = hasattr(kind, "_is_in_rounds") or hasattr(kind, "_async_steps")
    is_search = holds_values and getattr(kind, "complete", True) is False
    return Knows.PUBLIC if is_search else Knows.OWN_SIDES


class View:
    """One agent's tables, before any side has been sent. It holds nothing of other agents'."""

    def __init__(self, problem: Problem, agent: int, knows: Knows, parents: Sequence[int]) -> None:
        self.knows, self._parents = knows, parents
        self.scale = problem.units.scale
        self.stated = {other: problem.sides[agent, other] for other in problem.neighbours[agent]}
        self.sides = self.stated  # What it reads.
        self.public_only: set[int] = set()  # Neighbours with which it has no private constraint.
        self.sideless: set[tuple[int, int]] = set()  # Of those, (a, b) if a has no side.
        self.unknown_to: dict[int, Costs] = {}  # What a neighbour lacks, if that is not the side.
        self.received: set[int] = set()  # The neighbours whose sides the simulator has added.
        if problem.constraints:
            self.sides = dict(self.stated)
            for other in self.stated:
                self._add_public(problem, agent, other)

    def _add_public(self, problem: Problem, agent: int, other: int) -> None:
        private, public = problem.private_sides.get((agent, other)), problem.constraints
        if private is None:
            private = np.zeros_like(self.stated[other])
            self.public_only.add(other)
            pairs = (agent, other), (other, agent)
            self.sideless.update(pair for pair in pairs if pair not in public)
        if self.knows == Knows.OWN_SIDES:
            return
        whole = public.get((agent, other), 0) + np.transpose(public.get((other, agent), 0))
        if self.knows == Knows.HALF_OF_PUBLIC:
            self.sides[other] = private + whole / 2
        elif self.knows == Knows.WITH_ANCESTORS:
            self.sides[other] = private + whole if other in self._parents else private
        else:
            self.sides[other], self.unknown_to[other] = private + whole, private

    def require(self, knows: Knows, because: str) -> None:
        if self.knows != knows:
            raise ProtocolError(f"an agent that {because} cannot declare another `knows`")

    def partners(self, as_sender: bool) -> list[int]:
        """List the neighbours to which it sends its private side, or from which it gets one."""
        private = [other for other in self.stated if other not in self.public_only]
        if self.knows == Knows.WITH_ANCESTORS:
            return [other for other in private if (other in self._parents) != as_sender]
        return private if self.knows == Knows.WHOLE_CONSTRAINTS else []
