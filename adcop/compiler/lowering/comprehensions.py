"""Comprehensions, and generator expressions that are used up at once, as loops."""

import ast
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from adcop.compiler.guesses import Guess
from adcop.compiler.lowering.conditions import test
from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.loops import LoopSource
from adcop.compiler.lowering.places import packed, store
from adcop.compiler.lowering.writer import Operand
from adcop.compiler.sources import names_bound_by
from adcop.compiler.steps import op


def is_plain(node: Any) -> bool:
    """Whether a comprehension neither waits nor unpacks its items."""
    item = node.value if isinstance(node, ast.DictComp) else node.elt
    waits = any(isinstance(p, ast.Await) or getattr(p, "is_async", 0) for p in ast.walk(node))
    return not (waits or item is None or isinstance(item, ast.Starred))


def is_inlined(node: ast.expr) -> bool:
    return isinstance(node, ast.GeneratorExp) and is_plain(node)


@contextmanager
def scope(names: Sequence[str], frame: Frame, has_frame: bool = True) -> Iterator[None]:
    """Give a comprehension or a lambda variables of its own."""
    saved = frame.variables, frame.settled, frame.bound, frame.enclosed
    own = {name: frame.new_variable(name) for name in names}
    frame.enclosed = (set(frame.variables) if has_frame else frame.enclosed) - own.keys()
    frame.variables = frame.variables | own
    frame.settled, frame.bound = frame.settled - own.keys(), frame.bound - own.keys()
    with frame.cleaning(*(op.drop(variable.address) for variable in own.values())):
        frame.clean_up(frame.target("").depth - 1)  # An exception may have left their old values.
        yield
    frame.variables, frame.settled, frame.bound, frame.enclosed = saved


@contextmanager
def clauses(node: Any, frame: Frame) -> Iterator[None]:
    """Write a comprehension's loops and conditions around its body."""
    targets = [part for clause in node.generators for part in ast.walk(clause.target)]
    is_generator = isinstance(node, ast.GeneratorExp)
    with ExitStack() as blocks:
        for clause in node.generators:
            source = LoopSource(clause.iter, clause.target, frame)
            if clause is node.generators[0]:
                names = [name for part in targets for name in names_bound_by(part)]
                blocks.enter_context(
                    scope(names, frame, is_generator or sys.version_info < (3, 12))
                )
                if is_generator:
                    blocks.enter_context(frame.placed(consumer=frame.location.line))
            store(clause.target, blocks.enter_context(source.loop()), frame)
            for condition in clause.ifs:
                blocks.enter_context(frame.block("if", test(condition, frame)))
        yield


@contextmanager
def _each_element(node: Any, frame: Frame) -> Iterator[Operand]:
    """What the caller writes is outside the comprehension, and does not see its variables."""
    outer = frame.variables, frame.settled, set(frame.bound), frame.enclosed, frame.location
    with clauses(node, frame):
        item = frame.evaluate(node.elt)
        inner = frame.variables, frame.settled, frame.bound, frame.enclosed, frame.location
        frame.variables, frame.settled, frame.bound, frame.enclosed, frame.location = outer
        yield item
        frame.variables, frame.settled, frame.bound, frame.enclosed, frame.location = inner


@contextmanager
def each_item(node: ast.expr, frame: Frame) -> Iterator[Operand]:
    """Loop over a generator expression or anything else, for a function that uses it up."""
    if is_inlined(node):
        with _each_element(node, frame) as item:
            yield item
    else:
        with LoopSource(node, None, frame).loop() as parts:
            yield packed(parts, frame)


def collected(kind: type, node: ast.expr, frame: Frame, is_display: bool = False) -> Operand:
    """Return a new list or set: of the items of a node, or the one that it displays."""
    result = frame.apply(f"new_{kind.__name__}")
    with (_each_element if is_display else each_item)(node, frame) as item:
        frame.run((op.append if kind is list else op.add_to_set)(result, item, item.guess))
        frame.release(item)
    return result._replace(guess=Guess(kind, frame.guess(node).iterated))
