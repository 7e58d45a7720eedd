"""The Cython function being written: its lines, its variables, and who owns each value."""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import singledispatch
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from adcop.compiler.guesses import UNKNOWN, Guess
from adcop.compiler.program import Location, Lookup, Program, Routine, identifier
from adcop.compiler.records import Record
from adcop.compiler.survey import MISSING, outer_value


class Operand(NamedTuple):
    """A value. If it is `owned` it is in a temporary, and must be kept or released just once."""

    code: str
    owned: bool = False
    passes: str = ""  # A test of its type that is known to hold.
    guess: Guess = UNKNOWN
    keeper: "Operand | None" = None  # What is released in the place of a lent value.


class Self(NamedTuple):
    """A variable that holds the agent, as a pointer to its State."""

    state: str


class Spread(NamedTuple):
    """A named tuple or dataclass that exists only as its fields."""

    record: Record
    fields: Sequence[Operand]


Binding = Operand | Self | Spread
NONE = Operand("none()")
_OPERATORS = (ast.Name, ast.Constant, ast.Attribute, ast.Subscript, ast.BinOp, ast.UnaryOp)


class Line(NamedTuple):
    text: str
    location: Location


@singledispatch
def expression(node: ast.expr, frame: "Frame") -> Operand:
    raise NotImplementedError


@singledispatch
def statement(node: ast.stmt, frame: "Frame") -> None:
    raise NotImplementedError


