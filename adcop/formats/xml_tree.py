"""Parse XCSP's XML safely, and sort its elements by kind."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from adcop.errors import InputError
from adcop.formats.stated import quoted
from adcop.formats.text import composed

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


def parse_xml(text: str) -> Element:
    # The text is already decoded, and people leave blank lines before the declaration.
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    try:
        root: Element = fromstring(text)
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: composed(text) for key, text in element.items()}
        element.text, element.tail = composed(element.text or ""), composed(element.tail or "")
    if root.tag != "instance":
        raise InputError(f"is not an XCSP instance: its root element is {quoted(root.tag)}")
    if root.get("format", "").startswith("XCSP3"):
        raise InputError("is XCSP3, which is not read; only XCSP 2.1 is")
    return root


def elements_of(root: Element) -> dict[str, list[Element]]:
    """Sort the elements by kind. One that is unknown might hold costs, so it is refused."""
    found: dict[str, list[Element]] = {kind: [] for kind in SECTIONS.values()}
    for section in root:
        if section.tag in IGNORED:
            if section.tag == "presentation" and section.find("variables") is not None:
                raise InputError("<variables> stands inside <presentation>; close that first")
            continue
        if section.tag not in SECTIONS:
            raise InputError(f"has the unsupported element {quoted(section.tag)}")
        for element in section:
            if element.tag != SECTIONS[section.tag]:
                raise InputError(f"<{section.tag}> holds the unknown element {quoted(element.tag)}")
            found[element.tag].append(element)
    return found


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
    return element.text or ""


def require_arity(element: Element, arity: int) -> None:
    if (stated := element.get("arity", str(arity)).strip()) != str(arity):
        raise InputError(f"has arity {quoted(stated)}, but the scope has {arity} variables")
