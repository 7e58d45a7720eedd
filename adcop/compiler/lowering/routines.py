"""Calls from one compiled function to another, with no Python object in between."""

import ast
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from adcop.compiler.lowering.frame import Binding, Frame, Operand, Self, Spread
from adcop.compiler.program import Program, Shape
from adcop.compiler.records import factories_of, only_reads_fields, record_of
from adcop.compiler.sources import StaysPython, definition_of, parameter_names


@dataclass(frozen=True)
class Callee:
    """A function, and for each parameter the position of its argument, or else its default."""

    function: FunctionType
    arguments: Mapping[str, int]
    defaults: Mapping[str, Any]


def matched(function: FunctionType, positional: int, keywords: Sequence[str]) -> Callee | None:
    """Match a call's arguments to parameters. Python is left to complain if they do not fit."""
    if function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
        return None
    signature = inspect.signature(function, follow_wrapped=False)
    named = {name: positional + at for at, name in enumerate(keywords)}
    try:
        arguments = signature.bind(*range(positional), **named).arguments
    except TypeError:
        return None
    rest = {name: p.default for name, p in signature.parameters.items() if name not in arguments}
    return Callee(function, arguments, rest)


def callee_of(
    program: Program, function: Any, positional: int, keywords: Sequence[str] = ()
) -> Callee | None:
    """Return a function of the solver's, if it can be called directly with such arguments."""
    if not isinstance(function, FunctionType) or not program.survey.owns(function):
        return None
    try:
        definition_of(function)
    except StaysPython as reason:
        program.left_to_python[function] = str(reason)
        return None
    return matched(function, positional, keywords)


def keywords_of(call: ast.Call) -> list[str]:
    return [keyword.arg for keyword in call.keywords if keyword.arg]


def arguments_of(call: ast.Call) -> list[ast.expr]:
    return [*call.args, *(keyword.value for keyword in call.keywords)]


def has_stars(call: ast.Call) -> bool:
    starred = any(isinstance(argument, ast.Starred) for argument in call.args)
    return starred or len(keywords_of(call)) < len(call.keywords)


def spread_from(node: ast.expr, frame: Frame, lent: bool = False) -> Spread | None:
    """Evaluate a record as its fields alone, if it is one already or is made right here."""
    if isinstance(binding := frame.binding_of(node), Spread):
        return binding
    if not isinstance(node, ast.Call) or has_stars(node):
        return None
    record = record_of(frame.known(node.func))
    if record is None or record.constructor is None:
        return None
    callee = matched(record.constructor, 1 + len(node.args), keywords_of(node))
    if callee is None:
        return None
    nodes = arguments_of(node)
    factories = {name: made for name, made in factories_of(record) if name in callee.defaults}
    given = frame.evaluate_all(nodes) if lent and not factories else [*map(frame.evaluate, nodes)]
    constant = frame.program.constant
    fields = {name: Operand(constant(value)) for name, value in callee.defaults.items()}
    fields |= {name: frame.call(constant(factory), []) for name, factory in factories.items()}
    fields |= {name: given[at - 1] for name, at in callee.arguments.items() if at}
    return Spread(record, [fields[name] for name in record.fields])


def evaluate_argument(node: ast.expr, frame: Frame) -> Binding:
    return frame.agent_in(node) or spread_from(node, frame) or frame.evaluate(node)


def call_directly(callee: Callee, given: Sequence[Binding], frame: Frame, result: Operand) -> None:
    """Write the call, and release its arguments. The result is left UNSET for None."""
    definition = definition_of(callee.function)
    shapes: list[Shape] = []
    returned = frame.declare("Value")  # Its address is taken, which keeps it out of a register.
    codes = [f"&{returned}"]
    held: list[Operand] = []
    for name in parameter_names(definition):
        if name in callee.defaults:
            argument: Binding = Operand(frame.program.constant(callee.defaults[name]))
        else:
            argument = given[callee.arguments[name]]
        if isinstance(argument, Self) and not is_rebound(definition, name):
            shapes.append("agent")
            codes.append(argument.state)
            continue
        if isinstance(argument, Spread) and only_reads_fields(definition, name, argument.record):
            shapes.append(argument.record)
            parts = argument.fields
        else:
            shapes.append(None)
            parts = [frame.as_operand(argument)]
        codes += [part.code for part in parts]
        held += parts
    routine = frame.program.routine(callee.function, tuple(shapes))
    frame.routine.callees.append(routine)
    frame.emit(f"{returned} = unset(); {routine.name}({', '.join(codes)})")
    frame.emit(f"{result.code} = take(&{returned})")
    frame.release(*held)


def is_rebound(definition: ast.FunctionDef, name: str) -> bool:
    return any(name in names_bound_by(node) for node in ast.walk(definition) if node != definition)


def names_bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) | ast.ExceptHandler(_, str(name)):
            return [name]
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
            return [name]
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            return [(alias.asname or alias.name).partition(".")[0] for alias in aliases]
    return []


def borrowed(operand: Operand) -> Operand:
    """Return an operand that its user will not release."""
    return operand._replace(owned=False, keeper=None)
