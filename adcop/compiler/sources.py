"""Find a function's syntax tree, but only if it is the code that Python has loaded."""

import __future__

import ast
import inspect
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

Key = tuple[str, int]  # A function's name and first line.
_ANNOTATIONS = __future__.annotations.compiler_flag


class StaysPython(Exception):
    """Why a function, or a whole solver, is not compiled. It names the cure where there is one."""


def definition_of(function: FunctionType) -> ast.FunctionDef:
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    codes, definitions = _parsed(text)
    key = code.co_name, code.co_firstlineno
    if not text:
        raise StaysPython("its source cannot be found; put it in a file")
    if key not in definitions:
        raise StaysPython("it is not a plain `def`")
    if codes.get(key) != code and code not in _as_a_cell(text, code.co_flags & _ANNOTATIONS):
        raise StaysPython("its source differs from the code that was loaded; load it again")
    return definitions[key]


@lru_cache(maxsize=64)
def _parsed(text: str) -> tuple[dict[Key, CodeType], dict[Key, ast.FunctionDef]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            module = compile(tree, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return {}, {}
    codes = {(code.co_name, code.co_firstlineno): code for code in nested_codes(module)}
    definitions: dict[Key, Any] = {
        (node.name, min([node.lineno, *(part.lineno for part in node.decorator_list)])): node
        for node in ast.walk(tree)
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef))
    }
    # Inner classes first, since the nearest class decides.
    for node in reversed([node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]):
        _spell_out(node)
    return codes, definitions


@lru_cache(maxsize=64)
def _as_a_cell(text: str, flags: int) -> list[CodeType]:
    """Compile each statement alone, as a notebook does. That can give other bytecode."""
    codes: list[CodeType] = []
    with warnings.catch_warnings(action="ignore"):
        for statement in ast.parse(text).body:
            with suppress(SyntaxError):
                alone = compile(ast.Module([statement], []), "", "exec", flags, dont_inherit=True)
                codes += nested_codes(alone)
    return codes


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)


def _spell_out(owner: ast.ClassDef) -> None:
    """Write out what Python adds inside a class: `super()`'s arguments, and `__private` names."""
    prefix = f"_{owner.name.lstrip('_')}"
    for node in ast.walk(owner):
        for field in ("attr", "id", "arg") if not isinstance(node, ast.keyword) else ():
            name = getattr(node, field, "")
            if name.startswith("__") and not name.endswith("__") and prefix != "_":
                setattr(node, field, prefix + name)
    for method in owner.body:
        if isinstance(method, ast.FunctionDef) and (parameters := parameter_names(method)):
            for node in scope_nodes(method):
                if isinstance(node, ast.Call) and ast.unparse(node) == "super()":
                    names = [ast.Name(name, ast.Load()) for name in ("__class__", parameters[0])]
                    node.args = [ast.copy_location(name, node) for name in names]


def signature_of(function: FunctionType) -> inspect.Signature:
    """The code's own, whatever the function is annotated with or claims to wrap."""
    bare = FunctionType(function.__code__, {}, None, function.__defaults__, function.__closure__)
    bare.__kwdefaults__ = function.__kwdefaults__
    return inspect.signature(bare)


def names_bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) | ast.ExceptHandler(_, str(name)):
            return [name]
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
            return [name]
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            return [(alias.asname or alias.name).partition(".")[0] for alias in aliases]
    return []


def is_rebound(definition: ast.FunctionDef, name: str) -> bool:
    return any(name in names_bound_by(node) for node in ast.walk(definition) if node != definition)


def parameter_names(function: ast.FunctionDef | ast.Lambda) -> list[str]:
    given = function.args
    return [parameter.arg for parameter in (*given.posonlyargs, *given.args, *given.kwonlyargs)]


COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda, *COMPREHENSIONS)


def scope_nodes(function: ast.FunctionDef) -> Iterator[ast.AST]:
    """Yield the nodes of a function's body, but nothing inside a scope of its own."""
    waiting: list[ast.AST] = list(function.body)
    while waiting:
        node = waiting.pop()
        yield node
        if not isinstance(node, _SCOPES):
            waiting.extend(ast.iter_child_nodes(node))
