"""Loops and comprehensions. `range`, `enumerate`, `zip` and a dict's views make no objects."""

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from adcop.compiler.guesses import INT, Guess
from adcop.compiler.lowering.conditions import test
from adcop.compiler.lowering.frame import Frame, Operand
from adcop.compiler.lowering.places import Item, packed, store
from adcop.compiler.lowering.routines import borrowed, has_stars, names_bound_by

# Writes one step of a loop and returns its item. It is given what to write if there is none.
Step = Callable[[Callable[[], None]], Item]


class Source:
    """Something to loop over, evaluated already."""

    def __init__(self, node: ast.expr | Operand, target: ast.expr | None, frame: Frame) -> None:
        self._frame = frame
        self._cursors: list[str] = []
        self._step = self._open(node, target)

    @contextmanager
    def loop(self, done: str = "", ran_out: str = "") -> Iterator[Item]:
        """The loop stops once the flag `done` is set, and sets `ran_out` if it gets to its end."""
        frame = self._frame
        with frame.block(f"while not {done}" if done else "while True"):
            yield self._step(lambda: frame.emit(f"{ran_out} = True; break" if ran_out else "break"))
        for cursor in self._cursors:
            frame.end_loop(cursor)

    def _open(self, node: ast.expr | Operand, target: ast.expr | None) -> Step:
        frame = self._frame
        parts = target.elts if isinstance(target, ast.Tuple) else []
        if isinstance(node, ast.Call) and not has_stars(node):
            callee = frame.known(node.func)
            inner = parts if len(parts) == len(node.args) else [None] * len(node.args)
            match node:
                case ast.Call(_, [_] | [_, _] | [_, _, _], []) if callee is range:
                    return self._range(node.args)
                case ast.Call(_, [counted], []) if callee is enumerate:
                    return self._counted(self._open(counted, parts[1] if parts[1:] else None))
                case ast.Call(_, [_, *_], [] | [ast.keyword("strict", ast.Constant())]) if (
                    callee is zip
                ):
                    strict = any(ast.literal_eval(keyword.value) for keyword in node.keywords)
                    return self._zipped(list(map(self._open, node.args, inner)), strict)
                case ast.Call(ast.Attribute(owner, "keys" | "values" | "items" as view), [], []):
                    if view != "items" or len(parts) == 2:
                        return self._view(frame.evaluate(owner), view)
        cursor = self._cursor()
        items = node if isinstance(node, Operand) else frame.container(node)
        guess = items.guess
        if guess.type is range:
            with frame.block(f"if not begin_range_object(&{cursor}, {items.code})"):
                self._begin(cursor, borrowed(items))
            frame.release(items)
            return self._stepper("next_in_range", f"&{cursor}, False", INT)
        self._begin(cursor, items)
        if guess.type in (list, tuple, dict):
            frame.expect(Operand(f"loop_as_guessed(&{cursor}, {guess})", guess=INT))
        return self._stepper("next_item", f"&{cursor}, {guess}, {guess.iterated}", guess.iterated)

    def _cursor(self) -> str:
        self._cursors.append(self._frame.acquire("Loop"))
        return self._cursors[-1]

    def _begin(self, cursor: str, items: Operand) -> None:
        self._frame.emit(f"begin(&{cursor}, {items.code}, KEYS, {items.guess})")
        self._frame.release(items)

    def _stepper(self, operation: str, rest: str, *guesses: Guess) -> Step:
        def step(end: Callable[[], None]) -> Item:
            items = list(map(self._frame.temporary, guesses))
            outs = ", ".join(f"&{item.code}" for item in items)
            with self._frame.block(f"if not {operation}({outs}, {rest})"):
                end()
            return items[0] if len(items) == 1 else [*items]

        return step

    def _range(self, nodes: Sequence[ast.expr]) -> Step:
        frame = self._frame
        given, cursor = frame.evaluate_all(nodes), self._cursor()
        codes = ["integer(0)"] * (len(given) == 1) + [operand.code for operand in given]
        with frame.block(f"if not begin_range(&{cursor}, {', '.join([*codes, 'integer(1)'][:3])})"):
            self._begin(cursor, frame.call(frame.program.constant(range), [*map(borrowed, given)]))
        frame.release(*given)
        frame.expect(Operand(f"loop_as_guessed(&{cursor}, ANYTHING)", guess=INT))
        return self._stepper("next_in_range", f"&{cursor}, {len(given) < 3}", INT)

    def _view(self, owner: Operand, view: str) -> Step:
        frame, cursor = self._frame, self._cursor()
        with frame.block(f"if is_dict({owner.code}) or is_assignment({owner.code})"):
            frame.emit(f"begin(&{cursor}, {owner.code}, {view.upper()}, A_DICT)")
        with frame.block("else"):
            method = "unset()", frame.program.constant(view)
            items = frame.gather("call_method", *method, of=[borrowed(owner)], last="1, none()")
            self._begin(cursor, items)
        frame.release(owner)
        if view == "items":
            return self._stepper(
                "next_pair", f"&{cursor}", owner.guess.iterated, owner.guess.indexed
            )
        item = owner.guess.iterated if view == "keys" else owner.guess.indexed
        return self._stepper("next_item", f"&{cursor}, A_DICT, {item}", item)

    def _counted(self, inner: Step) -> Step:
        count = self._frame.declare("int64_t")
        self._frame.emit(f"{count} = -1")

        def step(end: Callable[[], None]) -> Item:
            item = inner(end)
            self._frame.emit(f"{count} += 1")
            return [Operand(f"integer({count})", guess=INT), item]

        return step

    def _zipped(self, steps: Sequence[Step], strict: bool) -> Step:
        frame = self._frame

        def require_ended(position: int, end: Callable[[], None]) -> None:
            if position == len(steps):
                return end()
            frame.release(*_operands(steps[position](lambda: require_ended(position + 1, end))))
            return frame.emit(f"refuse_zip({position}, True)")

        def step(end: Callable[[], None]) -> Item:
            items: list[Item] = []

            def leave() -> None:
                for operand in _operands(items):
                    if operand.owned:
                        frame.emit(f"drop(&{operand.code})")
                if strict and items:
                    frame.emit(f"refuse_zip({len(items)}, False)")
                return require_ended(1, end) if strict and not items else end()

            for inner in steps:
                items.append(inner(leave))
            return items

        return step


