"""From parameters to instances: a graph family with a cost family, or a registered generator."""

import hashlib
import json
from dataclasses import asdict
from inspect import Parameter
from typing import Any

import numpy as np
from numpy.random import RandomState

from adcop import InputError, Problem
from adcop.errors import require_integer, unknown
from adcop.extensions import load_registered, parameters_of, registered_names, require_parameters
from adcop.model.problem import MAX_DOMAIN, MAX_VARIABLES, require_entries
from generators.costs import COSTS
from generators.graphs import GRAPHS

ENTRY_POINTS = "adcop.generators"


class Recipe:
    """`graph` and `costs` name families, and the other parameters are theirs.

    Or `use` names a registered function, which is called as `function(random, **parameters)`.
    """

    def __init__(self, **parameters: Any) -> None:
        given = {name: value for name, value in parameters.items() if value is not None}
        accepted = accepted_parameters(given)
        require_parameters("this generator", accepted, given)
        self._function = None
        if "use" in given:
            self._function = load_registered(ENTRY_POINTS, given["use"])
            self.parameters = given
            return
        for name, most in (("agents", MAX_VARIABLES), ("domain", MAX_DOMAIN)):
            if require_integer(name, given[name], 1) > most:
                raise InputError(f"{name} is {given[name]:,}; the limit is {most:,}")
        graph, costs = given.get("graph", "random"), given.get("costs", "random")
        self._graph = _made(GRAPHS[graph], given)
        self._costs = _made(COSTS[costs], given)
        self._graph_parameters = {"graph": graph, **asdict(self._graph)}
        self.parameters = self._graph_parameters | {"costs": costs, **asdict(self._costs)}
        domain = given["domain"]
        require_entries(given["agents"] * domain + 2 * self._graph.edge_count() * domain**2)

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in _canonical(self.parameters).items())

    def instance(self, seed: int, index: int) -> Problem:
        random = _stream(seed, index, self.parameters)
        if self._function is not None:
            return self._registered_instance(random)
        # The graph has a stream of its own, so that a change of costs leaves it as it is.
        edges = self._graph.edges(_stream(seed, index, self._graph_parameters))
        names = [f"x{agent + 1}" for agent in range(self._graph.agents)]
        sides = {
            (names[owner], names[other]): self._costs.side(random)
            for first, second in edges
            for owner, other in ((first, second), (second, first))
        }
        unary = {name: self._costs.unary(random) for name in names}
        return Problem(dict.fromkeys(names, range(1, self._costs.domain + 1)), sides, unary)

    def _registered_instance(self, random: RandomState) -> Problem:
        assert self._function is not None
        parameters = dict(self.parameters)
        name = parameters.pop("use")
        try:
            problem = self._function(random, **parameters)
        except Exception as error:
            raise InputError(f"generator {name!r}: {type(error).__name__}: {error}") from None
        if not isinstance(problem, Problem):
            raise InputError(f"generator {name!r} must return a Problem")
        return problem


def accepted_parameters(given: dict[str, Any]) -> dict[str, Parameter]:
    """Return the parameters of the families that `given` chooses."""

    def choice(name: str, default: str, known: Any) -> dict[str, Parameter]:
        if str(given.get(name, default)) not in known:
            raise unknown("generator" if name == "use" else name, given[name], known)
        return {name: Parameter(name, Parameter.KEYWORD_ONLY, default=default)}

    if "use" in given:
        choices = choice("use", "", registered_names(ENTRY_POINTS))
        function = load_registered(ENTRY_POINTS, given["use"])
        return choices | dict(list(parameters_of(function).items())[1:])
    choices = choice("graph", "random", GRAPHS) | choice("costs", "random", COSTS)
    graph, costs = GRAPHS[given.get("graph", "random")], COSTS[given.get("costs", "random")]
    return choices | parameters_of(graph) | parameters_of(costs)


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
