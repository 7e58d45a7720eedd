"""Lay out each routine twice over: a quick version that checks its guesses, and a general one.

In the quick version a value is checked once, where it arises, so the C compiler can drop every
later test of its type. If a guess is wrong, the code jumps to the same point of the general
version, which has the same variables and assumes nothing.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from adcop.compiler.guesses import NOTHING, Guess
from adcop.compiler.lowering.functions import stub
from adcop.compiler.program import Program
from adcop.compiler.steps import (
    Block,
    Check,
    Do,
    Function,
    Jump,
    Label,
    Op,
    Routine,
    Step,
    Term,
    op,
    rewritten,
    walk,
)

INLINED_STEPS = 300  # The most that all the copies of one routine may come to.


class Layout:
    def __init__(self, bodies: Mapping[Routine, Function], handlers: Iterable[Routine]) -> None:
        self._bodies = bodies
        self._cycles: dict[Routine, int] = {}  # One on each, with the number of calls round it.
        self._busy: set[Routine] = set()  # What only `start` calls needs no quick version.
        self._visit(handlers, [], self._busy)
        self._visit(bodies, [], set(self._busy))
        self._calls = Counter(callee for routine in self._busy for callee in routine.callees)
        self._size = cache(self._measure)

    def _visit(self, called: Iterable[Routine], path: list[Routine], seen: set[Routine]) -> None:
        for routine in called:
            if routine in path:
                self._cycles.setdefault(routine, len(path) - path.index(routine))
            elif routine not in seen:
                seen.add(routine)
                self._visit(routine.callees, [*path, routine], seen)

    def _is_inlined(self, routine: Routine) -> bool:
        """To a C compiler, its rare cases make every routine look too large to inline."""
        if routine in self._cycles or routine not in self._busy:
            return False
        return self._size(routine) * max(self._calls[routine], 1) <= INLINED_STEPS

    def _measure(self, routine: Routine) -> int:
        inner = filter(self._is_inlined, routine.callees)
        return len([*walk(self._bodies[routine].steps)]) + sum(map(self._size, inner))

    def functions(self, program: Program) -> Iterator[Function]:
        for routine, body in self._bodies.items():
            general = rewritten(body.steps, self._general)
            quick = body.steps if routine in self._busy else ()
            both = body._replace(steps=[*quick, *general], inline=self._is_inlined(routine))
            if both.inline:
                yield body._replace(name=f"{body.name}_apart", steps=general)
            if routine in self._cycles:
                yield from _depth_guard(both, stub(routine, program), self._cycles[routine])
            else:
                yield both

    def _general(self, step: Step) -> Step:
        """Its labels are new, but for those to which the quick version's checks jump."""
        match step:
            case Check():
                return Label(step.label)
            case Label() | Jump():
                return step._replace(label=f"{step.label}_general")
            case Block():
                return step._replace(test=step.test and self._unguessed(step.test))
        on_error = step.on_error and f"{step.on_error}_general"
        return step._replace(action=self._unguessed(step.action), on_error=on_error)

    def _unguessed(self, term: Term) -> Term:
        if not isinstance(term, Op):
            return NOTHING if isinstance(term, Guess) else term
        callee = term.callee
        if isinstance(callee, Routine) and self._is_inlined(callee):
            callee = f"{callee.name}_apart"
        return Op(callee, tuple(map(self._unguessed, term.arguments)))


def _depth_guard(body: Function, in_python: Function, frames: int) -> Sequence[Function]:
    """Count a recursive routine's depth, and let Python take over before the C stack is full."""
    inner = [body._replace(name=f"{body.name}_c"), in_python._replace(name=f"{body.name}_python")]
    calls = [Op(part.name, tuple(name for _, name in body.parameters)) for part in inner]
    return [*inner, body._replace(variables=(), steps=[Do(op.RECURSE(frames, *calls))])]
