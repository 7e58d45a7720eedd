"""Make each link lead where it does on GitHub, and warn of one that leads nowhere.

A linked file from outside docs/ joins the site under project/. Markdown and source code become
pages there, and any other file is copied.
"""

import html
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from docutils import nodes
from markdown_it import MarkdownIt
from markdown_it.token import Token
from sphinx.application import Sphinx
from sphinx.highlighting import PygmentsBridge
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
_LANGUAGES = {
    "": "text",
    ".c": "c",
    ".h": "c",
    ".json": "json",
    ".pxd": "cython",
    ".py": "python",
    ".pyx": "cython",
    ".toml": "toml",
    ".txt": "text",
    ".yaml": "yaml",
}
_markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
_logger = logging.getLogger(__name__)
_outside: list[Path] = []  # The linked files that are no page of the manual.


def _is_in_manual(file: Path) -> bool:
    return file.suffix == ".md" and file.is_relative_to(DOCS)


def _address(file: Path) -> str:
    """Return a file's place in the site."""
    if _is_in_manual(file):
        return file.relative_to(DOCS).with_suffix(".html").as_posix()
    address = f"project/{file.relative_to(ROOT).as_posix()}"
    return f"{address}.html" if file.suffix in (".md", *_LANGUAGES) else address


def _parse(page: Path) -> list[Token]:
    """Parse a Markdown file, and give each heading GitHub's anchor as its id."""
    tokens = _markdown.parse(page.read_text(encoding="utf-8"))
    taken: set[str] = set()
    for at, token in enumerate(tokens):
        if token.type == "heading_open" and token.level == 0:  # One in a list opens no section.
            parts = tokens[at + 1].children or []
            text = "".join(part.content for part in parts if part.type != "image")
            anchor = first = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            repeats = 0
            while anchor in taken:
                repeats += 1
                anchor = f"{first}-{repeats}"
            taken.add(anchor)
            token.attrs["id"] = anchor
    return tokens


def _anchors(page: Path) -> list[str]:
    return [str(token.attrs["id"]) for token in _parse(page) if "id" in token.attrs]


def _resolve(link: str, page: Path, location: nodes.Node | str) -> str:
    """Return what a link on a page becomes in the site."""
    parts = urlsplit(link)
    if parts.scheme in ("http", "https", "mailto"):
        return link
    file = (page.parent / unquote(parts.path)).resolve() if parts.path else page
    if parts.scheme or not file.is_relative_to(ROOT) or not file.is_file():
        _logger.warning("the link %s leads to no file of the project", link, location=location)
        return link
    anchor = unquote(parts.fragment)
    if anchor and (file.suffix != ".md" or anchor not in _anchors(file)):
        _logger.warning("the link %s leads to no heading", link, location=location)
    if not _is_in_manual(file) and file not in _outside:
        _outside.append(file)
    address = quote(relative_uri(_address(page), _address(file)))
    return f"{address}#{anchor}" if anchor else address


def _resolve_page(app: Sphinx, doctree: nodes.document) -> None:
    page = Path(doctree["source"]).resolve()
    for section, anchor in zip(doctree.findall(nodes.section), _anchors(page), strict=True):
        section["ids"] = [anchor]
    for reference in doctree.findall(nodes.reference):
        if "refuri" in reference:
            reference["refuri"] = _resolve(reference["refuri"], page, reference)


def _render_markdown(page: Path) -> str:
    tokens = _parse(page)
    for part in (part for token in tokens for part in token.children or []):
        for key in part.attrs.keys() & {"href", "src"}:
            part.attrs[key] = _resolve(str(part.attrs[key]), page, f"{page}:")
    body: str = _markdown.renderer.render(tokens, _markdown.options, {})
    for plain, themed in {
        "<table>": '<div class="table-wrapper"><table class="docutils">',
        "</table>": "</table></div>",
        "<pre>": '<div class="highlight"><pre>',
        "</pre>": "</pre></div>",
    }.items():
        body = body.replace(plain, themed)
    return body


def _outside_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for file in _outside:  # The list grows as these files link to others.
        address, title = _address(file), html.escape(file.relative_to(ROOT).as_posix())
        if file.suffix == ".md":
            body = _render_markdown(file)
        elif file.suffix in _LANGUAGES:
            text = file.read_text(encoding="utf-8")
            body = PygmentsBridge().highlight_block(text, _LANGUAGES[file.suffix], force=True)
        else:
            (app.outdir / address).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, app.outdir / address)
            continue
        if not body.startswith("<h1"):
            body = f"<h1>{title}</h1>{body}"
        yield address.removesuffix(".html"), {"title": title, "body": body}, "page.html"


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _resolve_page, priority=400)  # Before Sphinx collects the anchors.
    app.connect("html-collect-pages", _outside_pages)
