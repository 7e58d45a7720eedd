"""Leave one expression or statement to Python, as a small function of the variables it uses."""

import __future__

import ast
import warnings
from collections.abc import Sequence
from types import CodeType, FunctionType

from adcop.compiler.lowering.frame import Frame, expression
from adcop.compiler.lowering.writer import Operand
from adcop.compiler.sources import StaysPython

_DEFERRED = (ast.Lambda, ast.GeneratorExp)
_TIED_TO_THE_FRAME = (ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Await)

_ADVICE: dict[type, str] = {
    ast.JoinedStr: "an f-string runs as Python; build text only where it is needed",
    ast.Lambda: "this lambda is a Python function; only `key=` of min, max and sorted is compiled",
    ast.GeneratorExp: "this generator runs as Python; write a list comprehension",
    ast.Call: "a call with * or ** runs as Python; write the arguments out",
}


@expression.register
def by_python(node: ast.expr, frame: Frame) -> Operand:
    return run_in_python(node, [ast.Return(node)], frame)


def run_in_python(node: ast.expr | ast.stmt, body: Sequence[ast.stmt], frame: Frame) -> Operand:
    """Run `body`, which stands for `node`, and return its result."""
    if any(isinstance(part, _TIED_TO_THE_FRAME) for part in ast.walk(node)):
        raise StaysPython(f"line {node.lineno} has `:=` in code that Python runs")
    outer = sorted({*frame.variables, *frame.function.__code__.co_freevars})
    used = _code(outer, [], body, node, frame).co_freevars
    own = frame.variables.keys() & set(used)
    for name in sorted(own - frame.bound):
        raise StaysPython(f"`{name}` may have no value at line {node.lineno}; give it one first")
    if any(isinstance(part, _DEFERRED) for part in ast.walk(node)):
        for name in sorted(own - frame.settled):
            raise StaysPython(f"a closure at line {node.lineno} uses `{name}`, which changes")
    thunk = FunctionType(_code([], used, body, node, frame), frame.function.__globals__)
    advice = _ADVICE.get(type(node), "this syntax runs as Python; write it more plainly")
    frame.program.left_to_python[thunk] = advice
    return frame.call(thunk, [_argument(name, node, frame) for name in used])


def _argument(name: str, node: ast.expr | ast.stmt, frame: Frame) -> Operand:
    variable = ast.copy_location(ast.Name(name, ast.Load()), node)
    if agent := frame.agent_in(variable):
        return frame.as_operand(agent, frame.program.escapes().in_code(node, name))
    return frame.evaluate(variable)


def _code(
    free: Sequence[str],
    parameters: Sequence[str],
    body: Sequence[ast.stmt],
    node: ast.expr | ast.stmt,
    frame: Frame,
) -> CodeType:
    original = frame.function.__code__
    for name, names in (("thunk", parameters), ("outer", free)):
        definition = ast.parse(f"def {name}({', '.join(names)}): pass").body[0]
        assert isinstance(definition, ast.FunctionDef)
        definition.name, definition.body = f"<{name}>", list(body)
        body = [ast.copy_location(definition, node)]
    module = ast.fix_missing_locations(ast.Module(list(body), []))
    flags = original.co_flags & __future__.annotations.compiler_flag
    with warnings.catch_warnings(action="ignore"):
        code = compile(module, original.co_filename, "exec", flags, dont_inherit=True)
    for _ in range(2):
        code = next(constant for constant in code.co_consts if isinstance(constant, CodeType))
    return _renamed(code, code.co_qualname, original.co_qualname).replace(co_name="thunk")


def _renamed(code: CodeType, old: str, new: str) -> CodeType:
    """What a thunk defines is named as if the function itself had."""
    inner = [_renamed(c, old, new) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.replace(co_qualname=code.co_qualname.replace(old, new), co_consts=tuple(inner))
