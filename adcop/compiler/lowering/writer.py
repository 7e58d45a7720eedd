"""The function being written: its steps, its jumps, its variables, and who owns each value."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from adcop.compiler.guesses import UNKNOWN, Guess
from adcop.compiler.program import Location, Program, identifier
from adcop.compiler.records import Record
from adcop.compiler.steps import Block, Do, Function, Jump, Label, Op, Step, Term, op


class Operand(NamedTuple):
    """A value. If it is `owned` it is in a temporary, and must be kept or released just once."""

    code: Term
    owned: bool = False
    passes: str = ""  # A test of its type that is known to hold.
    guess: Guess = UNKNOWN

    @property
    def address(self) -> str:
        return f"&{self.code}"

    @property
    def borrowed(self) -> "Operand":
        """The same value, for a user who will not release it."""
        return self._replace(owned=False)


class Self(NamedTuple):
    """A variable that holds the agent, as a pointer to its State."""

    state: Term


class Spread(NamedTuple):
    """A named tuple or dataclass that exists only as its fields."""

    record: Record
    fields: Sequence[Operand]


class Target(NamedTuple):
    """Where to jump, and how many clean-ups are still to come there."""

    label: str
    depth: int


Binding = Operand | Self | Spread
NONE = Operand(op.none())


class Writer:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.location: Location | None = None  # The simulator's own steps have none.
        self.bound: set[str] = set()  # The Python variables that are sure to have a value here.
        self.steps: list[Step] = []
        self.on_error = "failed"
        self._variables: list[tuple[str, str]] = []
        self._free: dict[str, list[str]] = {"Local": [], "Loop": []}
        self._clean_ups: list[Sequence[Op]] = []
        self._labels = 0

    def finished(self, name: str, parameters: Sequence[tuple[str, str]]) -> Function:
        ends: list[Step] = [Do(op.SUCCEED()), Label("failed"), Do(op.BLAME()), Do(op.FAIL())]
        return Function(name, parameters, self._variables, [*self.steps, *ends])

    # Steps.

    def emit(self, action: Term, into: Term = "") -> None:
        """Write an action that cannot fail."""
        self.steps.append(Do(action, str(into)))

    def run(self, action: Op, into: str = "") -> None:
        """Write an action that is negative after an exception."""
        known = self.program.locations
        blamed = known.setdefault(self.location, len(known)) if self.location else -1
        self.steps.append(Do(action, into, self.on_error, blamed))

    def ask(self, action: Op) -> str:
        """Run an action, and return the variable that has its answer."""
        self.run(action, flag := self.declare("int"))
        return flag

    def flag(self, condition: Term) -> str:
        self.emit(condition, flag := self.declare("int"))
        return flag

    @contextmanager
    def block(self, keyword: Any, test: Term | None = None) -> Iterator[None]:
        """What is bound inside a block is not sure to be bound after it."""
        outer, bound = self.steps, set(self.bound)
        self.steps = []
        yield
        outer.append(Block(keyword, test, self.steps))
        self.steps, self.bound = outer, bound

    # Jumps.

    def target(self, name: str) -> Target:
        self._labels += 1
        return Target(f"{name}_{self._labels}", len(self._clean_ups))

    def mark(self, target: Target) -> None:
        self.steps.append(Label(target.label))

    def jump(self, target: Target) -> None:
        self.clean_up(target.depth)
        self.steps.append(Jump(target.label))

    def clean_up(self, depth: int) -> None:
        self.steps += [Do(action) for due in reversed(self._clean_ups[depth:]) for action in due]

    @contextmanager
    def cleaning(self, *actions: Op) -> Iterator[None]:
        """Write these actions on each way out of a block, but for an exception's."""
        self._clean_ups.append(actions)
        yield
        self.steps += map(Do, self._clean_ups.pop())

    @contextmanager
    def catching(self) -> Iterator[Target]:
        """An exception in this block jumps to the target, which `land` marks."""
        outer, target = self.on_error, self.target("caught")
        self.on_error = target.label
        yield target
        self.on_error = outer

    def land(self, target: Target) -> None:
        """Let go of what an exception has left behind."""
        self.mark(target)
        self.emit(op.BLAME())
        self.steps += [Do(op.drop(f"&{code}")) for code in self._free["Local"]]
        self.steps += [Do(op.end_loop(f"&{code}")) for code in self._free["Loop"]]

    @contextmanager
    def always(self, action: Op) -> Iterator[None]:
        """Write an action on every way out of a block."""
        with self.cleaning(action), self.catching() as failed:
            yield
        self.jump(after := self.target("after"))
        self.land(failed)
        self.steps += [Do(action), Jump(self.on_error), Label(after.label)]

    # Variables.

    def declare(self, kind: str, name: str = "") -> str:
        code = f"{identifier(name) or kind.lower().strip('*')}_{len(self._variables)}_"
        self._variables.append((kind, code))
        return code

    def acquire(self, kind: str) -> str:
        return self._free[kind].pop() if self._free[kind] else self.declare(kind)

    def give_back(self, kind: str, code: Term) -> None:
        self._free[kind].append(str(code))

    def temporary(self, guess: Guess = UNKNOWN) -> Operand:
        return Operand(self.acquire("Local"), owned=True, guess=guess)

    def release(self, *operands: Operand) -> None:
        for operand in operands:
            if operand.owned:
                self.emit(op.drop_as(operand.address, operand.guess))
                self.give_back("Local", operand.code)

    def keep(self, operand: Operand) -> Op:
        """Return a term that gives a reference away. It must be in the very next step."""
        if not operand.owned:
            return op.share_as(operand, operand.guess)
        self.give_back("Local", operand.code)
        return op.take(operand.address)

    def own(self, operand: Operand) -> Operand:
        if operand.owned:
            return operand
        copy = self.temporary(operand.guess)
        self.emit(self.keep(operand), copy.code)
        return copy

    # Operations.

    def apply(self, operation: str, *given: Operand | Term | list[Operand]) -> Operand:
        """Write an operation that has a result, and release its operands. A list is an array."""
        result = self.temporary()
        terms = [op.VALUES_OF(*item) if isinstance(item, list) else item for item in given]
        self.run(getattr(op, operation)(result.address, *terms))
        for item in given:
            if isinstance(item, list):
                self.release(*item)
            elif isinstance(item, Operand):
                self.release(item)
        return result

    def call(self, callee: Any, given: Sequence[Operand], keywords: Sequence[str] = ()) -> Operand:
        """Call an Operand, or any Python object. The last of the arguments go by these keywords."""
        callee = callee if isinstance(callee, Operand) else self.program.constant(callee)
        return self.apply("call", callee, [*given], len(given), self.keywords(keywords))

    def keywords(self, names: Sequence[str]) -> Term:
        return self.program.names(names) if names else NONE.code

    def call_method(self, name: str, owner: Operand) -> Operand:
        return self.apply("call_method", op.unset(), self.program.name(name), [owner], 1, NONE)

    def as_operand(self, binding: Binding, escapes: bool = True) -> Operand:
        """`escapes` is false if the use for which an agent is wanted shows it to no other code."""
        if isinstance(binding, Self):
            if escapes:
                self.run(op.let_escape(binding.state))
            return Operand(op.agent_of(binding.state), passes="is_agent")
        if isinstance(binding, Spread):
            kind, names = self.program.constant(binding.record.type), binding.record.fields
            return self.apply("new_record", kind, self.program.names(names), [*binding.fields])
        return binding
