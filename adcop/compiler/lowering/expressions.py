"""The rules for expressions, other than calls."""

import ast
import math
import sys
from itertools import groupby
from operator import inv, pos

from adcop.compiler.lowering.comprehensions import clauses, collected, is_plain
from adcop.compiler.lowering.conditions import RELATIONS, is_pair, joint_guess, negated, test
from adcop.compiler.lowering.frame import Frame, expression
from adcop.compiler.lowering.places import place_of, set_item, store
from adcop.compiler.lowering.thunks import by_python
from adcop.compiler.lowering.writer import NONE, Operand
from adcop.compiler.steps import op

_INLINE = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply"}
_SHORT_DISPLAY = 15  # Python evaluates all the items of such a dict before it hashes a key.


@expression.register
def _constant(node: ast.Constant, frame: Frame) -> Operand:
    value = node.value
    if value is None or isinstance(value, bool):
        return NONE if value is None else Operand(op.boolean(value))
    if isinstance(value, int) and abs(value) < 2**31:
        return Operand(op.integer(value))
    if isinstance(value, float) and math.isfinite(value):
        return Operand(op.real(value.hex()))
    return Operand(frame.program.constant(sys.intern(value) if type(value) is str else value))


@expression.register
def _reference(node: ast.Name | ast.Attribute | ast.Subscript, frame: Frame) -> Operand:
    if lookup := frame.lookup_for(node):
        # Two functions may mean different things by one name.
        home = frame.function if frame.function.__closure__ else frame.function.__globals__
        return Operand(frame.program.looked_up((id(home), lookup.name), lookup))
    match node:
        case ast.Subscript(owner, ast.Slice(lower, upper, None)):
            parts = [frame.evaluate(part) if part else NONE for part in (owner, lower, upper)]
            return frame.apply("get_slice", *parts)
        case ast.Subscript(owner, key) if is_pair(key):
            assert isinstance(key, ast.Tuple)
            return frame.apply("get_pair", frame.evaluate(owner), frame.evaluate_all(key.elts))
    place = place_of(node, frame)
    value = place.read()
    frame.release(*place.parts)
    return value


@expression.register
def _named(node: ast.NamedExpr, frame: Frame) -> Operand:
    value = frame.own(frame.evaluate(node.value))
    store(node.target, value.borrowed, frame)
    return value


def operate(
    operator: ast.operator, left: Operand, right: Operand, frame: Frame, in_place: bool = False
) -> Operand:
    name = type(operator).__name__.upper()
    which, guess = op.IN_PLACE_OF(name) if in_place else name, joint_guess(left, right)
    return frame.apply(_INLINE.get(type(operator), "operate"), which, left, right, guess)


@expression.register
def _binary(node: ast.BinOp, frame: Frame) -> Operand:
    match node:
        case ast.BinOp(base, ast.BitOr(), ast.Dict([ast.expr() as key], [value])):
            return frame.apply("with_item", *map(frame.evaluate, (base, key, value)))
    left, right = frame.evaluate_all([node.left, node.right])
    return operate(node.op, left, right, frame)


@expression.register
def _unary(node: ast.UnaryOp, frame: Frame) -> Operand:
    if isinstance(node.op, ast.Not):
        return Operand(op.boolean(test(node, frame)))
    if isinstance(node.op, ast.USub):
        return frame.apply("negative", frame.evaluate(node.operand, lent=True))
    return frame.call(pos if isinstance(node.op, ast.UAdd) else inv, [frame.evaluate(node.operand)])


@expression.register
def _comparison(node: ast.Compare, frame: Frame) -> Operand:
    relations = [RELATIONS.get(type(operator)) for operator in node.ops]
    if not any(relations):
        return Operand(op.boolean(test(node, frame)))
    if relations[1:]:
        return by_python(node, frame)
    sides = frame.evaluate_all([node.left, *node.comparators])  # They may be arrays.
    return frame.apply("compare", relations[0] or "", *sides, joint_guess(*sides))


@expression.register
def _either(node: ast.BoolOp, frame: Frame) -> Operand:
    result, is_or = frame.temporary(), isinstance(node.op, ast.Or)
    truth = frame.flag(not is_or)
    for other in node.values:
        with frame.block("if", negated(truth, is_or)):
            frame.emit(op.assign(result.address, frame.keep(frame.evaluate(other))))
            if other is not node.values[-1]:
                frame.run(op.truth(result, frame.guess(other)), truth)
    return result


@expression.register
def _conditional(node: ast.IfExp, frame: Frame) -> Operand:
    result, condition = frame.temporary(), test(node.test, frame)
    for header, branch in ((("if", condition), node.body), (("else",), node.orelse)):
        with frame.block(*header):
            frame.emit(frame.keep(frame.evaluate(branch)), result.code)
    return result


@expression.register
def _slice(node: ast.Slice, frame: Frame) -> Operand:
    parts = [frame.evaluate(part) if part else NONE for part in (node.lower, node.upper, node.step)]
    return frame.call(slice, parts)


@expression.register
def _display(node: ast.List | ast.Tuple, frame: Frame) -> Operand:
    if isinstance(node, ast.Tuple) and not any(isinstance(e, ast.Starred) for e in node.elts):
        return frame.apply("new_tuple", frame.evaluate_all(node.elts), len(node.elts))
    result = frame.apply("new_list")
    for part in node.elts:
        if isinstance(part, ast.Starred):
            frame.run(op.append_all(result, value := frame.evaluate(part.value)))
        else:
            frame.run(op.append(result, value := frame.evaluate(part, lent=True), value.guess))
        frame.release(value)
    return result if isinstance(node, ast.List) else frame.apply("to_tuple", result)


def _put(into: Operand, nodes: list[ast.expr], frame: Frame) -> None:
    """Add keys and values, which take turns."""
    given = list(map(frame.evaluate, nodes))
    for key, value in zip(given[::2], given[1::2], strict=True):
        set_item(into, key, value, frame)
        frame.release(key)


@expression.register
def _dict(node: ast.Dict, frame: Frame) -> Operand:
    if len(node.keys) > _SHORT_DISPLAY:
        return by_python(node, frame)
    result = frame.apply("new_dict")
    for has_keys, pairs in groupby(zip(node.keys, node.values, strict=True), lambda p: bool(p[0])):
        nodes = [part for pair in pairs for part in pair if part]
        if has_keys:
            _put(result, nodes, frame)
            continue
        for starred in nodes:
            frame.run(op.update_all(result.address, items := frame.evaluate(starred)))
            frame.release(items)
    return result


@expression.register
def _comprehension(node: ast.ListComp | ast.SetComp | ast.DictComp, frame: Frame) -> Operand:
    if not is_plain(node):
        return by_python(node, frame)
    if not isinstance(node, ast.DictComp):
        return collected(
            list if isinstance(node, ast.ListComp) else set, node, frame, is_display=True
        )
    result = frame.apply("new_dict")
    with clauses(node, frame):
        _put(result, [node.key, node.value], frame)
    return result
