"""Lay out each routine twice over: a quick version that checks its guesses, and a general one.

In the quick version a value is checked once, where it arises, so the C compiler can drop every
later test of its type. If a guess is wrong, the code jumps to the same point of the general
version, which has the same variables and assumes nothing.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache

from adcop.compiler.guesses import NAMES
from adcop.compiler.lowering.frame import Line
from adcop.compiler.lowering.functions import header, parameters_of, stub
from adcop.compiler.program import Program, Routine

INLINED_LINES = 300  # The most that all the copies of one routine may come to.

_CHECK = re.compile(r"expect\((\d+), .*\)$")
_GUESS = re.compile(rf"\b({'|'.join({*NAMES.values(), 'AN_OBJECT'})})\b")
_ROUTINE = re.compile(r"\bf\d+_\w+(?=\(&)")


class Layout:
    def __init__(
        self, bodies: Mapping[Routine, list[Line]], handlers: Iterable[Routine], program: Program
    ) -> None:
        self._bodies, self._program = bodies, program
        self._cycles = _cycles(bodies)
        self._busy = _reached(handlers)  # What only `start` calls needs no quick version.
        self._calls = Counter(callee for routine in self._busy for callee in routine.callees)
        self._size = cache(self._measure)
        self.inlined = [routine for routine in bodies if self._is_inlined(routine)]

    def _is_inlined(self, routine: Routine) -> bool:
        """To a C compiler, its rare cases make every routine look too large to inline."""
        if routine in self._cycles or routine not in self._busy:
            return False
        return self._size(routine) * max(self._calls[routine], 1) <= INLINED_LINES

    def _measure(self, routine: Routine) -> int:
        inner = filter(self._is_inlined, routine.callees)
        return len(self._bodies[routine]) + sum(map(self._size, inner))

    def lines(self) -> list[Line]:
        lines = []
        for routine, body in self._bodies.items():
            declarations = [line for line in body if line.text.startswith("    cdef ")]
            steps = body[len(declarations) :]
            general = declarations + without_checks(self._general(steps))
            if routine in self.inlined:
                lines += [header(routine, "_apart"), *general]
            if routine in self._cycles:
                lines += _depth_guard(routine, self._cycles[routine], self._program)
            lines.append(header(routine, "_body" * (routine in self._cycles)))
            if routine not in self._busy:
                lines += general
            elif any(line.text.strip() == "try:" for line in steps):  # C cannot jump into one.
                lines += without_checks(body)
            else:
                lines += [*declarations, steps[0]._replace(text="    if quickly():")]
                lines += [line._replace(text=f"    {line.text}") for line in steps]
                lines += _rewritten(self._general(steps), _CHECK, r"resume(\1)")
        return lines

    def _general(self, steps: list[Line]) -> list[Line]:
        apart = {routine.name: f"{routine.name}_apart" for routine in self.inlined}
        texts = [_ROUTINE.sub(lambda call: apart.get(call[0], call[0]), text) for text, _ in steps]
        renamed = [line._replace(text=text) for line, text in zip(steps, texts, strict=True)]
        return _rewritten(renamed, _GUESS, "NOTHING")


def without_checks(lines: list[Line]) -> list[Line]:
    return _rewritten(lines, _CHECK, "pass")


def _rewritten(lines: list[Line], pattern: re.Pattern[str], replacement: str) -> list[Line]:
    return [line._replace(text=pattern.sub(replacement, line.text)) for line in lines]


def _reached(first: Iterable[Routine]) -> set[Routine]:
    reached, waiting = set(), list(first)
    while waiting:
        if (routine := waiting.pop()) not in reached:
            reached.add(routine)
            waiting += routine.callees
    return reached


def _cycles(routines: Iterable[Routine]) -> dict[Routine, int]:
    """Return a routine on each cycle of calls, with the number of calls round that cycle."""
    lengths: dict[Routine, int] = {}
    seen: set[Routine] = set()

    def visit(routine: Routine, callers: list[Routine]) -> None:
        if routine in callers:
            lengths.setdefault(routine, len(callers) - callers.index(routine))
        elif routine not in seen:
            seen.add(routine)
            for callee in routine.callees:
                visit(callee, [*callers, routine])

    for routine in routines:
        visit(routine, [])
    return lengths


def _depth_guard(routine: Routine, frames: int, program: Program) -> list[Line]:
    """Count a recursive routine's depth, and let Python take over before the C stack is full."""
    names = ", ".join(name for _, name in parameters_of(routine)[1])
    guard = f"""\
    tick()
    if is_too_deep():
        lend_depth(1)
        try: return {routine.name}_in_python({names})
        finally: lend_depth(-1)
    deepen({frames})
    try: return {routine.name}_body({names})
    finally: deepen(-{frames})"""
    first = header(routine)
    lines = [first, *(Line(text, first.location) for text in guard.splitlines())]
    return [header(routine, "_in_python"), *without_checks(stub(routine, program)), *lines]
