"""XCSP's relations: lists of tuples, with their costs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.stated import (
    Index,
    Stated,
    StatedTable,
    parse_cost,
    parse_integer,
    projected,
    quoted,
)
from adcop.formats.text import pieces
from adcop.formats.xml_tree import content


@dataclass
class Relation:
    """Each tuple of values with its costs: one, or one for each side."""

    tuples: dict[tuple[int, ...], list[Stated]]
    default: list[Stated] | None

    def domain_error(self, positions: Mapping[str, Mapping[int, int]], scope: Sequence[str]) -> str:
        """Name a value that is outside its domain, if there is one."""
        for values in self.tuples:
            for name, value in zip(scope, values, strict=True):
                if value not in positions[name]:
                    return f"the value {value} is outside the domain of {quoted(name)}"
        return ""

    def tables(
        self,
        positions: Mapping[str, Mapping[int, int]],
        scope: Sequence[str],
        sides: int,
        infinity: float,
    ) -> list[StatedTable]:
        """Return a table for each side, over the scope's distinct variables."""
        known = [positions[name] for name in scope]
        listed: dict[Index, list[Stated]] = {}
        for values, costs in self.tuples.items():
            index = tuple(each.get(value, -1) for each, value in zip(known, values, strict=True))
            if -1 not in index:
                listed[index] = costs
        shape, default = [len(positions[name]) for name in dict.fromkeys(scope)], self.default
        entries = [
            projected({at: listed[at][side] for at in listed}, scope) for side in range(sides)
        ]
        if default is not None and len(default) < sides:
            is_used = len(entries[0]) < math.prod(shape)
            if is_used and (len(default) > 1 or default[0] not in (0, infinity)):
                raise InputError(
                    "its defaultCost may be meant for each side or for both together; "
                    'give one for each side, as in defaultCost="3 4"'
                )
            default = default[:1] * sides
        return [
            StatedTable.of(shape, entries[side], default[side] if default else None, infinity)
            for side in range(sides)
        ]


def parse_relation(
    element: Element, arity: int, sides: int, builder: Builder, enough: float
) -> Relation:
    """Stop once there are `enough` tuples."""

    def parsed(text: str) -> list[Stated]:
        return [
            builder.capped(parse_cost(cost)) for cost in text.split(maxsplit=sides + 1)[: sides + 1]
        ]

    free = [builder.capped(0)] * sides
    forbidden: list[Stated] = [builder.forbidden] * sides
    hard = {"conflicts": (forbidden, free), "supports": (free, forbidden)}
    semantics = element.get("semantics", "soft").strip().lower()
    costs: list[Stated] | None = None
    default: list[Stated] | None = None
    if semantics in hard:
        costs, default = hard[semantics]
    elif semantics != "soft":
        raise InputError(f"semantics is {quoted(semantics)}, not soft, conflicts or supports")
    elif "defaultCost" in element.attrib:
        default = parsed(element.attrib["defaultCost"])
        if not 1 <= len(default) <= sides:
            raise InputError(
                f"its defaultCost has {len(element.attrib['defaultCost'].split())} costs"
            )

    tuples = {}
    for piece in pieces(content(element)):
        stated, colon, listed = piece.rpartition(":")
        if colon and semantics in hard:
            raise InputError(f"{quoted(piece)} has a cost, but the semantics is {semantics}")
        if colon:
            costs = parsed(stated)
        if costs is None or len(costs) != sides:
            rule = 'two costs if type="ADCOP" and it is binary (one for each variable), else one'
            raise InputError(f"the tuple {quoted(piece)} needs {rule}")
        values = tuple(map(parse_integer, listed.split(maxsplit=arity + 1)[: arity + 1]))
        if len(values) != arity:
            raise InputError(f"the tuple {quoted(piece)} does not have {arity} values")
        tuples[values] = costs
        if len(tuples) == enough:
            break
    return Relation(tuples, default)
