"""toulbar2's functions by keyword, its shared tables, and the limits on a .wcsp file."""

import gzip
import json
import subprocess
import sys
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_formats import read  # noqa: F401

from adcop import INFINITY, InputError
from adcop.formats import builder, wcsp_words
from adcop.model.brute_force import brute_force

# ruff: noqa: F811
X = INFINITY


def wcsp(sizes, *functions, top=100):
    header = f"w {len(sizes)} {max(sizes)} {len(functions)} {top}"
    return "\n".join([header, spaced(sizes), *functions, ""])


def spaced(words):
    return " ".join(map(str, words))


def over_all(count, rest):
    return f"{count} {spaced(range(count))} {rest}"


def costs(problem):
    """Return the cost of every assignment, with the last variable changing fastest."""
    names = problem.variables
    every = product(*problem.domains[: len(names)])
    return [problem.cost(dict(zip(names, values, strict=True))) for values in every]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (">= 0 1", [0, 1, X, 0, 0, 1]),
        ("> -1 2", [0, 1, 2, 0, 0, 1]),
        ("<= -1 1", [1, 0, 0, X, 1, 0]),
        ("< 0 0", [X, 0, 0, X, X, 0]),
        ("= -1 1", [1, 0, 1, X, 1, 0]),
        (">= 0 -1", [X, X, X, 0, X, X]),
        ("disj 2 1 7", [7, 7, 0, 0, 7, 7]),
        ("sdisj 1 1 1 2 5 7", [X, 0, 7, 5, 5, 12]),
        ("sdisj 1 1 1 1 5 100", [X, X, X, 5, X, X]),
        ("wsum hard 7 == 1", [7, 0, 7, 0, 7, 7]),
        ("wsum lin 2 < 2", [0, 0, 2, 0, 2, 4]),
        ("wsum var 2 <= 2", [0, 0, 0, 0, 0, 2]),
        ("wsum quad 20 > 2", [X, 80, 20, 80, 20, 0]),
        ("wsum quad 3 >= 2", [12, 3, 0, 3, 0, 0]),
        ("wsum lin 3 != 2", [0, 0, 3, 0, 3, 0]),
        ("sgcc var 3 2 0 1 1 1 1 1", [3, 0, 3, 0, 3, 3]),
        ("sgcc dec 3 2 0 1 1 1 1 1", [6, 0, 3, 0, 6, 3]),
        ("sgcc wdec 9 1 0 1 1 5 7", [7, 0, 0, 0, 5, 5]),
        ("sgcc dec 1 3 0 0 0 0 2 2 8 1 1", [1, 2, 2, 2, 3, 3]),
    ],
)
def test_a_keyword_by_hand(read, function, expected):
    assert costs(read(wcsp([2, 3], f"2 0 1 -1 {function}"))) == expected


@pytest.mark.parametrize(("arity", "expected"), [(1, 2), (2, 2), (3, 2), (4, 11), (5, 11)])
def test_the_default_cost_of_a_reused_table(read, arity, expected):
    defined = "-" + over_all(arity, f"1 1 {spaced([0] * arity)} 3")
    problem = read(wcsp([2] * arity, defined, over_all(arity, "10 -1")))
    assert costs(problem) == [6, *[expected] * (2**arity - 1)]


