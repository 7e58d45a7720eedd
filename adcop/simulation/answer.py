"""Put the agents' reports together, and verify them against the problem."""

from collections.abc import Sequence
from typing import Any

from adcop.errors import ProtocolError
from adcop.guarantee import Guarantee
from adcop.model.problem import INFINITY, VIOLATION, Problem
from adcop.result import Report, Status

DEADLOCK = "deadlock: no message is under way, and no agent has called finish"


def verified_answer(problem: Problem, reports: Sequence[Report], complete: bool) -> dict[str, Any]:
    """Return a result's status, cost and assignment, or raise a ProtocolError."""
    if not reports:
        raise ProtocolError(DEADLOCK)
    reported = sum(report.cost for report in reports)
    if not complete and reported >= VIOLATION:  # No allowed assignment costs so much.
        reported = INFINITY
    if complete and reported == INFINITY:
        return {"status": Status.INFEASIBLE}
    bounds = [report.lower_bound for report in reports if report.lower_bound is not None]
    if bounds and not 0 <= sum(bounds) <= reported:
        raise ProtocolError(
            f"the lower bound {sum(bounds):.17g} is not between 0 and the cost, {reported:.17g}"
        )
    if bounds and sum(bounds) >= problem.top:
        return {"status": Status.INFEASIBLE}
    answer: dict[str, Any] = {"status": Status.OPTIMAL if complete else Status.APPROXIMATE}
    if bounds and not complete:
        # Costs are whole numbers, so a bound may be rounded up.
        answer["lower_bound"] = problem.units.stated(int(-(-sum(bounds) // 1)))
    if reported == INFINITY and not any(len(report.assignment) for report in reports):
        return answer | {"detail": "it found no assignment"}

    values = _values(problem, reports)
    if (actual := problem.cost(values)) != reported:
        raise ProtocolError(
            f"the assignment costs {actual:.17g}, but the solver reported {reported:.17g}"
        )
    cost = problem.stated_cost(values)
    if cost is None and complete:  # The least total is the problem's top, or more.
        return {"status": Status.INFEASIBLE}
    answer["assignment"] = problem.named(values)
    return answer | ({"detail": "its assignment is forbidden"} if cost is None else {"cost": cost})


def bounded_answer(
    problem: Problem, reports: Sequence[Report], guarantee: Guarantee
) -> dict[str, Any]:
    """The same, for a solver whose lower bound must prove its guarantee."""
    cost = sum(report.cost for report in reports)
    bounds = [report.lower_bound for report in reports if report.lower_bound is not None]
    if cost == INFINITY:
        if len(bounds) == len(reports) and sum(bounds) < INFINITY:
            raise ProtocolError(
                f"the lower bound {sum(bounds):.17g} does not prove the guarantee for an infinite "
                "cost, or that the problem is infeasible"
            )
        return {"status": Status.INFEASIBLE}
    answer = verified_answer(problem, reports, complete=False)
    if not bounds:
        raise ProtocolError("an agent that has a guarantee must give `finish` a lower_bound")
    guarantee._require_kept(problem, cost, sum(bounds))
    return answer


def counted_once(problem: Problem, reports: Sequence[Report]) -> list[Report]:
    """Allow for agents that each report their own costs, and so a public constraint at both ends.

    Their bound may then be on such a sum too, of which only a half is sure to be a bound.
    """
    reported = sum(report.cost for report in reports)
    halved = [
        each._replace(lower_bound=each.lower_bound and each.lower_bound / 2) for each in reports
    ]
    if not reports or reported >= VIOLATION:
        return halved
    values = _values(problem, reports)
    public = sum(table[values[a], values[b]] for (a, b), table in problem.constraints.items())
    if reported != problem.cost(values) + public:
        return list(reports)
    return [halved[0]._replace(cost=halved[0].cost - public), *halved[1:]]


def require_known_value(problem: Problem, agent: int, value: int) -> None:
    if not (0 <= agent < len(problem) and 0 <= value < problem.sizes[agent]):
        raise ProtocolError(f"the assignment gives agent {agent} an unknown value {value}")


def _values(problem: Problem, reports: Sequence[Report]) -> list[int]:
    chosen: dict[int, int] = {}
    for report in reports:
        for agent, value in report.assignment.items():
            if agent in chosen:
                raise ProtocolError(f"two calls of finish assign agent {agent}")
            require_known_value(problem, agent, value)
            chosen[agent] = value
    if missing := [agent for agent in range(len(problem)) if agent not in chosen]:
        raise ProtocolError(
            f"deadlock or incomplete assignment: no call of finish assigns agent {missing[0]}"
        )
    return [chosen[agent] for agent in range(len(problem))]
