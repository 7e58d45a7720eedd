"""Lay out each routine twice over: a quick version that checks its guesses, and a general one.

In the quick version a value is checked once, where it arises, so the C compiler can drop every
later test of its type. If a guess is wrong, the code jumps to the same point of the general
version, which has the same variables and assumes nothing.
"""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from adcop.compiler.guesses import NOTHING, Guess
from adcop.compiler.lowering.functions import stub
from adcop.compiler.program import Program
from adcop.compiler.sources import COMPREHENSIONS, definition_of
from adcop.compiler.steps import (
    Block,
    Do,
    Function,
    GuessCheck,
    Jump,
    Label,
    Op,
    Routine,
    Step,
    Term,
    op,
    walk,
)

INLINED_STEPS = 300  # The most that all the copies of one routine may come to.
RECURSION_FRAMES = 200  # Recursion stays in C until Python could have used so many frames for it.
ENTRY_FRAMES = 10  # More than Python's own way into a handler takes.


class Versions:
    def __init__(self, bodies: Mapping[Routine, Function], handlers: Iterable[Routine]) -> None:
        self._bodies = bodies
        self._callees = {routine: body.callees() for routine, body in bodies.items()}
        self._cycles: set[Routine] = set()  # One routine of each.
        self._busy: set[Routine] = set()  # What only `start` calls needs no quick version.
        self._visit(handlers, [], self._busy)
        self._visit(bodies, [], set(self._busy))
        self._calls = Counter(callee for caller in self._busy for callee in self._callees[caller])
        self._size = cache(self._measure)
        self._frames = cache(self._count_frames)

    def _visit(self, called: Iterable[Routine], path: list[Routine], seen: set[Routine]) -> None:
        for routine in called:
            if routine in path:
                self._cycles.add(routine)
            elif routine not in seen:
                seen.add(routine)
                self._visit(self._callees[routine], [*path, routine], seen)

    def _is_inlined(self, routine: Routine) -> bool:
        """To a C compiler, its rare cases make every routine look too large to inline."""
        if routine in self._cycles or routine not in self._busy:
            return False
        return self._size(routine) * max(self._calls[routine], 1) <= INLINED_STEPS

    def _measure(self, routine: Routine) -> int:
        inner = filter(self._is_inlined, self._callees[routine])
        return len([*walk(self._bodies[routine].steps)]) + sum(map(self._size, inner))

    def _count_frames(self, routine: Routine, to_recur: bool) -> int:
        """Bound the frames that Python uses in a call, or in it until the next recursive one."""
        callees = self._callees[routine]
        inner = [self._frames(c, to_recur) for c in callees if c not in self._cycles]
        if to_recur and not any(inner) and self._cycles.isdisjoint(callees):
            return 0
        return _frames_within(definition_of(routine.function)) + max(inner, default=0)

    def hidden_frames(self) -> int:
        """Bound how many more frames the run as Python has, at any place, than the compiled run."""
        longest = max(self._frames(routine, False) for routine in self._bodies)
        return ENTRY_FRAMES + (RECURSION_FRAMES + 3 * longest if self._cycles else longest)

    def functions(self, program: Program) -> Iterator[Function]:
        for routine, body in self._bodies.items():
            general = list(map(self._general, body.steps))
            quick = body.steps if routine in self._busy else ()
            both = body._replace(steps=[*quick, *general], inline=self._is_inlined(routine))
            if both.inline:
                yield body._replace(name=f"{body.name}_apart", steps=general)
            if routine in self._cycles:
                yield from _depth_guard(both, stub(routine, program), self._frames(routine, True))
            else:
                yield both

    def _general(self, step: Step) -> Step:
        """Its labels are new, but for those to which the quick version's checks jump."""
        match step:
            case GuessCheck():
                return Label(step.label)
            case Label() | Jump():
                return step._replace(label=f"{step.label}_general")
            case Block(keyword, test, inner):
                return Block(keyword, test and self._unguessed(test), [*map(self._general, inner)])
        on_error = step.on_error and f"{step.on_error}_general"
        return step._replace(action=self._unguessed(step.action), on_error=on_error)

    def _unguessed(self, term: Term) -> Term:
        if not isinstance(term, Op):
            return NOTHING if isinstance(term, Guess) else term
        callee = term.callee
        if isinstance(callee, Routine) and self._is_inlined(callee):
            callee = f"{callee.name}_apart"
        return Op(callee, tuple(map(self._unguessed, term.arguments)))


def _frames_within(node: ast.AST) -> int:
    """A comprehension or a lambda has a frame, and so may the built-in function that runs it."""
    own = 3 if isinstance(node, (ast.Lambda, *COMPREHENSIONS)) else 0
    return own + max(map(_frames_within, ast.iter_child_nodes(node)), default=1)


def _depth_guard(body: Function, in_python: Function, frames: int) -> Sequence[Function]:
    """Count a recursive routine's depth, and let Python take over before the C stack is full."""
    inner = [body._replace(name=f"{body.name}_c"), in_python._replace(name=f"{body.name}_python")]
    calls = [Op(part.name, tuple(name for _, name in body.parameters)) for part in inner]
    guard = Do(op.RECURSE(frames, RECURSION_FRAMES, *calls))
    return [*inner, body._replace(variables=(), steps=[guard])]
