"""Interpret the body of one of pyDCOP's functions: one expression, or statements that return."""

import ast
from collections.abc import Iterator
from enum import Enum
from functools import partial
from typing import Any

from adcop.formats.expressions import Expression, Names, Step, choice, looked_up
from adcop.formats.library import MATH_CONSTANTS
from adcop.formats.operations import number, truth


class _Jump(Enum):
    BREAK = 1
    CONTINUE = 2


class FunctionBody(Expression):
    """A statement's step gives a number to return, a jump, or None to go on."""

    _loops = 0  # Around the statement that is being read.

    def _whole(self, body: list[ast.stmt]) -> Step:
        is_expression = len(body) == 1 and isinstance(body[0], ast.Expr)
        return super()._whole(body) if is_expression else self._block(body, 0)

    def _block(self, statements: list[ast.stmt], depth: int) -> Step:
        steps = [self._statement(statement, depth + 1) for statement in statements]

        def run(names: Names) -> Any:
            for step in steps:
                if (outcome := step(names)) is not None:
                    return outcome
            return None

        return run

    def _statement(self, node: ast.stmt, depth: int) -> Step:
        self._count(depth)
        inner = partial(self._step, depth=depth + 1)
        match node:
            case ast.Return(value=ast.expr() as value):
                step = inner(value)
                return lambda names: number(step(names))
            case ast.If(test, body, orelse):
                return choice(inner(test), self._block(body, depth), self._block(orelse, depth))
            case ast.Assign(targets, value):
                return self._assignment(targets, inner(value), depth)
            case ast.AugAssign(target, sign, value) if type(sign) in self._arithmetic:
                return self._update(target, sign, inner(value), depth)
            case ast.For() | ast.While():
                return self._loop(node, depth)
            case ast.Break() | ast.Continue() if self._loops:
                jump = _Jump.BREAK if isinstance(node, ast.Break) else _Jump.CONTINUE
                return lambda _: jump
            case ast.Expr(ast.Call() | ast.Constant() as value):
                return self._assignment([], inner(value), depth)
            case ast.Pass():
                return _nothing
            case ast.Import([ast.alias("math", alias)]):
                self._names_of_math.add(alias or "math")
                return _nothing
            case ast.ImportFrom("math", aliases, 0):
                known = {*self._library.math, *MATH_CONSTANTS}
                names = {each.asname or each.name: each.name for each in aliases}
                if known >= {*names.values()} and not self._locals & names.keys():
                    self._from_math |= names
                    return _nothing
        raise self._refusal(node)

    def _assignment(self, targets: list[ast.expr], step: Step, depth: int) -> Step:
        stores = [self._store(target, depth + 1) for target in targets]

        def assign(names: Names) -> None:
            item = step(names)
            for store in stores:
                store(names, item)

        return assign

    def _update(self, target: ast.expr, sign: ast.operator, step: Step, depth: int) -> Step:
        apply, weighed = self._operation(sign, in_place=True), self._meter.weighed
        match target:
            case ast.Name(name):
                return lambda names: names.__setitem__(name, apply(names[name], step(names)))
            case ast.Subscript(owner, key) if not isinstance(key, ast.Slice):
                whole, place = self._step(owner, depth + 1), self._step(key, depth + 1)

                def update(names: Names) -> None:
                    items, at = whole(names), weighed(place(names))
                    items[at] = apply(looked_up(items, at), step(names))

                return update
        raise self._refusal(target)

    def _loop(self, node: ast.For | ast.While, depth: int) -> Step:
        before, meter = self.size, self._meter
        if isinstance(node, ast.For):
            source, store = self._step(node.iter, depth + 1), self._store(node.target, depth + 1)

            def turns(names: Names) -> Iterator[None]:
                return (store(names, member) for member in meter.each(source(names)))

        else:
            test = self._step(node.test, depth + 1)

            def turns(names: Names) -> Iterator[None]:
                while truth(test(names)):
                    yield

        self._loops += 1
        body = self._block(node.body, depth)
        self._loops -= 1
        work, orelse = self.size - before, self._block(node.orelse, depth)

        def run(names: Names) -> Any:
            for _ in turns(names):
                meter.spend(work)
                if (outcome := body(names)) is _Jump.BREAK:
                    return None
                if outcome is not None and outcome is not _Jump.CONTINUE:
                    return outcome
            return orelse(names)

        return run


def _nothing(_: Names) -> None:
    pass
