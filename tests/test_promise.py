"""Every name that a release promised is still there. `promise.py` made the lists."""

import ast
import inspect
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec

import promise
import pytest
from helpers import ROOT

from adcop import Agent
from adcop._released.solvers.packet_agents import OLD_AGENTS
from solvers.plugins.registry import make_solver

LISTS = ROOT / "tests" / "released" / "names"
RELEASES = [file.stem for file in sorted(LISTS.glob("*.txt"))]
WITH_PACKETS = "63b3f8b"
each_release = pytest.mark.parametrize("release", RELEASES)


def promised(release, sort):
    lines = (LISTS / f"{release}.txt").read_text().splitlines()
    found = [line.partition(" ")[2] for line in lines if line.startswith(f"{sort} ")]
    assert found
    return found


@cache
def as_subclassed(kind):
    """Return what a subclass of a built-in agent that handles packets builds on."""
    if kind not in OLD_AGENTS:
        return kind

    class Mine(kind):
        def receive(self, packet):
            super().receive(packet)

    return Mine


def fault(line, adapt, objects):
    path, _, spelt = line.partition(" ")
    module, _, name = path.partition(":")
    name, _, member = name.partition(".")
    if not hasattr(import_module(module), name):
        return "is gone"
    item = getattr(import_module(module), name)
    if member:
        kind = adapt(item)
        owners = [
            kind,
            *(each for own in objects if issubclass(own, kind) for each in objects[own]),
        ]
        if not any(hasattr(owner, member) for owner in owners):
            return "is gone"
        item = inspect.getattr_static(kind, member, None)
    if spelt and not callable(item):
        return "is not a function"
    if spelt and member not in promise.SPECIAL and not takes(item, parsed(spelt[1:-1])):
        return "takes other arguments"
    return None


def signature(function):
    with suppress(ValueError):
        return inspect.signature(function)
    # A compiled class or method shows none, so read its source's.
    is_class = isinstance(function, type)
    kind, method = (
        (function, "__init__") if is_class else (function.__objclass__, function.__name__)
    )
    for base in kind.__mro__[:-1]:
        source = ROOT.joinpath(*base.__module__.split(".")).with_suffix(".py").read_text("utf-8")
        for node in ast.parse(source).body:
            for part in node.body if getattr(node, "name", "") == base.__name__ else ():
                if getattr(part, "name", "") == method:
                    for argument in ast.walk(part.args):
                        argument.annotation = None
                    part.args.defaults = [ast.Constant(0) for _ in part.args.defaults]
                    if is_class:
                        del part.args.args[0]
                    return parsed(ast.unparse(part.args))
    return parsed("")


def parsed(parameters):
    return inspect.signature(eval(f"lambda {parameters}: None"))


def takes(function, released):
    """Whether each way to call the released function is a way to call this one."""
    today = signature(function)
    old = released.parameters.values()
    in_order = [p.name for p in old if p.kind == p.POSITIONAL_OR_KEYWORD]
    named = [p for p in old if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    unnamed = [0 for p in old if p.kind == p.POSITIONAL_ONLY]
    stars = {p.kind for p in old if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    try:
        today.bind(*unnamed, **{p.name: 0 for p in named})
        today.bind(*unnamed, **{p.name: 0 for p in named if p.default is p.empty})
        bound = today.bind_partial(*unnamed, *in_order).arguments
    except TypeError:
        return False
    in_place = all(bound.get(name) == name for name in in_order)
    return in_place and stars <= {p.kind for p in today.parameters.values()}


@each_release
def test_names_and_their_arguments(release):
    adapt = as_subclassed if release == WITH_PACKETS else lambda kind: kind
    objects = promise.samples(adapt, compile=False)
    faults = {line: fault(line, adapt, objects) for line in promised(release, "name")}
    assert "\n".join(f"{line} {cause}" for line, cause in faults.items() if cause) == ""


@pytest.mark.parametrize(
    "today", [lambda b, a: 0, lambda a, b: 0, lambda a, c=0: 0, lambda a, *, b=0: 0]
)
def test_a_changed_argument_is_noticed(today):
    released = inspect.signature(lambda a, b=0: 0)
    assert (takes(lambda a, b=1, c=2: 0, released), takes(today, released)) == (True, False)


@each_release
def test_commands_and_their_flags(release):
    assert [name for name in promised(release, "command") if not find_spec(name)] == []
    flags_of = cache(promise.flags_of)
    pairs = [line.split(":") for line in promised(release, "flag")]
    assert [(command, flag) for command, flag in pairs if flag not in flags_of(command)] == []


@each_release
def test_config_files_and_keys(release):
    assert {f"config {key}" for key in promised(release, "config")} - {*promise.config()} == set()


@each_release
def test_solvers_names(release):
    assert all(isinstance(make_solver(n).make_agent(), Agent) for n in promised(release, "solver"))


@each_release
def test_variables_and_entry_points(release):
    files = [file for package in promise.PACKAGES for file in (ROOT / package).rglob("*.py")]
    source = "".join(file.read_text("utf-8") for file in files)
    assert [name for name in promised(release, "setting") if f'"{name}"' not in source] == []


def test_fields_of_results(sweep):
    # A kind of message has a column only where it is sent.
    solvers = "solvers=[pt_isabb_k2,pt_isabb_k4,pt_mbb,dpop]"
    large_enough_to_restart = "generator.agents=10", "generator.domain=2", "instances=2"
    today = set(promise.fields(sweep("compile=false", solvers, *large_enough_to_restart).folder))
    fields = {f"field {name}" for release in RELEASES for name in promised(release, "field")}
    assert fields - today == set()
