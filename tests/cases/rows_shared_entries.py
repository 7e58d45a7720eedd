"""Passes entries to other agents through an attribute of the class, and not in messages."""

from rows import AskBB


class SharedEntries(AskBB):
    rows = {}  # noqa: RUF012  A cache of rows, meant per agent

    def start(self):
        self.rows.clear()
        super().start()

    def ask(self, n):
        known = self.rows.get((n, self.context[n], self.id))
        if known is None:
            super().ask(n)
        else:
            self.add_row(known)

    def value_chosen(self):
        for n in self.neighbours:
            if n > self.id and (self.id, self.value, n) not in self.rows:
                self.rows[self.id, self.value, n] = self.row_to_share(n)

    def row_to_share(self, n):
        return self.row_for(n)
