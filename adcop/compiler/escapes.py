"""Decide where an agent may escape to code that the compiler has not read.

An agent whose attributes a build holds has another class, and placeholders in its `__dict__`.
So a build gives the attributes back at each place where the agent may escape (custody.py). A use
of the agent is an escape unless it is shown here to be none. A needless one costs only time.
"""

import ast
from collections.abc import Callable
from types import FunctionType, MemberDescriptorType
from typing import Any

from adcop.compiler.sources import StaysPython, definition_of, parameter_names
from adcop.compiler.survey import Survey

_READ_VARIABLES = {"locals", "vars", "eval", "exec", "breakpoint"}


class Escapes:
    """Answers one question. `rely_on` is told each class attribute that the answer rests on."""

    def __init__(self, agent_class: type, survey: Survey, rely_on: Callable[[str], object]) -> None:
        self._agent_class, self._survey, self._rely_on = agent_class, survey, rely_on
        self._seen: set[tuple[FunctionType, str]] = set()

    def by_attribute(self, name: str, is_called: bool = False) -> bool:
        """Whether using this attribute of an agent may let the agent escape."""
        if name.startswith("__"):
            return True
        self._rely_on(name)
        for base in self._agent_class.__mro__:  # All of them, since `super` may reach any.
            member = vars(base).get(name)
            if not hasattr(type(member), "__get__") or type(member) is staticmethod:
                continue
            if self._survey.may_set(name):
                return True
            if base not in self._survey.bases or type(member) is MemberDescriptorType:
                escapes = callable(member) and not is_called  # A bound method holds its agent.
            elif type(member) is property:
                parts = filter(None, [member.fget, member.fset, member.fdel])
                escapes = any(self.in_function(part) for part in parts)
            else:
                escapes = not is_called or self.in_function(member)
            if escapes:
                return True
        return False

    def in_function(self, function: Any, parameter: str = "") -> bool:
        """The same for a function that Python runs. By default, the agent is its first argument."""
        if type(function) is not FunctionType or function not in self._survey.functions:
            return True
        try:
            definition = definition_of(function)
        except StaysPython:
            return True
        if not function.__code__.co_argcount:
            return True
        parameter = parameter or parameter_names(definition)[0]
        if (function, parameter) in self._seen:
            return False
        self._seen.add((function, parameter))
        return self.in_code(definition, parameter)

    def in_code(self, code: ast.AST, variable: str) -> bool:
        nodes = list(ast.walk(code))
        called = {node.func for node in nodes if isinstance(node, ast.Call)}
        uses: set[ast.AST] = {n for n in nodes if isinstance(n, ast.Name) and n.id == variable}
        for node in nodes:
            match node:
                case ast.Call(ast.Name("super"), []):
                    return True
                case ast.Name(name) | ast.Attribute(_, name) if name in _READ_VARIABLES:
                    return True
                case ast.Attribute(ast.Call(ast.Name("super"), [_, owner]) | owner, name):
                    if owner in uses and self.by_attribute(name, node in called):
                        return True
                    uses.discard(owner)
        return bool(uses)