def test_a_function_with_too_many_tuples_to_try_is_searched(read):
    def allowed(function):
        (hidden,) = read(wcsp([3] * 14, over_all(14, function), top=9)).hidden
        return sorted(hidden.costs.tolist())

    assert allowed("-1 wsum lin 5 <= 1") == [0] * 15 + [5] * (14 + 91)
    assert allowed("-1 wsum hard 9 > 26") == [0] * 15
    assert allowed("-1 sgcc var 5 1 2 14 14") == [0] + [5] * 28
    assert allowed("-1 sgcc wdec 0 2 0 0 0 0 9 1 13 13 4 2") == (
        [0] * 14 + [2] + [4] * 91 + [8] * 364
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("w 100001 2 0 9 " + "2 " * 100_001, "100,001 variables; the limit is 100,000"),
        ("w 2 2 5000001 9 2 2", "functions; the limit is 5,000,000"),
        (wcsp([2], "100001 0"), "variables; the limit is 100,000"),
        (wcsp([50_001]), "the limit is 1 to 50,000"),
        (wcsp([2], "1 0 " + "9" * 81 + " 0"), "limit of 80 digits"),
        (wcsp([2], f"1 0 0 1 0 {10**30}", top=10**40), r"less than 2\^53"),
        (wcsp([6000] * 2, "2 0 1 -1 < 0 0"), "limit of 50,000,000 entries"),
        (wcsp([2, 2], "2 0 1 -1 < 0 2147483648"), "limit of 2,147,483,647"),
        (wcsp([9] * 5, over_all(5, "-1 wsum lin 1 == 9")), "up to 50,000 tuples"),
        (wcsp([9] * 9, over_all(9, "-1 sgcc dec 1 1 0 1 1")), "limit of 1,000,000"),
        (wcsp([2], "1 0 -1 sgcc dec 1 50001"), "values; the limit is 50,000"),
        (wcsp([2, -3]), "'x1': has an interval domain.*size as 3"),
        (wcsp([2] * 3, "3 0 1 2 -1 < 0 0"), "takes 2 variables"),
        (wcsp([2, 2], "2 0 1 -1 disj 1 1 UB"), "'UB' is not a whole number"),
        (wcsp([2, 2], "2 0 1 -1 wsum lin 1 = 1"), "wsum takes == or"),
        (wcsp([2, 2], "2 0 1 -1 sgcc lin 1 0"), "sgcc takes var or"),
        (wcsp([2, 2], "2 0 0 -1 sgcc dec 1 0"), "variable twice"),
        (wcsp([2, 2], "2 0 1 -1 sgcc dec 1 1 0 2 1"), "'1' cannot be an upper bound"),
        (wcsp([2, 2], "2 0 1 -1 sgcc var 1 1 0 3 3"), "no 2 variables can meet"),
        (wcsp([2, 2], "2 0 1 -1 sgcc var 1 2 0 0 1 1 0 0"), "no 2 variables can meet"),
        (wcsp([2], "1 0 0 -1"), "no earlier function defines"),
        (wcsp([2], "-1 0 1 0", "-1 0 1 -1", "-1 0 5 0", "1 0 5 -2"), "from function 2 on"),
        (wcsp([2] * 4, "-4 0 1 2 3 0 0", "-4 0 1 2 3 5 0", "4 0 1 2 3 0 -1"), "function 1 on"),
    ],
    ids=lambda text: text[:50],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_hidden_agents_count_towards_the_limit_on_variables(read, monkeypatch):
    monkeypatch.setattr(builder, "MAX_VARIABLES", 4)
    with pytest.raises(InputError, match=r"'number 2'.*limit of 4 variables"):
        read(wcsp([2] * 3, "3 0 1 2 0 0", "3 2 1 0 0 0"))


@pytest.mark.parametrize(
    ("functions", "cause"),
    [
        ("1 9 2 2 2 0 1 0 400001" + " 0 0 1" * 400_000, "ends where a value"),
        ("200000 9 2 2" + " 2 0 1 0 0" * 200_000 + "\nrubbish", "line 2 has 'rubbish'"),
    ],
    ids=["tuples", "functions"],
)
def test_a_long_file_is_refused_without_taking_each_word(read, monkeypatch, functions, cause):
    taken, word = [], wcsp_words.Words.word
    monkeypatch.setattr(wcsp_words.Words, "word", lambda self: taken.append(1) or word(self))
    with pytest.raises(InputError, match=cause):
        read(gzip.compress(f"w 2 2 {functions}".encode(), 1))
    assert len(taken) < wcsp_words.BLOCK_WORDS


@given(st.data())
def test_blocks_of_tuples_are_read_as_single_tuples_are(read, data):
    top = data.draw(st.sampled_from([50, 10**15, 2**63 + 1]))
    cost = st.integers(0, 60) | st.sampled_from([top, top + 1, 10**19 - 1, 10**14 + 1])
    rows = data.draw(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 1), cost), min_size=25))
    gap = data.draw(st.sampled_from([" ", "\t", " \n  ", " 0", " +", "\u2003", "\f", " " * 70]))
    function = f"2 0 1 7 {len(rows)}" + "".join(f"{gap}{word}" for row in rows for word in row)
    listed = {(x, y): cost if cost < top else X for x, y, cost in rows}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wcsp_words, "BLOCK_WORDS", 33)
        problem = read(wcsp([15, 2], function, top=top).rstrip())
    assert costs(problem) == [listed.get(at, 7) for at in product(range(15), range(2))]


