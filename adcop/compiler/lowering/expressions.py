"""The rules for expressions, other than calls."""

import ast
import math

from adcop.compiler.lowering.conditions import RELATIONS, joint_guess, test
from adcop.compiler.lowering.frame import NONE, Frame, Operand, expression
from adcop.compiler.lowering.loops import clauses
from adcop.compiler.lowering.places import place_of, set_item, store
from adcop.compiler.lowering.routines import borrowed
from adcop.compiler.lowering.thunks import by_python

_INLINE = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply"}
_UNARY = {ast.USub: "negative", ast.UAdd: "positive", ast.Invert: "inverse"}


@expression.register
def _constant(node: ast.Constant, frame: Frame) -> Operand:
    value = node.value
    if value is None or isinstance(value, bool):
        return NONE if value is None else Operand(f"boolean({value})")
    if isinstance(value, int) and abs(value) < 2**31:
        return Operand(f"integer({value})")
    if isinstance(value, float) and math.isfinite(value):
        return Operand(f"real({value!r})")
    return Operand(frame.program.constant(value))


@expression.register
def _reference(node: ast.Name | ast.Attribute | ast.Subscript, frame: Frame) -> Operand:
    if lookup := frame.lookup_for(node):
        # Two functions may mean different things by one name.
        closed = any(name in lookup.name for name in frame.function.__code__.co_freevars)
        home = frame.function if closed else frame.function.__globals__
        return Operand(frame.program.looked_up((id(home), lookup.name), lookup))
    place = place_of(node, frame)
    value = place.read()
    frame.release(*place.parts)
    return value


@expression.register
def _named(node: ast.NamedExpr, frame: Frame) -> Operand:
    value = frame.own(frame.evaluate(node.value))
    store(node.target, borrowed(value), frame)
    return value


def operate(
    operator: ast.operator, left: Operand, right: Operand, frame: Frame, in_place: bool = False
) -> Operand:
    which = "IN_PLACE + " * in_place + type(operator).__name__.upper()
    return frame.apply(
        _INLINE.get(type(operator), "operate"), which, left, right, joint_guess(left, right)
    )


@expression.register
def _binary(node: ast.BinOp, frame: Frame) -> Operand:
    match node:
        case ast.BinOp(base, ast.BitOr(), ast.Dict([ast.expr() as key], [value])):
            return _with_item(*frame.evaluate_all([base, key, value]), frame=frame)
    left, right = frame.evaluate_all([node.left, node.right])
    return operate(node.op, left, right, frame)


def _with_item(*given: Operand, frame: Frame) -> Operand:
    """`base | {key: value}`, which is how a dict of values is extended."""
    base, key, value = map(borrowed, given)
    result = frame.temporary()
    with frame.block(f"if try_copy_dict(&{result.code}, {base.code})"):
        set_item(result, key, value, frame)
    with frame.block("else"):
        pair = frame.apply("new_dict")
        set_item(pair, key, value, frame)
        frame.emit(f"{result.code} = {frame.keep(operate(ast.BitOr(), base, pair, frame))}")
    frame.release(*given)
    return result


@expression.register
def _unary(node: ast.UnaryOp, frame: Frame) -> Operand:
    if isinstance(node.op, ast.Not):
        return Operand(f"boolean({test(node, frame)})")
    return frame.apply(_UNARY[type(node.op)], frame.evaluate(node.operand, lent=True))


@expression.register
def _comparison(node: ast.Compare, frame: Frame) -> Operand:
    relations = [RELATIONS.get(type(operator)) for operator in node.ops]
    if not any(relations):
        return Operand(f"boolean({test(node, frame)})")
    if not all(relations):
        return by_python(node, frame)
    # The result may be any object, such as an array.
    left = frame.own(frame.evaluate(node.left))
    result, more = frame.temporary(), frame.flag(True)
    for at, other in enumerate(node.comparators):
        with frame.block(f"if {more}"):
            right = frame.evaluate(other)
            frame.emit(f"drop(&{result.code})")
            operands = f"{left.code}, {right.code}, {joint_guess(left, right)}"
            frame.emit(f"compare(&{result.code}, {relations[at]}, {operands})")
            frame.emit(f"assign(&{left.code}, {frame.keep(right)})")
            if other is not node.comparators[-1]:
                frame.emit(f"{more} = truth({result.code}, A_BOOL)")
    frame.release(left)
    return result


@expression.register
def _either(node: ast.BoolOp, frame: Frame) -> Operand:
    result, more = frame.temporary(), frame.flag(True)
    for other in node.values:
        with frame.block(f"if {more}"):
            frame.emit(f"assign(&{result.code}, {frame.keep(frame.evaluate(other))})")
            if other is not node.values[-1]:
                negation = "not " * isinstance(node.op, ast.Or)
                frame.emit(f"{more} = {negation}truth({result.code}, {frame.guess(other)})")
    return result


@expression.register
def _conditional(node: ast.IfExp, frame: Frame) -> Operand:
    result = frame.temporary()
    for header, branch in ((f"if {test(node.test, frame)}", node.body), ("else", node.orelse)):
        with frame.block(header):
            frame.emit(f"{result.code} = {frame.keep(frame.evaluate(branch))}")
    return result


@expression.register
def _slice(node: ast.Slice, frame: Frame) -> Operand:
    parts = [frame.evaluate(part) if part else NONE for part in (node.lower, node.upper, node.step)]
    return frame.call(frame.program.constant(slice), parts)


@expression.register
def _display(node: ast.List | ast.Tuple, frame: Frame) -> Operand:
    starred = any(isinstance(part, ast.Starred) for part in node.elts)
    if not starred:
        parts = frame.evaluate_all(node.elts)
        operation = "new_list" if isinstance(node, ast.List) else "new_tuple"
        return frame.gather(operation, of=parts, last=str(len(parts)))
    result = frame.apply("start_list")
    for part in node.elts:
        value = frame.evaluate(part.value if isinstance(part, ast.Starred) else part)
        if isinstance(part, ast.Starred):
            frame.emit(f"append_all({result.code}, {value.code})")
        else:
            frame.emit(f"append({result.code}, {value.code}, {value.guess})")
        frame.release(value)
    return result if isinstance(node, ast.List) else frame.apply("to_tuple", result)


def _put(into: Operand, key_node: ast.expr, value_node: ast.expr, frame: Frame) -> None:
    key, value = frame.evaluate_all([key_node, value_node])
    set_item(into, key, value, frame)
    frame.release(key)


@expression.register
def _dict(node: ast.Dict, frame: Frame) -> Operand:
    result = frame.apply("new_dict")
    for key, value in zip(node.keys, node.values, strict=True):
        if key:
            _put(result, key, value, frame)
        else:
            items = frame.evaluate(value, lent=True)
            frame.emit(f"update_all(&{result.code}, {items.code})")
            frame.release(items)
    return result


@expression.register
def _dict_comprehension(node: ast.DictComp, frame: Frame) -> Operand:
    result = frame.apply("new_dict")
    with clauses(node.generators, frame):
        _put(result, node.key, node.value, frame)
    return result


@expression.register
def _comprehension(node: ast.ListComp | ast.SetComp, frame: Frame) -> Operand:
    result = frame.apply("start_list")
    with clauses(node.generators, frame):
        item = frame.evaluate(node.elt, lent=True)
        frame.emit(f"append({result.code}, {item.code}, {item.guess})")
        frame.release(item)
    if isinstance(node, ast.SetComp):
        return frame.call(frame.program.constant(set), [result])
    return result
