"""Write a whole solver from a seed.

A function may call only those written before it, so every run ends. The agent's `exercise` calls
each in turn, with new arguments and state.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random
from textwrap import indent
from typing import NamedTuple

from random_solvers import calls, fall_backs
from random_solvers.bases import PLAIN, base_for
from random_solvers.calls import Callee
from random_solvers.functions import body, callable_function, definition, on_agent, on_cell
from random_solvers.writer import Scope, Writer

PRELUDE = Path(__file__).with_name("prelude.py").read_text(encoding="utf-8")
LEAST_FUNCTIONS = 15

# Each of these may switch off a compiler's shortcuts for a whole solver, so few solvers have it.
TRAITS = {"global": 0.5, "class attribute": 0.4, "send": 0.4, "vars": 0.1, "new class": 0.04}
TRAITS |= {"truth": 0.3}

FILE = """
from {base.module} import {base.name}

{module}

class Cell:
    number: {number}
    count: int
    items: list[{number}]

    def __init__(self, agent: 'Solver'):
        self.agent = agent
{Cell}

@dataclass
class Rule:
    weight: float = 1.0
{Rule}

{classes}

class Parent({base.name}):
    heat = 2.0
    cell: Cell
    rule: Rule
{annotations}
{Parent}

class Solver(Parent):
    def start(self):
        self.other = min(self.neighbours)
        self.sentinel = nan
        self.turn = self.id
        fresh(self)
        {start}

    def exercise(self):
        {resets}a, b, xs = fresh(self)
        self.turn += 1
        turn = self.turn % {turns}
        try:
{dispatch}
        except Exception as error:
            failed(self, 'exercise', error)
{Solver}

class Other(Solver):
    heat = 7

def make_agent(seed, patience):
    agent = Solver({base.arguments})
    agent.dice, agent.patience = Random(seed), patience
    agent.cell, agent.rule = Cell(agent), Rule()
{setup}
    return agent
