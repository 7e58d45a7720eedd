"""Read and write toulbar2's .wcsp: whole numbers, separated by any white space."""

import math
import re
from collections.abc import Hashable, Iterator
from functools import cached_property, partial
from itertools import compress

import numpy as np

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.earlier_files import READ_AS_SIDES, is_earlier_wcsp
from adcop.formats.stated import (
    REPEATED,
    Index,
    Stated,
    StatedTable,
    inside,
    projected,
    quoted,
    require_domain_size,
)
from adcop.formats.wcsp_keywords import KEYWORDS, KeywordFunctions, Parts
from adcop.formats.wcsp_words import FEW_WORDS, FORBIDDEN, Block, Words
from adcop.model.problem import (
    INFINITY,
    MAX_VARIABLES,
    Costs,
    Problem,
    largest_finite,
    require_tuples,
)
from adcop.model.units import Units

MAX_FUNCTIONS = 5_000_000  # The largest generated problem is written with 4.1 million.
LONG_FILE = 1_000_000  # In a longer one, a stray word near the end would take long to reach.
# A name, and four numbers. YAML would begin with a comment or a key.
HEADER = re.compile(r"\s*[^\s#]\S{0,999}(?<!:)(\s+[0-9]+){4}(\s|$)")
# The format has no decimals, negative costs or utilities, so our writer keeps those in the name.
_UNITS = re.compile(r"__(min|max)_scale([1-9][0-9]{0,70})_offset(-?[0-9]{1,200})$")
# Nor has it private constraints, so the name also says how many of the first functions are sides.
_SIDES = re.compile(r"__sides([0-9]{1,9})(__|$)")


class _Tuples:
    """The tuples that a function lists. They stay in blocks until the whole file has been read."""

    def __init__(self, scope: Index, shape: list[int], blocks: list[Block], default: Stated):
        self.scope, self.shape, self._blocks, self.default = scope, shape, blocks, default
        self._tables: dict[Hashable, StatedTable] = {}

    @cached_property
    def listed(self) -> dict[Index, Stated]:
        return dict(entry for block in self._blocks for entry in _entries(block))

    def table(self, scope: list[str], default: Stated) -> StatedTable:
        """Make the table of this function, or of one that reuses its tuples."""
        last = {name: place for place, name in enumerate(scope)}
        key = default, *map(last.get, scope)
        if key not in self._tables:
            if len(last) < len(scope) or (len(scope) <= 2 and math.prod(self.shape) < FEW_WORDS):
                shape = [self.shape[place] for place in last.values()]
                table = StatedTable.of(shape, projected(self.listed, scope), default, INFINITY)
            else:
                table = self._wide(default) if len(scope) > 2 else self._narrow(default)
            self._tables[key] = table
        return self._tables[key]

    def _narrow(self, default: Stated) -> StatedTable:
        places, place_of = np.zeros(self.shape, np.int32), {default: 0}
        for block in self._blocks:
            costs = block[:, -1].tolist()
            found = {c: place_of.setdefault(_stated(c), len(place_of)) for c in set(costs)}
            places[tuple(block.T[:-1])] = list(map(found.__getitem__, costs))
        # No entry may have the default, or the cost of a tuple that is listed again.
        is_used = np.zeros(len(place_of), bool)
        is_used[places] = True
        if not is_used.all():
            places = (is_used.cumsum(dtype=np.int32) - 1)[places]
        return StatedTable(list(compress(place_of, is_used)), places)

    def _wide(self, default: Stated) -> StatedTable:
        forbidden = sum(int((block[:, -1] == FORBIDDEN).sum()) for block in self._blocks)
        if default < INFINITY:
            require_tuples(math.prod(self.shape) - forbidden)
        listed: dict[Index, Stated] = {}
        for block in self._blocks:
            listed.update(_entries(block))
            require_tuples(len(listed) - forbidden)
        return StatedTable.of(self.shape, listed, default, INFINITY)


def _entries(block: Block) -> Iterator[tuple[Index, Stated]]:
    return ((tuple(row[:-1]), _stated(row[-1])) for row in block.tolist())


def _stated(cost: int) -> Stated:
    return INFINITY if cost == FORBIDDEN else cost


