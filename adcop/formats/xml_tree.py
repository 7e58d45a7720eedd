"""Parse XCSP's XML safely. Each element is checked as it is met, so a fat file is never held."""

import re
from typing import Any, NamedTuple, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from adcop.errors import InputError
from adcop.formats.python_settings import no_garbage_collection
from adcop.formats.sizes import MOST_IN_XML, too_many
from adcop.formats.stated import inside, quoted
from adcop.formats.text import composed
from adcop.limits import MEGABYTE

SECTIONS = {
    "agents": "agent",
    "domains": "domain",
    "variables": "variable",
    "relations": "relation",
    "predicates": "predicate",
    "functions": "function",
    "constraints": "constraint",
}
IGNORED = ("presentation", "GuiPresentation")
MAX_IGNORED = 1_000_000  # Elements and attributes.
FREE_ATTRIBUTES = 10  # So many on each element that is read do not count as ignored.
MAX_MARKUP_MB = 16  # Expat scans an unfinished tag or comment again with every piece.
MAX_DECLARED_ATTRIBUTES = 10_000  # Expat compares each with all those before it.
PIECE = 2**20

# How many elements within it may be read: <parameters>, and a comparison or an expression.
_INNER = {"constraint": 2, "predicate": 3, "function": 3}
_DECLARATION = re.compile(r"(\s*+)<\?xml\s[^>]*\?>")
_NOT_ELEMENTS = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|<\?.*?(?:\?>|\Z)", re.S)


class Document(NamedTuple):
    root: Element
    elements: dict[str, list[Element]]  # Those of all sections, by kind.


