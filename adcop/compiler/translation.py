"""Put an agent's compiled functions, and the loop that delivers their messages, into one module."""

import hashlib
import re
import sys
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from adcop.agent import Agent
from adcop.builds import simulator_sources, source_digest
from adcop.compiler import toolchain
from adcop.compiler.lowering.conditions import WholeSolverStaysPython
from adcop.compiler.lowering.frame import Binding, Frame, Line, Operand, Self, Spread
from adcop.compiler.lowering.functions import lowered, parameters_of
from adcop.compiler.lowering.routines import call_directly, callee_of
from adcop.compiler.program import Location, Program, Routine
from adcop.compiler.sources import StaysPython
from adcop.compiler.survey import class_attribute
from adcop.compiler.versions import Layout, without_checks
from adcop.errors import ProtocolError
from adcop.messages import handler_name
from adcop.rounds import RoundAgent, phases_of

_OPERATION = re.compile(r"^(OP|SAFE) ([^{;]+\))\s*\{", re.MULTILINE)
_DELIVERY = "cdef int deliver_from(Letter* letter, int64_t count) except -1:"
_NOWHERE = Location("", 0)


@dataclass(frozen=True, eq=False)
class Translation:
    """`locations` has the solver's own file and line for each line of `text`."""

    program: Program
    text: str
    locations: list[Location]

    @cached_property
    def name(self) -> str:
        """A name for the build, which changes with anything that goes into it."""
        return "solver_" + hashlib.sha256((self.text + _runtime_digest()).encode()).hexdigest()[:24]

    def is_current(self) -> bool:
        return all(lookup.read() is value for lookup, value in self.program.assumptions)


def translate(agent_class: type[Agent], profile: bool = False) -> Translation:
    """Raise StaysPython if none of the agent's code can be compiled."""
    program = Program(agent_class, profile)
    if any("receive" in vars(base) for base in program.survey.bases):
        raise StaysPython("it sends packets; give it a .pxd, or send named tuples")
    for kind in program.survey.classes:
        program.kind_of(kind)
    bodies: dict[Routine, list[Line]] = {}
    try:
        start, delivery = _on_agent(program, "start"), _delivery(program)
        phases = [_on_agent(program, name) for name in _phases(program)]
        # A function may call others, and send kinds of message, that are new.
        while waiting := [r for r in program.routines.values() if r not in bodies]:
            bodies |= {routine: lowered(routine, program) for routine in waiting}
            delivery = _delivery(program)
    except WholeSolverStaysPython as reason:
        raise StaysPython(str(reason)) from None
    if all(routine.function in program.left_to_python for routine in bodies):
        reasons = [f"{f.__name__}: {why}" for f, why in program.left_to_python.items()]
        raise StaysPython(reasons[0] if reasons else "it has no code of its own")

    busy = [callee for frame in (delivery, *phases) for callee in frame.routine.callees]
    layout = Layout(bodies, busy, program)
    lines = layout.lines()
    lines += [Line("def start(int position):", _NOWHERE), *without_checks(start.body())]
    for number, phase in enumerate(phases):
        lines.append(Line(f"cdef int phase_{number}(int position) except -1:", _NOWHERE))
        lines += without_checks(phase.body())
    lines += [Line(text, _NOWHERE) for text in _phase_loops(len(phases))]
    lines += [Line(_DELIVERY, _NOWHERE), *without_checks(delivery.body())]
    # Last, since it counts the constants.
    lines[:0] = [Line(text, _NOWHERE) for text in _preamble(program, layout.inlined)]
    text = "".join(f"{line.text}\n" for line in lines)
    return Translation(program, text, [line.location for line in lines])


def _preamble(program: Program, inlined: list[Routine]) -> list[str]:
    kinds = [", ".join(str(program.index_of(part)) for part in kind[:2]) for kind in program.kinds]
    sizes = {
        "WIDTH": max([1, *(len(kind.fields) for kind in program.kinds)]),
        "FOLLOWS_ENTRIES": int("entry" in program.survey.names),
        "KIND_COUNT": len(kinds),
        "FIELD_COUNT": len(program.fields),
        "SITE_COUNT": program.sites,
        "CONSTANT_COUNT": len(program.constants),
    }
    in_c = [
        *(["#define PROFILE"] if program.profile else []),
        f"enum {{ {', '.join(f'{name} = {size}' for name, size in sizes.items())} }};",
        f"static const int KINDS[][2] = {{ {''.join(f'{{{kind}}}, ' for kind in kinds)}{{0}} }};",
    ]
    return [
        *("cdef extern from *:", '    """', *(f"    {line}" for line in in_c), '    """'),
        'include "runtime.pxi"',
        *("cdef extern from *:", '    """', *map(_inline_prototype, inlined), '    """'),
        *(f"    {declaration}" for declaration in _operations()),
    ]


