"""Shares its rows through the class too, but as differences of totals, which are plain numbers."""

from rows_shared_entries import SharedEntries

from adcop import INFINITY, Assignment


class SharedTotals(SharedEntries):
    rows = {}  # noqa: RUF012

    def row_to_share(self, n):
        unary = self.costs.total(Assignment(), self.value)
        return [
            self.costs.total(Assignment({n: v}), self.value) - unary if unary < INFINITY else 0
            for v in range(self.neighbours[n])
        ]
