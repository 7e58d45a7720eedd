"""Calls of Python's built-in functions that become loops, or single operations."""

import ast
import math
from collections.abc import Callable
from typing import Any

from adcop.assignment import Assignment
from adcop.compiler.lowering.conditions import joint_guess, test
from adcop.compiler.lowering.frame import Frame, Operand
from adcop.compiler.lowering.loops import Source, clauses, each_item, is_inlined, listed, scope
from adcop.compiler.lowering.places import packed, store
from adcop.compiler.lowering.routines import borrowed
from adcop.compiler.sources import parameter_names

# They use up a generator or a lambda before they return.
EAGER = (sum, min, max, any, all, next, sorted, list, tuple, set, frozenset, dict, math.fsum)

# By function and number of arguments. Each operation may decline, and the function is then called.
_SHORTCUTS: dict[tuple[Any, int], str] = {
    (abs, 1): "try_abs",
    (int, 1): "try_int",
    (float, 1): "try_float",
    (math.isinf, 1): "try_isinf",
    (range, 1): "try_range",
    (dict, 1): "try_copy_dict",
    (list, 1): "try_copy_list",
    (Assignment, 0): "try_empty_assignment",
    (Assignment, 1): "try_assignment",
}


def builtin_call(function: Any, node: ast.Call, frame: Frame) -> Operand | None:
    """Write a call, or return None, having written nothing, if there is no rule for it."""
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    match node.args:
        case [items] if function is len and not options:
            return frame.apply("length", frame.container(items), frame.guess(items))
        case [item] if function is bool and not options:
            return Operand(f"boolean({test(item, frame)})")
        case [items] | [items, ast.Constant(int() | float())] if function is sum and not options:
            return _sum(items, node.args[1:], frame)
        case [_, _, *_] if function in (min, max) and not options:
            return _extreme_of_arguments(function, node.args, frame)
        case [items] if function in (min, max) and _fits(options, "default", frame):
            return _extreme(function, items, options, frame)
        case [items] if function is sorted and _fits(options, "reverse", frame):
            return sort(listed(items, frame), options, frame)
        case [ast.GeneratorExp() as items] if function in (any, all) and is_inlined(items):
            return None if options else _quantifier(function is any, items, frame)
        case [items, default] if function is next and is_inlined(items) and not options:
            return _first(items, default, frame) if _is_fixed(default, frame) else None
        case [ast.Call(maker) as items] if function is list and frame.known(maker) is range:
            return None if options else listed(items, frame)
        case [items] if function in (list, tuple, set, frozenset, dict) and is_inlined(items):
            return None if options else _collected(function, items, frame)
    if not options and (shortcut := _SHORTCUTS.get((function, len(node.args)))):
        return _shortcut(shortcut, function, node.args, frame)
    return None


def _is_fixed(node: ast.expr, frame: Frame) -> bool:
    """Whether it makes no difference when a node is evaluated."""
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.operand, ast.Constant)
    is_local = isinstance(node, ast.Name) and node.id in frame.bound - frame.volatile
    return is_local or isinstance(node, ast.Constant) or bool(frame.lookup_for(node))


def _fits(options: dict[str | None, ast.expr], other: str, frame: Frame) -> bool:
    """Whether the options are at most a `key` that can be inlined, and one other."""
    key = options.get("key")
    if other in options and not _is_fixed(options[other], frame):
        return False
    if isinstance(key, ast.Lambda):
        plain = len(key.args.args) == 1 and ast.unparse(key.args) == key.args.args[0].arg
        if not plain or any(isinstance(part, ast.NamedExpr) for part in ast.walk(key)):
            return False
    elif key and not _is_method(key, frame):
        return False
    return options.keys() <= {"key", other}


def _is_method(key: ast.expr, frame: Frame) -> bool:
    if not isinstance(key, ast.Attribute) or not frame.agent_in(key.value):
        return False
    return callable(frame.program.member(frame.program.agent_class, key.attr))


def can_sort(node: ast.Call, frame: Frame) -> bool:
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    return not node.args and "key" in options and _fits(options, "reverse", frame)


def _key_of(item: Operand, key: ast.expr | None, frame: Frame) -> Operand:
    if key is None:
        return frame.own(borrowed(item))
    name = parameter_names(key)[0] if isinstance(key, ast.Lambda) else "item of a key"
    argument = ast.copy_location(ast.Name(name, ast.Load()), key)
    call = ast.copy_location(ast.Call(key, [argument], []), key)
    with scope([name], frame):
        store(argument, borrowed(item), frame)
        return frame.own(frame.evaluate(key.body if isinstance(key, ast.Lambda) else call))


