"""Recognise the .wcsp and pyDCOP files that earlier releases wrote.

Those releases had only private constraints, and wrote each side as a constraint of its own with
no mark. Read as other tools' files are, the sides would become public.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from adcop.formats.stated import Index, Stated
from adcop.formats.yaml_tree import Pairs

READ_AS_SIDES = (
    "it is laid out as earlier releases wrote private sides, so each constraint is read as private "
    "to its first variable; to make them public, convert the file to the format frodo_public"
)
_SECTIONS = ["name", "objective", "domains", "variables", "constraints", "agents"]


class WcspFunction(Protocol):
    scope: Index
    shape: list[int]
    default: Stated

    @property
    def listed(self) -> Mapping[Index, Stated]: ...


def is_earlier_wcsp(name: str, top: Stated, functions: Sequence[WcspFunction]) -> bool:
    scopes = [function.scope for function in functions]
    unary = sorted({scope for scope in scopes if len(scope) == 1})
    sides = _every_side(scopes)
    return bool(
        sides
        and scopes == sides + unary
        and re.fullmatch(r"[A-Za-z0-9_-]+", name)
        and all(map(_is_shortest, functions))
        and top <= 1 + sum(max([each.default, *each.listed.values()]) for each in functions)
    )


def is_earlier_pydcop(sections: Mapping[str, Any], scopes: Sequence[Index], variables: int) -> bool:
    """`scopes` has the positions of each constraint's variables."""
    unary = sorted({scope for scope in scopes if len(scope) == 1})
    sides = _every_side(scopes)
    agents = [(f"a{at + 1}", Pairs([("capacity", "1000000")])) for at in range(variables)]
    return bool(
        sides
        and scopes == unary + sides
        and list(sections) == _SECTIONS
        and sections["agents"] == agents
        and all(
            re.fullmatch(f"c_*{number}", name)
            and [key for key, _ in node] == ["type", "variables", "default", "values"]
            for number, (name, node) in enumerate(sections["constraints"], 1)
        )
    )


def _every_side(scopes: Sequence[Index]) -> list[Index]:
    """Return both directions of each pair, in the order in which they were written."""
    pairs = [scope for scope in scopes if len(set(scope)) == len(scope) == 2]
    return sorted({*pairs, *(pair[::-1] for pair in pairs)})


def _is_shortest(function: WcspFunction) -> bool:
    """Whether its default is its commonest cost, and the other tuples are listed in order."""
    times = Counter(function.listed.values())
    return (
        function.default not in times
        and max(times.values(), default=0) <= math.prod(function.shape) - len(function.listed)
        and list(function.listed) == sorted(function.listed)
    )
