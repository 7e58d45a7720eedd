"""Python's corners. An agent runs the case that it is given, and sends what that returns.

It is one class, so that all the cases share one build. test_compiler.py adds `run_case`.
"""

import collections
import heapq
import math
import sys
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adcop import INFINITY, Agent, Assignment, Row

LIMIT = 3
calls = 0
MODE = 0


def switch_on():
    global MODE
    MODE = 1


def switch_off():
    global MODE
    MODE = 0


SWITCH = {"on": switch_on, "off": switch_off}


class Span(NamedTuple):
    start: int
    end: int


class Replacing:
    def __init__(self, agent):
        self.agent = agent

    def __iadd__(self, other):
        self.agent.items = None
        self.agent.items = [7, 8]  # It would lie where the old list did, had that been freed.
        return other


class Tenth:
    def __radd__(self, other):
        return other + 0.1


class Lenient:
    @property
    def best(self):
        return self._best

    def items(self):
        return [1]

    def __getattr__(self, name):
        if name != "best":
            raise AttributeError(name)
        return 7


class Begin(NamedTuple):
    pass


class Note(NamedTuple):
    content: object


class Pair(NamedTuple):
    first: int
    second: float = 2.5

    def total(self):
        return self.first + self.second


@dataclass
class Box:
    items: list[int] = field(default_factory=list)
    label: str = "box"


@dataclass(frozen=True, slots=True)
class Sealed:
    cost: float


@dataclass
class Checked:
    size: int

    def __post_init__(self):
        self.size = abs(self.size)


@dataclass
class Nested:
    first: object
    second: object


class Unheard(NamedTuple):
    pass


class Colour(Enum):
    RED = 1
    BLUE = 2


class Rank(IntEnum):
    LOW = 1


class Counter:
    step = 1

    def __init__(self, start: int = 0):
        self.__count = start

    def bump(self, *, times: int = 1) -> int:
        self.__count += times * self.step
        return self.__count

    @property
    def count(self) -> int:
        return self.__count


class Doubler(Counter):
    step = 2

    def bump(self, *, times=1):
        return -super().bump(times=times)


class Meddler:
    """Replaces the agent's list in the middle of an operation on it."""

    def __init__(self, agent):
        self.agent = agent

    def __index__(self):
        self.agent.numbers = [0.5]
        return 1

    def __radd__(self, other):
        self.agent.numbers = None
        return other


def depth(levels: int) -> int:
    return 0 if levels == 0 else 1 + depth(levels - 1)


def evens(stop):
    yield from range(0, stop, 2)


class Base(Agent):
    inherited = 5

    def describe(self, prefix="base"):
        return f"{prefix} {type(self).__name__}"