@pytest.mark.parametrize("odd", ["2 0 1", "0 0 -1", "0 0 1.5", "0 0 1e3", "0,0 1", "0 0 é"])
def test_a_fault_within_a_block_is_named(read, odd):
    with pytest.raises(InputError, match=r"cannot be a|not a whole number"):
        read(wcsp([2, 2], "2 0 1 0 41 " + "0 0 1 " * 20 + odd + " 1 1 1" * 20))


ORACLE = """
import json, sys, pytoulbar2
for line in sys.stdin:
    try:
        (network := pytoulbar2.CFN()).Read(line.strip())
        network.Solve(allSolutions=10**6)
        found = network.GetSolutions()
    except network.Contradiction:
        found = []
    print("found", json.dumps(found), flush=True)
"""


@pytest.fixture(scope="module")
def toulbar2():
    """Return a function that gives the cost and the values of all of a file's solutions."""
    pytest.importorskip("pytoulbar2")
    command, pipe = [sys.executable, "-c", ORACLE], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:

        def solutions(path):
            print(path, file=process.stdin, flush=True)
            return json.loads(next(line for line in process.stdout if line[:5] == "found")[5:])

        yield solutions


@st.composite
def files(draw):
    def one_of(words):
        return draw(st.sampled_from(words.split()))

    def some(count, strategy):
        return [draw(strategy) for _ in range(count)]

    size = draw(st.integers(2, 3))
    sizes = [size] * 4 + [draw(st.integers(1, 4))]
    small, cost = st.integers(-2, 4), st.sampled_from([1, 2, 3, 0, 7, 30, 31])
    functions, shared = [], 0
    for _ in range(draw(st.integers(1, 2))):
        kind = one_of("wsum sgcc table >= > <= < = disj sdisj wsum sgcc")
        arity = draw(st.integers(1, 4)) if kind in ("wsum", "sgcc", "table") else 2
        scopes = st.permutations(range(4 if kind == "table" else 5))
        first, second = (spaced([arity, *scope[:arity]]) for scope in some(2, scopes))
        if kind == "table":
            rows = [spaced([*some(arity, st.integers(0, 1)), draw(cost)]) for _ in range(3)]
            shared += 1
            functions += [f"-{first} {draw(cost)} 3 {spaced(rows)}"]
            functions += [f"{second} {draw(cost)} -{shared}"]
            continue
        if kind == "wsum":
            rest = [one_of("hard lin var quad"), draw(cost), one_of("== != < <= > >="), draw(small)]
        elif kind == "sgcc":
            values = draw(st.lists(st.integers(0, 4), max_size=3))
            rest = [measure := one_of("var dec wdec"), draw(cost), len(values)]
            for value in values:
                rest += [value, *sorted(some(2, st.integers(0, 2)))]
                rest += some(2, cost) if measure == "wdec" else []
        else:
            numbers, prices = {"disj": (2, 1), "sdisj": (4, 2)}.get(kind, (2, 0))
            rest = some(numbers, small) + some(prices, cost)
        functions.append(f"{first} -1 {kind} {spaced(rest)}")
    return sizes, wcsp(sizes, *functions, top=30)


@settings(max_examples=100)
@given(files())
def test_every_assignment_against_toulbar2(read, toulbar2, file):
    sizes, text = file
    (path := read.path.with_name("given.wcsp")).write_text(text)
    theirs = {tuple(values[: len(sizes)]): cost for cost, values in toulbar2(path)}
    try:
        problem = read(text)
    except InputError as refusal:
        assert "can meet" in str(refusal) and not theirs
        return
    assert costs(problem) == [theirs.get(at, X) for at in product(*map(range, sizes))]
    assert brute_force(problem) == min(theirs.values(), default=None)
