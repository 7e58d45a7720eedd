"""Tell of an exception in a user's code: where it was, and what its agent was doing."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from traceback import FrameSummary, StackSummary, TracebackException, extract_tb
from typing import Any

from adcop.errors import ProtocolError
from adcop.system import library_folders

SHOWN = 1000  # Characters of a message.
NO_DEBUGGER = (
    "breakpoint() has no terminal in a worker; to use it, run `adcop solve FILE "
    "--solver SOLVER`, or to pass it by, set PYTHONBREAKPOINT=0"
)
_OURS = [Path(__file__).parents[1] / name for name in ("adcop", "generators", "solvers/plugins")]
_LIBRARIES = library_folders()


def refuse_debugger(*_: object, **__: object) -> None:
    raise ProtocolError(NO_DEBUGGER)


def note_step(error: BaseException, agent: int, step: str) -> None:
    """The innermost note stands."""
    vars(error).setdefault("_adcop_step", f"Agent {agent} was {step}")


def note_phase(error: BaseException, agent: Any, number: int) -> None:
    phase = [*agent.phases, *agent.closing_phases][number]
    note_step(error, agent.id, f"in `{phase}`, in round {agent.round}")


def note_async_step(error: BaseException, agent: Any, number: int) -> None:
    note_step(error, agent.id, f"in `{agent._async_steps[number]}`, at time {agent.time:,}")


def note_message(error: BaseException, agent: int, sender: int, message: Any) -> None:
    text = type(message).__name__
    with suppress(Exception):
        text = repr(message)
    text = text if len(text) <= SHOWN else f"{text[:SHOWN]}..."
    note_step(error, agent, f"handling this from agent {sender}: {text}")


def describe(error: BaseException) -> str:
    """Name an exception and the last line of the user's that it passed through."""
    text = str(error) if isinstance(error, ProtocolError) else f"{type(error).__name__}: {error}"
    frames = list(filter(_is_shown, extract_tb(error.__traceback__)))
    # The first is the user's, even if their code is installed among the libraries.
    home = Path(frames[0].filename).parent if frames else None
    for frame in reversed(frames):
        file = Path(frame.filename)
        if file.parent == home or (file.is_absolute() and not is_library(frame.filename)):
            return f"{text} ({file.name}, line {frame.lineno or 0})"
    return text


def traceback_of(error: BaseException) -> str:
    """Return what Python would print, less the simulator's frames, after what the agent did."""
    whole = TracebackException.from_exception(error)
    waiting = [whole]
    for part in waiting:
        # Without their columns, which a compiled function does not know.
        shown = [(f.filename, f.lineno or 0, f.name, f.line) for f in part.stack if _is_shown(f)]
        part.stack = StackSummary.from_list(shown)
        waiting += filter(None, [part.__cause__, part.__context__])
    step = vars(error).get("_adcop_step", "")
    if not (step or whole.stack):  # The simulator has found fault with the answer.
        return ""
    return f"{step}\n{''.join(whole.format())}".strip()


def _is_shown(frame: FrameSummary) -> bool:
    file = Path(frame.filename)
    # Cython gives the simulator's files by their names in the package, and a build's bare.
    ours = file.parts[:1] == ("adcop",) or any(map(file.is_relative_to, _OURS))
    return not (ours or frame.name == "thunk" or file.name.startswith(("<", "adcop_solver.")))


@cache
def is_library(file: str) -> bool:
    return any(Path(file).is_relative_to(folder) for folder in _LIBRARIES) or (
        "site-packages" in Path(file).parts
    )
