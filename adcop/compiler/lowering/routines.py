"""Calls from one compiled function to another, with no Python object in between."""

import ast
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.writer import Binding, Operand, Self, Spread, Writer
from adcop.compiler.program import Program
from adcop.compiler.records import Record, only_reads_fields, record_of
from adcop.compiler.sources import (
    StaysPython,
    definition_of,
    is_rebound,
    parameter_names,
    signature_of,
)
from adcop.compiler.steps import Op, Shape, Term, op


@dataclass(frozen=True)
class Callee:
    """A function, and for each parameter the position of its argument, or else its default."""

    function: FunctionType
    arguments: Mapping[str, int]
    defaults: Mapping[str, Any]


def matched(function: FunctionType, leading: int, call: ast.Call | None) -> Callee | None:
    """Match a call's arguments to parameters. Python is left to complain if they do not fit."""
    if function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
        return None
    signature = signature_of(function)
    positional, keywords = (leading + len(call.args), keywords_of(call)) if call else (leading, [])
    named = {name: positional + at for at, name in enumerate(keywords)}
    try:
        arguments = signature.bind(*range(positional), **named).arguments
    except TypeError:
        return None
    rest = {name: p.default for name, p in signature.parameters.items() if name not in arguments}
    return Callee(function, arguments, rest)


def callee_of(
    program: Program, function: Any, leading: int, call: ast.Call | None = None
) -> Callee | None:
    """Return a function of the solver's, if it takes `leading` arguments and then the call's."""
    if not isinstance(function, FunctionType) or function not in program.survey.functions:
        return None
    try:
        definition_of(function)
    except StaysPython as reason:
        program.left_to_python[function] = str(reason)
        return None
    return matched(function, leading, call)


def keywords_of(call: ast.Call) -> list[str]:
    return [keyword.arg for keyword in call.keywords if keyword.arg]


def arguments_of(call: ast.Call) -> list[ast.expr]:
    return [*call.args, *(keyword.value for keyword in call.keywords)]


def has_stars(call: ast.Call) -> bool:
    starred = any(isinstance(argument, ast.Starred) for argument in call.args)
    return starred or len(keywords_of(call)) < len(call.keywords)


def plain_making(node: ast.Call, frame: Frame) -> tuple[Record, Callee] | None:
    """Return the record and its constructor, if a call does no more than store its arguments."""
    record = None if has_stars(node) else record_of(frame.known(node.func))
    if record is None or record.constructor is None:
        return None
    callee = matched(record.constructor, 1, node)
    if callee is None:
        return None
    for name in ("__new__", "__init__"):
        frame.program.fixed(record.type, name)
    frame.program.assume(record.type.__name__, getattr, record.constructor, "__defaults__")
    return record, callee


def spread_from(node: ast.expr, frame: Frame) -> Spread | None:
    """Evaluate a record as its fields alone, if it is one already or is made right here."""
    if isinstance(binding := frame.binding_of(node), Spread):
        return binding
    if not isinstance(node, ast.Call) or not (making := plain_making(node, frame)):
        return None
    (record, callee), program = making, frame.program
    given = list(map(frame.evaluate, arguments_of(node)))
    declared = getattr(record.type, "__dataclass_fields__", {})
    factories = {name: declared[name].default_factory for name in callee.defaults if declared}
    fields = {name: Operand(program.constant(value)) for name, value in callee.defaults.items()}
    fields |= {name: frame.call(make, []) for name, make in factories.items() if callable(make)}
    fields |= {name: given[at - 1] for name, at in callee.arguments.items() if at}
    return Spread(record, [fields[name] for name in record.fields])


def call_directly(
    callee: Callee, given: Sequence[Binding], writer: Writer, into: Operand | None = None
) -> Operand:
    """Write the call, and release its arguments. The result is left UNSET for None."""
    into = into or writer.temporary()
    definition, program = definition_of(callee.function), writer.program
    arguments: dict[str, Binding] = {name: given[at] for name, at in callee.arguments.items()}
    arguments |= {name: Operand(program.constant(item)) for name, item in callee.defaults.items()}
    agents = [n for n, a in arguments.items() if type(a) is Self and not is_rebound(definition, n)]
    senders = agents if program.has_plain_send() else []
    shapes: list[Shape] = []
    terms: list[Term] = []
    held: list[Operand] = []
    for name in parameter_names(definition):
        match arguments[name]:
            case Self(state) if name in agents:
                shapes.append("agent")
                terms.append(state)
                continue
            case Spread(record, parts) if only_reads_fields(definition, name, record, senders):
                shapes.append(record)
            case other:
                shapes.append(None)
                parts = [writer.as_operand(other)]
        terms += [part.code for part in parts]
        held += parts
    routine = program.routine(callee.function, tuple(shapes))
    returned = writer.declare("Value")  # Its address is taken, which keeps it out of a register.
    writer.emit(op.unset(), returned)
    writer.run(Op(routine, (f"&{returned}", *terms)))
    writer.emit(op.take(f"&{returned}"), into.code)
    writer.release(*held)
    return into
