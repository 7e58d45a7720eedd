"""Expand the grammar's rules into source.

In a rule:

    $num        is drawn from the table `num`, or is one of the scope's places of that kind
    $XS         is drawn once for the whole rule
    @k          is a fresh name
    $num<k,i>   is repeated, and can read @k and @i; a name that begins with `i` holds an int
    $site       is a label for `note`, which names the function

A rule that needs what the scope lacks is passed over. Each kind of expression keeps to its type, so
that functions run deep, and so that no list is ever multiplied by 2**63.
"""

import re
from dataclasses import dataclass, field, replace
from itertools import count
from random import Random
from textwrap import indent

from random_solvers import calls, expressions, statements

HOLE = re.compile(r"\$([A-Za-z]+)(?:<([a-z,]*)>)?")
TURNS = 5  # About how often a loop runs.
MAX_CALLS = 150  # For one call of a function, with all that it calls.
TABLES = expressions.TABLES | statements.TABLES


class Unavailable(Exception):
    pass


@dataclass(frozen=True)
class Scope:
    places: dict[str, list[str]]
    depth: int = 2  # Of expressions.
    nesting: int = 2  # Of statements.
    turns: int = 1
    inner: bool = False  # In a lambda or a comprehension, where `:=` and `super()` do not work.

    def having(self, **more):
        added = {kind: [*self.places.get(kind, ()), *names] for kind, names in more.items()}
        return replace(self, places=self.places | added)

    def without(self, *kinds):
        return replace(self, places=self.places | {kind: [] for kind in kinds})


@dataclass
class Writer:
    random: Random
    traits: set[str]
    callees: list[calls.Callee] = field(default_factory=list)
    decks: dict = field(default_factory=dict)

    def begin(self, name):
        self.name, self.numbers, self.calls = name, count(), 1
        # A note after each step finds a fault at once, but may hide one of keeping values in C.
        self.notes_each_step = self.chance(0.6)

    def chance(self, share):
        return self.random.random() < share

    def deal(self, cards):
        """Draw without replacement, so that even a small solver has most rules."""
        deck = self.decks.setdefault(tuple(map(str, cards)), [])
        if not deck:
            deck += self.random.sample(cards, len(cards))
        return deck.pop()

    def expand(self, rule, scope):
        number = next(self.numbers) if "@" in rule else None
        rule = re.sub(r"@([a-z]+)", rf"\g<1>_{number}", rule)
        once = {}

        def fill(hole, line):
            kind, bound = hole.groups()
            within = scope
            if re.search(r"\S.* for |lambda", line):
                within = replace(within, inner=True)
            if bound is not None:
                within = replace(within, turns=within.turns * TURNS)
                for name in filter(None, bound.split(",")):
                    sort = "whole" if name.startswith("i") else "read"
                    within = within.having(**{sort: 4 * [f"{name}_{number}"]})
            if kind.isupper():
                if kind not in once:
                    once[kind] = self.draw(kind.lower(), within)
                return once[kind]
            margin = re.match(" *", line)[0]
            return indent(self.draw(kind, within), margin).lstrip()

        lines = rule.split("\n")
        return "\n".join(HOLE.sub(lambda hole, at=line: fill(hole, at), line) for line in lines)

    def draw(self, kind, scope):
        if special := getattr(self, f"draw_{kind}", None):
            return special(scope)
        if kind in TABLES:
            return self.from_table(kind, scope)
        if not scope.places.get(kind):
            raise Unavailable(kind)
        return self.random.choice(scope.places[kind])

    def from_table(self, kind, scope):
        if kind in expressions.LEAVES:
            if scope.depth <= 0 or self.chance(0.25):
                kind = expressions.LEAVES[kind]
            else:
                scope = replace(scope, depth=scope.depth - self.random.choice((1, 1, 2)))
        for _ in range(2 * len(TABLES[kind])):
            calls_before = self.calls
            try:
                return self.expand(self.deal(TABLES[kind]), scope)
            except Unavailable:
                self.calls = calls_before
        raise Unavailable(kind)

    def draw_site(self, scope):
        return f"'{self.name}.{next(self.numbers)}'"

    def draw_outer(self, scope):
        """A variable that `:=` may set."""
        if scope.inner:
            raise Unavailable("outer")
        return self.draw("var", scope)

    def callee(self, scope, fits):
        room = (MAX_CALLS - self.calls) / scope.turns
        known = [callee for callee in self.callees if fits(callee) and callee.calls <= room]
        if not known:
            raise Unavailable("callee")
        callee = self.random.choice(known)
        self.calls += callee.calls * scope.turns
        return callee

    def draw_call(self, scope):
        callee = self.callee(scope, lambda callee: callee.gives_number)
        return self.expand(calls.call(self, callee), replace(scope, depth=min(scope.depth, 1)))

    def draw_action(self, scope):
        callee = self.callee(scope, lambda callee: True)
        return self.expand(calls.statement(self, callee), replace(scope, depth=1))

    def draw_keyed(self, scope):
        """A generated function that can be a `key=`."""
        callee = self.callee(replace(scope, turns=scope.turns * TURNS), calls.is_key)
        return self.expand(calls.key(self, callee), scope)

    def draw_statement(self, scope):
        if scope.nesting and self.chance(0.3):
            return self.from_table("compound", replace(scope, nesting=scope.nesting - 1))
        kind = self.deal(statements.SIMPLE)
        try:
            return self.draw(kind, scope)
        except Unavailable:
            return self.draw("assignment", scope)

    def draw_assignment(self, scope):
        text = self.from_table("assignment", scope)
        return text + self.expand("\n$locals", scope) * self.notes_each_step

    def draw_locals(self, scope):
        return f"note({self.draw_site(scope)}, {', '.join(scope.places['local'])})"

    def draw_block(self, scope):
        lines = [self.draw_statement(scope) for _ in range(self.random.choice((1, 1, 2)))]
        if self.chance(0.25) and scope.places.get("jump"):
            lines.append(self.expand("if $cond:\n    $jump", replace(scope, depth=1)))
        return "\n".join(lines)

    def draw_jump(self, scope):
        return self.expand(self.random.choice(scope.places["jump"]), scope)

    def draw_loop(self, scope):
        return self.draw_block(scope.having(jump=["break", "continue"]))

    def draw_straight(self, scope):
        """A block that does not jump out."""
        return self.draw_block(scope.without("jump"))