class Frame:
    def __init__(self, program: Program, routine: Routine) -> None:
        self.program = program
        self.routine = routine
        self.function = routine.function
        self.variables: dict[str, Binding] = {}
        self.bound: set[str] = set()  # The variables that are sure to have a value here.
        self.settled: set[str] = set()  # Those that get a value just once.
        self.volatile: set[str] = set()  # Those that `:=` may change within an expression.
        self.consumed: set[ast.AST] = set()  # Lambdas and generators that are used up at once.
        self.lines: list[Line] = []
        self.declarations: list[str] = []
        self.line = self.function.__code__.co_firstlineno
        self._depth = 1
        self._free: dict[str, list[str]] = {"Local": [], "Loop": []}
        self._arguments = 1

    # Writing.

    def emit(self, text: str) -> None:
        location = Location(self.function.__code__.co_filename, self.line)
        if self.program.profile and not text.startswith(("if ", "else")) and text[-1] != ":":
            text = f"at_statement({len(self.program.statements)}); {text}"
            self.program.statements.append(location)
        self.lines.append(Line("    " * self._depth + text, location))

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        """What is bound inside a block is not sure to be bound after it."""
        self.emit(f"{header}:")
        written, bound = len(self.lines), set(self.bound)
        self._depth += 1
        yield
        if len(self.lines) == written:
            self.emit("pass")
        self._depth -= 1
        self.bound = bound

    @contextmanager
    def at(self, node: ast.expr | ast.stmt) -> Iterator[None]:
        """Blame errors on the line that Python would."""
        named = node.func if isinstance(node, ast.Call) else node
        previous = self.line
        self.line = (isinstance(named, ast.Attribute) and named.end_lineno) or node.lineno
        yield
        self.line = previous

    def leave(self) -> None:
        for name, variable in self.variables.items():
            if (
                isinstance(variable, Operand)
                and f"Local {variable.code} = unset()" in self.declarations
            ):
                self.emit(f"drop_as(&{variable.code}, {self.guess(ast.Name(name))})")
        # Within a `try`, Cython has to restore the exception that was being handled.
        self.emit(
            "return 0" if any(line.text.strip() == "try:" for line in self.lines) else "leave()"
        )

    def body(self) -> list[Line]:
        location = Location(self.function.__code__.co_filename, self.line)
        declared = [*self.declarations, f"Value arguments[{self._arguments}]"]
        return [Line(f"    cdef {text}", location) for text in declared] + self.lines

    # Variables.

    def declare(self, kind: str, name: str = "") -> str:
        code = f"{identifier(name) or kind.lower().strip('*')}_{len(self.declarations)}_"
        self.declarations.append(f"{kind} {code}{' = unset()' * (kind == 'Local')}")
        if kind == "Loop":
            self.declarations.append(f"int {code}cleared = clear_loop(&{code})")
        return code

    def flag(self, condition: object) -> str:
        code = self.declare("bint")
        self.emit(f"{code} = {condition}")
        return code

    def acquire(self, kind: str) -> str:
        return self._free[kind].pop() if self._free[kind] else self.declare(kind)

    def temporary(self, guess: Guess = UNKNOWN) -> Operand:
        return Operand(self.acquire("Local"), owned=True, guess=guess)

    def release(self, *operands: Operand) -> None:
        for operand in operands:
            if operand.keeper:
                self.release(operand.keeper)
            if operand.owned:
                self.emit(f"drop_as(&{operand.code}, {operand.guess})")
                self._free["Local"].append(operand.code)

    def keep(self, operand: Operand) -> str:
        """Return code that gives a reference away. It must be the next thing to be written."""
        if not operand.owned:
            return f"share_as({operand.code}, {operand.guess})"
        self._free["Local"].append(operand.code)
        return f"take(&{operand.code})"

    def own(self, operand: Operand) -> Operand:
        if operand.owned:
            return operand
        copy = self.temporary(operand.guess)
        self.emit(f"{copy.code} = {self.keep(operand)}")
        return copy

    def end_loop(self, cursor: str) -> None:
        self.emit(f"end_loop(&{cursor})")
        self._free["Loop"].append(cursor)

    def clear_temporaries(self) -> None:
        """Let go of what an exception left behind."""
        for code in self._free["Local"]:
            self.emit(f"drop(&{code})")
        for code in self._free["Loop"]:
            self.emit(f"end_loop(&{code})")

    # Operations.

    def apply(self, operation: str, *given: Operand | Guess | str | int) -> Operand:
        """Write an operation that has a result, and release its operands."""
        result = self.temporary()
        codes = [item.code if isinstance(item, Operand) else str(item) for item in given]
        self.emit(f"{operation}({', '.join([f'&{result.code}', *codes])})")
        self.release(*(item for item in given if isinstance(item, Operand)))
        return result

    def array(self, operands: Sequence[Operand]) -> str:
        """Put operands into an array, for the very next operation."""
        self._arguments = max(self._arguments, len(operands))
        if operands:
            self.emit("; ".join(f"arguments[{at}] = {o.code}" for at, o in enumerate(operands)))
        return "arguments"

    def gather(self, operation: str, *first: str, of: Sequence[Operand], last: str) -> Operand:
        """Write an operation on an array of operands, and release them."""
        result = self.apply(operation, *first, self.array(of), *filter(None, [last]))
        self.release(*of)
        return result

    def call(self, callee: str, given: Sequence[Operand], keywords: Sequence[str] = ()) -> Operand:
        """Call any Python object. The last of the arguments go by these keywords."""
        names = self.program.constant(tuple(keywords)) if keywords else NONE.code
        return self.gather("call", callee, of=given, last=f"{len(given)}, {names}")

    def as_operand(self, binding: Binding) -> Operand:
        if isinstance(binding, Self):
            return Operand(f"agent_of({binding.state})", passes="is_agent")
        if isinstance(binding, Spread):
            kind, names = map(self.program.constant, binding.record[:2])
            return self.gather("new_record", kind, names, of=binding.fields, last="")
        return binding

    def evaluate(self, node: ast.expr, lent: bool = False) -> Operand:
        """A `lent` value is good only until the next call or assignment."""
        with self.at(node):
            value = (lent and self.lend_field(node)) or expression(node, self)
        value = value._replace(guess=self.guess(node))
        if not self._is_checked(node):
            self.expect(value)
        return value

    def _is_checked(self, node: ast.expr) -> bool:
        """Whether a value needs no check here, having had one where it arose."""
        owner = self.binding_of(node.value) if isinstance(node, ast.Attribute) else None
        if isinstance(node, ast.Attribute) and isinstance(owner, Self):
            return self.program.is_given(node.attr)
        return (
            isinstance(node, ast.Constant)
            or isinstance(owner, Spread)
            or bool(self.binding_of(node))
        )

    def expect(self, value: Operand) -> None:
        """Leave the routine's quick version (versions.py) unless a value is as guessed."""
        if str(value.guess) != "ANYTHING":
            self.emit(f"expect({len(self.lines)}, {value.code}, {value.guess})")

    def guess(self, node: ast.expr) -> Guess:
        return self.program.guesser.expression(node, self.function)

    def evaluate_all(self, nodes: Sequence[ast.expr]) -> list[Operand]:
        """Evaluate the operands of one operation. A field is lent if no call can replace it."""
        return [
            self.evaluate(node, lent=all(map(self.calls_nothing, nodes[at + 1 :])))
            for at, node in enumerate(nodes)
        ]

    def container(self, node: ast.expr, before: Sequence[ast.expr] = ()) -> Operand:
        """Evaluate what one operation will look into, once the nodes `before` it are evaluated.

        The result is for `release` alone.
        """
        guess, program = self.guess(node), self.program
        if not (
            isinstance(node, ast.Attribute)
            and isinstance(self.binding_of(node.value), Operand)
            and str(guess) not in ("ANYTHING", "AN_INT", "A_FLOAT")
            and self.calls_nothing(node)
            and all(map(self.is_quiet, before))
        ):
            return self.evaluate(node, lent=all(map(self.calls_nothing, before)))
        owner, keeper = self.evaluate(node.value), self.temporary()
        lent = Operand(self.declare("Value", node.attr), guess=guess, keeper=keeper)
        where = f"{owner.code}, {program.index_of(node.attr)}, {program.site()}, {guess}"
        with self.at(node):
            self.emit(f"lend_attribute(&{lent.code}, &{keeper.code}, {where})")
        self.release(owner)
        self.expect(lent)
        return lent

    def execute(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            with self.at(node):
                statement(node, self)

    def lend_field(self, node: ast.expr) -> Operand | None:
        if not isinstance(node, ast.Attribute) or not (agent := self.agent_in(node.value)):
            return None
        if (field := self.program.field_of(node.attr)) is None:
            return None
        code, name = self.declare("Value", node.attr), self.program.index_of(node.attr)
        self.emit(f"get_field(&{code}, {agent.state}, {field}, {name}, {self.guess(node)})")
        return Operand(code)

    # What is known before the run.

    def binding_of(self, node: ast.expr) -> Binding | None:
        return self.variables.get(node.id) if isinstance(node, ast.Name) else None

    def agent_in(self, node: ast.expr) -> Self | None:
        binding = self.binding_of(node)
        return binding if isinstance(binding, Self) else None

    def calls_nothing(self, node: ast.expr) -> bool:
        """Whether a node has only operators, across which a field can be lent."""
        parts = [part for part in ast.walk(node) if isinstance(part, ast.expr)]
        attributes = [part.attr for part in parts if isinstance(part, ast.Attribute)]
        is_plain = all(isinstance(part, _OPERATORS) for part in parts)
        return is_plain and not any(map(self.program.getters, attributes))

    def is_quiet(self, node: ast.expr) -> bool:
        """Whether evaluating a node runs none of the solver's code at all."""
        if not isinstance(node, ast.Attribute):
            return isinstance(node, (ast.Name, ast.Constant))
        if self.agent_in(node.value):
            return self.program.is_given(node.attr) or self.program.field_of(node.attr) is not None
        return isinstance(self.binding_of(node.value), Spread)

    def lookup_for(self, node: ast.expr) -> Lookup | None:
        """Return how to read a global, or a module's or enum's member, that no code rebinds."""
        survey = self.program.survey
        read: Callable[[], Any]
        if isinstance(node, ast.Name) and node.id not in self.variables:
            name, function = node.id, self.function
            read = lambda: outer_value(function, name)  # noqa: E731
        elif isinstance(node, ast.Attribute) and (outer := self.lookup_for(node.value)):
            name = node.attr
            read = lambda: getattr(outer.read(), name, MISSING)  # noqa: E731
            if not isinstance(outer.read(), (ModuleType, type)):
                return None
            if not isinstance(read(), (ModuleType, type, FunctionType, type(len), Enum, float)):
                return None
        else:
            return None
        rebound = name in survey.rebound or name in survey.stored_from_outside
        if rebound or read() is MISSING or read() is not read():
            return None
        return Lookup(ast.unparse(node), read)

    def known(self, node: ast.expr) -> Any:
        """Return the class or function that a node stands for, and rely on it; or else None."""
        lookup = self.lookup_for(node)
        if lookup is None or not isinstance(lookup.read(), (type, FunctionType, type(len))):
            return None
        return self.program.assume(*lookup)