def parse_xml(text: str) -> Document:
    # The text is already decoded, and people leave blank lines before the declaration.
    if declaration := _DECLARATION.match(text):
        text = declaration[1] + text[declaration.end() :]
    try:
        with no_garbage_collection():
            return _Parser(text).parse()
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read") from None
    except InputError:
        raise
    except (expat.ExpatError, ValueError) as error:
        if str(error).startswith(expat.errors.XML_ERROR_NO_MEMORY):
            raise MemoryError from None
        raise InputError(f"is not well-formed XML: {error}") from None


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._tree = text, TreeBuilder()
        self._needs_composing = not text.isascii() or "&#" in text
        self._elements: dict[str, list[Element]] = {kind: [] for kind in SECTIONS.values()}
        self._names: dict[str, set[str]] = {kind: set() for kind in SECTIONS.values()}
        self._open: list[str] = []
        self._ignored = self._declared_attributes = self._inner_left = 0
        # Only its guards against entities are kept. Expat then skips comments by itself.
        self._expat: Any = DefusedXMLParser().parser
        self._expat.DefaultHandlerExpand = None
        self._expat.CommentHandler = self._expat.ProcessingInstructionHandler = None
        self._expat.ordered_attributes = False
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._expat.CharacterDataHandler = self._tree.data
        self._expat.StartNamespaceDeclHandler = lambda *_: self._ignore(1, "xmlns")
        self._expat.SkippedEntityHandler = self._refuse_entity
        self._expat.AttlistDeclHandler = self._count_declared_attribute
        if hasattr(self._expat, "SetReparseDeferralEnabled"):
            self._expat.SetReparseDeferralEnabled(False)  # It would hide how far expat has come.

    def parse(self) -> Document:
        fed = 0
        for start in range(0, len(self._text), PIECE):
            piece = self._text[start : start + PIECE]
            self._expat.Parse(piece, False)
            self._expat.intern.clear()  # Or it would gather every name.
            fed += len(piece.encode())
            if fed - self._expat.CurrentByteIndex > MAX_MARKUP_MB * MEGABYTE:
                self._refuse(f"a tag or a comment passes the limit of {MAX_MARKUP_MB} MB")
        self._expat.Parse("", True)
        return Document(self._tree.close(), self._elements)

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"line {self._expat.CurrentLineNumber}: {cause}")

    def _refuse_entity(self, name: str, is_parameter: bool) -> None:
        if not is_parameter:
            self._refuse(f"is not well-formed XML: the entity {quoted(name)} is undefined")

    def _count_declared_attribute(self, *_: object) -> None:
        self._declared_attributes += 1
        if self._declared_attributes > MAX_DECLARED_ATTRIBUTES:
            self._refuse(f"its DOCTYPE passes the limit of {MAX_DECLARED_ATTRIBUTES:,} attributes")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, depth = tag.rpartition("}")[2], len(self._open)
        if len(attributes) > FREE_ATTRIBUTES:
            self._ignore(len(attributes) - FREE_ATTRIBUTES, tag)
        if attributes and (self._needs_composing or "}" in "".join(attributes)):
            attributes = {key.rpartition("}")[2]: composed(it) for key, it in attributes.items()}
        element = self._tree.start(tag, attributes)
        if depth == 0:
            _check_root(element)
        elif depth == 2 and self._open[1] in SECTIONS:
            self._declare(element, self._open[1])
        elif depth > 2 and self._inner_left:
            self._inner_left -= 1
        else:
            if depth == 1:
                self._begin_section(tag)
            elif depth == 2 and tag == "variables" and self._open[1] == "presentation":
                raise InputError("<variables> stands inside <presentation>; close that first")
            self._ignore(1 + min(len(attributes), FREE_ATTRIBUTES), tag)
        self._open.append(tag)

    def _end(self, _: str) -> None:
        self._tree.end(self._open.pop())

    def _ignore(self, count: int, tag: str) -> None:
        self._ignored += count
        if self._ignored > MAX_IGNORED:
            place = f" in {quoted(self._open[-1])}" if self._open else ""
            self._refuse(
                f"{quoted(tag)}{place} passes the limit of {MAX_IGNORED:,} ignored "
                "elements and attributes"
            )

    def _begin_section(self, tag: str) -> None:
        """A section that is unknown might hold costs, so it is refused."""
        self._inner_left = 0
        if tag not in SECTIONS and tag not in IGNORED:
            raise InputError(f"has the unsupported element {quoted(tag)}")

    def _declare(self, element: Element, section: str) -> None:
        if (kind := element.tag) != SECTIONS[section]:
            raise InputError(f"<{section}> holds the unknown element {quoted(kind)}")
        found = self._elements[kind]
        found.append(element)
        self._inner_left = _INNER.get(kind, 0)
        if kind == "constraint":
            if not (element.get("scope", "").strip() and element.get("reference", "").strip()):
                with inside(kind, element.get("name", f"number {len(found)}")):
                    attribute(element, "scope"), attribute(element, "reference")
        elif kind != "agent":
            if (name := attribute(element, "name")) in self._names[kind]:
                raise InputError(f"{kind} {quoted(name)}: is declared twice")
            self._names[kind].add(name)
        if len(found) > MOST_IN_XML[kind] or (len(found) == 2 and self._will_pass_limit(kind)):
            raise too_many(kind, MOST_IN_XML[kind])

    def _will_pass_limit(self, kind: str) -> bool:
        """Counting millions of tags in the text is much quicker than parsing them."""
        tag, most = f"<{kind} ", MOST_IN_XML[kind]
        if most <= MAX_IGNORED or self._text.count(tag) <= most:
            return False
        return _NOT_ELEMENTS.sub("", self._text).count(tag) > most


def _check_root(root: Element) -> None:
    if root.tag != "instance":
        raise InputError(f"is not an XCSP instance: its root element is {quoted(root.tag)}")
    if root.get("format", "").startswith("XCSP3"):
        raise InputError("is XCSP3, which is not read; only XCSP 2.1 is")


def attribute(element: Element, key: str) -> str:
    if not (value := element.get(key, "").strip()):
        raise InputError(f"a <{element.tag}> has no {key} attribute")
    return value


def by_name(elements: list[Element]) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in elements:
        name = attribute(element, "name")
        if named.setdefault(name, element) is not element:
            raise InputError(f"{element.tag} {quoted(name)}: is declared twice")
    return named


def content(element: Element) -> str:
    if len(element):
        raise InputError(f"holds the element {quoted(element[0].tag)}, where only text belongs")
    return composed(element.text or "")


def require_arity(element: Element, arity: int) -> None:
    if (stated := element.get("arity", str(arity)).strip()) != str(arity):
        raise InputError(f"has arity {quoted(stated)}, but the scope has {arity} variables")
