"""The rules for calls: of functions, of classes, of the agent's methods, and of `send`."""

import ast
from types import FunctionType
from typing import Any

from adcop.agent import Agent
from adcop.compiler.lowering.builtins import builtin_call
from adcop.compiler.lowering.frame import Frame, expression
from adcop.compiler.lowering.methods import call_method
from adcop.compiler.lowering.routines import (
    arguments_of,
    call_directly,
    callee_of,
    has_stars,
    keywords_of,
    spread_from,
)
from adcop.compiler.lowering.thunks import by_python
from adcop.compiler.lowering.writer import NONE, Binding, Operand, Self
from adcop.compiler.steps import op
from adcop.compiler.survey import MISSING, class_attribute


@expression.register
def _call(node: ast.Call, frame: Frame) -> Operand:
    result = call_for_effect(node, frame)
    if result.owned:
        frame.emit(op.or_none(result.address))
    return result


def call_for_effect(node: ast.Call, frame: Frame) -> Operand:
    """Write a call. Its result may be UNSET for None."""
    if has_stars(node):
        return by_python(node, frame)
    if (function := frame.known(node.func)) is not None:
        return _call_known(function, node, frame)
    if isinstance(node.func, ast.Attribute) and not frame.lookup_for(node.func):
        return _call_agent(node.func, node, frame) or call_method(node.func, node, frame)
    return _call_any(node, frame)


def _call_any(node: ast.Call, frame: Frame, callee: Operand | None = None) -> Operand:
    callee = callee or frame.evaluate(node.func)
    return frame.call(callee, list(map(frame.evaluate, arguments_of(node))), keywords_of(node))


def _arguments(node: ast.Call, frame: Frame) -> list[Binding]:
    return [
        frame.agent_in(n) or spread_from(n, frame) or frame.evaluate(n) for n in arguments_of(node)
    ]


def _call_known(function: Any, node: ast.Call, frame: Frame) -> Operand:
    if result := builtin_call(function, node, frame):
        return result
    if spread := spread_from(node, frame):
        return frame.as_operand(spread)
    if callee := callee_of(frame.program, function, 0, node):
        return call_directly(callee, _arguments(node, frame), frame)
    return _call_any(node, frame)


def _call_agent(func: ast.Attribute, node: ast.Call, frame: Frame) -> Operand | None:
    """Write `self.method(...)` or `super().method(...)`, where `self` is the agent."""
    program, owner, after = frame.program, func.value, None
    match owner:
        case ast.Call(maker, [base, instance], []) if frame.known(maker) is super:
            owner, after = instance, frame.known(base)
            if after not in program.agent_class.__mro__:
                return None
    if not (agent := frame.agent_in(owner)):
        return None
    method = program.method(func.attr, after)
    if method is vars(Agent)["send"] and len(node.args) == 2 and not node.keywords:
        return _send(agent, node.args[0], node.args[1], frame)
    is_static = isinstance(method, staticmethod)
    function, leading = (method.__func__, []) if is_static else (method, [agent])
    if callee := callee_of(program, function, len(leading), node):
        return call_directly(callee, [*leading, *_arguments(node, frame)], frame)
    usual = class_attribute(program.agent_class, func.attr)
    may_be_replaced = method is MISSING and after is None and isinstance(usual, FunctionType)
    if may_be_replaced:
        return None
    is_method = after is None and callable(usual) and hasattr(type(usual), "__get__")
    if not is_method or program.escapes().by_attribute(func.attr, is_called=True):
        return _call_any(node, frame)
    where = frame.as_operand(agent, escapes=False), program.name(func.attr), program.site()
    return _call_any(node, frame, frame.apply("find_method", *where))


def _send(agent: Self, recipient_node: ast.expr, message_node: ast.expr, frame: Frame) -> Operand:
    recipient = frame.evaluate(recipient_node)
    with frame.at(message_node):
        spread = spread_from(message_node, frame)
    if spread and (kind := frame.program.kind_of(spread.record.type)) is not None:
        letter, numbers = frame.declare("Letter*"), frame.declare("int64_t")
        frame.run(op.address(f"&{letter}", agent.state, recipient))
        frame.emit(0, numbers)
        for at, field in enumerate(spread.fields):
            frame.run(op.enclose(letter, at, field, f"&{numbers}", field.guess))
        frame.emit(op.post(letter, agent.state, kind, numbers))
        frame.release(recipient, *spread.fields)
        return NONE
    given = [frame.as_operand(agent, escapes=False), recipient]
    given.append(frame.as_operand(spread) if spread else frame.evaluate(message_node))
    with frame.block("if", op.NOT(frame.ask(op.try_send("NULL", *given)))):
        frame.release(frame.call(Agent.send, [operand.borrowed for operand in given]))
    frame.release(*given)
    return NONE
