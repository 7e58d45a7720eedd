"""What a function is lowered to: steps, which later passes rearrange and `c_text` prints."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Literal, NamedTuple

from adcop.compiler.guesses import Guess
from adcop.compiler.records import Record

# How an argument is passed: as a value, as the agent's State, or as a record's fields.
Shape = Record | Literal["agent"] | None


@dataclass(eq=False)
class Routine:
    """A Python function, compiled for one way of passing its arguments."""

    name: str
    function: FunctionType
    shapes: tuple[Shape, ...]

    def __str__(self) -> str:
        return self.name


class Op(NamedTuple):
    """A call of an operation of `runtime/`, or of a routine."""

    callee: str | Routine
    arguments: tuple["Term", ...]


Term = Op | Guess | int | str  # A string is one C name or number.


class _Operations:
    """`op.length(items, guess)` is the Op for the runtime's `length`."""

    def __getattr__(self, name: str) -> Callable[..., Op]:
        return lambda *given: Op(name, tuple(getattr(item, "code", item) for item in given))


op = _Operations()


class Do(NamedTuple):
    """If the action can fail, the code then goes to `on_error`, and `blamed` numbers its line."""

    action: Term
    into: str = ""
    on_error: str = ""
    blamed: int = -1


class GuessCheck(NamedTuple):
    """Leave the quick version of a routine, unless a value is as guessed."""

    value: Term
    guess: Guess
    label: str


class Label(NamedTuple):
    label: str


class Jump(NamedTuple):
    label: str


class Block(NamedTuple):
    keyword: Literal["if", "else if", "else", "while"]
    test: Term | None
    steps: Sequence["Step"]


Step = Do | GuessCheck | Label | Jump | Block


class Function(NamedTuple):
    """Parameters and variables are pairs of a C type and a name."""

    name: str
    parameters: Sequence[tuple[str, str]]
    variables: Sequence[tuple[str, str]]
    steps: Sequence[Step]
    inline: bool = False

    def callees(self) -> list[Routine]:
        """List the routines that it calls, once for each call."""
        actions = [step.action for step in walk(self.steps) if isinstance(step, Do)]
        return [a.callee for a in actions if isinstance(a, Op) and isinstance(a.callee, Routine)]


def walk(steps: Sequence[Step]) -> Iterator[Step]:
    for step in steps:
        yield step
        yield from walk(step.steps) if isinstance(step, Block) else ()
