"""Owners: agents of a stated problem that have several variables, each simulated as an agent."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from adcop.errors import InputError

Owners = dict[str, tuple[str, ...]]


def checked_owners(given: Mapping[Any, Iterable[Any]], names: Sequence[str]) -> Owners:
    """Return the owners that have several variables, with those in the agents' order."""
    if not isinstance(given, Mapping):
        raise InputError("owners must be a dict from each owner to a list of its variables")
    position = {name: agent for agent, name in enumerate(names)}
    owners: Owners = {}
    taken: dict[str, str] = {}
    for owner, variables in given.items():
        if isinstance(variables, str) or not isinstance(variables, Iterable):
            raise InputError(f"the owner {owner!r} needs a list of variables, not {variables!r}")
        if str(owner) in owners:
            raise InputError(f"two owners are called {owner}")
        own = set(map(str, variables))
        for name in sorted(own):
            if name not in position:
                raise InputError(f"the owner {owner!r} is given {name!r}, which is not a variable")
            if taken.setdefault(name, str(owner)) != str(owner):
                raise InputError(f"{name} has two owners: {taken[name]} and {owner}")
        if len(own) > 1:
            owners[str(owner)] = tuple(sorted(own, key=position.__getitem__))
    return owners


def first_variables(owners: Owners, names: Sequence[str]) -> tuple[int, ...]:
    """Return, for each agent, the position of its owner's first variable."""
    position = {name: agent for agent, name in enumerate(names)}
    first = {name: position[own[0]] for own in owners.values() for name in own}
    return tuple(first.get(name, agent) for agent, name in enumerate(names))
