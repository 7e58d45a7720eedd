"""How far above the optimum a solver's answer may be."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Real
from typing import Any

from adcop.errors import InputError, ProtocolError
from adcop.model.problem import INFINITY, Problem


class UnfitProblem(InputError):
    """A problem on which a guarantee would mean nothing. It is raised, and is no run's status."""


@dataclass(frozen=True)
class Guarantee:
    """An answer costs at most `(1 + error) * optimum + absolute_error`, in the problem's own units.

    An agent promises that with its attribute `guarantee`. The methods work exactly, and in the
    whole numbers that the agents see.
    """

    error: float = 0
    absolute_error: float = 0
    _ratio: tuple[int, int] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("error", "absolute_error"):
            given = getattr(self, name)
            if (
                isinstance(given, bool)
                or not isinstance(given, Real)
                or not 0 <= float(given) < 1e300
            ):
                raise InputError(f"{name} must be a finite number from 0 up, not {given!r}")
        object.__setattr__(self, "_ratio", _as_typed(self.error).as_integer_ratio())

    def __bool__(self) -> bool:
        """Whether it allows any error."""
        return bool(self.error or self.absolute_error)

    def slack_of_root(self, agent: Any) -> int:
        """Return the part of the absolute error that falls to the tree of this root agent."""
        whole = _as_typed(self.absolute_error) * agent.costs._view.scale
        return int(min(whole, 2**53) * agent.tree.size // agent.agent_count)

    def slack_from(self, cost: float) -> int:
        """Return the relative error that a cost allows, rounded down."""
        above, below = self._ratio
        return min(int(cost) * above // below, 2**53)

    def bound_for(self, cost: float, slack: float) -> float:
        """Return the least whole bound, from 0 up, with `cost <= (1 + error) * bound + slack`."""
        if cost == INFINITY:
            return INFINITY
        above, below = self._ratio
        return float(max(-((int(slack) - int(cost)) * below // (below + above)), 0))

    def _require_fit(self, problem: Problem) -> None:
        if self.error and (problem.units.maximise or problem.units.offset < 0):
            cause = "maximises" if problem.units.maximise else "has negative costs"
            raise UnfitProblem(
                f"a relative error means nothing on a problem that {cause}; use absolute_error"
            )
        if self and problem.top < INFINITY:
            raise UnfitProblem(
                "this problem forbids every total from its `top` up, so an answer that is near the "
                "optimum could be forbidden; solve it with no error"
            )

    def _require_kept(self, problem: Problem, cost: float, bound: float) -> None:
        offset, scale = problem.units.offset, problem.units.scale
        most = (1 + _as_typed(self.error)) * (math.ceil(bound) + offset)
        if int(cost) + offset > most + _as_typed(self.absolute_error) * scale:
            raise ProtocolError(
                f"the lower bound {bound:.17g} does not prove the guarantee for the cost "
                f"{cost:.17g}, with error={self.error:g} and absolute_error={self.absolute_error:g}"
            )


def _as_typed(number: float) -> Fraction:
    """0.2 is a fifth, and not the float next to it."""
    return Fraction(str(number))


def guarantee_of(agent: Any) -> Guarantee:
    """An attribute of that name that is something else is the solver's own."""
    found = getattr(agent, "guarantee", None)
    return found if isinstance(found, Guarantee) else EXACT


EXACT = Guarantee()
