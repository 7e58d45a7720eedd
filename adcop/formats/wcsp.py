"""Read and write toulbar2's .wcsp: whole numbers, separated by any white space."""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations

import numpy as np

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.earlier_files import READ_AS_SIDES, WcspFunction, is_earlier_wcsp
from adcop.formats.stated import (
    REPEATED,
    Index,
    Stated,
    StatedTable,
    indices,
    inside,
    parse_integer,
    projected,
    quoted,
    require_domain_size,
)
from adcop.model.problem import (
    INFINITY,
    MAX_VARIABLES,
    Costs,
    Problem,
    largest_finite,
    require_tuples,
)
from adcop.model.units import Units

# A name, and four numbers. YAML would begin with a comment or a key.
HEADER = re.compile(r"\s*[^\s#]\S{0,999}(?<!:)(\s+[0-9]+){4}(\s|$)")
# The format has no decimals, negative costs or utilities, so our writer keeps those in the name.
_UNITS = re.compile(r"__(min|max)_scale([1-9][0-9]{0,70})_offset(-?[0-9]{1,200})$")
# Nor has it private constraints, so the name also says how many of the first functions are sides.
_SIDES = re.compile(r"__sides([0-9]{1,9})(__|$)")
_MEASURES = {"salldiff": ("var", "dec", "decbi"), "salldiffdp": ("var",)}


class _Words:
    def __init__(self, text: str) -> None:
        self._words: Iterator[str] = (match[0] for match in re.finditer(r"\S+", text))

    def word(self) -> str:
        return next(self._words, "")

    def integer(self, what: str, least: float = 0, below: float = INFINITY) -> int:
        if not (word := self.word()):
            raise InputError(f"ends where {what} should stand")
        number = parse_integer(word)
        if not least <= number < below:
            raise InputError(f"{quoted(word)} cannot be {what}")
        return number


def read_wcsp(text: str, notices: list[str]) -> Problem:
    words, builder = _Words(text), Builder(False, notices)
    name, count = words.word(), words.integer("the number of variables", 1, MAX_VARIABLES + 1)
    words.integer("the size of the largest domain")
    functions = words.integer("the number of functions")
    builder.top = words.integer("top")
    for variable in range(count):
        with inside("variable", f"x{variable}"):
            require_domain_size(size := words.integer("the size of a domain"))
            builder.add_variable(f"x{variable}", range(size))
    terms: list[tuple[int, list[str], Callable[[], StatedTable]]] = []
    shared: list[tuple[list[int], dict[Index, Stated], Stated]] = []
    plain: list[WcspFunction] = []  # Those that are neither global nor shared.
    for number in range(1, functions + 1):
        with inside("function", f"number {number}"):
            # A negative arity lets later functions use these tuples, by a negative count.
            arity = words.integer("an arity", -MAX_VARIABLES, MAX_VARIABLES)
            positions = tuple(words.integer("a variable", 0, count) for _ in range(abs(arity)))
            scope = [f"x{position}" for position in positions]
            shape = builder.shape(scope)
            if (default := words.integer("a default cost", -1)) < 0:
                terms += [(number, *part) for part in _all_different(words, scope, builder)]
                continue
            builder.reserve(list(dict.fromkeys(scope)))
            tuples = words.integer("a number of tuples", -len(shared))
            if tuples < 0:
                stated = shared[-tuples - 1]
            else:
                stated = shape, _tuples(words, shape, tuples, builder), builder.capped(default)
            if stated[0] != shape:
                raise InputError("shares the tuples of a function with other domains")
            if arity < 0:
                shared.append(stated)
            elif tuples >= 0:
                plain.append(WcspFunction(positions, *stated))
            if len(set(scope)) < len(scope):
                builder.note(REPEATED, f"function number {number}")
            terms.append((number, scope, partial(_listed, builder, scope, *stated[1:])))
    if rest := words.word():
        raise InputError(
            f"goes on with {quoted(rest)} after the {functions:,} functions it declares"
        )
    sides = 0
    if marked := _SIDES.search(name):
        sides = int(marked[1])
    elif len(plain) == functions and is_earlier_wcsp(name, builder.top, plain):
        sides = functions
        notices.append(READ_AS_SIDES)
    for number, scope, make in terms:
        with inside("function", f"number {number}"):
            builder.add(None, list(dict.fromkeys(scope)), make(), is_private=number <= sides)
    problem = builder.build()
    if units := _UNITS.search(name):
        problem.units = Units(int(units[2]), int(units[3]), units[1] == "max")
        notices.append(f"as its name says, {_conversion(problem.units)}")
    return problem


