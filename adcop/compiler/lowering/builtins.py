"""Calls of Python's built-in functions that become loops, or single operations."""

import ast
from types import FunctionType
from typing import Any

from adcop.assignment import Assignment
from adcop.compiler.lowering.comprehensions import collected, each_item, is_inlined, scope
from adcop.compiler.lowering.conditions import joint_guess, negated
from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.loops import LoopSource
from adcop.compiler.lowering.places import packed, store
from adcop.compiler.lowering.writer import Operand
from adcop.compiler.sources import parameter_names
from adcop.compiler.steps import Op, op

Options = dict[str | None, ast.expr]

# By function and number of arguments. Each operation may decline, and the function is then called.
_SHORTCUTS: dict[tuple[Any, int], str] = {
    (range, 1): "try_range",
    (dict, 1): "try_copy_dict",
    (Assignment, 0): "try_empty_assignment",
}


def builtin_call(function: Any, node: ast.Call, frame: Frame) -> Operand | None:
    """Write a call, or return None, having written nothing, if there is no rule for it."""
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    match node.args:
        case [items] if function in (min, max) and _fits(options, "default", frame):
            return _extreme(function, items, options, frame)
        case [items] if function is sorted and _fits(options, "reverse", frame):
            return _sorted(collected(list, items, frame), options, frame)
        case _ if options:
            return None
        case [items] if function is len:
            return frame.apply("length", frame.evaluate(items, lent=True), frame.guess(items))
        case [items] | [items, ast.Constant(int() | float())] if function is sum:
            return _sum(items, node.args[1:], frame)
        case [_, _, *_] if function in (min, max):
            return _extreme_of_arguments(function, node.args, frame)
        case [items] if function in (any, all) and is_inlined(items):
            return _quantifier(function is any, items, frame)
        case [items] if function in (list, set) and is_inlined(items):
            return collected(function, items, frame)
        case [ast.Call(maker) as items] if function is list and frame.known(maker) is range:
            return collected(list, items, frame)
        case [items] if function is tuple and is_inlined(items):
            return frame.apply("to_tuple", collected(list, items, frame))
    shortcut = _SHORTCUTS.get((function, len(node.args)))
    return _shortcut(shortcut, function, node.args, frame) if shortcut else None


def _is_fixed(node: ast.expr, frame: Frame) -> bool:
    """Whether it makes no difference when a node is evaluated."""
    match node:
        case ast.Constant() | ast.UnaryOp(_, ast.Constant(int())):
            return True
        case ast.Name(name) if name in frame.bound - frame.volatile:
            return True
    return bool(frame.lookup_for(node))


def _fits(options: Options, other: str, frame: Frame) -> bool:
    """Whether the options are at most a `key` that can be inlined, and one other."""
    match options.get("key"):
        case ast.Lambda(ast.arguments([], [_], None, [], [], None, []), body):
            binds = (ast.NamedExpr, ast.Yield, ast.YieldFrom)
            has_key = not any(isinstance(part, binds) for part in ast.walk(body))
        case ast.Attribute(owner, name) if frame.agent_in(owner):
            has_key = isinstance(frame.program.method(name), FunctionType)
        case key:
            has_key = key is None
    given = options.get(other, ast.Constant(False))
    is_bool = isinstance(given, ast.Constant) and isinstance(given.value, bool)
    has_other = is_bool if other == "reverse" else _is_fixed(given, frame)
    return has_key and has_other and options.keys() <= {"key", other}


def _key_of(item: Operand, key: ast.expr | None, frame: Frame) -> Operand:
    if key is None:
        return frame.own(item.borrowed)
    name = parameter_names(key)[0] if isinstance(key, ast.Lambda) else "item of a key"
    argument = ast.copy_location(ast.Name(name, ast.Load()), key)
    call = ast.copy_location(ast.Call(key, [argument], []), key)
    with scope([name], frame):
        store(argument, item.borrowed, frame)
        return frame.own(frame.evaluate(key.body if isinstance(key, ast.Lambda) else call))


def _shortcut(operation: str, function: Any, nodes: list[ast.expr], frame: Frame) -> Operand:
    given, result = frame.evaluate_all(nodes), frame.temporary()
    done = frame.ask(Op(operation, (result.address, *(operand.code for operand in given))))
    with frame.block("if", op.seldom(op.NOT(done))):
        frame.emit(frame.keep(frame.call(function, [o.borrowed for o in given])), result.code)
    frame.release(*given)
    return result


def _sum(items: ast.expr, start: list[ast.expr], frame: Frame) -> Operand:
    total = frame.own(frame.evaluate(start[0]) if start else Operand(op.integer(0)))
    rest = frame.temporary()
    with each_item(items, frame) as term:
        frame.run(op.add_term(total.address, rest.address, term))
        frame.release(term)
    return frame.apply("end_sum", total, rest)


def _beats(function: Any, rival: Operand, best: Operand) -> Op:
    return op.holds("Py_LT" if function is min else "Py_GT", rival, best, joint_guess(rival, best))


def _extreme_of_arguments(function: Any, nodes: list[ast.expr], frame: Frame) -> Operand:
    first, *rivals = map(frame.evaluate, nodes)
    best = frame.own(first)
    for rival in rivals:
        with frame.block("if", frame.ask(_beats(function, rival, best))):
            frame.emit(op.assign(best.address, op.share(rival)))
    frame.release(*rivals)
    return best


def _extreme(function: Any, items: ast.expr, options: Options, frame: Frame) -> Operand:
    best, best_key = frame.temporary(), frame.temporary()
    with each_item(items, frame) as item:
        key = _key_of(item, options.get("key"), frame)
        beats = op.EITHER(op.is_unset(best), _beats(function, key, best_key))
        with frame.block("if", frame.ask(beats)):
            frame.emit(op.assign(best.address, op.share(item)))
            frame.emit(op.assign(best_key.address, op.share(key)))
        frame.release(item, key)
    with frame.block("if", op.is_unset(best)):
        if "default" in options:
            otherwise = frame.evaluate(options["default"])
        else:
            otherwise = frame.call(function, [Operand(frame.program.constant(()))])
        frame.emit(frame.keep(otherwise), best.code)
    frame.release(best_key)
    return best


def _sorted(items: Operand, options: Options, frame: Frame) -> Operand:
    keys = frame.apply("new_list")
    with LoopSource(items.borrowed, None, frame).loop() as item:
        key = _key_of(value := packed(item, frame), options.get("key"), frame)
        frame.run(op.append(keys, key, key.guess))
        frame.release(value, key)
    frame.run(op.sort_by(items, keys, getattr(options.get("reverse"), "value", False)))
    frame.release(keys)
    return items


def _quantifier(is_any: bool, items: ast.expr, frame: Frame) -> Operand:
    truth, found = frame.flag(not is_any), frame.target("found")
    with each_item(items, frame) as item:
        frame.run(op.truth(item, item.guess), truth)
        frame.release(item)
        with frame.block("if", negated(truth, not is_any)):
            frame.jump(found)
    frame.mark(found)
    return Operand(op.boolean(truth))
