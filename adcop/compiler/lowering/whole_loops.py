"""Two common loops over a dict, whose turns one operation of runtime/whole_loops.h can take.

That operation comes just before the loop, and takes turns for as long as each is the usual case.
The loop is written as any other, and takes whatever turns are left, which includes every error.
"""

import ast
from collections.abc import Container, Sequence

from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.routines import arguments_of, plain_making
from adcop.compiler.lowering.writer import Operand
from adcop.compiler.steps import Term, op


def take_usual_turns(loop: ast.For, cursor: str, frame: Frame) -> None:
    match loop.body:
        case [ast.Expr(ast.Call(ast.Attribute(owner, method), given, []))]:
            if method == "send":
                _send_to_each(loop, owner, given, cursor, frame)
            elif method == "add_row":
                _add_each_row(loop, owner, given, cursor, frame)


def _send_to_each(
    loop: ast.For, owner: ast.expr, given: Sequence[ast.expr], cursor: str, frame: Frame
) -> None:
    """`for other in others: self.send(other, Message(self.value))`."""
    match loop.target, loop.iter, given:
        case ast.Name(key), ast.Name() | ast.Attribute(), [ast.Name(recipient), message]:
            agent, program = frame.agent_in(owner), frame.program
        case _:
            return
    if not agent or key != recipient or frame.guess(loop.iter).type is not dict:
        return
    variable = _int_variable(key, frame)
    if not variable or not program.has_plain_send() or not isinstance(message, ast.Call):
        return
    if not (making := plain_making(message, frame)) or making[1].defaults:
        return
    (record, constructor), nodes = making, arguments_of(message)
    in_order = [nodes[constructor.arguments[name] - 1] for name in record.fields]
    fields = _peeked(in_order, [key], frame)
    if fields and (kind := program.kind_of(record.type)) is not None:
        letter = kind, op.VALUES_OF(*fields), len(fields)
        frame.emit(op.send_to_each(cursor, variable, agent.state, *letter))


def _add_each_row(
    loop: ast.For, owner: ast.expr, given: Sequence[ast.expr], cursor: str, frame: Frame
) -> None:
    """`for other, value in view.items(): self.costs.add_row(other, value, row, row)`."""
    match loop.target, loop.iter, given:
        case (
            ast.Tuple([ast.Name(key), ast.Name(value)]),
            ast.Call(ast.Attribute(_, "items"), [], []),
            [ast.Name(neighbour), ast.Name(theirs), base, into],
        ) if (key, value) == (neighbour, theirs) and key != value:
            first, second = _int_variable(key, frame), _int_variable(value, frame)
            if first and second and (fixed := _peeked([owner, base, into], [key, value], frame)):
                frame.emit(op.add_each_row(cursor, first, second, *fixed))


def _int_variable(name: str, frame: Frame) -> str | None:
    """Return the address of a local variable that may be given an int with no check of a guess."""
    variable = frame.variables.get(name)
    may_be_int = frame.guess(ast.Name(name)).type in (int, None)
    return variable.address if isinstance(variable, Operand) and may_be_int else None


def _peeked(nodes: Sequence[ast.expr], changing: Container[str], frame: Frame) -> list[Term]:
    """Return terms for values that are the same in each turn, or none unless all are such.

    Such a term runs no code and cannot fail. It is UNSET where Python would have to be asked.
    """
    terms: list[Term] = []
    for node in nodes:
        binding = frame.binding_of(node)
        agent = frame.agent_in(node.value) if isinstance(node, ast.Attribute) else None
        match node:
            case ast.Name(name) if isinstance(binding, Operand) and name not in changing:
                terms.append(binding.code)
            case ast.Attribute(_, "costs") if agent and frame.program.is_given("costs"):
                terms.append(op.own_costs(agent.state))
            case ast.Attribute(_, name) if agent and frame.program.field_of(name) is not None:
                terms.append(op.peek_field(agent.state, frame.program.field_of(name)))
            case _:
                return []
    return terms