class _Functions:
    def __init__(self, words: Words, builder: Builder, top: int) -> None:
        self._words, self._builder, self._top = words, builder, top
        self._by_keyword = KeywordFunctions(words, builder)
        self._shared: list[_Tuples] = []
        self._unnumbered = 0  # The first shared function that toulbar2 does not number as such.
        self.plain: list[_Tuples] = []  # Of the functions that are neither global nor shared.

    def read(self, number: int) -> Parts:
        words, builder = self._words, self._builder
        # A negative arity lets later functions use these tuples, by a negative count.
        if abs(arity := words.integer("an arity", -INFINITY)) > MAX_VARIABLES:
            raise InputError(f"has {abs(arity):,} variables; the limit is {MAX_VARIABLES:,}")
        count = len(builder.domains)
        positions = tuple(words.integer("a variable", 0, count) for _ in range(abs(arity)))
        scope = [f"x{position}" for position in positions]
        variables, shape = list(dict.fromkeys(scope)), builder.shape(scope)
        if len(variables) < len(scope):
            builder.note(REPEATED, f"function number {number}")
        if (default := builder.capped(words.integer("a default cost", -1))) == -1:
            return self._by_keyword.read(scope)
        builder.reserve(variables)
        if (length := words.integer("a number of tuples", -INFINITY)) < 0:
            tuples = self._reused(-length, shape)
            # toulbar2 shares a whole table of up to three variables, but only the tuples of more.
            if len(scope) <= 3:
                default = tuples.default
        else:
            tuples = _Tuples(
                positions, shape, list(words.tuples(shape, length, self._top)), default
            )
        if arity >= 0:
            if length >= 0:
                self.plain.append(tuples)
        elif length < 0 or (len(scope) > 3 and default == length == 0):
            self._unnumbered = self._unnumbered or number
        elif not self._unnumbered:
            self._shared.append(tuples)
        return [(variables, partial(tuples.table, scope, default))]

    def _reused(self, which: int, shape: list[int]) -> _Tuples:
        if which > len(self._shared) and self._unnumbered:
            raise InputError(
                f"reuses shared table {which:,}, but toulbar2 departs from its manual in numbering "
                f"the shared tables from function {self._unnumbered:,} on; make that function's "
                "arity positive, and number the tables without it"
            )
        if which > len(self._shared):
            raise InputError(f"reuses shared table {which:,}, which no earlier function defines")
        if self._shared[which - 1].shape != shape:
            raise InputError("shares the tuples of a function with other domains")
        return self._shared[which - 1]


def read_wcsp(text: str, notices: list[str]) -> Problem:
    words, builder = Words(text), Builder(False, notices)
    name, count = words.word(), words.integer("the number of variables", 1)
    if count > MAX_VARIABLES:
        raise InputError(f"has {count:,} variables; the limit is {MAX_VARIABLES:,}")
    words.integer("the size of the largest domain")
    if (declared := words.integer("the number of functions")) > MAX_FUNCTIONS:
        raise InputError(f"has {declared:,} functions; the limit is {MAX_FUNCTIONS:,}")
    builder.top = top = words.integer("top")
    for variable in (f"x{position}" for position in range(count)):
        with inside("variable", variable):
            if (size := words.integer("the size of a domain", -INFINITY)) < 0:
                raise InputError(
                    f"has an interval domain, on which toulbar2's own costs disagree with its "
                    f"manual; write its size as {-size} to give it the same values"
                )
            require_domain_size(size)
            builder.add_variable(variable, range(size))
    if len(text) > LONG_FILE:
        words.require_known(KEYWORDS)
    functions, parts = _Functions(words, builder, top), []
    for number in range(1, declared + 1):
        with inside("function", f"number {number}"):
            parts.append(functions.read(number))
    if rest := words.word():
        raise InputError(
            f"goes on with {quoted(rest)} after the {declared:,} functions it declares"
        )
    sides = 0
    if marked := _SIDES.search(name):
        sides = int(marked[1])
    elif len(functions.plain) == declared and is_earlier_wcsp(name, top, functions.plain):
        sides = declared
        notices.append(READ_AS_SIDES)
    for number, tables in enumerate(parts, 1):
        with inside("function", f"number {number}"):
            for scope, make in tables:
                builder.add(None, scope, make(), is_private=number <= sides)
    problem = builder.build()
    if units := _UNITS.search(name):
        problem.units = Units(int(units[2]), int(units[3]), units[1] == "max")
        notices.append(f"as its name says, {_conversion(problem.units)}")
    return problem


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
