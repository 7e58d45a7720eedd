"""Find the lines of a compiled solver that keep going back to Python, and what would mend each."""

from collections import Counter
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import numpy as np

from adcop.agent import Agent
from adcop.compiler.api import loaded
from adcop.compiler.machine import Build
from adcop.compiler.program import Location
from adcop.compiler.translation import translate

# Running Python code costs about this many calls of a function that is written in C.
_INTERPRETED = 10

_ADVICE = {
    "operator": "an operator on a {0}; on ints and floats it is compiled",
    "item": "an item of a {0}; lists, rows, assignments, and dicts with small int keys are fastest",
    "attribute": "an attribute of a {0} is looked up by name; keep it in a variable or in `start`",
    "message": "a {0} in a message is copied by Python; send numbers, containers and dataclasses",
}
_NUMPY = "NumPy is slow on small arrays and single numbers; use a Row, a list, or int() and float()"


class SlowLine(NamedTuple):
    location: Location
    advice: str
    times: int


class Profiler:
    """Pass `find_build` to `simulate`. It makes a build that reports each step left to Python."""

    def __init__(self) -> None:
        self._times: Counter[tuple[Location, str, int]] = Counter()  # By line, advice and weight.

    def find_build(self, agent_class: type[Agent]) -> Build:
        build = loaded(translate(agent_class, profile=True))
        build.step_observer = self._note
        program = build.translation.program
        self._locations = [Location(*location[:2]) for location in program.locations]
        self._left = {f.__code__: advice for f, advice in program.left_to_python.items()}
        return build

    def _note(self, statement: int, step: str, subject: Any) -> None:
        location, weight = self._locations[statement], 1
        subject = subject.__func__ if type(subject) is MethodType else subject
        if step != "call":
            is_numpy = isinstance(subject, (np.ndarray, np.generic))
            advice = _NUMPY if is_numpy else _ADVICE[step].format(type(subject).__name__)
            weight = _INTERPRETED if is_numpy or step == "message" else 1
        elif type(subject) is FunctionType and subject.__code__ in self._left:
            location = Location(subject.__code__.co_filename, subject.__code__.co_firstlineno)
            advice, weight = self._left[subject.__code__], _INTERPRETED
            if subject.__name__ != "thunk":
                advice = f"`{subject.__name__}` runs as Python: {advice}"
        else:
            advice, weight = _call_advice(subject)
        self._times[location, advice, weight] += 1

    def busiest(self) -> list[SlowLine]:
        ranked = sorted(self._times, key=lambda key: -self._times[key] * key[2])
        return [SlowLine(*key[:2], self._times[key]) for key in ranked]


def _call_advice(callee: Any) -> tuple[str, int]:
    name = callee if isinstance(callee, str) else getattr(callee, "__name__", type(callee).__name__)
    owner = getattr(callee, "__self__", None)
    if "numpy" in f"{getattr(callee, '__module__', '')} {type(owner).__module__}":
        return _NUMPY, _INTERPRETED
    if isinstance(callee, FunctionType):
        cure = "a plain function of yours, called by its name with no * or **, is compiled"
        return f"`{name}` is called as Python; {cure}", _INTERPRETED
    return f"`{name}` is called through Python; call it less often, or write it as a loop", 1
