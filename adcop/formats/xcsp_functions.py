"""XCSP's constraints in intension: predicates, functions, allDifferent and weightedSum."""

import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.functional import RELATIONAL, Functional
from adcop.formats.stated import Stated, StatedTable, parse_number, quoted, require_few_digits
from adcop.formats.text import composed
from adcop.formats.xml_tree import content

Argument = str | Stated  # A variable's name, or a constant.

MAX_TERMS = 1240  # Of a weightedSum: the most that fit into the longest function.
MAX_PARAMETERS = 500_000  # Words, in one <parameters>.
_TERM = re.compile(r"\{([^{}]*)\}")


class Definition(Functional):
    def __init__(self, name: str, text: str, parameters: list[str], is_predicate: bool) -> None:
        super().__init__(text, parameters)
        self.name, self.parameters = name, parameters
        self.is_hard = is_predicate if self.is_condition is None else self.is_condition

    def table(
        self, arguments: Sequence[Argument], domains: Mapping[str, Sequence[int]], builder: Builder
    ) -> StatedTable:
        """Tabulate it over `domains`, which has the variables of the scope in order."""

        def cost(chosen: Sequence[int]) -> Stated:
            values = dict(zip(domains, chosen, strict=True))
            given = (values[item] if isinstance(item, str) else item for item in arguments)
            outcome = self.cost(dict(zip(self.parameters, given, strict=True)))
            if self.is_hard:
                return 0 if outcome else builder.forbidden
            return builder.capped(outcome)

        return builder.tabulated([*domains.values()], cost, self.size + len(arguments))


def global_definition(text: str, arity: int) -> Definition:
    return Definition("global", text, [f"a{at}" for at in range(arity)], is_predicate=True)


def definition_of(element: Element) -> Definition:
    """Read a <predicate> or a <function>. The tag decides only if the type does not."""
    listed, functional = element.find("parameters"), element.find("expression/functional")
    if listed is None or functional is None:
        raise InputError("needs <parameters>, and an <expression> in the <functional> form")
    words = _words(content(listed))
    parameters = words[1::2]
    if len(words) % 2 or set(words[::2]) - {"int"} or len(set(parameters)) < len(parameters):
        raise InputError(
            f"its parameters must be as in `int x int y`, not {quoted(' '.join(words))}"
        )
    name = element.get("name", "")
    return Definition(name, content(functional), parameters, element.tag == "predicate")


def _words(text: str) -> list[str]:
    if len(words := text.split(maxsplit=MAX_PARAMETERS)) > MAX_PARAMETERS:
        raise InputError(f"its parameters pass the limit of {MAX_PARAMETERS:,} words")
    return words


def _arguments(words: Sequence[str], scope: Sequence[str]) -> list[Argument]:
    arguments: list[Argument] = []
    known = set(scope)
    for word in words:
        constant = None if word in known else parse_number(word)
        if constant is None and word not in known:
            require_few_digits(word)
            raise InputError(f"its parameter {quoted(word)} is neither a number nor in its scope")
        arguments.append(word if constant is None else constant)
    return arguments


def arguments_of(
    constraint: Element, scope: Sequence[str], is_list: bool = False
) -> list[Argument]:
    """Without <parameters>, they are the scope."""
    listed = constraint.find("parameters")
    text = " ".join(scope) if listed is None else content(listed).strip()
    if is_list and listed is not None:
        text = text.removeprefix("[").removesuffix("]")
    return _arguments(_words(text), scope)


def weighted_sum(constraint: Element, scope: Sequence[str]) -> tuple[str, list[Argument]]:
    """Read `[ {1 x} {2 y} ] <ge/> 6` as a predicate of its arguments, which it calls a0, a1..."""
    listed = constraint.find("parameters")
    wrong = InputError("a weightedSum's parameters must be as in `[ {1 x} {2 y} ] <ge/> 6`")
    if listed is None or len(listed) != 1 or listed[0].tag not in RELATIONAL:
        raise wrong
    text, limit = composed(listed.text or ""), _words(composed(listed[0].tail or ""))
    if text.count("{") > MAX_TERMS:
        raise InputError(f"a weightedSum passes the limit of {MAX_TERMS:,} terms")
    terms, rest = list(map(_words, _TERM.findall(text))), "".join(_words(_TERM.sub("", text)))
    if not terms or {len(term) for term in terms} != {2} or len(limit) != 1 or rest != "[]":
        raise wrong
    products = ",".join(f"mul(a{2 * at},a{2 * at + 1})" for at in range(len(terms)))
    words = [word for term in terms for word in term] + limit
    return f"{listed[0].tag}(add(0,{products}),a{2 * len(terms)})", _arguments(words, scope)
