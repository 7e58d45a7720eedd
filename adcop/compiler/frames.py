"""Compiled functions have no Python frames. Notice when a run could tell."""

import builtins
from collections.abc import Callable
from types import FrameType, FunctionType
from typing import Any

from adcop.limits import LimitReached
from adcop.result import Status

_LOOKS = frozenset(["sys._getframe", "sys._getframemodulename", "sys._current_frames"])
# They put the caller's line in a record, or its module's name in a class that they make.
_ONLY_NAME_THEIR_CALLER = ("logging", "collections", "enum", "typing", "sys._getframemodulename")
_listening: list[Any] = []


def _enter(step: Callable[[Any], Any], given: Any) -> Any:
    return step(given)


def call_deeper(frames: int, work: Callable[[], None]) -> None:
    """Use up as much of the recursion limit as compiled functions could save.

    So if the run as Python would meet a RecursionError, the compiled run meets one too.
    """
    if frames:
        call_deeper(frames - 1, work)
    else:
        work()


class FrameWatch:
    """`enter` calls compiled code. Its frame is the one that other code takes for its caller's."""

    def __init__(self) -> None:
        self.spares_reports = False  # Whether a record, warning or class may name the wrong place.
        self._looker = ""
        self._globals: dict[str, Any] = {"__name__": __name__, "__builtins__": builtins}
        self._globals["watch"] = self
        self.enter = FunctionType(_enter.__code__, self._globals)

    def note(self, looker: str) -> None:
        """End the run, before the code that asked for its caller's frame can act on it."""
        if looker not in _ONLY_NAME_THEIR_CALLER or not self.spares_reports:
            self._looker = self._looker or looker
            raise LimitReached(Status.ERROR, str(self.find_mistake()))

    def find_mistake(self) -> str | None:
        if self._looker:
            return f"`{self._looker}` looks at its caller's frame, and compiled code has none"
        # The module `warnings` leaves this in the globals of the frame that it blames.
        if "__warningregistry__" in self._globals and not self.spares_reports:
            return "a warning was issued, and compiled code has no frame to give its line"
        return None


def listen_through(module: Any) -> None:
    """The first build that is loaded installs the one audit hook of this process."""
    if not _listening:
        _listening.append(module)
        module.add_listener(_hear)


def _hear(event: str) -> None:
    if event not in _LOOKS:
        return
    try:  # To ask for this frame in the usual way would be heard again.
        raise LookupError
    except LookupError as error:
        frame: FrameType | None = error.__traceback__.tb_frame.f_back  # type: ignore[union-attr]
    looker = str(frame.f_globals.get("__name__")) if frame else ""
    while frame and frame.f_code is not _enter.__code__:
        # A module that is being imported looks no further than its own frames.
        if frame.f_code is call_deeper.__code__ or frame.f_code.co_name == "_find_and_load":
            return
        frame = frame.f_back
    if frame and (looker == __name__ or not looker.startswith("adcop.")):
        frame.f_globals["watch"].note(event if looker == __name__ else looker)