def _listed(
    builder: Builder, scope: list[str], listed: dict[Index, Stated], default: Stated
) -> StatedTable:
    shape = builder.shape(list(dict.fromkeys(scope)))
    return StatedTable.of(shape, projected(listed, scope), default, INFINITY)


def _all_different(
    words: _Words, scope: list[str], builder: Builder
) -> Iterator[tuple[list[str], Callable[[], StatedTable]]]:
    """A violation is a pair with one value; or, by `var`, a variable that would have to change."""
    if (keyword := words.word()) not in _MEASURES:
        raise InputError(f"is the global function {quoted(keyword)}; only salldiff is read")
    if (measure := words.word()) not in _MEASURES[keyword]:
        raise InputError(
            f"{keyword} takes {' or '.join(_MEASURES[keyword])}, not {quoted(measure)}"
        )
    if len(set(scope)) < len(scope):
        raise InputError(f"is a {keyword} that has a variable twice")
    weight, shape, capped = words.integer("a cost"), builder.shape(scope), builder.capped
    if measure == "var" and capped(weight) < INFINITY and len(scope) > 2:
        with inside("a soft", f"{keyword} var"):
            require_tuples(math.prod(shape))
        costs = (capped(weight * (len(at) - len(set(at)))) for at in indices(shape))
        yield scope, partial(StatedTable.computed, shape, costs, INFINITY)
        return

    @cache
    def of_pair(rows: int, columns: int) -> StatedTable:
        return StatedTable([0, capped(weight)], np.eye(rows, columns, dtype=np.int32))

    builder.require_clique(len(scope), shape)
    for pair in map(list, combinations(scope, 2)):
        builder.reserve(pair)
        yield pair, partial(of_pair, *builder.shape(pair))


def _tuples(words: _Words, shape: list[int], count: int, builder: Builder) -> dict[Index, Stated]:
    listed = {}
    for _ in range(count):
        index = tuple(words.integer("a value of its variable", 0, size) for size in shape)
        listed[index] = builder.capped(words.integer("a cost"))
    return listed


def wcsp_text(problem: Problem, name: str, notices: list[str]) -> str:
    """Each side is a function of its own, with its owner first. Public tables follow the sides."""
    tables: list[tuple[tuple[int, ...], Costs]] = [*problem.private_sides.items()]
    tables += problem.constraints.items()
    tables += [((agent,), costs) for agent, costs in enumerate(problem.unary) if costs.any()]
    top = int(min(problem.top, sum(largest_finite(costs) for _, costs in tables) + 1))
    name = re.sub(r"[^A-Za-z0-9]+", "_", name)[:200] or "problem"
    # Public tables in both directions could be taken for the sides of an earlier release.
    if problem.private_sides or any((b, a) in problem.constraints for a, b in problem.constraints):
        name += f"__sides{len(problem.private_sides)}"
    if (units := problem.units) != Units():
        name += f"__{'max' if units.maximise else 'min'}_scale{units.scale}_offset{units.offset}"
        notices.append(f".wcsp has only whole costs from 0 up, so {_conversion(units)}")
    notices.append(".wcsp has no names, so variables and values are known by their positions")
    if problem.owners:
        notices.append(".wcsp has no agents, so the owners of its variables are left out")
    lines = [f"{name} {len(problem)} {max(problem.sizes)} {len(tables)} {max(top, 0)}"]
    lines.append(" ".join(map(str, problem.sizes)))
    for scope, costs in tables:
        whole = np.minimum(costs, max(top, 0)).astype(np.int64)
        distinct, times = np.unique(whole, return_counts=True)
        default = distinct[times.argmax()]
        rows = np.column_stack([np.argwhere(whole != default), whole[whole != default]])
        lines.append(" ".join(map(str, [len(scope), *scope, default, len(rows)])))
        lines += [" ".join(map(str, row)) for row in rows.tolist()]
    return "\n".join(lines) + "\n"


def _conversion(units: Units) -> str:
    formula = f"{'-' if units.maximise else ''}(c {units.offset:+}) / {units.scale}"
    return f"a total c by toulbar2 stands for the cost {formula}"
