"""Import NetworkX, also on a Python that was built without bzip2.

NetworkX imports bz2 only to open packed files, which no generator does.
"""

import sys
from importlib import import_module
from types import ModuleType

try:
    import_module("bz2")
except ImportError:
    sys.modules["bz2"] = _stand_in = ModuleType("bz2")
    vars(_stand_in)["BZ2File"] = lambda *_, **__: import_module("bz2")  # Raises the true error.
    try:
        import_module("networkx")
    finally:
        del sys.modules["bz2"]

import networkx as nx

__all__ = ["nx"]