def _inline_prototype(routine: Routine) -> str:
    return (
        f"    HOT int {routine.name}({', '.join(kind for kind, _ in parameters_of(routine)[1])});"
    )


@cache
def _operations() -> list[str]:
    """Declare to Cython what the runtime's headers offer."""
    text = "".join(file.read_text("utf-8") for file in sorted(toolchain.RUNTIME.glob("*.h")))
    return [
        " ".join(prototype.split()).replace("(void)", "()") + " except -1" * (kind == "OP")
        for kind, prototype in _OPERATION.findall(text)
    ]


@cache
def _runtime_digest() -> str:
    files = [*sorted(toolchain.RUNTIME.glob("*.*")), Path(toolchain.__file__)]
    simulator = list(map(source_digest, simulator_sources()))
    texts = [file.read_text("utf-8") for file in files]
    return hashlib.sha256(repr([texts, simulator, sys.version_info[:2]]).encode()).hexdigest()


def _entry_frame(program: Program) -> Frame:
    """A frame for code that is the simulator's, and so has no line of the solver's."""
    return Frame(program, Routine("", _entry_frame, ()))  # type: ignore[arg-type]


def _call_handler(name: str, function: Any, given: list[Binding], frame: Frame) -> None:
    if callee := callee_of(frame.program, function, len(given)):
        result = frame.temporary()
        call_directly(callee, given, frame, result)
    else:
        operands = list(map(frame.as_operand, given))
        handler = frame.program.constant(getattr(frame.program.agent_class, name))
        result = frame.call(handler, operands)
    frame.release(result)


def _phases(program: Program) -> tuple[str, ...]:
    if issubclass(program.agent_class, RoundAgent):
        program.assume("phases", class_attribute, program.agent_class, "phases")
    try:
        return phases_of(program.agent_class)
    except ProtocolError:
        return ()  # Each run will say so.


def _phase_loops(count: int) -> list[str]:
    lines = ["def run_phase(int number):", "    cdef int position", "    retired.clear()"]
    for number in range(count):
        lines.append(f"    if number == {number}:")
        lines.append(f"        for position in range(AGENT_COUNT): phase_{number}(position)")
    return lines


def _on_agent(program: Program, name: str) -> Frame:
    """Call a method that takes no argument, on the agent at `position`."""
    frame, agent = _entry_frame(program), Self("state_at(position)")
    method = program.member(program.agent_class, name)
    if callee_of(program, method, 1):
        _call_handler(name, method, [agent], frame)
    else:
        where, receiver = ("unset()", program.constant(name)), [frame.as_operand(agent)]
        frame.release(frame.gather("call_method", *where, of=receiver, last="1, none()"))
    return frame


def _delivery(program: Program) -> Frame:
    frame = _entry_frame(program)
    with frame.block("while True"):
        for kind, record in enumerate(program.kinds):
            with frame.block(f"{'el' * (kind > 0)}if letter.kind == {kind}"):
                fields = [
                    frame.temporary(program.guesser.attribute(record.type, name))
                    for name in record.fields
                ]
                for at, field in enumerate(fields):
                    frame.emit(f"{field.code} = field_of(letter, {at})")
                frame.emit("catch_up(letter); agent = letter.recipient; sender = letter.sender")
                name = handler_name(record.type)
                handler = program.assume(name, class_attribute, program.agent_class, name)
                sender = Operand("integer(sender)")
                _call_handler(name, handler, [Self("agent"), sender, Spread(record, fields)], frame)
        frame.emit(f"{'else: ' * bool(program.kinds)}deliver_packet(letter.fields[0])")
        frame.emit("count -= 1")
        frame.emit("if not mostly(count and FIRST < NEXT): break")
        frame.emit("letter = first_letter()")
    frame.declarations += ["State* agent", "int sender"]
    return frame
