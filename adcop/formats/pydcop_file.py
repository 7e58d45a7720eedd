"""Read pyDCOP's YAML, and check as much as can be checked while it is parsed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import islice
from typing import Any

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.pydcop import (
    CONSTRAINT_KEYS,
    DOMAIN_KEYS,
    FILE_KEYS,
    VARIABLE_KEYS,
    PydcopReader,
    parse_domain,
    scope_of,
    statement_of,
    tuples_of,
    typed_cost,
)
from adcop.formats.sizes import MOST_IN_YAML, too_many, too_many_values
from adcop.formats.stated import (
    quoted,
)
from adcop.formats.text import composed
from adcop.formats.yaml_layout import SINGLE, Layout, Lines, Listed, Record, Section
from adcop.formats.yaml_tree import (
    Pairs,
    mapping,
    parse_yaml,
    scalar,
    unknown_key,
)
from adcop.model.problem import MAX_DOMAIN, MAX_VARIABLES, Problem

NOT_AN_INSTANCE = "is not XCSP, .wcsp or pyDCOP's YAML, which has a section `variables`"
SAMPLES_BEFORE_TRIAL = 100


def read_pydcop(text: str, notices: list[str]) -> Problem:
    _count_constraints(text)
    root = parse_yaml(text, respell=composed, layout=_layout(text))
    if not isinstance(root, Pairs) or "variables" not in [key for key, _ in root]:
        raise InputError(NOT_AN_INSTANCE)
    sections = mapping(root, "the file", FILE_KEYS)
    objective = scalar(sections.get("objective", ""), "objective")
    if objective.lower() not in ("min", "max"):
        raise InputError(f"objective must be min or max, not {quoted(objective)}")
    return PydcopReader(Builder(objective.lower() == "max", notices), notices).read(sections)


def _layout(text: str) -> Record:
    """Return what the parser can check before the file has ended."""

    def singles(*keys: str) -> dict[str, Layout]:
        return dict.fromkeys(keys, SINGLE)

    def refusal(key: str) -> InputError:
        if "variables" in text:
            return unknown_key("the file", FILE_KEYS, key)
        return InputError(f"{NOT_AN_INSTANCE}; it has the key {quoted(key)}")

    trial = _Trial(text)
    values = {"values": Listed(MAX_DOMAIN, too_many_values)}
    domain = Record("it", singles(*DOMAIN_KEYS) | values, partial(unknown_key, "it", DOMAIN_KEYS))
    variable = Record("it", singles(*VARIABLE_KEYS))
    constraint: dict[str, Layout] = singles(*CONSTRAINT_KEYS["intention"], "default") | {
        "variables": Listed(MAX_VARIABLES, partial(too_many, "variable")),
        "values": Lines(trial.check_line),
    }
    sections: dict[str, Layout] = dict.fromkeys(FILE_KEYS) | {
        "domains": Section("domain", domain, lambda node, _: parse_domain(node)),
        "variables": Section("variable", variable, trial.check_variable),
        "external_variables": Section("external variable", variable, trial.check_variable),
        "constraints": Section("constraint", Record("it", constraint), trial.check_constraint),
    }
    return Record("the file", sections, refusal, not_a_mapping=NOT_AN_INSTANCE)


class _Trial:
    """Check samples of a long file while it is parsed, against the variables that stand above."""

    def __init__(self, text: str) -> None:
        self._text, self._samples = text, 0
        self._reader: PydcopReader | None = None

    def check_variable(self, node: Any, _: Sequence[Pairs]) -> None:
        mapping(node, "it")

    def check_constraint(self, node: Any, records: Sequence[Pairs]) -> None:
        statement_of(node)
        if reader := self._reader_of(records[0]):
            reader.builder = copy(builder := reader.builder)  # Nothing stays reserved.
            try:
                reader.constraint("", node)
            finally:
                reader.builder = builder

    def check_line(self, line: tuple[Any, Any], records: Sequence[Pairs]) -> None:
        keys = dict(records[-1])
        if keys.get("type") == "intention":
            return
        typed_cost(scalar(line[0], "a cost"))
        text = scalar(line[1], "a cost's tuples")
        if "type" in keys and "variables" in keys and (reader := self._reader_of(records[0])):
            reader.builder.shape(reader.free(scope := scope_of(keys)))
            for piece in islice(tuples_of(text), 1):
                reader.index(scope, piece, piece is text)

    def _reader_of(self, root: Pairs) -> PydcopReader | None:
        """To read the variables twice pays only in a very long file."""
        self._samples += 1
        if self._samples == SAMPLES_BEFORE_TRIAL:
            sections = dict(root)
            is_whole = "external_variables" in sections or "external_var" not in self._text
            if is_whole and {"domains", "variables"} <= sections.keys():
                with suppress(InputError):  # The true reader will say so, in its right place.
                    reader = PydcopReader(Builder(False, []), [])
                    reader.read_variables(sections)
                    self._reader = reader
        return self._reader


def _count_constraints(text: str) -> None:
    """In block style, millions of constraints are counted much sooner than they are parsed."""
    most = MOST_IN_YAML["constraint"]
    if text.count("\n") > most and (first := re.search(r"\nconstraints: *\n( +)\w", text)):
        after = re.compile(r"\n[^\s#]").search(text, first.end())
        name = re.compile(rf"\n{first[1]}\w[\w.-]*+:\s")
        names = name.finditer(text, first.start(), after.end() if after else len(text))
        if any(islice(names, most, None)):
            raise too_many("constraint", most)
