"""The rules for statements."""

import ast
from contextlib import ExitStack

from adcop.compiler.lowering.calls import call_for_effect
from adcop.compiler.lowering.conditions import test
from adcop.compiler.lowering.expressions import operate
from adcop.compiler.lowering.frame import Frame, statement
from adcop.compiler.lowering.loops import LoopSource
from adcop.compiler.lowering.places import Item, place_of, store
from adcop.compiler.lowering.thunks import run_in_python
from adcop.compiler.lowering.whole_loops import take_usual_turns
from adcop.compiler.lowering.writer import Operand, Spread, Target
from adcop.compiler.sources import StaysPython
from adcop.compiler.steps import Jump, op


def _never_reached(frame: Frame) -> None:
    """What follows may take every variable to be bound."""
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
        store(target, value.borrowed, frame)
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
    elif not isinstance(node.target, ast.Name):
        frame.release(*place_of(node.target, frame, once=False).parts)


@statement.register
def _augmented(node: ast.AugAssign, frame: Frame) -> None:
    with frame.at(node.target):
        place = place_of(node.target, frame, once=False)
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
            given = frame.evaluate_all([target.value, target.slice])
            frame.run(op.delete_item(*given))
            frame.release(*given)
        elif isinstance(target, ast.Attribute):
            given = [frame.evaluate(target.value), Operand(frame.program.constant(target.attr))]
            frame.release(frame.call(delattr, given))
        else:
            raise StaysPython(f"line {node.lineno} deletes a variable; set it to None")


@statement.register
def _return(node: ast.Return, frame: Frame) -> None:
    if node.value:
        frame.emit(op.save("result", frame.keep(frame.evaluate(node.value))))
    frame.leave()
    _never_reached(frame)


@statement.register
def _if(node: ast.If, frame: Frame) -> None:
    bound = []
    for header, body in ((("if", test(node.test, frame)), node.body), (("else",), node.orelse)):
        with frame.block(*header):
            frame.execute(body)
            bound.append(frame.bound)
    frame.bound = bound[0] & bound[1]


@statement.register
def _loop(node: ast.While | ast.For, frame: Frame) -> None:
    ended, broken = frame.target("ended"), frame.target("broken")
    with ExitStack() as loop:
        if isinstance(node, ast.For):
            source = LoopSource(node.iter, node.target, frame)
            take_usual_turns(node, source.first_cursor, frame)
            store(node.target, loop.enter_context(source.loop()), frame)
        else:
            loop.enter_context(frame.block("while", True))
            frame.run(op.tick())
            with frame.block("if", op.NOT(test(node.test, frame))):
                frame.jump(ended)
        frame.loops.append((continued := frame.target("continued"), broken))
        frame.execute(node.body)
        frame.loops.pop()
        frame.mark(continued)
    frame.mark(ended)
    with frame.block("if", True):
        frame.execute(node.orelse)
    frame.mark(broken)


@statement.register
def _jump(node: ast.Continue | ast.Break, frame: Frame) -> None:
    frame.jump(frame.loops[-1][isinstance(node, ast.Break)])
    _never_reached(frame)


@statement.register
def _raise(node: ast.Raise, frame: Frame) -> None:
    frame.release(run_in_python(node, [node], frame))
    _never_reached(frame)


@statement.register
def _assert(node: ast.Assert, frame: Frame) -> None:
    if __debug__:
        with frame.block("if", op.NOT(test(node.test, frame))):
            failing = ast.copy_location(ast.Assert(ast.Constant(False), node.msg), node)
            frame.release(run_in_python(failing, [failing], frame))


@statement.register
def _try(node: ast.Try, frame: Frame) -> None:
    if node.finalbody:
        raise StaysPython(f"line {node.lineno} has `finally`; move that into a function of its own")
    before, done = set(frame.bound), frame.target("done")
    with frame.catching() as failed:
        frame.execute(node.body)
    frame.execute(node.orelse)
    frame.jump(done)
    after, frame.bound = frame.bound, before
    frame.land(failed)
    error, outer = (Operand(frame.declare("Local", name)) for name in ("error", "outer"))
    frame.emit(op.begin_handling(error.address, outer.address))
    with frame.always(op.end_handling(error.address, outer.address)):
        for handler in node.handlers:
            after &= _handler(handler, error, done, frame)
        frame.emit(op.raise_again(error))
        frame.steps.append(Jump(frame.on_error))
    frame.mark(done)
    frame.bound = after


def _handler(handler: ast.ExceptHandler, error: Operand, done: Target, frame: Frame) -> set[str]:
    """Write an `except` clause, and return what it leaves bound."""
    name, types = handler.name, handler.type or ast.Constant(BaseException, lineno=handler.lineno)  # type: ignore[arg-type]
    if name and (name in frame.bound or name not in frame.locals):
        raise StaysPython(f"`{name}` names an exception, and is used outside its clause too")
    caught = frame.evaluate(types)
    with frame.at(types):
        is_caught = frame.ask(op.is_caught(error, caught))
    frame.release(caught)
    with frame.block("if", is_caught), ExitStack() as named:
        if name:
            store(ast.copy_location(ast.Name(name), handler), error, frame)
            named.enter_context(frame.always(op.drop(frame.locals[name].address)))
        frame.execute(handler.body)
        frame.jump(done)
        return frame.bound - {name}
