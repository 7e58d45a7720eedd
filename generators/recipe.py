"""From parameters to instances: a graph family with a cost family, or a registered generator."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from inspect import Parameter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import RandomState

from adcop import InputError, Problem
from adcop.errors import require_integer, require_switch, unknown
from adcop.extensions import (
    load_registered,
    parameters_of,
    plugin_file,
    registered_names,
    require_parameters,
)
from adcop.failures import describe
from adcop.model.problem import MAX_DOMAIN, MAX_VARIABLES
from adcop.plugins.files import code_of, keeping_active_plugin, load_file
from generators import meeting_times, meetings
from generators.costs import COSTS
from generators.graphs import GRAPHS
from generators.size import require_size

ENTRY_POINTS = "adcop.generators"
# Families that are no graph with costs laid on it.
FUNCTIONS: dict[str, Callable[..., Problem]] = {
    "meetings": meetings.generate,
    "meeting_times": meeting_times.generate,
}
# The parameters seed an instance. These are left out at their defaults, so that the instances of
# releases that lacked them stay the same.
_UNSTATED_DEFAULTS = {"symmetric": False, "low": 1, "high": 100}


class Recipe:
    """A family of random problems, such as `Recipe(agents=8, domain=3, density=0.4)`.

    `graph` and `costs` choose the kind of graph and of costs, and are both `"random"` by default.
    The other keywords are the parameters of those two. With `symmetric=True`, each edge has one
    public table in place of two private sides.

    Alternatively, `use` names a built-in or registered function, or a file with a function called
    `generate`. It is called as `function(random, **parameters)`, and returns a `Problem`.
    """

    def __init__(self, **parameters: Any) -> None:
        given = {name: value for name, value in parameters.items() if value is not None}
        accepted = accepted_parameters(given)
        require_parameters("this generator", accepted, given)
        self._function, self._use = None, str(given.get("use", ""))
        if "use" in given:
            self._function = _function_named(str(given["use"]))
            # Where a file lies changes no instance, and is in no table.
            is_file = plugin_file(str(given["use"]))
            self.parameters = given | ({"use": Path(given["use"]).name} if is_file else {})
            return
        for name, most in (("agents", MAX_VARIABLES), ("domain", MAX_DOMAIN)):
            if require_integer(name, given[name], 1) > most:
                raise InputError(f"{name} is {given[name]:,}; the limit is {most:,}")
        graph, costs = given.get("graph", "random"), given.get("costs", "random")
        self._graph = _made(GRAPHS[graph], given)
        self._costs = _made(COSTS[costs], given)
        self._graph_parameters = {"graph": graph, **asdict(self._graph)}
        self._symmetric = require_switch("symmetric", given.get("symmetric", False))
        of_costs = {"costs": costs, **asdict(self._costs), "symmetric": self._symmetric}
        self.parameters = self._graph_parameters | {
            name: value for name, value in of_costs.items() if value != _UNSTATED_DEFAULTS.get(name)
        }
        domain = given["domain"]
        require_size(self._graph.edge_count(), domain, given["agents"] * domain)

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in _canonical(self.parameters).items())

    def instance(self, seed: int, index: int) -> Problem:
        """Return one `Problem`. The same parameters, `seed` and `index` give the same one."""
        random = _stream(seed, index, self.parameters)
        if self._function is not None:
            return self._registered_instance(random)
        # The graph has a stream of its own, so that a change of costs leaves it as it is.
        edges = self._graph.edges(_stream(seed, index, self._graph_parameters))
        names = [f"x{agent + 1}" for agent in range(self._graph.agents)]
        if not self._symmetric:
            edges = [pair for first, second in edges for pair in ((first, second), (second, first))]
        tables = {
            (names[first], names[second]): self._costs.side(random) for first, second in edges
        }
        unary = {name: self._costs.unary(random) for name in names}
        domains = dict.fromkeys(names, range(1, self._costs.domain + 1))
        if self._symmetric:
            return Problem(domains, unary=unary, constraints=tables)
        return Problem(domains, tables, unary)

    def _registered_instance(self, random: RandomState) -> Problem:
        assert self._function is not None
        parameters = dict(self.parameters)
        name = parameters.pop("use")
        try:
            problem = self._function(random, **parameters)
        except Exception as error:
            raise InputError(f"generator {name!r}: {describe(error)}") from None
        if not isinstance(problem, Problem):
            raise InputError(f"generator {name!r} must return a Problem")
        return problem


def accepted_parameters(given: dict[str, Any]) -> dict[str, Parameter]:
    """Return the parameters of the families that `given` chooses."""
    if "use" in given:
        own = list(parameters_of(_function_named(str(given["use"]))).items())[1:]
        return {"use": Parameter("use", Parameter.KEYWORD_ONLY, default="")} | dict(own)
    choices: dict[str, Parameter] = {}
    of_families: dict[str, Parameter] = {}
    for name, known in (("graph", GRAPHS), ("costs", COSTS)):
        if str(chosen := given.get(name, "random")) not in known:
            raise unknown(name, chosen, known)
        choices[name] = Parameter(name, Parameter.KEYWORD_ONLY, default="random")
        of_families |= parameters_of(known[chosen])
    choices["symmetric"] = Parameter("symmetric", Parameter.KEYWORD_ONLY, default=False)
    return choices | of_families


def _function_named(name: str) -> Callable[..., Any]:
    if (file := plugin_file(name)) is None:
        if name not in (known := registered_names(ENTRY_POINTS)):
            if name in FUNCTIONS:
                return FUNCTIONS[name]
            raise unknown("generator", name, [*FUNCTIONS, *known, "a path ending in .py"])
        return load_registered(ENTRY_POINTS, name)  # type: ignore[no-any-return]
    wanted = file[1] or "generate"
    with keeping_active_plugin():
        module = load_file(file[0], "generator")
    function = getattr(module, wanted, None)
    if not callable(function):
        raise InputError(f"{file[0]} defines no function {wanted}(random, ...)")

    @wraps(function)
    def beside_its_modules(random: RandomState, /, **parameters: Any) -> Any:
        with keeping_active_plugin(), code_of(module):
            return function(random, **parameters)

    return beside_its_modules


def _made(family: Any, given: dict[str, Any]) -> Any:
    return family(**{name: given[name] for name in parameters_of(family) if name in given})


def _canonical(parameters: dict[str, Any]) -> dict[str, Any]:
    """Sort parameters, and spell 1.0 as 1."""
    plain = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in sorted(parameters.items())
    }
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in plain.items()
    }


def _stream(seed: int, index: int, parameters: dict[str, Any]) -> RandomState:
    """RandomState, because NumPy promises never to change what it draws."""
    key = [require_integer("seed", seed, 0), require_integer("index", index, 0)]
    digest = hashlib.sha256(json.dumps([*key, _canonical(parameters)]).encode()).digest()
    return RandomState(np.frombuffer(digest, "<u4"))
