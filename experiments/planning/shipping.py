"""Send a value of the user's process, such as a notebook's solver, to the workers."""

import io
import linecache
import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import cloudpickle

from adcop import InputError
from adcop.plugins.ownership import is_plugin_module
from adcop.twins.packing import Packer
from experiments.planning.description import Describer


@dataclass(frozen=True)
class Shipped:
    """A class or an object, with the globals that its code reads, as they were when it was sent."""

    fingerprint: str
    modules: list[str]  # Those that it refers to by name.
    pickled: bytes = field(repr=False)
    sources: dict[str, list[str]] = field(repr=False)  # For the compiler, by file name.

    @cached_property
    def value(self) -> Any:
        for name, lines in self.sources.items():
            linecache.cache[name] = (0, None, lines, name)
        try:
            return cloudpickle.loads(self.pickled)
        except Exception as error:
            raise InputError(f"the worker cannot load it: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if name != "value"}


def ship(value: object, name: str) -> Shipped:
    for key, module in sys.modules.copy().items():
        if is_plugin_module(key):  # No other process can import it.
            cloudpickle.register_pickle_by_value(module)
    pickled, describer = io.BytesIO(), Describer(whole=True)
    try:
        Packer(pickled).dump(value)
        fingerprint = describer.digest(value)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to the workers, because of something that it uses: {error}"
        ) from None
    shipped = Shipped(fingerprint, sorted(describer.modules), pickled.getvalue(), describer.sources)
    # Where a class exists already, unpickling it would replace its methods by copies.
    vars(shipped)["value"] = value
    return shipped
