"""Write random solvers: nonsense that mixes types freely, with annotations often wrong."""

HEAD = """
from dataclasses import dataclass
from typing import NamedTuple
from adcop import INFINITY, Agent, Assignment, Row

class Go(NamedTuple):
    step: int
    number: int
    cost: float
    items: list[float]

@dataclass
class Report:
    text: str
    cost: float

class Cell:
    def __init__(self, number: int) -> None:
        self.number = number
        self.items: list[int] = [number, 1, 2]
    def swap(self, number: float) -> int:
        old, self.number = self.number, number
        return old

class Random(Agent):
    def __init__(self, seed: int) -> None:
        self.seed = seed
    def start(self) -> None:
        self.number, self.cost, self.items = self.seed, 0.5, [1.0, 2.0, 3.0]
        self.table = {{0: 1.5, 1: 2.5}}
        self.cell, self.row = Cell(self.id), Row(3, 1.0)
        self.values = Assignment({{0: 0, 1: 1}})
        self.send(1 - self.id, Go(0, self.seed, 1.0, [0.0, 1.0]))
        self.finish(INFINITY)
    def on_report(self, sender: int, report: Report) -> None:
        pass
    def on_go(self, sender: int, go: Go) -> None:
        try:
            outcome = {dispatch}
        except Exception as error:
            outcome = error
        state = [outcome, self.number, self.cost, self.items, self.table, self.cell.number]
        state += [self.cell.items, list(self.row)]
        self.send(sender, Report(repr(state), self.cost))
        self.items = self.items[:4] + [2.0, 1.0]
        if go.step < {steps}:
            self.send(sender, Go(go.step + 1, self.number, self.cost, self.items))
"""

CONSTANTS = ["0", "1", "2", "-1", "3", "256", "257", "0.5", "-0.0", "2.0", "True", "INFINITY"]
CONSTANTS += ["2**31", "2**53 + 1", "2**62", "(-2**63)", "1e308", "self.id", "self.seed"]
PLACES = ["a", "b", "c", "self.number", "self.cost", "self.cell.number"]
LISTS = ["items", "self.items", "self.cell.items"]


class Writer:
    def __init__(self, random):
        self.random = random

    def pick(self, *choices):
        return self.random.choice(choices)

    def index(self):
        return self.pick("0", "1", "-1", "0", "1", "self.id", "2", "a > b", "self.seed % 2")

    def place(self):
        holder = self.pick(*LISTS, "self.table", "self.row")
        return self.pick(*PLACES, f"{holder}[{self.index()}]", f"{holder}[{self.index()}]")

    def number(self, depth=2):
        if depth == 0:
            entry = "self.costs.entry(1 - self.id, self.id, 1)"
            total = "self.costs.total(self.values, 0)"
            return self.pick(
                self.pick(*CONSTANTS), self.place(), self.place(), self.pick(entry, total)
            )
        x, y = self.number(depth - 1), self.number(self.pick(0, depth - 1))
        items = self.pick(*LISTS)
        return self.pick(
            x,
            *[f"({x} {operator} {y})" for operator in ("+", "-", "+", self.pick("/", "//", "%"))],
            f"({x} * {self.pick('2', '-3', '0.5', '2**33')})",
            f"({x} if {self.condition(depth - 1)} else {y})",
            self.pick(f"(-{x})", f"abs({x})", f"({x} or {y})", f"({x} and {y})", f"({x} < {y})"),
            self.pick(f"min({x}, {y})", f"max({x}, {y})", f"self.cell.swap({x})"),
            self.pick(f"len({items})", f"sum({items})", f"self.table.get({self.index()}, {x})"),
            self.pick(f"sum(a + {x} for a in {items}[:3])", f"min({items}, key=lambda b: {x} - b)"),
        )

    def condition(self, depth=1):
        x, y = self.number(depth), self.number(0)
        relation = self.pick("<", "<=", "==", "!=", ">", ">=")
        simple = f"{x} {relation} {y}"
        return self.pick(simple, simple, f"not {x}", f"{simple} < 3", f"{x} in self.items or {y}")

    def statements(self, depth, in_loop=False):
        count = self.random.randint(2, 4)
        return [line for _ in range(count) for line in self.statement(depth, in_loop)]

    def statement(self, depth, in_loop):
        def under(header, looping=in_loop):
            return [header, *(f"    {line}" for line in self.statements(depth - 1, looping))]

        items, kind = self.pick(*LISTS), self.random.randrange(12 if depth else 8)
        if kind < 3:
            return [f"{self.place()} {self.pick('=', '=', '+=', '-=')} {self.number()}"]
        if kind == 3:
            return [f"{self.place()}, {self.place()} = {self.number(1)}, {self.number(1)}"]
        if kind == 4:
            made = self.pick(*LISTS, f"[{self.number(1)} for c in range(3)]", f"sorted({items})")
            return [f"{items} = {made}"]
        if kind == 5:
            return [
                self.pick(f"{items}.append({self.number(1)})", "self.table = self.table | {2: a}")
            ]
        if kind == 6:
            return [f"self.send(1 - self.id, Report('', {self.pick(self.number(1), items)}))"]
        if kind == 7:
            jump = self.pick("break", "continue") if in_loop else f"return {self.number(1)}"
            return [f"if {self.condition()}: {jump}"]
        if kind < 10:
            return under(f"if {self.condition()}:") + under("else:")
        source = self.pick("range(3)", "range(2, -1, -1)", f"{items}[:3]", "list(self.table)")
        return under(self.pick(f"for b in {source}:", f"for a, c in enumerate({source}):"), True)


def random_solver(random, methods):
    """Each message runs one method, chosen by the step and the agent's seed."""
    writer = Writer(random)
    calls = [f"self.m{at}(go.number, go.cost, go.items)" for at in range(methods)]
    chosen = [
        f"{call} if (go.step + self.seed) % {methods} == {at} else" for at, call in enumerate(calls)
    ]
    lines = [HEAD.format(dispatch=" ".join([*chosen, "None"]), steps=2 * methods)]
    for at in range(methods):
        a, b = (writer.pick("int", "float", "int", "float", "bool", "list", "object") for _ in "ab")
        body = [f"c = {writer.pick(*CONSTANTS)}", *writer.statements(2), "return a, b, c, items"]
        lines += [f"    def m{at}(self, a: {a}, b: {b}, items: list[{b}]):"]
        lines += [f"        {line}" for line in body]
    return "\n".join(lines) + "\n"
