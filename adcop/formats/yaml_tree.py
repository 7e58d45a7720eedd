"""Parse YAML into text, lists and pairs, so that no spelling and no repeated key is lost."""

import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import yaml

from adcop.errors import InputError
from adcop.formats.python_settings import no_garbage_collection
from adcop.formats.sizes import MOST_IN_YAML, too_many
from adcop.formats.stated import inside, parse_number, quoted
from adcop.formats.yaml_layout import SINGLE, Layout, Lines, Listed, Record, Section

MAX_DEPTH = 30
MAX_TYPED_LENGTH = 170
# With its aliases expanded, a file may be this many times as long, plus the allowance.
MAX_GROWTH = 10
GROWTH_ALLOWANCE = 1_000_000
MAX_IGNORED = 2_000_000  # Keys, values and collections for which the layout has no place.
MAX_DIRECTIVES = 1000  # The parser compares each with all those before it.
TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
SAMPLE_EVERY = 1000
PIECE = 2**16
_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")),
}


_RESOLVER: Any = yaml.resolver.Resolver()
_CONSTRUCTOR: Any = yaml.constructor.SafeConstructor()


class Quoted(str):
    """A scalar that the file marks as text."""


class Pairs(list[tuple[Any, Any]]):
    """A mapping, in the file's order."""


def parse_yaml(
    text: str,
    expected: str = "XML, .wcsp or well-formed YAML",
    respell: Callable[[str], str] = str,
    layout: Record | None = None,
) -> Any:
    if "%" in text and text.count("\n%TAG") > MAX_DIRECTIVES:
        raise InputError(f"passes the limit of {MAX_DIRECTIVES:,} %TAG directives")
    try:
        parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(_Tidied(text))
        with no_garbage_collection():
            return _Composer(parser.get_event, len(text), respell).document(layout)
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<file>",', "at").split())
        if "maximum nesting depth" in cause:  # The parser looks ahead, and has its own limit.
            raise InputError(TOO_DEEP) from None
        if "\t" in text and re.search(r"\n *+\t[ \t]*+\S", text) and not _uses_tabs(text):
            cause += "; it is indented with both tabs and spaces, so use spaces alone"
        raise InputError(f"is not {expected}: {cause}") from None


def _uses_tabs(text: str) -> bool:
    """YAML forbids indenting with tabs, but if nothing else is used the meaning is plain."""
    return "\t" in text and not re.search(r"\n ++[^\s#]", "\n" + text)


class _Tidied:
    """The text as a file for the parser. Only as much is tidied as the parser asks for."""

    def __init__(self, text: str) -> None:
        self._pieces = self._tidied(text)

    def read(self, _: int = -1) -> str:
        return next(self._pieces, "")

    @staticmethod
    def _tidied(text: str) -> Iterator[str]:
        uses_tabs, start = _uses_tabs(text), 0
        while start < len(text):
            end = text.find("\n", start + PIECE) + 1 or len(text)
            lines, start = "\n" + text[start:end], end
            if lines.isspace():
                lines = lines.replace(" ", "").replace("\t", "")
            lines = re.sub(r"\n[ \t]++(?![^\n])", "\n", lines)
            if uses_tabs and lines.count("\t") == lines.count("\n\t"):
                lines = lines.replace("\t", "    ")
            elif uses_tabs:
                lines = re.sub(r"\n\t+", lambda tabs: tabs[0].replace("\t", "    "), lines)
            # What is left of another code page's letters, as in a comment. YAML would refuse it.
            for code in (0x81, 0x8D, 0x8F, 0x90, 0x9D):
                lines = lines.replace(chr(code), chr(0xE000 + code))
            yield from (lines[at : at + PIECE] for at in range(1, len(lines), PIECE))


def pairs(node: Any, what: str) -> Pairs:
    if node in ("", "null", "~"):
        return Pairs()
    if not isinstance(node, Pairs):
        raise InputError(f"{what} must be a mapping")
    return node


