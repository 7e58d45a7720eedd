"""On the API page, replace each item of a list with the docstrings of the names in it.

An item reads "- `adcop.Row(...)`: what it is. Members: `fill`, `add`." Only those members are
shown. A class's arguments are shown only if the item has "(...)", since users make no others.
"""

import inspect
import re
from pkgutil import resolve_name

from sphinx.application import Sphinx
from sphinx.util import logging

_PAGE = "reference/api"
_ITEM = re.compile(r"^- `(\w+\.\w+)(\(\.\.\.\))?`: (.*(?:\n  .*)*)", re.MULTILINE)
_HANDED_TO_AGENTS = {
    "self.costs": "adcop.counting.own_costs.OwnCosts",
    "self.tree": "adcop.model.pseudo_tree.Node",
}
_logger = logging.getLogger(__name__)


def _directives(item: re.Match[str]) -> str:
    name = _HANDED_TO_AGENTS.get(item[1], item[1])
    target = resolve_name(name)
    if not callable(target):  # A constant has no docstring.
        return f"```{{py:data}} {name}\n{item[3][0].upper()}{item[3][1:]}\n```\n"
    if inspect.isclass(target):
        lines = [f".. autoclass:: {name}" if item[2] else f".. autoclass:: {name}()"]
    else:
        lines = [f".. autofunction:: {name}"]
    documented = {name: target}
    for member in re.findall(r"`(\w+)`", item[3].partition("Members:")[2]):
        found = documented[f"{name}.{member}"] = getattr(target, member)
        lines.append(f"   .. auto{'method' if callable(found) else 'property'}:: {member}")
    for each, found in documented.items():
        # A dataclass with no docstring is given its signature as one.
        if not found.__doc__ or found.__doc__.startswith(f"{each.rpartition('.')[2]}("):
            _logger.warning("%s has no docstring", each, location=_PAGE)
    return "```{eval-rst}\n" + "\n\n".join(lines) + "\n```\n"


def _expand(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname == _PAGE:
        source[0] = _ITEM.sub(_directives, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _expand)
