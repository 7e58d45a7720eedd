"""Calls of a method of any object. Each shortcut rests on a test of the receiver as it runs."""

import ast
from functools import reduce
from types import FunctionType
from typing import NamedTuple

from adcop.agent import Agent
from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.routines import (
    Callee,
    arguments_of,
    call_directly,
    callee_of,
    keywords_of,
)
from adcop.compiler.lowering.writer import Binding, Operand, Self
from adcop.compiler.steps import Op, Term, op
from adcop.compiler.survey import MISSING, class_attribute
from adcop.specialised.compiler_rules import SPECIALISED_OPERATIONS

# The types whose methods no code can replace, by the test for each. For a method and its number
# of arguments, the runtime has an operation `try_` + its name.
_OPERATIONS = {
    "is_costs": [
        *(("entry", 3), ("disclose", 3), ("total", 2), ("least_total", 1)),
        *(("kept_totals", 2), ("add_row", 4)),
    ],
    "is_assignment": [("extended", 2)],
    "is_row": [("fill", 1), ("add", 1), ("minimum", 0), ("scale", 1), ("add_product", 4)],
    "is_table": [("lookup", 1), ("lookup_row", 3)],
    "is_list": [("append", 1), ("pop", 0), ("pop", 1)],
    "is_dict": [("get", 1), ("get", 2)],
    "is_set": [("discard", 1)],
    "is_agent": [("send", 2)],
}
_GUARDS = {form: test for test, forms in _OPERATIONS.items() for form in forms}
_GUARDS |= SPECIALISED_OPERATIONS
_CONTAINERS = {"is_list": list, "is_dict": dict, "is_set": set}


class _Candidate(NamedTuple):
    """A method of the solver's. `is_meant` is set if the call turns out to be of that one."""

    callee: Callee
    receiver: Binding
    is_of_class: Op
    site: int
    is_meant: str


def call_method(func: ast.Attribute, node: ast.Call, frame: Frame) -> Operand:
    """Try each class that the receiver is likely to have, and then ask it as Python does."""
    program, name, nodes = frame.program, func.attr, arguments_of(node)
    callees = _own_methods(name, node, frame)
    form = name, -1 if node.keywords else len(nodes)
    guard = _GUARDS.get(form, "")
    if guard == "is_agent" and not program.has_plain_send():
        guard = ""
    lent = guard not in ("", "is_agent") and not callees
    if agent := frame.agent_in(func.value):
        receiver = frame.as_operand(agent, escapes=False)
    else:
        receiver = frame.evaluate(func.value, lent and all(map(frame.is_quiet, nodes)))
    candidates = [_candidate(*pair, name, receiver, frame) for pair in callees.items()]
    is_usual: Term = False
    if guard:
        is_usual = receiver.passes == guard or frame.flag(Op(guard, (receiver.code,)))
        program.follows_entries |= form == ("entry", 3)

    # Python looks for the method before it evaluates the arguments. Some are sure to have it.
    sure = [Op(test, (receiver.code,)) for test, kind in _CONTAINERS.items() if hasattr(kind, name)]
    method = frame.temporary()
    is_known = reduce(op.EITHER, [*(each.is_meant for each in candidates), *sure], is_usual)
    with frame.block("if", op.NOT(is_known)):
        frame.run(op.find_method(method.address, receiver, program.name(name), program.site()))
        for each in candidates:
            found = method, receiver, program.constant(each.callee.function), program.name(name)
            frame.emit(op.BOTH(each.is_of_class, op.is_bound(*found, each.site)), each.is_meant)
    given = frame.evaluate_all(nodes) if lent else list(map(frame.evaluate, nodes))

    result, done, everything = frame.temporary(), frame.target("called"), [receiver, *given]
    for each in candidates:
        with frame.block("if", each.is_meant):
            call_directly(each.callee, [each.receiver, *(o.borrowed for o in given)], frame, result)
            frame.jump(done)
    if guard:
        operation = f"try_{name}_with" if form in (("pop", 1), ("get", 2)) else f"try_{name}"
        tried = Op(operation, (result.address, *(operand.code for operand in everything)))
        with frame.block("if", op.mostly(frame.ask(op.BOTH(is_usual, tried)))):
            frame.jump(done)
    if agent:
        frame.run(op.let_escape(agent.state))
    arguments = op.VALUES_OF(*everything), len(everything), frame.keywords(keywords_of(node))
    frame.run(op.call_method(result.address, method, program.name(name), *arguments))
    frame.mark(done)
    frame.release(method, *everything)
    return result


def _own_methods(name: str, node: ast.Call, frame: Frame) -> dict[type, Callee]:
    """Return the methods of the solver's classes that a call may reach."""
    program, found = frame.program, {}
    for kind in program.survey.classes:
        function = class_attribute(kind, name)
        is_other_agent = issubclass(kind, Agent) and kind is not program.agent_class
        if not is_other_agent and isinstance(function, FunctionType):
            found[kind] = callee_of(program, function, 1, node)
    return {kind: callee for kind, callee in found.items() if callee}


def _candidate(kind: type, callee: Callee, name: str, owner: Operand, frame: Frame) -> _Candidate:
    program, site = frame.program, frame.program.site()
    if kind is program.agent_class:
        is_agent = op.is_agent(owner)
        is_meant = frame.flag(program.method(name) is not MISSING and is_agent)
        return _Candidate(callee, Self(op.state_of(owner)), is_agent, site, is_meant)
    is_of_class = op.is_instance(owner, program.constant(kind))
    return _Candidate(
        callee, owner.borrowed, is_of_class, site, frame.flag(op.has_method(owner, site))
    )
