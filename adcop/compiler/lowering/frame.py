"""A Python function as it is lowered: its variables, and what is known of it before the run."""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from functools import singledispatch
from types import FunctionType, ModuleType
from typing import Any

from adcop.compiler.guesses import Guess
from adcop.compiler.lowering.writer import Binding, Operand, Self, Spread, Target, Writer
from adcop.compiler.program import Location, Lookup, Program
from adcop.compiler.sources import StaysPython
from adcop.compiler.steps import GuessCheck, op
from adcop.compiler.survey import MISSING, outer_value


@singledispatch
def expression(node: ast.expr, frame: "Frame") -> Operand:
    raise NotImplementedError


@singledispatch
def statement(node: ast.stmt, frame: "Frame") -> None:
    if not isinstance(node, (ast.Pass, ast.Global)):
        word = ast.unparse(node).split()[0].rstrip(":")
        raise StaysPython(f"line {node.lineno} has `{word}`; move that out of this function")


class Frame(Writer):
    location: Location

    def __init__(self, program: Program, function: FunctionType) -> None:
        super().__init__(program)
        self.function, code = function, function.__code__
        self.location = Location(code.co_filename, code.co_firstlineno, code.co_name)
        self.variables: dict[str, Binding] = {}
        self.locals: dict[str, Operand] = {}  # Those that own their values.
        self.settled: set[str] = set()  # Those that get a value just once.
        self.volatile: set[str] = set()  # Those that `:=` may change within an expression.
        self.enclosed: set[str] = set()  # Those that Python would find in an outer frame.
        self.loops: list[tuple[Target, Target]] = []  # For `continue`, and for `break`.

    @contextmanager
    def placed(self, **changes: Any) -> Iterator[None]:
        previous, self.location = self.location, self.location._replace(**changes)
        yield
        self.location = previous

    def at(self, node: ast.expr | ast.stmt) -> Any:
        """Blame errors on the line that Python would."""
        named = node.func if isinstance(node, ast.Call) else node
        line = (isinstance(named, ast.Attribute) and named.end_lineno) or node.lineno
        return self.placed(line=line)

    def new_variable(self, name: str, value: Operand | None = None) -> Operand:
        variable = Operand(self.declare("Local", name))
        if value:
            self.emit(self.keep(value), variable.code)
        return variable

    def leave(self) -> None:
        self.clean_up(0)
        for name, variable in self.locals.items():
            self.emit(op.drop_as(variable.address, self.guess(ast.Name(name))))
        self.emit(op.SUCCEED())

    # Evaluating. A lent value is good for one operation, and only if no other code runs before it.

    def execute(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            with self.at(node):
                statement(node, self)

    def evaluate(self, node: ast.expr, lent: bool = False) -> Operand:
        with self.at(node):
            value = (lent and self._lend_field(node)) or expression(node, self)
        value = value._replace(guess=self.guess(node))
        if not self._is_checked(node):
            self.expect(value)
        return value

    def evaluate_all(self, nodes: Sequence[ast.expr]) -> list[Operand]:
        """Evaluate the operands of one operation."""
        return [
            self.evaluate(node, lent=all(map(self.is_quiet, nodes[at + 1 :])))
            for at, node in enumerate(nodes)
        ]

    def _lend_field(self, node: ast.expr) -> Operand | None:
        if not isinstance(node, ast.Attribute) or not (agent := self.agent_in(node.value)):
            return None
        if (field := self.program.field_of(node.attr)) is None:
            return None
        value, name = Operand(self.declare("Value", node.attr)), self.program.name(node.attr)
        self.run(op.get_field(value.address, agent.state, field, name, self.guess(node)))
        return value

    def expect(self, value: Operand) -> None:
        if str(value.guess) != "ANYTHING":
            self.steps.append(GuessCheck(value.code, value.guess, self.target("resume").label))

    def _is_checked(self, node: ast.expr) -> bool:
        """Whether a value needs no check here, having had one where it arose."""
        if not isinstance(node, ast.Attribute):
            return isinstance(node, ast.Constant) or bool(self.binding_of(node))
        owner = self.binding_of(node.value)
        is_given = isinstance(owner, Self) and self.program.is_given(node.attr)
        return is_given or isinstance(owner, Spread)

    # What is known before the run.

    def guess(self, node: ast.expr) -> Guess:
        return self.program.guesser.expression(node, self.function)

    def binding_of(self, node: ast.expr) -> Binding | None:
        return self.variables.get(node.id) if isinstance(node, ast.Name) else None

    def agent_in(self, node: ast.expr) -> Self | None:
        binding = self.binding_of(node)
        return binding if isinstance(binding, Self) else None

    def is_quiet(self, node: ast.expr) -> bool:
        """Whether evaluating a node runs none of the solver's code at all."""
        if not isinstance(node, ast.Attribute):
            return isinstance(node, (ast.Name, ast.Constant))
        if self.agent_in(node.value):
            return self.program.is_given(node.attr) or self.program.field_of(node.attr) is not None
        return isinstance(self.binding_of(node.value), Spread)

    def lookup_for(self, node: ast.expr) -> Lookup | None:
        """Return how to read a global, or a module's or class's member, that no code rebinds."""
        survey = self.program.survey
        read: Callable[[], Any]
        if isinstance(node, ast.Name) and node.id not in self.variables:
            name, function = node.id, self.function
            read = lambda: outer_value(function, name)  # noqa: E731
        elif isinstance(node, ast.Attribute) and (outer := self.lookup_for(node.value)):
            name = node.attr
            read = lambda: getattr(outer.read(), name, MISSING)  # noqa: E731
            if survey.stores_any or not isinstance(outer.read(), (ModuleType, type)):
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
