"""The rules for statements. Branches, loops and `try` are Cython's own."""

import ast
from collections.abc import Sequence

from adcop.compiler.lowering.calls import call_for_effect
from adcop.compiler.lowering.conditions import test
from adcop.compiler.lowering.expressions import operate
from adcop.compiler.lowering.frame import Frame, Operand, Spread, statement
from adcop.compiler.lowering.loops import Source
from adcop.compiler.lowering.places import Item, place_of, store
from adcop.compiler.lowering.routines import borrowed, names_bound_by
from adcop.compiler.lowering.thunks import run_in_python
from adcop.compiler.sources import StaysPython

_JUMPS = {ast.Pass: "pass", ast.Global: "pass", ast.Break: "break", ast.Continue: "continue"}


@statement.register
def _other(node: ast.stmt, frame: Frame) -> None:
    if type(node) not in _JUMPS:
        word = ast.unparse(node).split()[0].rstrip(":")
        raise StaysPython(f"line {node.lineno} has `{word}`; move that into a function of its own")
    frame.emit(_JUMPS[type(node)])
    if isinstance(node, (ast.Break, ast.Continue)):
        _leave(frame)


def _leave(frame: Frame) -> None:
    """What follows is never reached, so it may take every variable to be bound."""
    frame.bound = set(frame.variables)


@statement.register
def _expression(node: ast.Expr, frame: Frame) -> None:
    with frame.at(node.value):
        if isinstance(node.value, ast.Call):
            frame.release(call_for_effect(node.value, frame))
        elif not isinstance(node.value, ast.Constant):
            frame.release(frame.evaluate(node.value))


@statement.register
def _assignment(node: ast.Assign, frame: Frame) -> None:
    *others, last = node.targets
    if not others and isinstance(last, ast.Tuple):
        store(last, _item(node.value, frame), frame)
        return
    value = frame.evaluate(node.value)
    value = frame.own(value) if others else value
    for target in others:
        store(target, borrowed(value), frame)
    store(last, value, frame)


def _item(node: ast.expr, frame: Frame) -> Item:
    """Evaluate what is about to be unpacked, without making a tuple of it."""
    if isinstance(binding := frame.binding_of(node), Spread):
        return [*binding.fields]
    if isinstance(node, ast.Tuple) and not any(isinstance(e, ast.Starred) for e in node.elts):
        return [frame.own(frame.evaluate(part)) for part in node.elts]
    return frame.evaluate(node)


@statement.register
def _annotated(node: ast.AnnAssign, frame: Frame) -> None:
    if node.value:
        store(node.target, frame.evaluate(node.value), frame)


@statement.register
def _augmented(node: ast.AugAssign, frame: Frame) -> None:
    with frame.at(node.target):
        place = place_of(node.target, frame, then=node.value)
        old = place.read()._replace(guess=frame.guess(node.target))
        frame.expect(old)
    new = operate(node.op, old, frame.evaluate(node.value, lent=True), frame, in_place=True)
    with frame.at(node.target):
        frame.expect(new := new._replace(guess=old.guess))
        place.write(new)
    frame.release(*place.parts)


@statement.register
def _delete(node: ast.Delete, frame: Frame) -> None:
    for target in node.targets:
        if isinstance(target, ast.Subscript):
            container, key = frame.evaluate_all([target.value, target.slice])
            frame.emit(f"delete_item({container.code}, {key.code})")
            frame.release(container, key)
        elif isinstance(target, ast.Attribute):
            given = [frame.evaluate(target.value), Operand(frame.program.constant(target.attr))]
            frame.release(frame.call(frame.program.constant(delattr), given))
        else:
            raise StaysPython(f"line {node.lineno} deletes a variable; set it to None")


@statement.register
def _return(node: ast.Return, frame: Frame) -> None:
    if node.value:
        frame.emit(f"result[0] = {frame.keep(frame.evaluate(node.value))}")
    frame.leave()
    _leave(frame)


@statement.register
def _if(node: ast.If, frame: Frame) -> None:
    bound = []
    for header, body in ((f"if {test(node.test, frame)}", node.body), ("else", node.orelse)):
        with frame.block(header):
            frame.execute(body)
            bound.append(frame.bound)
    frame.bound = bound[0] & bound[1]


@statement.register
def _while(node: ast.While, frame: Frame) -> None:
    ran_out = frame.flag(False)
    with frame.block("while True"):
        frame.emit("tick()")
        frame.emit(f"if not {test(node.test, frame)}: {ran_out} = True; break")
        frame.execute(node.body)
    _otherwise(ran_out, node.orelse, frame)


@statement.register
def _for(node: ast.For, frame: Frame) -> None:
    ran_out = frame.flag(False) if node.orelse else ""
    with Source(node.iter, node.target, frame).loop(ran_out=ran_out) as item:
        store(node.target, item, frame)
        frame.execute(node.body)
    _otherwise(ran_out, node.orelse, frame)


def _otherwise(ran_out: str, body: Sequence[ast.stmt], frame: Frame) -> None:
    if body:
        with frame.block(f"if {ran_out}"):
            frame.execute(body)


@statement.register
def _raise(node: ast.Raise, frame: Frame) -> None:
    frame.release(run_in_python(node, [node], frame))
    _leave(frame)


@statement.register
def _assert(node: ast.Assert, frame: Frame) -> None:
    if __debug__:
        with frame.block(f"if not {test(node.test, frame)}"):
            failing = ast.copy_location(ast.Assert(ast.Constant(False), node.msg), node)
            frame.release(run_in_python(failing, [failing], frame))


@statement.register
def _definition(node: ast.FunctionDef | ast.Import | ast.ImportFrom, frame: Frame) -> None:
    names = [ast.copy_location(ast.Name(name, ast.Load()), node) for name in names_bound_by(node)]
    if not frame.settled.issuperset(name.id for name in names):
        raise StaysPython(f"what line {node.lineno} defines is defined again; move it to the top")
    both = ast.copy_location(ast.Tuple([*names], ast.Load()), node)
    store(both, run_in_python(node, [node, ast.Return(both)], frame), frame)


@statement.register
def _try(node: ast.Try, frame: Frame) -> None:
    if node.finalbody:
        raise StaysPython(f"line {node.lineno} has `finally`; move that into a function of its own")
    with frame.block("try"):
        frame.execute(node.body)
        succeeded = frame.bound
    error = f"error_{len(frame.lines)}_"
    bound = []
    with frame.block(f"except BaseException as {error}"):
        frame.clear_temporaries()
        bound += _handlers(node.handlers, f"wrapped({error})", frame)
    with frame.block("else"):
        frame.bound = succeeded
        frame.execute(node.orelse)
        bound.append(frame.bound)
    frame.bound = set.intersection(*bound)


def _handlers(handlers: Sequence[ast.ExceptHandler], error: str, frame: Frame) -> list[set[str]]:
    """Write the `except` clauses, and return what each leaves bound."""
    if not handlers:
        frame.emit("raise")
        return []
    handler, caught = handlers[0], "True"
    if handler.type:
        types = frame.evaluate(handler.type)
        with frame.at(handler.type):
            caught = frame.flag(f"is_caught({error}, {types.code})")
        frame.release(types)
    with frame.block(f"if {caught}"):
        if handler.name:
            store(ast.copy_location(ast.Name(handler.name), handler), Operand(error), frame)
        frame.execute(handler.body)
        if handler.name:
            frame.emit(f"drop(&{frame.as_operand(frame.variables[handler.name]).code})")
        bound = frame.bound - {handler.name}
    with frame.block("else"):
        return [bound, *_handlers(handlers[1:], error, frame)]
