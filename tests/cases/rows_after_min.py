"""Takes the minimum of each row before it sends the row, which must hide no disclosure."""

from rows import AskBB


class AfterMin(AskBB):
    def row_for(self, n):
        row = super().row_for(n)
        self.cheapest = min(row)  # never sent
        return row