def mapping(
    node: Any, what: str, allowed: tuple[str, ...] | None = None, depth: int = 0
) -> dict[str, Any]:
    if depth > MAX_DEPTH:
        raise InputError(f"{what} merges mappings deeper than the limit of {MAX_DEPTH} levels")
    found: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for key, value in pairs(node, what):
        name = str(scalar(key, f"a key of {what}"))
        if name == "<<":
            for base in value if type(value) is list else [value]:
                inherited = mapping(base, what, allowed, depth + 1) | inherited
        elif name in found:
            raise _repeated_key(what, name)
        elif allowed is not None and name not in allowed:
            raise unknown_key(what, allowed, name)
        else:
            found[name] = value
    return inherited | found


def _repeated_key(what: str, name: str) -> InputError:
    return InputError(f"{what} has the key {quoted(name)} twice")


def unknown_key(what: str, allowed: tuple[str, ...], name: str) -> InputError:
    return InputError(f"{what} has the key {quoted(name)}; it may have {', '.join(allowed)}")


def scalar(node: Any, what: str) -> str:
    if not isinstance(node, str):
        raise InputError(f"{what} must be a single value")
    return node


def typed(text: str) -> Any:
    """Return what pyDCOP's loader, which is YAML 1.1, makes of a scalar. A decimal stays exact."""
    tag = _RESOLVER.resolve(yaml.ScalarNode, text, (not isinstance(text, Quoted), False))
    if tag.rpartition(":")[2] not in ("int", "float", "bool", "null", "timestamp"):
        return str(text)
    try:
        if len(text) > MAX_TYPED_LENGTH:
            raise ValueError(f"it passes the limit of {MAX_TYPED_LENGTH} characters")
        value = _CONSTRUCTOR.yaml_constructors[tag](_CONSTRUCTOR, yaml.ScalarNode(tag, text))
        if value != value:
            raise ValueError("it is not a number")
    except (ValueError, OverflowError) as error:
        raise InputError(f"{quoted(text)} cannot be a value: {error}") from None
    if isinstance(value, float) and math.isfinite(value):
        exact = parse_number(text.replace("_", ""))
        return Fraction(repr(value)) if exact is None else Fraction(exact)
    return value


