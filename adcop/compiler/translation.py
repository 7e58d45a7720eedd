"""Take an agent class through the passes, to the C text of its build."""

from dataclasses import dataclass
from functools import cached_property

from adcop.agent import Agent
from adcop.building.cache import digest
from adcop.building.host import reads_internals
from adcop.compiler.c_text import c_text
from adcop.compiler.libraries import runtime_digest
from adcop.compiler.lowering.entries import delivery, on_agent, phases
from adcop.compiler.lowering.functions import lowered
from adcop.compiler.program import Program
from adcop.compiler.sources import StaysPython
from adcop.compiler.steps import Function, Routine
from adcop.compiler.versions import Versions
from adcop.errors import unknown


@dataclass(frozen=True, eq=False)
class Translation:
    program: Program
    lowered: list[Function]
    text: str

    @cached_property
    def name(self) -> str:
        """A name for the build, which changes with anything that goes into it."""
        return f"solver_{digest(self.text, runtime_digest())}"

    def is_current(self) -> bool:
        return all(lookup.read() is value for lookup, value in self.program.assumptions)

    def show(self, name: str) -> str:
        """Return what a pass has made."""
        made = {
            "survey": self.program.survey,
            "guesses": self.program.guesser,
            "lowering": c_text(self.lowered),
            "versions": self.text,
        }
        if name not in made:
            raise unknown("pass", name, made)
        return str(made[name])


def translate(agent_class: type[Agent], profile: bool = False) -> Translation:
    """Raise StaysPython if none of the agent's code can be compiled."""
    program = Program(agent_class, profile)
    if any("receive" in vars(base) for base in program.survey.bases):
        raise StaysPython("it has `receive`, for packets; write an `on_` handler for each message")
    if program.survey.refusals:
        raise StaysPython(program.survey.refusals[0])
    for kind in program.survey.classes:
        program.kind_of(kind)
    start = on_agent(program, "start_agent", ["start"])
    phase, deliver = on_agent(program, "run_phase_of", phases(program)), delivery(program)
    bodies: dict[Routine, Function] = {}
    # A function may call others, and send kinds of message, that are new.
    while waiting := [routine for routine in program.routines.values() if routine not in bodies]:
        bodies |= {routine: lowered(routine, program) for routine in waiting}
        deliver = delivery(program)
    if all(routine.function in program.left_to_python for routine in bodies):
        reasons = [f"{f.__name__}: {why}" for f, why in program.left_to_python.items()]
        raise StaysPython(reasons[0] if reasons else "it has no code of its own")

    entries = [start, phase, deliver]
    versions = Versions(bodies, [*deliver.callees(), *phase.callees()])
    program.hidden_frames = versions.hidden_frames()
    functions = c_text([*versions.functions(program), *entries])
    return Translation(program, [*bodies.values(), *entries], _preamble(program) + functions)


def _preamble(program: Program) -> str:
    kinds = [(program.constant(kind.type), program.names(kind.fields)) for kind in program.kinds]
    places = "".join(f"{{{kind.arguments[0]}, {names.arguments[0]}}}, " for kind, names in kinds)
    settings = {
        "PROFILE": program.profile,
        "MAY_READ_INTERNALS": reads_internals(),
        "FOLLOWS_ENTRIES": program.follows_entries,
        "WIDTH": max([1, *(len(kind.fields) for kind in program.kinds)]),
        "KIND_COUNT": len(kinds),
        "FIELD_COUNT": len(program.fields),
        "SITE_COUNT": program.sites,
        "CONSTANT_COUNT": len(program.constants),
    }
    lines = [f"#define {name} {value:d}" for name, value in settings.items()]
    lines += [f"static const int KINDS[][2] = {{{places}{{0}}}};", '#include "operations.h"']
    return "\n".join(lines) + "\n\n"
