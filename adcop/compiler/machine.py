"""Run agents on a build, in the place of the `Network`."""

import os
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from adcop.agent import Agent
from adcop.building.cache import scratch_folder
from adcop.building.toolchain import BuildFailed

# Each build imports it. Loaded only then, it would count among the inputs of a run.
from adcop.compiler import fallbacks  # noqa: F401
from adcop.compiler.assumptions import Assumptions, WatchedEntry
from adcop.compiler.custody import Custody, stand_in_for, unshared
from adcop.compiler.frames import FrameWatch, call_deeper, listen_through
from adcop.compiler.libraries import SHELL
from adcop.compiler.program import Program
from adcop.compiler.translation import Translation
from adcop.counting.messages import handler_name, layout_of
from adcop.limits import LimitReached
from adcop.packet import KIND_NAMES, Packet
from adcop.result import Status, Traffic
from adcop.simulation.events.mailroom import Mailroom
from adcop.simulation.network import Network
from adcop.simulation.timing import Timing

StepObserver = Callable[[int, str, Any], None]

# A loaded library holds one run's state, so a second run at the same time needs a second copy.
_idle: dict[Path, list[Any]] = {}
_reserved: list[tuple[Path, int, Any]] = []  # For forks of the process with this number.
_CURE = "set ADCOP_CACHE to a new folder where you may write and run programs"


def _load(library: Path) -> Any:
    spec = spec_from_file_location(SHELL.stem, library)
    assert spec is not None and spec.loader is not None
    try:
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError as error:
        raise BuildFailed(f"its build cannot be loaded ({error}); {_CURE}") from None
    listen_through(module)
    return module


def _borrow(library: Path) -> Any:
    for reserved_library, process, module in _reserved.copy():
        if reserved_library == library and process != os.getpid():
            return module
    with suppress(IndexError):
        return _idle[library].pop()
    try:
        with scratch_folder() as scratch:
            return _load(Path(shutil.copy(library, scratch)))
    except OSError as error:
        raise BuildFailed(f"its build cannot be copied for this run ({error}); {_CURE}") from None


class Build:
    """A translation and its library."""

    def __init__(self, translation: Translation, library: Path) -> None:
        self.translation = translation
        self.library = library
        self.step_observer: StepObserver | None = None
        self.stand_in = cache(partial(stand_in_for, translation.program))  # One for each module.
        if library not in _idle:
            _idle[library] = [_load(library)]

    def why_unfit(self, agents: Sequence[Agent]) -> str | None:
        program = self.translation.program
        if any(type(agent) is not program.agent_class for agent in agents):
            return "make_agent returns agents of several classes"
        given = {name for agent in agents for name in getattr(agent, "__dict__", ())}
        shadowed = sorted(given & program.called_methods)
        return f"an agent is given its own `{shadowed[0]}`" if shadowed else None

    @contextmanager
    def ready_for_forks(self) -> Iterator[None]:
        """See to it that a fork need not copy the library, whatever other threads are running."""
        module = _borrow(self.library)
        _reserved.append(entry := (self.library, os.getpid(), module))
        try:
            yield
        finally:
            _reserved.remove(entry)
            _idle[self.library].append(module)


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
        self._assumed = assumed = Assumptions(program)
        self._callees: dict[int, Any] = {}
        self._frames = FrameWatch()
        self._enter = self._frames.enter
        self._lets_escape: Callable[[type], bool] = cache(partial(_handler_lets_escape, program))
        to_hold = unshared(self.agents) if program.fields else []
        self._before_changes()

        self._module = module = _borrow(build.library)
        self._stand_in = build.stand_in(module) if program.fields else program.agent_class
        module.open_run(self, program, assumed, self._stand_in, build.step_observer)
        network.ring.divert(module)
        # Not a method, which would cost one more frame for each batch.
        self.deliver: Callable[[int], bool] = partial(self._enter, module.deliver)
        self.custody = Custody(module, self.agents, to_hold)

    def _before_changes(self) -> None:
        """Called while the agents are untouched. What this keeps of them is the simulator's."""

    def supervise(self, play: Callable[[], None]) -> None:
        call_deeper(self._program.hidden_frames, play)

    def start(self, position: int) -> None:
        self._enter(self._module.start, position)

    def run_phase(self, number: int) -> None:
        self._enter(self._module.run_phase, number)

    def run_step(self, position: int, number: int) -> None:
        self._enter(self._module.run_step, (position, number))

    def mailroom(self) -> Mailroom:
        mailroom: Mailroom = self._module.Letters(self, self._enter)
        return mailroom

    def keep_time(self, timing: Timing) -> bool:
        self._module.keep_time(timing, timing.transit.latency_model != "constant")
        return True

    def take(self) -> Packet | None:
        if (letter := self._module.take_out()) is None:
            return None
        kind, sender, recipient, clock, rebate, message = letter
        if kind == len(self._kinds):
            return self.counted(message)
        return Packet()._load(self._kinds[kind], sender, recipient, clock, rebate, message)

    def deliver_one(self, packet: Packet) -> None:
        if not self._enter(self._module.deliver_one, packet):
            self._enter(self._hand_to_python, packet)

    def deliver_packet(self, packet: Packet) -> None:
        self._hand_to_python(self.counted(packet))

    def _hand_to_python(self, packet: Packet) -> None:
        if self._lets_escape(type(packet._body)):
            self._module.give_back(packet._recipient)
        self._network.deliver_one(packet)

    def counted(self, packet: Packet) -> Packet:
        self._packets[KIND_NAMES[packet.kind]] += 1
        self._packet_numbers += packet._numbers()
        self.ring.count_route(packet)
        return packet

    def close(self) -> Traffic:
        self.mistake = self.find_mistake()
        while self.take():
            pass
        counts, numbers = self._module.close_run()
        self._network.ring.divert(None)
        _idle[self._library].append(self._module)
        by_kind = self._packets
        for kind, count in zip(self._kinds, counts, strict=True):
            by_kind[KIND_NAMES[kind]] += count
        return Traffic(by_kind, numbers + self._packet_numbers)

    def find_mistake(self) -> str | None:
        """Say what the build has taken for granted, if that has proved false."""
        if mistake := self.mistake or self._frames.find_mistake() or self._module.find_mistake():
            return mistake
        if not {self._stand_in, self._program.agent_class}.issuperset(map(type, self.agents)):
            return "an agent was given another class during a run"
        replaced = self._assumed.replaced() + sorted(self._module.shadowed_methods())
        return f"`{replaced[0]}` was replaced during a run" if replaced else None

    # Compiled code calls these.

    def require_no_mistake(self) -> list[WatchedEntry]:
        """End the run if it has a mistake. Otherwise, return what to watch from now on."""
        self.mistake = self.find_mistake()
        if self.mistake:
            raise LimitReached(Status.ERROR, self.mistake)
        return self._assumed.entries()

    def kind_of(self, callee: Any, owner: Any) -> int:
        self._callees[id(owner)] = owner
        return self._assumed.kind_of(callee)

    def refuse_frame(self, callee: Any) -> None:
        self._frames.note(callee.__name__)


def _handler_lets_escape(program: Program, message_type: type) -> bool:
    handler = program.fixed(program.agent_class, handler_name(message_type))
    return program.escapes().in_function(handler)