def _shortcut(operation: str, function: Any, nodes: list[ast.expr], frame: Frame) -> Operand:
    given, result = frame.evaluate_all(nodes), frame.temporary()
    codes = ", ".join([f"&{result.code}", *(operand.code for operand in given)])
    with frame.block(f"if not mostly({operation}({codes}))"):
        called = frame.call(frame.program.constant(function), [*map(borrowed, given)])
        frame.emit(f"{result.code} = {frame.keep(called)}")
    frame.release(*given)
    return result


def _sum(items: ast.expr, start: list[ast.expr], frame: Frame) -> Operand:
    total = frame.own(frame.evaluate(start[0]) if start else Operand("integer(0)"))
    rest = frame.temporary()
    with each_item(items, frame) as term:
        frame.emit(f"add_term(&{total.code}, &{rest.code}, {term.code})")
        frame.release(term)
    with frame.block(f"if not is_unset({rest.code})"):
        exact = frame.call(frame.program.constant(sum), [borrowed(rest), borrowed(total)])
        frame.emit(f"assign(&{total.code}, {frame.keep(exact)})")
    frame.release(rest)
    return total


def _beats(function: Any, rival: Operand, best: Operand) -> str:
    relation = "Py_LT" if function is min else "Py_GT"
    return f"holds({relation}, {rival.code}, {best.code}, {joint_guess(rival, best)})"


def _extreme_of_arguments(function: Any, nodes: list[ast.expr], frame: Frame) -> Operand:
    first, *rivals = map(frame.evaluate, nodes)
    best = frame.own(first)
    for rival in rivals:
        frame.emit(f"if {_beats(function, rival, best)}: assign(&{best.code}, share({rival.code}))")
    frame.release(*rivals)
    return best


def _extreme(
    function: Any, items: ast.expr, options: dict[str | None, ast.expr], frame: Frame
) -> Operand:
    best, best_key = frame.temporary(), frame.temporary()
    outer = frame.variables, frame.settled, set(frame.bound)
    with each_item(items, frame) as item:
        # The key does not see the generator's variables.
        inner = frame.variables, frame.settled, frame.bound
        frame.variables, frame.settled, frame.bound = outer
        key = _key_of(item, options.get("key"), frame)
        frame.variables, frame.settled, frame.bound = inner
        with frame.block(f"if is_unset({best.code}) or {_beats(function, key, best_key)}"):
            frame.emit(f"assign(&{best.code}, share({item.code}))")
            frame.emit(f"assign(&{best_key.code}, share({key.code}))")
        frame.release(item, key)
    with frame.block(f"if is_unset({best.code})"):
        if "default" in options:
            otherwise = frame.evaluate(options["default"])
        else:
            constant = frame.program.constant
            otherwise = frame.call(constant(function), [Operand(constant(()))])
        frame.emit(f"{best.code} = {frame.keep(otherwise)}")
    frame.release(best_key)
    return best


def sort(items: Operand, options: dict[str | None, ast.expr], frame: Frame) -> Operand:
    """Sort a list that nothing else refers to."""
    keys = frame.apply("start_list")
    with Source(borrowed(items), None, frame).loop() as item:
        value = packed(item, frame)
        key = _key_of(value, options.get("key"), frame)
        frame.emit(f"append({keys.code}, {key.code}, {key.guess})")
        frame.release(value, key)
    reverse = frame.evaluate(options["reverse"]) if "reverse" in options else Operand("boolean(0)")
    frame.emit(f"sort_by({items.code}, {keys.code}, {reverse.code})")
    frame.release(keys, reverse)
    return items


def _quantifier(is_any: bool, items: ast.GeneratorExp, frame: Frame) -> Operand:
    found = frame.flag(False)
    with clauses(items.generators, frame, found):
        frame.emit(f"{found} = {'not ' * (not is_any)}{test(items.elt, frame)}")
    return Operand(f"boolean({'not ' * (not is_any)}{found})")


def _first(items: ast.expr, default: ast.expr, frame: Frame) -> Operand:
    result, found = frame.own(frame.evaluate(default)), frame.flag(False)
    with each_item(items, frame, found) as item:
        frame.emit(f"assign(&{result.code}, {frame.keep(item)}); {found} = True")
    return result


def _collected(function: Callable[..., Any], items: ast.expr, frame: Frame) -> Operand:
    result = listed(items, frame)
    return result if function is list else frame.call(frame.program.constant(function), [result])
