"""Signatures, and the ways to call a function. What is returned here is a rule, yet to expand."""

from dataclasses import dataclass
from typing import NamedTuple


class Signature(NamedTuple):
    """In `text`, {a}, {b} and {xs} stand for a parameter with its annotation."""

    text: str
    arguments: list[str]  # Each way to give them, the plainest first.


_FULL = [
    *3 * ["$num, $num, $xs"],
    "$num, xs=$list, b=$num",
    "$num, note($site, $num), xs=note($site, $xs)",
    "*$xs[:2], $list",
    "$num, **{'xs': $xs, 'b': $num}",
]
_OPTIONAL = ["$num, $num", "$num", "$num", "$num, xs=$xs", "a=$num", "$num, b=$num"]

SIGNATURES = [
    *2 * [Signature("{a}, {b}, {xs}", [*_FULL, "b=$num, a=$num, xs=$xs"])],
    Signature("{a}", ["$num", "$num", "a=$num"]),
    Signature("{a}, {b} = $constant, {xs} = [1, 2.0, 3]", _OPTIONAL + _FULL[2:5]),
    Signature("{a}, {b} = 1, *, {xs} = SHARED", _OPTIONAL),
    *2 * [Signature("{a}, {b} = 0.5, both=([], [])", ["$num, $num", "$num", "b=$num, a=$num"])],
    Signature("{a}, /, {b}, *, {xs}", ["$num, $num, xs=$xs", "$num, xs=$list, b=$num"]),
    Signature("{a}, *rest, {b} = 2, **options", ["$num", "*$list", "$num, $num, b=$num, c=$num"]),
]


@dataclass
class Callee:
    """Each of `ways` is what is called, and then any argument that must come first."""

    ways: list[tuple[str, ...]]
    arguments: list[str] | None  # None for a property.
    calls: int
    gives_number: bool = True
    around: str = "{}"  # Gets the result from what the call gives, such as a generator.
    signature: Signature | None = None


def call(writer, callee):
    target, *first = writer.random.choice(callee.ways)
    if callee.arguments is None:
        return target
    arguments = ", ".join([*first, writer.random.choice(callee.arguments)])
    rare = ["(lambda: {}({}))()", "partial({}, {})()", "[{}][0]({})"]
    form = writer.deal(rare) if writer.chance(0.12) else "{}({})"
    return callee.around.format(form.format(target, arguments))


def plainest(callee):
    target, *first = callee.ways[0]
    if callee.arguments is None:
        return target
    return callee.around.format(f"{target}({', '.join([*first, callee.arguments[0]])})")


def statement(writer, callee):
    target, *first = writer.random.choice(callee.ways)
    if callee.arguments is not None and writer.chance(0.3):
        arguments = ", ".join([*first, writer.random.choice(callee.arguments)])
        return (
            f"@f = {target}\n$assignment\nnote($site, {callee.around.format(f'@f({arguments})')})"
        )
    if callee.arguments is not None and writer.chance(0.1):
        wrong = ", ".join([*first, writer.deal(["", "1, 2, [], 4, 5", "1, a=2", "1, absent=2"])])
        wrong = callee.around.format(f"{target}({wrong})")
        return f"try:\n    {wrong}\nexcept TypeError as @e:\n    note($site, @e)"
    form = "note($site, {})" if callee.gives_number else writer.deal(["{}", "note($site, {})"])
    return form.format(call(writer, callee))


def is_key(callee):
    return callee.gives_number and callee.around == "{}" and "$num" in (callee.arguments or ())


def key(writer, callee):
    target, *first = writer.random.choice(callee.ways)
    return f"partial({target}, {first[0]})" if first else target
