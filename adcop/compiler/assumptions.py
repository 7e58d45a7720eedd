"""Check that the globals, class attributes and methods which a build takes as fixed still are."""

import gc
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from adcop.compiler.program import Program
from adcop.compiler.survey import MISSING, class_attribute

# How compiled code treats a callee. runtime/guards.h has the same numbers.
KNOWN, FOREIGN, READS_FRAME, READS_FRAME_IF_BARE = range(4)
WatchedEntry = tuple[dict[str, Any], str | None, Any]


class Assumptions:
    """Their values are those at the start of one run."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.constants = [(lookup, lookup.read()) for _, lookup in program.constants.values()]
        # What a class gives its agents is copied into the build, unless some code sets it there.
        self._inherited = {
            name: class_attribute(program.agent_class, name)
            for name in program.fields
            if not program.survey.may_set(name)
        }

    def defaults(self) -> list[tuple[int, Any, bool]]:
        """List each field that the class has a value for, the value, and whether it is assigned."""
        return [
            (self._program.fields[name], value, name in self._program.survey.stored)
            for name, value in self._inherited.items()
            if value is not MISSING
        ]

    def replaced(self) -> list[str]:
        relied_on, kind = [*self.constants, *self._program.assumptions], self._program.agent_class
        names = [lookup.name for lookup, value in relied_on if lookup.read() is not value]
        names += [n for n, was in self._inherited.items() if class_attribute(kind, n) is not was]
        return names

    def entries(self) -> list[WatchedEntry]:
        """List where the values lie, so that a build can see quickly whether any may have changed.

        Each entry is a namespace, a name and its value; or a namespace, None and its size.
        """
        survey = self._program.survey
        relied_on = [*self.constants, *self._program.assumptions]
        names = {lookup.name.rpartition(".")[2] for lookup, _ in relied_on} | self._inherited.keys()
        names -= survey.rebound | survey.stored_from_outside
        owners = [*survey.classes, *(v for _, v in relied_on if isinstance(v, type))]
        # A class's own dict lies behind the proxy that `vars` gives.
        homes = [gc.get_referents(vars(kind))[0] for kind in set(owners) if survey.owns(kind)]
        homes += [function.__globals__ for function in survey.functions]
        heads = {lookup.name.partition(".")[0] for lookup, _ in relied_on if "." in lookup.name}
        homes = list({id(home): home for home in homes}.values())
        named = {id(home[head]): home[head] for home in homes for head in heads & home.keys()}
        homes += [vars(item) for item in named.values() if isinstance(item, ModuleType)]
        entries: list[WatchedEntry] = [(home, None, len(home)) for home in homes]
        entries += [(home, name, home[name]) for home in homes for name in names & home.keys()]
        return entries

    def kind_of(self, callee: Any) -> int:
        """A foreign callee is code of the user's that the compiler has not read."""
        if type(callee) is BuiltinFunctionType:
            if callee in (eval, exec, globals, locals, breakpoint):
                return READS_FRAME
            return READS_FRAME_IF_BARE if callee in (vars, dir) else KNOWN
        if type(callee) in (partial, MethodType):
            return FOREIGN
        program = self._program
        if type(callee) is FunctionType:
            if callee in program.left_to_python or callee in program.survey.functions:
                return KNOWN
        elif not isinstance(callee, type):
            callee = type(callee)
        is_users = program.survey.owns(callee) or callee.__module__ in ("__main__", None)
        is_foreign = is_users and callee not in program.survey.classes
        return FOREIGN if is_foreign else KNOWN
