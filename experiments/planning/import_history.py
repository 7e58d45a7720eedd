"""Remember what earlier sweeps saw of each imported module, to tell an edit from a setting.

A module is out of date if a file has changed since this process imported it. Its values may then
differ from those of a new import although the script has set none of them.
"""

import sys
from dataclasses import dataclass, field
from typing import NamedTuple

from adcop.plugins.inputs import FILE, Inputs, input_name, state_of
from adcop.plugins.ownership import file_of, users_modules
from experiments.planning.module_values import Address, States, differences


@dataclass
class _History:
    spec: object  # A reload replaces it, and so starts a new history.
    inputs: Inputs = field(default_factory=dict)  # Each as it was first seen.
    imported: States | None = None  # What a new import gave before the module was out of date.
    latest: States | None = None
    beside: tuple[int, ...] = ()  # The specs of the user's modules when `latest` was taken.
    assigned: set[Address] = field(default_factory=set)


class Causes(NamedTuple):
    """Some of the addresses that differ from a new import, by what is known of the cause."""

    assigned: set[Address]  # The script has changed them.
    edited: set[Address]
    unknown: set[Address]  # It could be either.


_histories: dict[str, _History] = {}


def _history(name: str) -> _History:
    module = sys.modules[name]
    if name not in _histories or _histories[name].spec is not module.__spec__:
        _histories[name] = _History(module.__spec__, _own_file(name))
    return _histories[name]


def _own_file(name: str) -> Inputs:
    file = input_name(FILE, str(file_of(sys.modules[name])))
    return {file: state_of(file)}


def remember(inputs: Inputs) -> None:
    """Note these inputs, and the files of the user's modules, as they are now."""
    names = list(users_modules())
    now = {file: state for name in names for file, state in _own_file(name).items()} | inputs
    for history in map(_history, names):
        history.inputs = now | history.inputs


def is_out_of_date(name: str, inputs: Inputs) -> bool:
    """Whether the module's file, or one of these inputs, has changed since the module was seen."""
    seen = _history(name).inputs
    return any(seen.get(key, state) != state for key, state in (_own_file(name) | inputs).items())


def causes_of(differing: set[Address], here: States, fresh: States, inputs: Inputs) -> Causes:
    """`fresh` is what a new import gives, and `inputs` are what that has read."""
    remember(inputs)
    causes = Causes(set(), set(), set())
    beside = tuple(id(module.__spec__) for module in users_modules().values())
    ours, theirs = _by_module(here), _by_module(fresh)
    for name in ours.keys() & theirs.keys():
        history, own = _history(name), {address for address in differing if address[0] == name}
        # Importing another module may have changed this one, and that is no assignment.
        if history.latest and history.latest != ours[name]:
            is_by_script = history.beside == beside or is_out_of_date(name, inputs)
            history.assigned |= differences(ours[name], history.latest) if is_by_script else set()
        history.latest, history.beside = ours[name], beside
        if not is_out_of_date(name, inputs):
            history.imported = history.imported or theirs[name]
            causes.assigned.update(own & history.assigned)
        elif history.imported is None:
            causes.unknown.update(own)
        else:
            as_imported = own - differences(ours[name], history.imported)
            causes.edited.update(as_imported - history.assigned)
            causes.unknown.update(as_imported & history.assigned)
    return causes


def _by_module(states: States) -> dict[str, States]:
    grouped: dict[str, States] = {}
    for address, state in states.items():
        grouped.setdefault(address[0], {})[address] = state
    return grouped
