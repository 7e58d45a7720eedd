"""PT-MBB's matching of groups of tables, for `Agent.match`."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adcop.counting.costs import CountedCosts
from adcop.counting.inference import Inference
from adcop.errors import ProtocolError
from adcop.limits import Budget
from adcop.table import Table, narrowest_type, share_of


def match(
    groups: Iterable[Sequence[Table]], agent: int, costs: CountedCosts, inference: Inference
) -> list[list[Table]]:
    """Take each table's minima out of it, and add a share of them all to each group's first.

    A minimum is a table's least entry for one value of the agent. No total changes. The charge is
    two passes over each table: one to find the minima, and one to rewrite it.
    """
    groups, budget = list(groups), inference._budget
    is_nested = all(group and isinstance(group, Sequence) for group in groups)
    tables = [table for group in groups for table in group] if is_nested else []
    if not tables or any(agent not in table.scope for table in tables):
        raise ProtocolError("match needs lists of tables, which all have the agent in scope")
    minima = {table: _minima(table, agent) for table in tables}
    total = np.sum([minima[table] for table in tables], axis=0)
    # Where a minimum is infinite, so is the total, and nothing need be taken out.
    taken = {table: np.where(np.isinf(least), 0, least) for table, least in minima.items()}
    matched = [
        [
            _shifted(first, agent, share_of(total, part, len(groups)) - taken[first], budget),
            *(_shifted(table, agent, -taken[table], budget) for table in others),
        ]
        for part, (first, *others) in enumerate(groups)
    ]
    entries = sum(table.size for table in tables)
    costs._has_divided = True
    costs._clock += 2 * entries
    costs._rebate += entries
    inference._reach(costs._clock)
    return matched


def _minima(table: Table, agent: int) -> NDArray[Any]:
    others = tuple(axis for axis, other in enumerate(table.scope) if other != agent)
    return np.asarray(table._array.min(axis=others), float)


def _shifted(table: Table, agent: int, shift: NDArray[Any], budget: Budget) -> Table:
    """Add a cost for each of an agent's values, which takes no entry below zero."""
    ceiling = table._ceiling + int(shift.max(initial=0, where=np.isfinite(shift)))
    forbids = table._forbids or bool(np.isinf(shift).any())
    dtype = narrowest_type(ceiling, forbids)
    budget.claim_table(table.size, dtype.itemsize)
    budget.check_time()
    array = np.empty(table.shape, dtype)
    along = shift.reshape([-1 if other == agent else 1 for other in table.scope])
    np.add(table._array, along, out=array, casting="unsafe")
    return Table(table.scope, array, ceiling, forbids, table._sides, bare=table._bare)
