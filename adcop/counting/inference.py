"""Join tables and eliminate variables, within a run's limits."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adcop.counting.costs import CountedCosts
from adcop.errors import ProtocolError
from adcop.limits import Budget, LimitReached
from adcop.model.pseudo_tree import PseudoTree
from adcop.result import Status
from adcop.table import Table, narrowest_type

# A sum is formed this many entries at a time: they stay in cache, and the clock is read between.
BLOCK = 2**18
MAX_AXES = 64  # NumPy's limit.


class Inference:
    """The table operations of one run, and how far into the run they reached."""

    def __init__(self, tree: PseudoTree, budget: Budget) -> None:
        self._tree = tree
        self._budget = budget
        self.nclo = 0
        self.seconds = 0.0

    def join(self, tables: Sequence[Table], eliminate: int | None, costs: CountedCosts) -> Table:
        """Return the sum of the tables, minimised over one agent, and charge `costs` for it."""
        sizes = {
            agent: size
            for table in tables
            for agent, size in zip(table.scope, table.shape, strict=True)
        }
        if not tables or (eliminate is not None and eliminate not in sizes):
            raise ProtocolError("join needs tables, and can eliminate only an agent in their scope")
        # Deepest first: agents are eliminated from the bottom up, so inner loops stay long.
        kept = sorted(sizes.keys() - {eliminate}, key=lambda agent: -self._tree[agent].depth)
        shape = [sizes[agent] for agent in kept]
        ceiling = sum(table._ceiling for table in tables)
        forbids = any(table._forbids for table in tables)
        dtype = narrowest_type(ceiling, forbids)
        self._budget.claim_table(math.prod(shape), dtype.itemsize)
        if len(kept) >= MAX_AXES:
            detail = f"a table would have {MAX_AXES} dimensions or more; try a smaller k"
            raise LimitReached(Status.MEMORY_LIMIT, detail)

        array = np.empty(shape, dtype)
        self._fill(array, [_aligned(table, [eliminate, *kept]) for table in tables])
        sides = frozenset(
            side for table in tables for side in table._sides if eliminate not in side
        )
        paid_tables, entries = sum(not table._unary for table in tables), math.prod(sizes.values())
        nclo = paid_tables * entries
        # The authors' group charges for minimising alone.
        nclo_paper = entries if paid_tables and eliminate is not None else 0
        costs._clock += nclo
        costs._rebate += nclo - nclo_paper
        self._reach(costs._clock)
        return Table(tuple(kept), array, ceiling, forbids, sides)

    def told_limit(self) -> float:
        self._budget.is_table_limit_told = True
        return self._budget.limits.max_table_mb

    def _reach(self, nclo: int) -> None:
        self.nclo = max(self.nclo, nclo)
        self.seconds = self._budget.seconds()

    def _fill(self, out: NDArray[Any], terms: list[NDArray[Any]]) -> None:
        """Set `out` to the minimum of the terms' sum over their first axis, block by block."""
        outer = next(axis for axis in range(out.ndim + 1) if math.prod(out.shape[axis:]) <= BLOCK)
        values = max(len(term) for term in terms)
        # Terms that vary along the inner axes alone come first, so the sum grows outwards.
        terms.sort(key=lambda term: [size > 1 for size in term.shape[1 + outer :]])
        if out.size * values <= BLOCK:
            self._budget.check_time()
            _sum(terms, out.dtype).min(axis=0, out=out)
            return
        for index in product(*map(range, out.shape[:outer])):
            block = _slice(out, index)
            for value in range(values):
                self._budget.check_time()
                total = _sum([_slice(term, (value, *index)) for term in terms], out.dtype)
                if value == 0:
                    block[...] = total
                else:
                    np.minimum(block, total, out=block)


def _aligned(table: Table, axes: list[int | None]) -> NDArray[Any]:
    """Return a table's entries with the given axes, of length 1 where it has no such agent."""
    order = [table.scope.index(agent) for agent in axes if agent in table.scope]
    array: NDArray[Any] = table._array.transpose(order)
    return array[tuple(slice(None) if agent in table.scope else None for agent in axes)]


def _slice(term: NDArray[Any], index: tuple[int, ...]) -> NDArray[Any]:
    clamped = [min(at, size - 1) for at, size in zip(index, term.shape, strict=False)]
    return term[(*clamped, ...)]


def _sum(terms: list[NDArray[Any]], dtype: "np.dtype[Any]") -> NDArray[Any]:
    total = terms[0]
    for term in terms[1:]:
        total = np.add(total, term, dtype=dtype)
    return total
