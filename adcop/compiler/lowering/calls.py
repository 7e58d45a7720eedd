"""The rules for calls: of functions, of classes, of methods, and of `send`."""

import ast
from types import FunctionType
from typing import Any

from adcop.agent import Agent
from adcop.compiler.lowering.builtins import EAGER, builtin_call, can_sort, sort
from adcop.compiler.lowering.frame import NONE, Binding, Frame, Operand, Self, expression
from adcop.compiler.lowering.routines import (
    Callee,
    arguments_of,
    borrowed,
    call_directly,
    callee_of,
    evaluate_argument,
    has_stars,
    keywords_of,
    spread_from,
)
from adcop.compiler.lowering.thunks import by_python
from adcop.compiler.sources import definition_of, scope_nodes
from adcop.compiler.survey import class_attribute

# By name and number of arguments: a test of the receiver, and the operation to try on it.
_METHODS = {
    ("entry", 3): ("is_costs", "try_entry"),
    ("disclose", 3): ("is_costs", "try_disclose"),
    ("total", 2): ("is_costs", "try_total"),
    ("least_total", 1): ("is_costs", "try_least_total"),
    ("kept_totals", 2): ("is_costs", "try_kept_totals"),
    ("add_row", 4): ("is_costs", "try_add_row"),
    ("extended", 2): ("is_assignment", "try_extended"),
    ("merged", 1): ("is_assignment", "try_merged"),
    ("value_of", 1): ("is_assignment", "try_value_of"),
    ("fill", 1): ("is_row", "try_fill"),
    ("add", 1): ("is_row", "try_add"),
    ("minimum", 0): ("is_row", "try_minimum"),
    ("lookup", 1): ("is_table", "try_lookup"),
    ("lookup_row", 3): ("is_table", "try_lookup_row"),
    ("append", 1): ("is_list", "try_append"),
    ("pop", 0): ("is_list", "try_pop"),
    ("pop", 1): ("is_list", "try_pop_at"),
    ("get", 1): ("is_dict", "try_get"),
    ("get", 2): ("is_dict", "try_get_or"),
}
_CONTAINERS = {"is_list": list, "is_dict": dict, "is_set": set}
_EAGER_METHODS = ("sort", "extend", "update", "join")


@expression.register
def _call(node: ast.Call, frame: Frame) -> Operand:
    result = call_for_effect(node, frame)
    if result.owned:
        frame.emit(f"or_none(&{result.code})")
    return result


def call_for_effect(node: ast.Call, frame: Frame) -> Operand:
    """Write a call. Its result may be UNSET for None."""
    if has_stars(node):
        return by_python(node, frame)
    function = frame.known(node.func)
    if function in EAGER or _is_eager_method(node.func, frame):
        frame.consumed.update(arguments_of(node))
    if function is not None:
        return _call_known(function, node, frame)
    if isinstance(node.func, ast.Attribute) and not frame.lookup_for(node.func):
        return _call_agent(node.func, node, frame) or _call_method(node.func, node, frame)
    return _call_any(node, frame)


def _is_eager_method(func: ast.expr, frame: Frame) -> bool:
    if not isinstance(func, ast.Attribute) or func.attr not in _EAGER_METHODS:
        return False
    return not any(func.attr in vars(kind) for kind in frame.program.survey.classes)


def _call_any(node: ast.Call, frame: Frame) -> Operand:
    callee = frame.evaluate(node.func)
    given = list(map(frame.evaluate, arguments_of(node)))
    result = frame.call(callee.code, given, keywords_of(node))
    frame.release(callee)
    return result


def _callee(function: Any, node: ast.Call, frame: Frame, receivers: int = 0) -> Callee | None:
    return callee_of(frame.program, function, receivers + len(node.args), keywords_of(node))


def _call_routine(callee: Callee, first: list[Binding], node: ast.Call, frame: Frame) -> Operand:
    given = [evaluate_argument(argument, frame) for argument in arguments_of(node)]
    result = frame.temporary()
    call_directly(callee, first + given, frame, result)
    return result


def _call_known(function: Any, node: ast.Call, frame: Frame) -> Operand:
    if result := builtin_call(function, node, frame):
        return result
    if spread := spread_from(node, frame):
        return frame.as_operand(spread)
    if callee := _callee(function, node, frame):
        return _call_routine(callee, [], node, frame)
    if isinstance(function, type) and (callee := _constructor(function, node, frame)):
        instance = frame.apply("new_object", frame.program.constant(function))
        frame.release(_call_routine(callee, [borrowed(instance)], node, frame))
        return instance
    return _call_any(node, frame)


def _constructor(kind: type, node: ast.Call, frame: Frame) -> Callee | None:
    """Return the __init__ of a class of the solver's, if that is all there is to making one."""
    if type(kind) is not type or class_attribute(kind, "__new__") is not object.__new__:
        return None
    callee = _callee(frame.program.member(kind, "__init__"), node, frame, 1)
    nodes = scope_nodes(definition_of(callee.function)) if callee else ()
    return None if any(isinstance(n, ast.Return) and n.value for n in nodes) else callee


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
    method = program.member(program.agent_class, func.attr, after)
    if method is vars(Agent)["send"] and len(node.args) == 2 and not node.keywords:
        return _send(agent, node.args[0], node.args[1], frame)
    if isinstance(method, staticmethod) and (callee := _callee(method.__func__, node, frame)):
        return _call_routine(callee, [], node, frame)
    if callee := _callee(method, node, frame, 1):
        return _call_routine(callee, [agent], node, frame)
    return _call_any(node, frame)


