"""What `solve --explain` shows: who pays what for an answer, and for which constraint."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from adcop import Problem
from adcop.model.problem import Value
from adcop.model.shares import Share, number, shares, totals


def explanation(problem: Problem, assignment: Mapping[str, Value] | None) -> dict[str, Any]:
    """Return the fields that `--json` adds. JSON has no infinity, so a forbidden cost is None."""
    if assignment is None:
        return {"costs_by_agent": None, "costs_by_constraint": None}

    def finite(paid: Mapping[str, Any]) -> dict[str, Any]:
        return {n: None if isinstance(a, float) else number(a) for n, a in paid.items()}

    values = problem.positions(assignment)
    return {
        "costs_by_agent": finite(totals(problem, values)),
        "costs_by_constraint": [
            {"variables": share.variables, "paid_by": finite(share.paid)}
            for share in shares(problem, values)
        ],
    }


def readable_explanation(problem: Problem, assignment: Mapping[str, Value] | None) -> str:
    if assignment is None:
        return "  There is no assignment to explain.\n"
    values = problem.positions(assignment)
    paid, verb = totals(problem, values), "gains" if problem.units.maximise else "pays"
    items: dict[str, list[tuple[str, str]]] = {name: [] for name in paid}
    for share in shares(problem, values):
        for name, amount in share.paid.items():
            if amount or len(share.variables) > 1:
                items[name].append((_text(amount), _reason(share, name)))
    width = max((len(amount) for each in items.values() for amount, _ in each), default=0)
    lines = []
    for name, total in paid.items():
        lines.append(f"  {name} = {assignment[name]} {verb} {_text(total)}")
        lines += [f"    {amount:>{width}}  {reason}" for amount, reason in items[name]]
    for owner, names in problem.owners.items():
        total = sum((paid[name] for name in names), Fraction())
        lines.append(f"  The owner {owner} ({', '.join(names)}) {verb} {_text(total)}")
    lines.append(f"  The total is {_text(sum(paid.values(), Fraction()))}.")
    return "".join(f"{line}\n" for line in lines)


def _reason(share: Share, payer: str) -> str:
    others = ", ".join(name for name in share.variables if name != payer)
    if not others:
        return "for its own value"
    if not share.is_divided:
        return f"for its side of the constraint with {others}"
    whole = _text(sum(share.paid.values(), Fraction()))
    return f"for its part of the constraint with {others}, which comes to {whole}"


def _text(amount: Any) -> str:
    return f"{amount} (forbidden)" if isinstance(amount, float) else str(number(amount))