def _operands(item: Item) -> list[Operand]:
    return [item] if isinstance(item, Operand) else [o for part in item for o in _operands(part)]


@contextmanager
def scope(names: Sequence[str], frame: Frame) -> Iterator[None]:
    """Give a comprehension or a lambda variables of its own."""
    saved = frame.variables, frame.settled, frame.bound
    own = {name: Operand(frame.declare("Local", name)) for name in names}
    frame.variables = frame.variables | own
    frame.settled, frame.bound = frame.settled - own.keys(), frame.bound - own.keys()
    yield
    for variable in own.values():
        frame.emit(f"drop(&{variable.code})")
    frame.variables, frame.settled, frame.bound = saved


@contextmanager
def clauses(
    generators: Sequence[ast.comprehension], frame: Frame, done: str = ""
) -> Iterator[None]:
    """Write a comprehension's loops and conditions around its body."""
    targets = [node for clause in generators for node in ast.walk(clause.target)]
    with ExitStack() as blocks:
        for clause in generators:
            source = Source(clause.iter, clause.target, frame)
            if clause is generators[0]:
                names = [name for node in targets for name in names_bound_by(node)]
                blocks.enter_context(scope(names, frame))
            store(clause.target, blocks.enter_context(source.loop(done)), frame)
            for condition in clause.ifs:
                blocks.enter_context(frame.block(f"if {test(condition, frame)}"))
        yield


def is_inlined(node: ast.expr) -> bool:
    """Whether a generator can be a loop. In a real one, a StopIteration is another error."""
    names = [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]
    return isinstance(node, ast.GeneratorExp) and "next" not in names


@contextmanager
def each_item(node: ast.expr, frame: Frame, done: str = "") -> Iterator[Operand]:
    """Loop over a generator expression or anything else, for a function that uses it up."""
    if isinstance(node, ast.GeneratorExp) and is_inlined(node):
        with clauses(node.generators, frame, done):
            yield frame.evaluate(node.elt)
    else:
        with Source(node, None, frame).loop(done) as item:
            yield packed(item, frame)


def listed(node: ast.expr, frame: Frame) -> Operand:
    """Return a new list of the items of a node."""
    result = frame.apply("start_list")
    with each_item(node, frame) as item:
        frame.emit(f"append({result.code}, {item.code}, {item.guess})")
        frame.release(item)
    return result._replace(guess=Guess(list, frame.guess(node).iterated))
