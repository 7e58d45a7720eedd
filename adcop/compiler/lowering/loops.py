"""Loops and comprehensions. `range`, `enumerate`, `zip` and a dict's views make no objects."""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from adcop.compiler.guesses import INT, UNKNOWN, Guess
from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.places import Item
from adcop.compiler.lowering.routines import has_stars
from adcop.compiler.lowering.writer import Operand
from adcop.compiler.sources import StaysPython
from adcop.compiler.steps import Op, Term, op

# Writes one step of a loop and returns its item. It is given what to write if there is none.
Next = Callable[[Callable[[], None]], Item]
# Writes what `iter` does to something that is evaluated already.
Begin = Callable[[], Next]
_DICT = Guess(dict)


class LoopSource:
    """Something to loop over."""

    def __init__(self, node: ast.expr | Operand, target: ast.expr | None, frame: Frame) -> None:
        self._frame = frame
        self._cursors: list[str] = []
        self._next = self._evaluated(node, target, lent=True)()
        self.first_cursor = f"&{self._cursors[0]}"

    @contextmanager
    def loop(self) -> Iterator[Item]:
        frame = self._frame
        with frame.cleaning(*(op.end_loop(f"&{cursor}") for cursor in self._cursors)):
            ended = frame.target("ended")
            with frame.block("while", True):
                yield self._next(lambda: frame.jump(ended))
            frame.mark(ended)
        for cursor in self._cursors:
            frame.give_back("Loop", cursor)

    def _evaluated(self, node: ast.expr | Operand, target: ast.expr | None, lent: bool) -> Begin:
        frame = self._frame
        parts: Sequence[ast.expr | None] = target.elts if isinstance(target, ast.Tuple) else []
        callee = frame.known(node.func) if isinstance(node, ast.Call) else None
        match node:
            case ast.Call() if has_stars(node):
                pass
            case ast.Call(_, [_] | [_, _] | [_, _, _] as given, []) if callee is range:
                return _begun(self._range(given))
            case ast.Call(_, [counted], []) if callee is enumerate:
                inner = self._evaluated(counted, parts[1] if parts[1:] else None, lent)
                return _begun(self._counted(inner()))
            case ast.Call(_, [_, *_] as given, [] | [ast.keyword("strict", ast.Constant())]) if (
                callee is zip
            ):
                strict = any(ast.literal_eval(keyword.value) for keyword in node.keywords)
                parts = parts if len(parts) == len(given) else [None] * len(given)
                zipped = [self._evaluated(*pair, False) for pair in zip(given, parts, strict=True)]
                return _begun(self._zipped([begin() for begin in zipped], strict))
            case ast.Call(ast.Attribute(owner, "keys" | "values" | "items" as view), [], []) if (
                view != "items" or (len(parts) == 2 and lent)  # `zip` must not unpack it early.
            ):
                return self._view(frame.own(frame.evaluate(owner)), view)
            case ast.Set():  # Python makes a constant of it, whose order may be another.
                raise StaysPython(f"line {node.lineno} loops over a set display; write a tuple")
        items = node if isinstance(node, Operand) else frame.evaluate(node, lent)
        return lambda: self._items(items)

    def _begin(self, items: Operand, view: Term, guess: Guess, cursor: str = "") -> str:
        cursor = cursor or self._cursor()
        self._frame.run(op.begin(cursor, items, view, guess))
        self._frame.release(items)
        return cursor

    def _cursor(self) -> str:
        self._cursors.append(self._frame.acquire("Loop"))
        return f"&{self._cursors[-1]}"

    def _stepper(self, operation: str, rest: Sequence[Term], *guesses: Guess) -> Next:
        def step(end: Callable[[], None]) -> Item:
            items = list(map(self._frame.temporary, guesses))
            more = self._frame.ask(Op(operation, (*(item.address for item in items), *rest)))
            with self._frame.block("if", op.NOT(more)):
                end()
            return items[0] if len(items) == 1 else [*items]

        return step

    def _items(self, items: Operand) -> Next:
        guess = items.guess
        if guess.type is range:
            return self._counting([op.bound_of(items, at) for at in range(3)], [items], False)
        cursor = self._begin(items, "KEYS", guess)
        if guess.type in (list, tuple, dict):
            self._frame.expect(Operand(op.loop_as_guessed(cursor, guess), guess=INT))
        return self._stepper("next_item", [cursor, guess, guess.iterated], guess.iterated)

    def _range(self, nodes: Sequence[ast.expr]) -> Next:
        given = self._frame.evaluate_all(nodes)
        start = [op.integer(0)] if len(given) == 1 else []
        bounds = [*start, *(o.code for o in given), op.integer(1)]
        return self._counting(bounds[:3], given, True)

    def _counting(self, bounds: Sequence[Term], given: list[Operand], is_call: bool) -> Next:
        """`given` are the arguments of `range`, or else a range that was made before."""
        frame, cursor, lent = self._frame, self._cursor(), [each.borrowed for each in given]
        with frame.block("if", op.NOT(op.begin_range(cursor, *bounds))):
            self._begin(frame.call(range, lent) if is_call else lent[0], "KEYS", UNKNOWN, cursor)
        frame.release(*given)
        frame.expect(Operand(op.loop_as_guessed(cursor, UNKNOWN), guess=INT))
        return self._stepper("next_in_range", [cursor, is_call and len(given) < 3], INT)

    def _view(self, owner: Operand, view: str) -> Begin:
        frame, keys, values = self._frame, owner.guess.iterated, owner.guess.indexed
        which = frame.flag(view.upper())
        with frame.block("if", op.NOT(op.EITHER(op.is_dict(owner), op.is_assignment(owner)))):
            frame.emit(
                op.assign(owner.address, frame.keep(frame.call_method(view, owner.borrowed)))
            )
            frame.emit("KEYS", which)

        def begin() -> Next:
            cursor, item = self._begin(owner, which, _DICT), keys if view == "keys" else values
            if view == "items":
                return self._stepper("next_pair", [cursor], keys, values)
            return self._stepper("next_item", [cursor, _DICT, item], item)

        return begin

    def _counted(self, inner: Next) -> Next:
        self._frame.emit(-1, count := self._frame.declare("int64_t"))

        def step(end: Callable[[], None]) -> Item:
            item = inner(end)
            self._frame.emit(op.INCREMENT(count))
            return [Operand(op.integer(count), guess=INT), item]

        return step

    def _zipped(self, steps: Sequence[Next], strict: bool) -> Next:
        frame = self._frame

        def require_ended(position: int, end: Callable[[], None]) -> None:
            if position == len(steps):
                return end()
            frame.release(*_operands(steps[position](lambda: require_ended(position + 1, end))))
            return frame.run(op.refuse_zip(position, True))

        def step(end: Callable[[], None]) -> Item:
            items: list[Item] = []

            def leave() -> None:
                for operand in _operands(items):
                    if operand.owned:
                        frame.emit(op.drop(operand.address))
                if strict and items:
                    frame.run(op.refuse_zip(len(items), False))
                return require_ended(1, end) if strict and not items else end()

            for inner in steps:
                items.append(inner(leave))
            return items

        return step


def _begun(step: Next) -> Begin:
    return lambda: step


def _operands(item: Item) -> list[Operand]:
    return [item] if isinstance(item, Operand) else [o for part in item for o in _operands(part)]