def _send(agent: Self, recipient_node: ast.expr, message_node: ast.expr, frame: Frame) -> Operand:
    program = frame.program
    recipient = frame.evaluate(recipient_node)
    with frame.at(message_node):
        spread = spread_from(message_node, frame, lent=True)
    if spread and (kind := program.kind_of(spread.record.type)) is not None:
        letter, numbers = frame.declare("Letter*"), frame.declare("int64_t")
        frame.emit(f"address(&{letter}, {agent.state}, {recipient.code}); {numbers} = 0")
        for at, field in enumerate(spread.fields):
            frame.emit(
                f"enclose({letter}, {at}, {field.code}, &{numbers}, {field.owned}, {field.guess})"
            )
        frame.emit(f"post({letter}, {agent.state}, {kind}, {numbers})")
        frame.release(recipient, *spread.fields)
        return NONE
    given = [frame.as_operand(agent), recipient]
    given.append(frame.as_operand(spread) if spread else frame.evaluate(message_node))
    with frame.block(f"if not try_send(NULL, {', '.join(operand.code for operand in given)})"):
        frame.release(frame.call(program.constant(Agent.send), [*map(borrowed, given)]))
    frame.release(*given)
    return NONE


def _own_methods(name: str, node: ast.Call, frame: Frame) -> dict[type, Callee]:
    """Return the methods of the solver's classes that a call may reach."""
    program = frame.program
    found = {}
    for kind in program.survey.classes:
        is_other_agent = issubclass(kind, Agent) and kind is not program.agent_class
        if not is_other_agent and isinstance(class_attribute(kind, name), FunctionType):
            found[kind] = _callee(program.member(kind, name), node, frame, 1)
    return {kind: callee for kind, callee in found.items() if callee}


def _call_method(func: ast.Attribute, node: ast.Call, frame: Frame) -> Operand:
    """Try each class that the receiver is likely to have, and then ask it as Python does."""
    program, name, nodes = frame.program, func.attr, arguments_of(node)
    methods = _own_methods(name, node, frame)
    guard, operation = _METHODS.get((name, -1 if node.keywords else len(nodes)), ("", ""))
    is_send = (name, len(node.args), node.keywords) == ("send", 2, [])
    if is_send and program.member(program.agent_class, name) is vars(Agent)[name]:
        guard, operation = "is_agent", "try_send"
    lent = bool(operation) and not methods and guard != "is_agent"
    receiver = frame.container(func.value, before=nodes) if lent else frame.evaluate(func.value)
    tests = {
        kind: f"is_agent({receiver.code})"
        if kind is program.agent_class
        else f"is_instance({receiver.code}, {program.constant(kind)})"
        for kind in methods
    }
    if name == "sort" and not methods and can_sort(node, frame):
        return _sort_in_place(receiver, node, frame)

    # Python looks for the method before it evaluates the arguments. These are sure to have it.
    sure = {guard, *(test for test, kind in _CONTAINERS.items() if hasattr(kind, name))} - {""}
    method = frame.temporary()
    if receiver.passes not in sure:
        either = " or ".join(
            [*(f"{test}({receiver.code})" for test in sorted(sure)), *tests.values()]
        )
        where = f"{receiver.code}, {program.index_of(name)}, {program.site()}"
        frame.emit(f"if not ({either or False}): find_method(&{method.code}, {where})")
    given = frame.evaluate_all(nodes) if lent else list(map(frame.evaluate, nodes))
    result = frame.temporary()
    for at, (kind, callee) in enumerate(methods.items()):
        own = Self(f"state_of({receiver.code})") if kind is program.agent_class else receiver
        with frame.block(f"{'el' * (at > 0)}if {tests[kind]}"):
            first = own if isinstance(own, Self) else borrowed(own)
            call_directly(callee, [first, *map(borrowed, given)], frame, result)
    everything = [receiver, *given]
    tried = "False"
    if operation:
        tried = f"{operation}(&{result.code}, {', '.join(operand.code for operand in everything)})"
        tried = tried if receiver.passes == guard else f"{guard}({receiver.code}) and {tried}"
    with frame.block(f"{'el' * bool(methods)}if not mostly({tried})"):
        keywords = program.constant(tuple(keywords_of(node))) if node.keywords else NONE.code
        where = f"&{result.code}, {method.code}, {program.constant(name)}"
        frame.emit(
            f"call_method({where}, {frame.array(everything)}, {len(everything)}, {keywords})"
        )
    frame.release(method, *everything)
    return result


def _sort_in_place(items: Operand, node: ast.Call, frame: Frame) -> Operand:
    result = frame.temporary()
    with frame.block(f"if is_list({items.code})"):
        options = {keyword.arg: keyword.value for keyword in node.keywords}
        ordered = sort(frame.apply("try_copy_list", borrowed(items)), options, frame)
        frame.emit(f"replace_items({items.code}, {ordered.code})")
        frame.release(ordered)
    with frame.block("else"):
        where = frame.program.index_of("sort"), frame.program.site()
        method = frame.apply("find_method", borrowed(items), *where)
        given = list(map(frame.evaluate, arguments_of(node)))
        frame.emit(
            f"{result.code} = {frame.keep(frame.call(method.code, given, keywords_of(node)))}"
        )
        frame.release(method)
    frame.release(items)
    return result
