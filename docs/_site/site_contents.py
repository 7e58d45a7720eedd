"""Derive the sidebar from index.md, so that the manual has one list of its pages.

Each `##` heading is a group. A page joins it by being the first link of a table's row or of a
list's item. Sphinx itself warns of a page that is in no group.
"""

import re

from sphinx.application import Sphinx

_FIRST_LINK = re.compile(r"^(?:\||[-*] |\d+\. )[^\[\n]*\[[^\]]+\]\(([\w/-]+)\.md\)", re.MULTILINE)


def _add_toctrees(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != app.config.root_doc:
        return
    listed: list[str] = []
    for section in source[0].split("\n## ")[1:]:
        heading = section.partition("\n")[0]
        pages = [page for page in dict.fromkeys(_FIRST_LINK.findall(section)) if page not in listed]
        listed += pages
        if pages:
            lines = ["", "```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```", ""]
            source[0] += "\n".join(lines)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_toctrees)