class _Composer:
    """Build nodes from the parser's events, and refuse at once what the layout rules out."""

    def __init__(
        self, next_event: Callable[[], Any], length: int, respell: Callable[[str], str]
    ) -> None:
        self._next, self._respell = next_event, respell
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = self._ignored = 0
        self._max_size = MAX_GROWTH * length + GROWTH_ALLOWANCE
        self._records: list[Pairs] = []  # Those that are open, with what they have so far.
        self._key = ""  # The last one of a record, to name the place of what is ignored.

    def document(self, layout: Record | None) -> Any:
        root = ""
        for event in iter(self._next, None):
            if isinstance(event, yaml.DocumentStartEvent):
                self._ignore(event, 3)  # With its end and its empty value.
            elif isinstance(event, yaml.NodeEvent):
                if root == "":
                    root = self._node(event, layout, 0)
                elif getattr(event, "value", None) != "":
                    raise _at(event, "holds 2 YAML documents or more; one is needed")
        if root == "":
            raise InputError("holds 0 YAML documents; one is needed")
        return root

    def _ignore(self, event: Any, count: int = 1) -> None:
        self._ignored += count
        if self._ignored > MAX_IGNORED:
            place = f"at the key {quoted(self._key)}, " if self._key else ""
            raise _at(
                event,
                f"{place}the file passes the limit of {MAX_IGNORED:,} keys, values and documents "
                "that are not part of a problem's domains, variables or constraints",
            )

    def _node(self, event: Any, layout: Layout, depth: int) -> Any:
        if layout is None:
            self._ignore(event)
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._aliased(event)
        if event.tag not in _TAGS:
            raise _at(event, f"the tag {quoted(event.tag)} is not read")
        if depth > MAX_DEPTH:
            raise _at(event, TOO_DEEP)
        size_before = self._size
        self._size += 1
        node: Any
        if kind is yaml.ScalarEvent:
            node = event.value
            self._size += len(node)
            if not node.isascii():
                node = self._respell(node)
            if event.style if event.tag in (None, "!") else event.tag.endswith(":str"):
                node = Quoted(node)
        elif kind is yaml.SequenceStartEvent:
            node = self._list(layout, depth + 1)
        elif isinstance(layout, Record):
            node = self._record(layout, depth + 1)
        elif isinstance(layout, Section):
            node = self._section(layout, depth + 1)
        else:
            node = self._lines(layout if isinstance(layout, Lines) else None, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - size_before
        return node

    def _aliased(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _at(event, f"the alias {quoted(event.anchor)} is not defined above")
        node, size = self._anchors[event.anchor]
        self._size += size
        if self._size > self._max_size:
            raise _at(event, f"aliases pass the limit of {MAX_GROWTH} times the file's length")
        return node

    def _list(self, layout: Layout, depth: int) -> list[Any]:
        if isinstance(layout, Record):
            raise InputError(layout.not_a_mapping or f"{layout.what} must be a mapping")
        if isinstance(layout, Section):
            raise InputError(f"{_name_of(layout)} must be a mapping")
        items: list[Any] = []
        listed = layout if isinstance(layout, Listed) else None
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            if listed and len(items) == listed.most:
                raise listed.too_long()
            items.append(self._node(event, SINGLE if listed else None, depth))
        return items

    def _record(self, record: Record, depth: int) -> Pairs:
        found, seen = Pairs(), set()
        self._records.append(found)
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._node(event, SINGLE, depth)
            self._key = name = scalar(key, "a key")
            if name in seen and name != "<<":
                raise _repeated_key(record.what, name)
            seen.add(name)
            if name not in record.keys:
                if record.refusal and name != "<<":
                    raise record.refusal(name)
                self._ignore(event)
            found.append((key, self._node(self._next(), record.keys.get(name), depth)))
        return self._records.pop()

    def _section(self, section: Section, depth: int) -> Pairs:
        found, seen, kind = Pairs(), set(), section.kind
        what = _name_of(section)
        while type(event := self._next()) is not yaml.MappingEndEvent:
            name = scalar(self._node(event, SINGLE, depth), f"a key of {what}")
            if name == "<<":
                self._ignore(event)
                found.append((name, self._node(self._next(), None, depth)))
                continue
            if name in seen:
                raise _repeated_key(what, name)
            seen.add(name)
            if len(seen) > MOST_IN_YAML[kind]:
                raise too_many(kind, MOST_IN_YAML[kind])
            try:
                found.append((name, self._node(self._next(), section.each, depth)))
            except InputError:
                with inside(kind, name):
                    raise
            if len(seen) % SAMPLE_EVERY == 0:
                self._check_last(section, found)
        return found

    def _check_last(self, section: Section, found: Pairs) -> None:
        try:
            section.check(found[-1][1], self._records)
        except InputError:  # Then name the first that is wrong.
            for name, node in found:
                if name != "<<":
                    with inside(section.kind, name):
                        section.check(node, self._records)
            raise

    def _lines(self, lines: Lines | None, depth: int) -> Pairs:
        found, each = Pairs(), SINGLE if lines else None
        while type(event := self._next()) is not yaml.MappingEndEvent:
            found.append((self._node(event, each, depth), self._node(self._next(), each, depth)))
            if lines and len(found) % SAMPLE_EVERY == 0:
                lines.check(found[-1], self._records)
        return found


def _name_of(section: Section) -> str:
    return section.kind.replace(" ", "_") + "s"


def _at(event: Any, cause: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {cause}")
