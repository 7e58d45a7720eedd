"""What a random solver holds, and how much of it is run and compiled."""

import ast
import sys
from collections import Counter

from adcop.compiler.sources import StaysPython
from adcop.compiler.translation import translate
from random_solvers.runs import SETTINGS, loaded, run

FAMILIES = ast.stmt, ast.expr, ast.operator, ast.unaryop, ast.boolop, ast.cmpop, ast.pattern


def all_kinds():
    """The deprecated aliases, such as `Num`, are subclasses of `Constant` and so are not here."""
    families = [*FAMILIES, *([ast.type_param] if sys.version_info >= (3, 12) else [])]
    return {
        kind for family in families for kind in family.__subclasses__() if kind.__module__ == "ast"
    }


def definitions(source):
    """The syntax trees of the functions with random bodies."""
    found = {}
    for top in ast.parse(source.text).body:
        prefix, members = (f"{top.name}.", top.body) if type(top) is ast.ClassDef else ("", [top])
        for member in members:
            if isinstance(member, (ast.FunctionDef, ast.AsyncFunctionDef)):
                found.setdefault(prefix + member.name, member)
    return [found[name] for name in source.functions]


def kinds_in(definition):
    return {type(node) for node in ast.walk(definition)}


def falls_back(definition):
    """Whether it uses what a compiler is not expected to take on."""
    whole = ast.With, ast.Match, ast.ClassDef, ast.AsyncFunctionDef, ast.TryStar, ast.Import
    for node in ast.walk(definition):
        match node:
            case ast.Yield() | ast.YieldFrom() | ast.Try(finalbody=[_, *_]) | ast.Name("locals"):
                return True
            case ast.Name(ctx=ast.Del()) | ast.Starred(ctx=ast.Store()):
                return True
        if isinstance(node, whole) or type(node).__name__ == "TypeAlias":
            return True
    return False


def reach(source, file):
    """Count the random statements, and those of them that the first setting's run reaches."""
    silent = ast.Global, ast.Nonlocal  # They make no code.
    lines = {
        node.lineno
        for definition in definitions(source)
        for statement in definition.body
        for node in ast.walk(statement)
        if isinstance(node, ast.stmt) and not isinstance(node, silent)
    }
    reached, first, name = set(), min(lines), str(file)

    def trace(frame, event, argument):
        if frame.f_code.co_filename != name or frame.f_lineno < first - 2:
            return None
        reached.add(frame.f_lineno)
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        run(file, SETTINGS[0])
    finally:
        sys.settrace(before)
    return Counter(statements=len(lines), reached=len(lines & reached))


def fates(source, file):
    """Count the functions by what the compiler does with them. It meets only those it can call."""
    with loaded(file) as module:
        try:
            program = translate(module.Solver).program
        except StaysPython:
            return Counter({"in a solver that stays Python": len(source.functions)})
    met = {routine.function.__qualname__ for routine in program.routines.values()}
    left = {each.__qualname__ for each in program.left_to_python if each.__name__ != "thunk"}
    return Counter(
        "left to Python" if name in left else "compiled" if name in met else "not met"
        for name in source.functions
    )