class Snippets(Base):
    def __init__(self, case: str):
        self.case = case

    def start(self) -> None:
        self.send(1 - self.id, Begin())

    def on_begin(self, sender: int, begin: Begin) -> None:
        if self.id == 0:
            self.send(1, Note(repr(self.run_case())))
            self.finish(INFINITY)

    def on_note(self, sender: int, note: Note) -> None:
        self.heard = note.content

    def on_box(self, sender: int, box: Box) -> None:
        box.items.append(7)
        self.send(sender, Note(box))

    def on_pair(self, sender: int, pair: Pair) -> None:
        self.send(sender, Note((pair.first + 1, pair.second * 2)))

    @cached_property
    def cached(self):
        return [self.id]

    def describe(self, prefix="own"):
        return super().describe(prefix) + "!"

    def case_wrong_annotations(self):
        whole: int = 2.5
        fraction: float = 3
        text: list[int] = "abc"
        self.send(1, Pair("one" and True, np.float32(1.5)))
        self.send(1, Pair(2**70, 3))
        return whole * 2, fraction // 2, text[1], depth(2.0)

    def case_overflow(self):
        number, seen = 1, []
        for _ in range(70):
            number *= 2
            seen.append((number - 1, -number - 1, number + number, number // 3, number % -7))
        least = -(2**63)
        return seen, -least, abs(least), least - 1, 1 << 63, 2**53 + 1 > 2.0**53, 2**53 + 1 + 0.0

    def case_division(self):
        pairs = [(a, b) for a in (-7, 7, 0, 7.5, True) for b in (-2, 2, 0.5, True)]
        return [(a / b, a // b, a % b, a**2, a * b, a - b) for a, b in pairs], True & True, 5 >> 1

    def case_negative_indices(self):
        numbers, row = [1, 2, 3], Row(3, 1.5)
        numbers[-1] += numbers[-3]
        row[-1] = 4
        row.at[0] += row.at[-1]
        row.at[1] = row.at[0] / 2
        return numbers[::-1], (4, 5)[-2], list(row), numbers.pop(-2), numbers[1:]

    def case_shared_list(self):
        self.first = second = [0.5, 1]
        kept = second[0]
        grid = [self.first] * 2
        second[0] += 1
        self.first += [2]
        return kept, grid, second is self.first

    def case_shared_float(self):
        costs = [0.5 + self.id]
        copy, table = list(costs), {1: costs[0]}
        clone = dict(table)
        costs[0] += 1
        table[1] += 2
        return costs, copy, table, clone

    def case_a_view_that_is_overwritten(self):
        view, crowded, totals = {1 - self.id: 0}, {0: 1, 8: 1, 64: 1, 200: 1, 16: 2.5}, []
        for value in (1, 0, 1):
            totals.append(self.costs.total(view, 0))
            view[1 - self.id] = value
            totals.append(self.costs.total(view, 1))
            view[99] = value
            totals.append(Assignment(view))
            for key in (200, 64, 8, 16, 24, True):
                crowded[key] = value + key
            del crowded[8]
        return totals, crowded

    def case_copies_of_a_view_that_part_ways(self):
        view, totals = {1 - self.id: 0}, []
        for _ in range(4):
            other = dict(view)
            other[1 - self.id] = 1
            totals += [self.costs.total(view, 0), self.costs.total(other, 0)]
        return totals

    def case_changed_after_sending(self):
        box, values, nested = Box([1]), {0: 1}, [[1.5], {2: [3]}]
        self.send(1, box)
        self.send(1, Note(values))
        self.send(1, Note(nested))
        self.send(1, Note([nested[0], nested[0]]))
        box.items.clear()
        values[0] = 2
        nested[0][0] += 1
        return box, values, nested

    def case_reused_containers(self):
        seen = []
        for size in range(40):
            values = {agent: agent % 3 for agent in range(size)}
            longer = values | {size: 1}
            longer.pop(0, None)
            seen.append(({**values, 0: 9}, longer, [float(key) for key in longer]))
            values = dict(values)
        return seen

    def case_records(self):
        pair = Pair(second=1, first=2)
        first, second = pair
        boxes = Box(), Box()
        boxes[0].items.append(first)
        return pair.total(), Pair(1), second, boxes, replace(Sealed(1), cost=2), Checked(-3)

    def case_helpers(self):
        counters = [Counter(), Doubler(start=3)]
        counters[0].step = 10
        return [(c.bump(), c.bump(times=2), c.count) for c in counters], vars(counters[1])

    def case_inheritance(self):
        before = self.inherited
        self.inherited += 1
        return self.describe(), before, self.inherited, Base.inherited, self.cached is self.cached

    def case_attributes_from_python(self):
        self.count = 1
        setattr(self, "count", self.count + 1)  # noqa: B010
        had = hasattr(self, "count"), hasattr(self, "never"), (lambda: self.count)()
        del self.count
        return had, getattr(self, "count", "gone")

    def case_replaced_in_the_middle(self):
        self.numbers = [1.5, [2.5] * 3]
        first = self.numbers[Meddler(self)]
        self.numbers = [3.5]
        self.numbers[0] += Meddler(self)
        return first, self.numbers

    def case_loops(self):
        seen = []
        for at, (a, b) in enumerate(zip("abc", range(9, 0, -4), strict=True)):
            if at == 1:
                continue
            seen.append((at, a, b))
        else:
            seen.append(at)
        while seen:
            if len(seen) < 5:
                seen += [seen[0]]
            else:
                break
        else:
            seen = None
        far = [number for number in range(2**64, 2**64 + 2)]  # noqa: C416
        return seen, far, [pair for pair in zip(evens(5), {7: 8}.items(), strict=False)]  # noqa: C416

    def case_growing_list(self):
        queue = [3]
        for item in queue:
            if item:
                queue.append(item - 1)
        return queue

    def case_comprehensions(self):
        x = "outer"
        pairs = {(x, y): x * y for x in range(3) if x for y in range(x)}
        late = [lambda: 0 for _ in range(2)]
        total = [(last := x) for x in (1, 2)]
        return x, pairs, {y % 3 for y in range(20, 0, -1)}, late[0](), total, last

    def case_late_binding(self):
        functions = [lambda: value for value in range(3)]  # noqa: B023
        scale = 1
        lazy = (scale * value for value in range(3))
        scale = 10
        return [function() for function in functions], list(lazy)

    def case_consumers(self):
        costs = [3.0, 1, 1.0, 2, math.inf]
        return (
            min(costs),
            max(range(5), key=lambda at: -costs[at]),
            min((c for c in costs if c < 0), default=None),
            max(1, 1.0, True),
            sorted(range(5), key=lambda at: costs[at], reverse=True),
            sorted(["b", "a"]),
            sorted((c, -at) for at, c in enumerate(costs)),
            any(c > 2 for c in costs),
            all(c > 2 for c in costs),
            next((c for c in costs if c == 1), -1),
            sum(c for c in costs[:4]),
            sum([]),
            sum([0.1] * 10 + [1e16, 1.0, -1e16]),
            tuple(c for c in costs),
            min([math.nan, 1.0]),
        )

    def case_sort_in_place(self):
        numbers = alias = list(range(100))
        numbers.sort(key=lambda number: number % 7)
        return alias

    def case_conditions(self):
        nan = math.nan
        return (
            1 < 2 < 2,
            self.id or self.tree.parents or "last",
            nan and self.id,
            not nan,
            nan == nan,
            np.arange(2) > 0,
        )

    def case_ranges_that_are_kept(self):
        few, none, wide = range(self.domain_size), range(0), range(2**70, 2**70 + 2)
        back, other = range(5, -4, -3), range(3) if self.id < 0 else [7]
        loops = [-v for v in few], [-v for v in none], [-v for v in wide], [-v for v in back]
        return loops, [-v for v in other], repr((few, range(True), range(-1))), few[-1], hash(few)

    def case_a_dict_with_one_more_item(self):
        small, texts = {1: 2, 3: 4}, {"a": 1}
        bases = (
            small | {1: 0.5},
            small | {"b": []},
            texts | {2: 3},
            repr(collections.OrderedDict(texts) | {"a": 5}),
        )
        return bases, small, texts, small.keys() | {9: 0}

    def case_loops_over_dicts_with_gaps(self):
        gaps = {key: -key for key in range(6)}
        del gaps[1], gaps[5]
        return [-k for k in gaps], [(b, a) for a, b in gaps.items()], [-v for v in gaps.values()]

    def error_a_key_is_swapped_in_a_loop(self):
        keys = {0: 0, 1: 1}
        for key in keys:
            del keys[key]
            keys[key + 2] = 0

    def case_sums_that_python_compensates(self):
        tenths = [0.1] * 9
        return sum([0.1, Rank.LOW, *tenths]), sum([Tenth(), *tenths]), repr(sum([0.1j] * 10))

    def case_a_property_that_leaves_it_to_getattr(self):
        return Lenient().best

    def error_a_named_tuple_that_is_too_short(self):
        return [span.end for span in (Span(1, 2), tuple.__new__(Span, ()))]

    def case_a_comprehension_after_an_exception(self):
        seen = []
        for k in range(2):
            try:
                seen.append([1 // k for _ in [1] if k == 0 or y for y in [5]])
            except (ZeroDivisionError, NameError) as error:
                seen.append(type(error).__name__)
        return seen

    def case_zip_does_not_unpack_early(self):
        return [key for (key, _), _ in zip(Lenient().items(), [], strict=False)]

    def case_a_global_that_is_changed_and_put_back(self):
        SWITCH["on"]()
        seen = MODE
        SWITCH["off"]()
        return seen

    def case_results_of_the_rows_methods(self):
        row = Row(2)
        return row.add(row), self.costs.kept_totals(Assignment(), row), self.__doc__

    def case_rows_scaled_and_multiplied(self):
        seen = []
        for size in (1, 2, 5):
            row, other = Row(size, 0.1), Row(size, 3)
            other[size - 1] = 0.7
            seen += [row.scale(0.9), row.add_product(other, row, 0, 1), other.scale(2)]
            table = Row(size + 3, 2)
            table[3] = 0.6
            row.add_product(row, table, 3, 0.3)
            seen += [list(row), list(other)]
        return seen

    def case_a_list_that_is_replaced_while_one_of_its_items_grows(self):
        self.items, step = [Replacing(self), 1], 2
        self.items[1] += step
        self.items[0] += step
        return self.items

    def case_enums(self):
        return Colour.RED == Colour.RED, Colour.RED != Colour.BLUE, Rank.LOW == 1, [5, 6][Rank.LOW]

    def case_exceptions(self):
        seen = []
        for key in (0, 1, "x"):
            try:
                seen.append([1, 2] + [{0: 1, "x": 0}[key] // (key == 0)])  # noqa: RUF005
            except (KeyError, IndexError) as error:
                seen.append(repr(error))
            except ArithmeticError:
                seen.append(sys.exc_info()[0])
                continue
            else:
                seen.append("fine")
        return seen

    def first_of(self, numbers):
        try:
            return numbers[0]
        except IndexError:
            return None

    def case_return_from_a_handled_exception(self):
        return self.first_of([]), self.first_of([1]), sys.exc_info()

    def case_identity(self):
        kept, one = [self.costs.entry(1, 0, value) for value in range(2)], 1
        return kept[0] is kept[1], one is True, one is None, one is len([0])

    def case_slices(self):
        for items in ([1, 2, 3], (1, 2, 3), "abc", range(3), np.arange(3)):
            for low, high in [(None, 2), (-2, None), (2, 1), (True, 9), (-9, 2**70), (None, None)]:
                self.send(
                    1, Note([list(map(str, items[low:high])), len(items[low:]), len(items[:high])])
                )
        whole = [1]
        self.send(1, Note([whole[:] is whole, list(range(2, 9, 3))]))

    def case_pairs(self):
        nan = float("nan")
        for a in (1, 1.0, True, 2**53 + 1, nan, np.float64(1), self.costs.entry(1 - self.id, 0, 0)):
            for b in (1, 2.0**53, nan):
                first, second = (a, b), (b, a, 0)
                seen = [1 if (a, b) < (b, a) else 0, 1 if (a, 2) >= (b, 1) else 0]
                seen += [1 if (b, a) == (b, b) else 0, 1 if first < second else 0]
                self.send(
                    1, Note([seen, 1 if first == first[:] else 0, 1 if first[:1] < first else 0])
                )
        for table in ({}, collections.defaultdict(int), collections.Counter()):
            for at in range(400):
                table[at % 20, at // 20 - 1] = at
            table[1.0, 300] = table[300, 1] = -1
            del table[3, 3]
            self.send(
                1, Note([[table[at % 20, 4] for at in range(25)], table[1, 300], table[0, -1]])
            )
        self.send(1, Note([table[3, 3], table[True, 2], len(table)]))

    def case_numpy_entries(self):
        entry = self.costs.entry(1 - self.id, 1, 1)
        grid = np.arange(6.0).reshape(2, 3)
        for array in (grid, grid.T, grid.astype(np.float32), grid.astype(">f8"), grid.astype(int)):
            array[1, 0] += 2
            array[0][1] = True
            kept = array[1, 1]
            results = [kept + 1, 2 - kept, kept * kept, 1 / kept, kept * 0, array[-1, 0], kept // 2]
            self.send(
                1,
                Note(
                    [[f"{result!r}" for result in results], f"{kept > 1!r}", 1 if kept > 1 else 0]
                ),
            )
        self.send(
            1, Note([entry * grid[0, 1], grid[0, 1] + entry, sum([entry, entry, 0.5]), grid[0, 2]])
        )
        with_warnings = np.seterr(all="raise")
        for first, second in [(1e308, 10), (1e-308, 1e-10), (0, math.inf)]:
            try:
                self.send(1, Note([np.float64(first) * second]))
            except FloatingPointError as error:
                self.send(1, Note([str(error)]))
        np.seterr(**with_warnings)

    def error_read_only_array(self):
        array = np.zeros(2)
        array.flags.writeable = False
        array[0] = 1

    def error_entry_in_an_array(self):
        np.zeros((1, 1))[0, 0] = self.costs.entry(1 - self.id, 0, 0)

    def case_nested_messages(self):
        entry, shared = self.costs.entry(1 - self.id, 1, 0), [1]
        inner = Nested({(1, 2): entry, 3: Nested(shared, {9, 1, 17})}, frozenset([(1, 2.5)]))
        self.send(
            1, Note([inner, {"key": shared}, Pair(entry + 1, [Pair(shared, None)]), Colour.RED])
        )
        self.send(
            1, Note([Nested(np.float64(2), {entry}), collections.OrderedDict(a=Nested(1, "text"))])
        )
        shared.append(2)
        inner.first.clear()

    def case_own_measures(self):
        for number in (1, 2.5, np.int64(3), True, self.costs.entry(1 - self.id, 0, 1)):
            self.tally("added", number)
            self.gauge("highest", number)
        self.tally("once")

    def case_syntax_left_to_python(self):
        match self.id:
            case 0:
                first, *rest = range(3)
        with np.errstate(all="ignore"):
            return first, rest

    def case_nested_definitions(self):
        import operator

        scale = 3

        def scaled(number):
            return operator.mul(number, scale)

        return scaled(2), max(*[1, 2], **{"key": scaled})

    def case_globals(self):
        global calls
        calls = 0
        for _ in range(LIMIT):
            calls += 1
        return calls

    def case_libraries(self):
        heap, queue = [], collections.deque([1])
        for number in (3, 1, 2):
            heapq.heappush(heap, (number, self.id))
        queue.append(np.int64(2) + 1)
        self.send(np.int64(1), Note(np.ones(2)))
        return heap, queue.popleft(), queue, collections.defaultdict(list)[1]

    def case_deep_recursion(self):
        return depth(700)

    def case_very_deep_recursion(self):
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(200_000)
        reached = depth(100_000)
        sys.setrecursionlimit(limit)
        return reached

    def case_large_assignments(self):
        values = Assignment()
        for agent in (0, 23, 24, 1999):
            values = values.extended(agent, 999)
        merged = Assignment({5: 1}).merged(values)
        return list(merged.items()), [k + v for k, v in values.items()], 24 in values, len(merged)

    def case_entries(self):
        entry = self.costs.entry(1, 0, 1)
        kept = [self.costs.entry(1, 1, value) for value in range(2)]
        self.send(1, Note((min(kept) > 0, sum(kept), -entry * 2 / 1)))
        self.send(1, Pair(0, 1 + self.costs.entry(1, 0, 0)))
        self.send(1, Note({"row": [kept[0]]}))
        return entry + kept[0], self.costs.total({1: 1}, 0), self.costs.least_total({})

    def case_many_messages(self):
        for number in range(1000):
            self.send(1, Pair(number))

    def error_index(self):
        return [1][1]

    def error_key(self):
        return Assignment({0: 1})[
            1
        ]  # fmt: skip

    def error_attribute(self):
        return self.missing

    def error_method(self):
        nothing = None
        nothing.append(self.costs.entry(1, 0, 0))

    def error_unbound(self):
        for value in ():  # noqa: B007
            pass
        return value

    def error_name(self):
        return undefined  # noqa: F821

    def error_unpacking(self):
        _a, _b = Pair(1), 2, 3

    def error_arguments(self):
        return self.describe(1, 2)

    def error_zero(self):
        return 1.5 // (self.id + 0)

    def error_operands(self):
        return self.id + None

    def error_empty_minimum(self):
        return min(cost for cost in ())

    def error_unequal_zip(self):
        return [a + b for a, b in zip([1], [1, 2], strict=True)]

    def error_changed_dict(self):
        values = {0: 0}
        for key in values:
            values[key + 1] = 0

    def error_frozen(self):
        Sealed(1).cost = 2

    def error_assert(self):
        assert self.id, f"agent {self.id}"

    def error_raised_again(self):
        try:
            depth(None)
        except TypeError:
            raise

    def error_recipient(self):
        self.send(0, Note(1))

    def error_recipient_type(self):
        self.send("1", Note(1))

    def error_no_handler(self):
        self.send(1, Unheard())

    def error_cannot_carry(self):
        self.send(1, Pair([self.costs.entry(1, 0, 0)], Counter()))

    def error_message_in_itself(self):
        endless = []
        endless.append(endless)
        self.send(1, Note(endless))

    def error_hidden_entry(self):
        return int(self.costs.entry(1, 0, 0))

    def error_entry_in_a_row(self):
        Row(2)[0] = self.costs.entry(1, 0, 0)

    def error_product_of_unequal_rows(self):
        Row(2).add_product(Row(3), Row(2), 0, 1.0)

    def error_product_past_the_end(self):
        Row(2).add_product(Row(2), Row(3), 2, 1.0)

    def error_value(self):
        return self.costs.total(Assignment({1: 2}), 0)

    def error_huge_value(self):
        return self.costs.disclose(1, 2**40, 0)

    def endless_while(self):
        while True:
            self.count = 0

    def endless_range(self):
        return sum(0 for _ in range(10**18))
