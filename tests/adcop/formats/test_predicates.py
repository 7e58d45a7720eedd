"""An XCSP expression is a hard constraint or a cost by its type, whatever its tag."""

from itertools import product

import pytest
from test_formats import read  # noqa: F401

from adcop import INFINITY
from solvers import PTMBB

# ruff: noqa: F811

VALUES = range(-2, 2)
each_tag = pytest.mark.parametrize("tag", ["predicate", "function"])


def file_of(expression, domains, tag="predicate", maximise=False):
    """One constraint over x, y and so on, with one variable for each domain."""
    names = "xyzuvwst"[: len(domains)]
    declared = list(zip(names, domains, strict=True))
    return f"""<instance>
      <presentation format="XCSP 2.1_FRODO" maximize="{str(maximise).lower()}"/>
      <domains>{"".join(f'<domain name="{n}">{d}</domain>' for n, d in declared)}</domains>
      <variables>{"".join(f'<variable name="{n}" domain="{n}"/>' for n in names)}</variables>
      <{tag}s><{tag} name="rule">
        <parameters>{" ".join(f"int {name}" for name in names)}</parameters>
        <expression><functional>{expression}</functional></expression>
      </{tag}></{tag}s>
      <constraints><constraint name="c" scope="{" ".join(names)}" reference="rule"/></constraints>
    </instance>"""


@pytest.mark.parametrize(("domains", "optimum"), [(["1..3", "7..9"], 4), (["5", "5"], 0)])
def test_a_distance_is_a_cost(read, domains, optimum):
    result = PTMBB().solve(read(file_of("abs(sub(x, y))", domains)), compile=False)
    assert (result.status, result.cost) == ("optimal", optimum)


# What Python's function returns is a bool for a hard constraint, and an int for a cost.
MEANINGS = {
    "x": lambda x: x,
    "0": lambda x: 0,
    "-3": lambda x: -3,
    "true": lambda x: True,
    "false": lambda x: False,
    "(x)": lambda x: x,
    "(gt(x,0))": lambda x: x > 0,
    "not(x)": lambda x: x == 0,
    "sub(x,y)": lambda x, y: x - y,
    "min(x,y)": lambda x, y: min(x, y),
    "eq(x,y)": lambda x, y: x == y,
    "ne(x,y)": lambda x, y: x != y,
    "ge(x,y)": lambda x, y: x >= y,
    "gt(x,y)": lambda x, y: x > y,
    "le(x,y)": lambda x, y: x <= y,
    "lt(x,y)": lambda x, y: x < y,
    "and(x,y)": lambda x, y: x != 0 and y != 0,
    "or(lt(x,0),eq(y,1))": lambda x, y: x < 0 or y == 1,
    "xor(x,y)": lambda x, y: (x == 0) != (y == 0),
    "iff(x,y)": lambda x, y: (x == 0) == (y == 0),
    "mul(5,or(x,y))": lambda x, y: 0 if x == y == 0 else 5,
    "max(eq(x,y),lt(x,0))": lambda x, y: int(x == y or x < 0),
    "if(eq(x,y),1,0)": lambda x, y: int(x == y),
    "if(eq(x,y),true,lt(y,0))": lambda x, y: x == y or y < 0,
    "if(x,if(y,2,x),neg(y))": lambda x, y: (2 if y else x) if x else -y,
    "add(1,if(x,true,7))": lambda x: 2 if x else 8,
    "add(mul(x,y),z)": lambda x, y, z: x * y + z,
    "lt(add(x,y),z)": lambda x, y, z: x + y < z,
}


@each_tag
@pytest.mark.parametrize("maximise", [False, True])
def test_the_type_decides(read, tag, maximise):
    for expression, meaning in MEANINGS.items():
        arity, notices = meaning.__code__.co_argcount, []
        problem = read(file_of(expression, ["-2..1"] * arity, tag, maximise), notices)
        outcomes = [meaning(*values) for values in product(VALUES, repeat=arity)]
        is_hard = isinstance(outcomes[0], bool)
        wanted = [0 if holds else None for holds in outcomes] if is_hard else outcomes
        if arity <= 2:
            found = [problem.stated_cost(at) for at in product(range(4), repeat=arity)]
            assert found == wanted, expression
        best = (max if maximise else min)([c for c in wanted if c is not None], default=None)
        assert PTMBB().solve(problem, compile=False).cost == best, expression
        noted = [notice for notice in notices if f"as in FRODO, a {tag} whose value" in notice]
        assert len(noted) == int(is_hard == (tag == "function")), expression


@each_tag
def test_a_cost_over_too_many_tuples_to_try(read, tag):
    total = "add(x,y,z,u,v,w,s)"
    expression = f"if(le({total},1),sub(y,{total}),infinity)"
    problem = read(file_of(expression, ["0..9"] * 7, tag))
    assert PTMBB().solve(problem, compile=False).cost == -1


@pytest.mark.parametrize("expression", ["if(x,gt(x,1),0)", "if(gt(x,1),1,if(x,0,false))"])
def test_with_branches_of_both_types_the_tag_decides(read, expression):
    for tag, costs in [("predicate", [INFINITY, INFINITY, 0]), ("function", [0, 0, 1])]:
        assert read(file_of(expression, ["0..2"], tag)).unary[0].tolist() == costs
