"""Show the manual's code blocks: `title="file"` as a caption, and `output` and `console`."""

import re
from pathlib import Path

from docutils import nodes
from pygments.lexers.shell import BashLexer
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

_TITLED = re.compile(r'\s*```\w+ title="(.+)"')


def _add_captions(app: Sphinx, doctree: nodes.document) -> None:
    """MyST drops what follows a block's language, so the title is read from the page."""
    lines = Path(doctree["source"]).read_text(encoding="utf-8").split("\n")
    titles = {at: found[1] for at, line in enumerate(lines, 1) if (found := _TITLED.match(line))}
    for block in list(doctree.findall(nodes.literal_block)):
        if block.line in titles:
            wrapper = nodes.container(literal_block=True, classes=["literal-block-wrapper"])
            block.parent.replace(block, wrapper)
            wrapper.extend([nodes.caption(text=titles[block.line]), block])
            doctree.set_id(wrapper)


def setup(app: Sphinx) -> None:
    app.add_lexer("output", TextLexer)
    app.add_lexer("console", BashLexer)  # Pygments' own takes a line with no prompt for output.
    app.connect("doctree-read", _add_captions)