"""

ANNOTATIONS = ["number: {}", "count: int", "items: list[{}]", "table: dict[int, {}]", "thing: {}"]
ANNOTATIONS += ["marks: set[int]", "row: Row", "values: Assignment", "other: int"]

STEPS = """\
def on_step(self, sender, step):
    self.exercise()
    if step.number:
        self.send((self.id + 1) % self.agent_count, Step(step.number - 1))"""

# A handler, its message's class, and the places in the message.
HANDLERS = {
    "on_ping": ("Ping", {"read": ["message.first", "message.second", "message[1]"]}),
    "on_parcel": ("Parcel", {"field": ["message.cost"], "xs": ["message.items"]}),
    "on_nest": ("Nest", {"read": ["message.ping.first", "message.values[0]"]}),
}
USES_OF_A_MESSAGE = [
    "note($site, message)",
    "self.thing = message",
    "self.send(sender, message)\nself.send(sender, message)\nnote($site, message)",
    "for @i in self.neighbours:\n    self.send(@i, message)",
]


class Source(NamedTuple):
    text: str
    functions: list[str]  # The qualified names of those with random bodies.


def random_solver(seed):
    return Author(seed).source()


class Author:
    def __init__(self, seed):
        self.seed, self.base, self.random = seed, base_for(seed), Random(seed)
        traits = {trait for trait, share in TRAITS.items() if self.random.random() < share}
        self.writer = Writer(self.random, traits)
        self.parts = defaultdict(list)
        self.functions = []
        self.own = on_agent("self")
        if "vars" in traits:
            self.own = self.own.having(field=["vars(self)['number']", "self.__dict__['number']"])
        if "new class" in traits:
            swap = "self.__class__ = Other if type(self) is Solver else Solver"
            self.own = self.own.having(extra=[swap])
            self.parts["resets"].append(f"if self.turn % 5 == 0: {swap}")

    def source(self):
        writer = self.writer
        # Consecutive seeds take the rules in turn, so that any three have them all.
        rules = [self.in_turn(fall_backs.STATEMENTS, 4, at) for at in range(4)]
        suspending = [fall_backs.GENERATORS, fall_backs.COROUTINES]
        falling = [rules[:1], rules[1:], *([self.in_turn(table)] for table in suspending)]
        general = [self.method, self.function, self.helper, self.static, self.class_method]
        special = [self.overriding, self.replaced, self.in_field, self.accessor]
        special += [self.constructor, self.recursive]
        jobs = [(writer.deal([self.method, *general]), rules) for rules in [*falling, (), (), ()]]
        jobs += [(self.in_turn(special, 2, at), ()) for at in range(2)]
        self.random.shuffle(jobs)
        for role, rules in jobs:
            role(f"f{len(self.functions)}", rules)
        if "send" in writer.traits:
            self.sender()
        for name in HANDLERS:
            self.handler(name, random_body=name != self.in_turn(list(HANDLERS)))
        for name in self.random.sample(list(self.base.methods), 2 * (self.base is not PLAIN)):
            self.built_in(name)
        while len(self.functions) < LEAST_FUNCTIONS:
            writer.deal(general + special)(f"f{len(self.functions)}", ())
        # With it, a function that nests `and` and `or` stays Python.
        prelude = PRELUDE if "truth" in self.writer.traits else PRELUDE.replace("__bool__", "truth")
        return Source(prelude + self.assembled(), self.functions)

    def in_turn(self, table, each=1, at=0):
        return table[(self.seed * each + at) % len(table)]

    def add(self, owner, name, text):
        self.parts[owner].append(text)
        self.functions.append(name if owner == "module" else f"{owner}.{name}")

    def write(self, owner, name, first, scope, ways, rules=(), decorator="", **options):
        text, callee = callable_function(self.writer, name, first, scope, ways, rules, **options)
        self.add(owner, name, decorator + text)
        if ways:
            self.writer.callees.append(callee)
        return callee

    def method(self, name, rules):
        ways = [*4 * [(f"$agent.{name}",)], (f"Solver.{name}", "$agent")]
        ways.append((f"getattr($agent, '{name}')",))
        decorator = "@noted\n" * self.writer.chance(0.1)
        owner = self.writer.deal(["Solver", "Solver", "Parent"])
        self.write(owner, name, ["self"], self.own, ways, rules, decorator)

    def function(self, name, rules):
        if self.writer.chance(0.6):
            self.write(
                "module", name, ["agent: 'Solver'"], on_agent("agent"), [(name, "$agent")], rules
            )
        else:
            self.write("module", name, [], Scope({}), [(name,)], rules)

    def static(self, name, rules):
        ways = [(f"$agent.{name}",), (f"Solver.{name}",)]
        self.write("Solver", name, [], Scope({}), ways, rules, "@staticmethod\n")

    def class_method(self, name, rules):
        ways = [(f"$agent.{name}",), (f"$agent.{name}",), (f"Solver.{name}",)]
        opening = "cls.heat *= 0.5\n" * ("class attribute" in self.writer.traits)
        opening += "note($site, cls.__name__, cls.heat, Solver.heat, Parent.heat)\n"
        scope = Scope({"read": ["cls.heat"]})
        self.write("Parent", name, ["cls"], scope, ways, rules, "@classmethod\n", opening=opening)

    def helper(self, name, rules):
        ways = [*3 * [(f"$agent.cell.{name}",)], (f"Cell.{name}", "$agent.cell")]
        return self.write("Cell", name, ["self"], on_cell(on_agent("self.agent")), ways, rules)

    def overriding(self, name, rules):
        first = self.write("Parent", name, ["self"], self.own, [])
        inherited = self.writer.deal(["super()", "super()", "super(Solver, self)"])
        opening = f"note($site, {inherited}.{name}({self.random.choice(first.arguments)}))\n"
        ways = [*3 * [(f"$agent.{name}",)], (f"Parent.{name}", "$agent")]
        second = self.write("Solver", name, ["self"], self.own, ways, like=first, opening=opening)
        second.calls += first.calls

    def substitute(self, name, callee):
        other = self.write("module", f"{name}_instead", [], Scope({}), [], like=callee)
        return other.calls

    def replaced(self, name, rules):
        """A helper's method that only some instances replace, before the run or during it."""
        callee = self.helper(name, rules)
        callee.calls += self.substitute(name, callee)
        forms = ["{0}.cell.{1} = {1}_instead", "setattr({0}.cell, '{1}', {1}_instead)"]
        form = self.writer.deal(forms)
        if self.writer.chance(0.6):
            self.parts["setup"].append("if seed % 2: " + form.format("agent", name))
        else:
            self.parts["resets"].append("if self.turn == 20: " + form.format("self", name))

    def in_field(self, name, rules):
        """A function that is the default of a dataclass's field, and so looks like a method."""
        callee = self.write("module", name, [], Scope({}), [(f"$agent.rule.{name}",)])
        callee.calls += self.substitute(name, callee)
        self.parts["Rule"].append(f"{name}: object = {name}")
        change = f"agent.rule = replace(agent.rule, {name}={name}_instead)"
        self.parts["setup"].append(f"if seed % 2: {change}")

    def accessor(self, name, rules):
        self.writer.begin(name)
        on_helper = self.writer.chance(0.4)
        scope = on_cell(on_agent("self.agent")) if on_helper else self.own
        getter = definition(f"def {name}(self) -> float", body(self.writer, scope, given=()))
        setter = f"def {name}(self, a):\n    self.number = note('{name}.set', a)"
        text = f"@property\n{getter}\n@{name}.setter\n{setter}"
        self.add("Cell" if on_helper else "Solver", name, text)
        place = f"{'cell.' * on_helper}{name}"
        self.writer.callees.append(Callee([(f"$agent.{place}",)], None, self.writer.calls))
        self.parts["turns"].append(f"self.{place} += a")

    def constructor(self, name, rules):
        self.writer.begin(name)
        kind, scope = f"Made{name[1:]}", on_cell(Scope({}))
        if self.writer.chance(0.5):
            fields = "number: float\nitems: list\ncount: int = 1\ndef __post_init__(self)"
            head, opening, method = f"@dataclass\nclass {kind}", "", "__post_init__"
        else:
            fields = "def __init__(self, number: float, items: list, count: int = 1)"
            head, method = f"class {kind}", "__init__"
            opening = "self.number, self.items, self.count = number, items, count\n"
            fields = "__slots__ = 'number', 'items', 'count'\n" * self.writer.chance(0.3) + fields
        text = opening + body(self.writer, scope, ending="return", given=())
        self.parts["classes"].append(definition(head, definition(fields, text)))
        self.functions.append(f"{kind}.{method}")
        arguments = ["$num, $xs", "$num, $list, $int", "items=$xs, number=$num"]
        self.writer.callees.append(
            Callee([(kind,)], arguments, self.writer.calls, True, "{}.number")
        )

    def recursive(self, name, rules):
        """Only the last levels do much, so that it can go deeper than a C stack should."""
        self.writer.begin(name)
        deeper = f"self.{name}(depth - 1, a + 1, b, xs)"
        text = f"if depth > 2:\n    return {deeper}\nif depth:\n    b = {deeper}\n"
        text += body(self.writer, self.own.having(whole=["depth"]))
        header = f"def {name}(self, depth: int, a: int, b: float, xs: list)"
        self.add("Solver", name, definition(header, text))
        arguments = ["$small, $num, $num, $xs", "150, $num, $num, $xs"]
        self.writer.callees.append(Callee([(f"$agent.{name}",)], arguments, 3 * self.writer.calls))

    def guarded(self, name, scope, opening="", ending="return"):
        """A body whose exceptions do not end the run."""
        rules = [self.writer.deal(fall_backs.STATEMENTS)] * self.writer.chance(0.05)
        text = body(self.writer, scope, rules, ending, given=())
        text = definition("try", self.writer.expand(opening, scope) + text)
        return f"{text}\nexcept Exception as error:\n    failed(self, '{name}', error)"

    def sender(self):
        """It reaches no agent's places, so it does not send again."""
        self.writer.begin("send")
        change = self.writer.expand(
            "if isinstance(message, Parcel):\n"
            "    message.hops += 1\n"
            "    message.cost = $num\n"
            "elif type(message) is Ping:\n"
            "    message = message._replace(second=$constant)\n",
            Scope({"read": ["message.cost"], "xs": ["message.items"], "whole": ["recipient"]}, 0),
        )
        onward = self.writer.deal(["super().send(", "Agent.send(self, "]) + "recipient, message)"
        self.parts["Solver"].append(
            definition("def send(self, recipient, message)", change + onward)
        )

    def handler(self, name, random_body):
        self.writer.begin(name)
        kind, places = HANDLERS[name]
        header = f"def {name}(self, sender: int, message: {kind})"
        if not random_body:
            self.parts["Solver"].append(definition(header, f"note('{name}.0', sender, message)"))
            return
        seen = ", ".join(place for group in places.values() for place in group)
        # Credit is given only by `exercise`, so that messages cannot beget messages for ever.
        text = f"note('{name}.seen', {seen})\nif self.credit <= 0:\n    return\nself.credit -= 1\n"
        use = f"{self.writer.deal(USES_OF_A_MESSAGE)}\n" * self.writer.chance(0.6)
        scope = self.own.having(whole=["sender"], **{k: 3 * group for k, group in places.items()})
        self.add("Solver", name, definition(header, text + self.guarded(name, scope, use)))
        sent = {
            "Ping": "Ping(a, b)",
            "Parcel": "Parcel(a, xs)",
            "Nest": "Nest(Ping(b), self.values)",
        }
        self.parts["turns"].append(f"self.send(self.other, {sent[kind]})")

    def built_in(self, name):
        """Run random code before or after the inherited method, whose own state it only reads."""
        self.writer.begin(name)
        parameters, numbers = self.base.methods[name]
        scope = self.own.having(read=2 * numbers.split())
        own = "self.exercise()\n" + self.guarded(name, scope, ending="raise Fault")
        inherited = f"outcome = super().{name}({parameters})"
        steps = self.random.sample([own, inherited], 2)
        header = f"def {name}(self, {parameters})"
        self.add("Solver", name, definition(header, "\n".join([*steps, "return outcome"])))

    def assembled(self):
        writer, parts = self.writer, self.parts
        writer.begin("exercise")
        scope = replace(on_agent("self"), depth=0).having(xs=4 * ["xs"], var=["a", "b"])
        turns = parts["turns"]
        for callee in writer.callees:
            # The plainest call makes sure that a compiler meets the function.
            made = [calls.plainest(callee), *[calls.call(writer, callee)] * writer.chance(0.4)]
            for call in made:
                rule = f"note('{_name(callee)}.result', {call})".replace("$num", "a", 1)
                turns.append(writer.expand(rule.replace("$num", "b"), scope))
        dispatch = [
            definition(f"{'el' * (at > 0)}if turn == {at}", turn) for at, turn in enumerate(turns)
        ]
        if "global" in writer.traits:
            parts["resets"][:0] = ["global LEVEL", "LEVEL = self.turn"]
        start = [
            "super().start()",
            "if self.id == 0:",
            f"    self.send(1, Step({40 * len(turns)}))",
        ]
        start += ["    self.finish(INFINITY)"] * (self.base is PLAIN)
        parts["Solver"].append(STEPS)
        for annotation in self.random.sample(ANNOTATIONS, 7):
            parts["annotations"].append(annotation.format(writer.deal(["int", "float"])))
        members = ("Cell", "Rule", "Parent", "Solver", "annotations", "setup")
        return FILE.format(
            base=self.base,
            turns=len(turns),
            number=writer.deal(["int", "float"]),
            start="\n        ".join(start),
            resets="".join(f"{line}\n        " for line in parts["resets"]),
            dispatch=indent("\n".join(dispatch), 12 * " "),
            **{name: "\n\n".join(parts[name]) for name in ("module", "classes")},
            **{name: indent("\n\n".join(["", *parts[name]])[1:], 4 * " ") for name in members},
        )


def _name(callee):
    return callee.ways[0][0].rpartition(".")[2]
