"""Write whole functions: their variables, their bodies, and the signatures of the callable ones."""

import sys
from dataclasses import replace
from textwrap import indent

from random_solvers import fall_backs
from random_solvers.calls import SIGNATURES, Callee
from random_solvers.statements import CLOSURES
from random_solvers.writer import Scope, Unavailable

# From 3.14 on, an annotation is evaluated only when it is asked for.
WRONG = [
    "bool",
    "str",
    "list",
    "object",
    "'Absent'",
    *["Absent[int]"] * (sys.version_info >= (3, 14)),
]
# Each optional variable: its first value, and the kinds of place that it is.
VARIABLES = {
    "i": ("$digit", "counter whole"),
    "ys": ("$shortlist", "xs listed"),
    "d": ("{0: a, 1: b, 2: $atom}", "d mapped"),
    "v": ("$atom", "anything"),
}
CONSUMERS = ["sum({})", "max({}, default=0)", "len(list({}))", "[0, *{}][-1]"]


def on_agent(agent):
    """The places of a function that can reach the agent, under this expression."""
    attributes = {
        "field": "number number cell.number",
        "read": "heat",
        "counter": "count",
        "whole": "count cell.count",
        "xs": "items cell.items",
        "listed": "items",
        "d": "table",
        "mapped": "table",
        "s": "marks",
        "row": "row",
        "anything": "thing",
    }
    places = {
        kind: [f"{agent}.{name}" for name in names.split()] for kind, names in attributes.items()
    }
    return Scope(places).having(agent=[agent], holder=[agent])


def on_cell(scope):
    return scope.having(field=2 * ["self.number"], counter=["self.count"], xs=["self.items"])


def body(writer, scope, rules=(), ending="return $num", given=("a", "b", "xs")):
    """Write statements that include `rules`. The variables in `given` have values already."""
    lines = []
    scope = scope.having(read=["Solver.heat", "LEVEL"] if writer.chance(0.4) else [])
    if "global" in writer.traits and writer.chance(0.4):
        lines += ["global LEVEL", "LEVEL += 1"]
        scope = scope.having(field=["LEVEL"])
    for name, value in {"a": "$atom", "b": "$atom", "xs": "[a, b, 1]", "c": "$atom"}.items():
        if name not in given:
            lines.append(writer.expand(f"{name} = {value}", scope))
        kinds = "xs listed" if name == "xs" else "var read typed"
        scope = scope.having(local=[name], **{kind: [name] for kind in kinds.split()})
    for name, (value, kinds) in VARIABLES.items():
        if writer.chance(0.35) or (name in "id" and "agent" not in scope.places):
            lines.append(writer.expand(f"{name} = {value}", scope))
            scope = scope.having(local=[name], **{kind: [name] for kind in kinds.split()})
    scope = scope.having(jump=[f"$locals\n{ending}"])

    # A function that stays Python costs no time to compile, so it can be longer.
    count = writer.random.randint(3, 5) if rules else writer.random.randint(2, 3)
    if not rules and writer.chance(0.15):
        rules = [writer.deal(CLOSURES)]
    steps = [*rules, *count * ["$statement"]]
    writer.random.shuffle(steps)
    lines += [_insist(writer, step, scope) for step in steps]
    lines.append(writer.expand("$locals", scope))
    if "$num" in ending:
        lines.append(writer.expand(ending, replace(scope, depth=1)))
    return "\n".join(lines)


def _insist(writer, rule, scope):
    try:
        return writer.expand(rule, scope)
    except Unavailable as lack:
        raise AssertionError(f"not every function has ${lack}, for:\n{rule}") from None


def definition(header, text):
    return f"{header}:\n{indent(text, '    ')}"


def callable_function(writer, name, first, scope, ways, rules=(), like=None, opening=""):
    """Return a function's source, and how to call it. `like` is one whose place it can take."""
    writer.begin(name)
    signature = like.signature if like else writer.deal(SIGNATURES)
    usual = writer.deal(["int", "float"])
    annotated = {
        parameter: f"{parameter}: {writer.deal(WRONG) if writer.chance(0.15) else kind}"
        for parameter, kind in {"a": usual, "b": usual, "xs": f"list[{usual}]"}.items()
    }
    parameters = writer.expand(signature.text.format(**annotated), scope)
    given = [parameter for parameter in annotated if f"{{{parameter}}}" in signature.text]
    if "both" in parameters:
        scope = scope.having(both=["both"])
        opening += "both[1][:] = both[1][-2:] + [a]\nnote($site, both)\n"
    if "rest" in parameters:
        opening += "note($site, rest, options)\n"

    callee = Callee(ways, signature.arguments, 1, signature=signature)
    keyword = "def"
    if set(rules) & set(fall_backs.GENERATORS):
        callee.around = writer.deal(CONSUMERS)
    elif set(rules) & set(fall_backs.COROUTINES):
        keyword, callee.around = "async def", "drive({})"
    else:
        callee.gives_number = like.gives_number if like else writer.chance(0.75)
    ending = "return $num" if callee.gives_number else "return"
    text = writer.expand(opening, scope.having(var=["a"], xs=["SHARED"]))
    text += body(writer, scope, rules, ending, given)
    callee.calls = writer.calls
    returns = writer.deal(["", f" -> {usual}", f" -> {usual}", " -> None"])
    header = f"{keyword} {name}({', '.join([*first, parameters])}){returns}"
    return definition(header, text), callee
