"""Leave one expression or statement to Python, as a small function of the variables it uses."""

import __future__

import ast
import warnings
from collections.abc import Sequence
from types import CodeType, FunctionType

from adcop.compiler.lowering.frame import Frame, Operand, expression
from adcop.compiler.sources import StaysPython

_DEFERRED = (ast.Lambda, ast.GeneratorExp, ast.FunctionDef, ast.ClassDef)
_TIED_TO_THE_FRAME = (ast.NamedExpr, ast.Nonlocal, ast.Yield, ast.YieldFrom, ast.Await)

_ADVICE: dict[type, str] = {
    ast.JoinedStr: "an f-string runs as Python; build text only where it is needed",
    ast.Lambda: "this lambda is a Python function; only `key=` of min, max and sorts is compiled",
    ast.GeneratorExp: "this generator runs as Python; write a list comprehension",
    ast.Call: "a call with * or ** runs as Python; write the arguments out",
    ast.FunctionDef: "a nested function runs as Python; make it a method",
    ast.Import: "an import runs as Python; move it to the top of the file",
    ast.ImportFrom: "an import runs as Python; move it to the top of the file",
}


@expression.register
def by_python(node: ast.expr, frame: Frame) -> Operand:
    return run_in_python(node, [ast.Return(node)], frame)


def run_in_python(node: ast.expr | ast.stmt, body: Sequence[ast.stmt], frame: Frame) -> Operand:
    """Run `body`, which stands for `node`, and return its result."""
    if any(isinstance(part, _TIED_TO_THE_FRAME) for part in ast.walk(node)):
        raise StaysPython(f"line {node.lineno} has `:=` or `nonlocal` in code that Python runs")
    outer = sorted({*frame.variables, *frame.function.__code__.co_freevars})
    inner = _defined("thunk", [], body)
    used = _first_function(_code(_defined("outer", outer, [inner]), node, frame)).co_freevars
    outlives = node not in frame.consumed and not isinstance(node, (ast.JoinedStr, ast.Raise))
    outlives = outlives and any(isinstance(part, _DEFERRED) for part in ast.walk(node))
    for name in used:
        if name in frame.variables and name not in frame.bound:
            raise StaysPython(
                f"`{name}` may have no value at line {node.lineno}; give it one first"
            )
        if outlives and name in frame.variables and name not in frame.settled:
            raise StaysPython(
                f"the lambda, generator or function at line {node.lineno} uses `{name}`, which "
                "changes; write a list comprehension or a method"
            )
    code = _code(_defined("thunk", used, body), node, frame)
    thunk = FunctionType(code, frame.function.__globals__)
    advice = _ADVICE.get(type(node), "this syntax runs as Python; write it more plainly")
    frame.program.left_to_python[thunk] = advice
    given = [frame.evaluate(ast.copy_location(ast.Name(name, ast.Load()), node)) for name in used]
    return frame.call(frame.program.constant(thunk), given)


def _defined(name: str, parameters: Sequence[str], body: Sequence[ast.stmt]) -> ast.FunctionDef:
    definition = ast.parse(f"def {name}({', '.join(parameters)}): pass").body[0]
    assert isinstance(definition, ast.FunctionDef)
    definition.body = list(body)
    return definition


def _code(definition: ast.FunctionDef, node: ast.expr | ast.stmt, frame: Frame) -> CodeType:
    original = frame.function.__code__
    module = ast.fix_missing_locations(ast.Module([ast.copy_location(definition, node)], []))
    flags = original.co_flags & __future__.annotations.compiler_flag
    with warnings.catch_warnings(action="ignore"):
        compiled = compile(module, original.co_filename, "exec", flags, dont_inherit=True)
    return _first_function(compiled)


def _first_function(code: CodeType) -> CodeType:
    return next(constant for constant in code.co_consts if isinstance(constant, CodeType))
