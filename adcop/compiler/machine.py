"""Run agents on a build, in the place of the `Network`."""

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from adcop.agent import Agent
from adcop.building.cache import scratch_folder
from adcop.compiler.libraries import SHELL
from adcop.compiler.survey import MISSING, class_attribute
from adcop.compiler.translation import Translation
from adcop.counting.messages import layout_of
from adcop.packet import KIND_NAMES, Packet
from adcop.result import Traffic
from adcop.simulation.network import Network
from adcop.simulation.timing import Timing

_NAMING = ("__module__", "__qualname__", "__doc__")
StepObserver = Callable[[int, str, Any], None]

# A loaded library holds one run's state, so a second run at the same time needs a second copy.
_idle: dict[Path, list[Any]] = {}


def _load(library: Path) -> Any:
    spec = spec_from_file_location(SHELL.stem, library)
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    module.set_up()
    return module


def _borrow(library: Path) -> Any:
    with suppress(IndexError):
        return _idle[library].pop()
    with scratch_folder() as scratch:
        return _load(Path(shutil.copy(library, scratch)))


class Build:
    """A translation and its library."""

    def __init__(self, translation: Translation, library: Path) -> None:
        self.translation = translation
        self.library = library
        self.step_observer: StepObserver | None = None
        self._stand_ins: dict[Any, type[Agent]] = {}
        if library not in _idle:
            _idle[library] = [_load(library)]

    def why_unfit(self, agents: Sequence[Agent]) -> str | None:
        program = self.translation.program
        if any(type(agent) is not program.agent_class for agent in agents):
            return "make_agent returns agents of several classes"
        shadowed = _shadowed_methods(program.called_methods, agents)
        return f"an agent is given its own `{shadowed[0]}`" if shadowed else None

    def make_ready(self) -> None:
        """See to it that the next run need not copy the library."""
        _idle[self.library].append(_borrow(self.library))

    def stand_in(self, module: Any) -> type[Agent]:
        """Return a subclass through which Python code sees the attributes that the build holds."""
        program = self.translation.program
        original = program.agent_class
        if program.fields and module not in self._stand_ins:
            members = {
                name: module.Field(field, partial(_absent, original, name))
                for name, field in program.fields.items()
            }
            members |= {name: getattr(original, name) for name in _NAMING}
            bases = _Unannounced, original
            self._stand_ins[module] = type(original.__name__, bases, members | {"__slots__": ()})
        return self._stand_ins.get(module, original)


class _Unannounced:
    __slots__ = ()

    def __init_subclass__(cls) -> None:
        """The solver's own hook must not hear of the stand-in."""


def _absent(original: type, name: str, agent: Agent | None, deleting: bool = False) -> Any:
    inherited = class_attribute(original, name)
    if inherited is MISSING or deleting:
        raise AttributeError(f"{original.__name__!r} object has no attribute {name!r}")
    return inherited


class CompiledNetwork:
    """Takes over a network whose agents are attached. `close` gives them back."""

    def __init__(self, build: Build, network: Network) -> None:
        self.agents, self.ring = network.agents, network.ring
        self.mistake: str | None = None  # Why the run cannot be trusted.
        self._program = program = build.translation.program
        self._library, self._network = build.library, network
        self._packets: Counter[str] = Counter()
        self._packet_numbers = 0
        self._kinds = [layout_of(record.type).kind for record in program.kinds]
        self._read = [(lookup, lookup.read()) for _, lookup in program.constants.values()]
        # What a class gives its agents is copied to each, unless some code sets it on the class.
        self._inherited = {
            name: class_attribute(program.agent_class, name)
            for name in program.fields
            if not program.survey.may_set(name)
        }

        self._module = module = _borrow(build.library)
        self._stand_in = stand_in = build.stand_in(module)
        self._members = dict(vars(stand_in)) if program.fields else None
        known = [value for _, value in self._read], list(program.locations)
        module.open_run(self, *known, stand_in, build.step_observer)
        network.ring.divert(module)
        for agent in self.agents if program.fields else ():
            own = vars(agent)
            agent.__class__ = stand_in
            for name in program.fields:
                if (value := own.pop(name, self._inherited.get(name, MISSING))) is not MISSING:
                    setattr(agent, name, value)

    def start(self, position: int) -> None:
        self._module.start(position)

    def run_phase(self, number: int) -> None:
        self._module.run_phase(number)

    def deliver(self, count: int) -> bool:
        return bool(self._module.deliver(count))

    def keep_time(self, timing: Timing) -> bool:
        may_overtake = timing.transit.latency_model != "constant"
        self._module.keep_time(timing.next_draws, timing.waits, timing.is_timed, may_overtake)
        return True

    def take(self) -> Packet | None:
        if (letter := self._module.take_out()) is None:
            return None
        kind, sender, recipient, clock, rebate, message = letter
        if kind == len(self._kinds):
            return self.counted(message)
        return Packet()._load(self._kinds[kind], sender, recipient, clock, rebate, message)

    def hand_over(self, packet: Packet) -> None:
        envelope = packet.sender, packet._recipient, packet._clock, packet._rebate
        if not self._module.hand_over(*envelope, packet._body):
            self._network.hand_over(packet)

    def deliver_packet(self, packet: Packet) -> None:
        self._network.hand_over(self.counted(packet))

    def counted(self, packet: Packet) -> Packet:
        self._packets[KIND_NAMES[packet.kind]] += 1
        self._packet_numbers += packet._numbers()
        return packet

    def close(self) -> Traffic:
        program = self._program
        self.mistake = self.find_mistake()
        while self.take():
            pass
        fields, counts, numbers = self._module.close_run()
        self._network.ring.divert(None)
        _idle[self._library].append(self._module)
        names = list(program.fields)
        for agent, values in zip(self.agents, fields, strict=True) if names else ():
            agent.__class__ = program.agent_class
            vars(agent).update({names[field]: value for field, value in values.items()})
        by_kind = self._packets
        for kind, count in zip(self._kinds, counts, strict=True):
            by_kind[KIND_NAMES[kind]] += count
        return Traffic(by_kind, numbers + self._packet_numbers)

    def find_mistake(self) -> str | None:
        """Say what the build has taken for granted, if that has proved false."""
        program, stand_in = self._program, self._stand_in
        if self._module.has_asked_identity():
            return "it compares equal numbers with `is`, and compiled ones are not objects"
        if any(type(agent) is not stand_in for agent in self.agents):
            return "an agent was given another class during a run"
        if self._members and self._members != vars(stand_in):
            return "the agents' class was changed during a run"
        relied_on = [*self._read, *program.assumptions]
        replaced = [lookup.name for lookup, value in relied_on if lookup.read() is not value]
        for name, value in self._inherited.items():
            replaced += [name] * (class_attribute(program.agent_class, name) is not value)
        replaced += _shadowed_methods(program.called_methods, self.agents)
        return f"`{replaced[0]}` was replaced during a run" if replaced else None


def _shadowed_methods(called: set[str], agents: Sequence[Agent]) -> list[str]:
    """List the methods that compiled code calls directly, but that an agent has replaced."""
    return sorted(
        {name for agent in agents for name in called.intersection(getattr(agent, "__dict__", ()))}
    )
