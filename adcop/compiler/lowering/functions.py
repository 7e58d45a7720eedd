"""Whole functions: compiled, or else a stub that calls the Python one."""

import ast
import inspect
from collections import Counter
from functools import partial

from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.writer import Binding, Operand, Self, Spread, Writer
from adcop.compiler.program import Program, identifier
from adcop.compiler.sources import (
    COMPREHENSIONS,
    StaysPython,
    definition_of,
    is_rebound,
    names_bound_by,
    parameter_names,
    scope_nodes,
)
from adcop.compiler.steps import Function, Routine, op

_SEES_ITS_FRAME = {"locals", "eval", "breakpoint"}
_LOGIC = (ast.BoolOp, ast.IfExp, ast.UnaryOp)
_SUSPENDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def lowered(routine: Routine, program: Program) -> Function:
    try:
        return _compiled(routine, Frame(program, routine.function))
    except StaysPython as reason:
        program.left_to_python[routine.function] = str(reason)
        return stub(routine, program)


def stub(routine: Routine, program: Program) -> Function:
    writer, (bindings, parameters) = Writer(program), _parameters(routine)
    given = [
        writer.as_operand(binding, program.escapes().in_function(routine.function, name))
        if isinstance(binding, Self)
        else writer.as_operand(binding)
        for name, binding in bindings.items()
    ]
    keywords = [parameter.arg for parameter in definition_of(routine.function).args.kwonlyargs]
    writer.emit(op.save("result", writer.keep(writer.call(routine.function, given, keywords))))
    return writer.finished(routine.name, parameters)


def _parameters(routine: Routine) -> tuple[dict[str, Binding], list[tuple[str, str]]]:
    """Return what each parameter stands for, and the type and name of each C parameter."""
    bindings: dict[str, Binding] = {}
    declared = [("Value*", "result")]
    names = parameter_names(definition_of(routine.function))
    for at, (name, shape) in enumerate(zip(names, routine.shapes, strict=True)):
        code = f"p{at}_{identifier(name)}"
        if shape is None or isinstance(shape, str):
            bindings[name] = Self(code) if shape else Operand(code)
            declared.append(("State*" if shape else "Value", code))
        else:
            fields = [f"{code}_{place}" for place in range(len(shape.fields))]
            bindings[name] = Spread(shape, list(map(Operand, fields)))
            declared += [("Value", field) for field in fields]
    return bindings, declared


def _compiled(routine: Routine, frame: Frame) -> Function:
    definition, code = definition_of(routine.function), routine.function.__code__
    _require_plain_frame(definition, code.co_flags)
    # How often nested logic asks for an object's truth depends on the version of Python.
    inner = [ast.iter_child_nodes(node) for node in ast.walk(definition) if type(node) in _LOGIC]
    has_truth = any("__bool__" in vars(kind) for kind in frame.program.survey.classes)
    if has_truth and any(ast.BoolOp in map(type, parts) for parts in inner):
        raise StaysPython("it nests `and` or `or`, and a class has `__bool__`; use variables")
    assignments = _assignments(definition)
    for name in assignments.keys() - {*code.co_varnames, *code.co_cellvars, *code.co_freevars}:
        raise StaysPython(f"Python knows `{name}` by another name; rename it")
    frame.variables, parameters = _parameters(routine)
    frame.bound = set(frame.variables)
    frame.volatile = {n.target.id for n in ast.walk(definition) if isinstance(n, ast.NamedExpr)}
    frame.settled = {name for name, count in assignments.items() if count == 1}
    for name in assignments:
        given, guess = frame.variables.get(name), frame.guess(ast.Name(name))
        if isinstance(given, Spread):
            guess_at = partial(frame.program.guesser.attribute, given.record.type)
            for field, operand in zip(given.record.fields, given.fields, strict=True):
                frame.expect(operand._replace(guess=guess_at(field)))
        if isinstance(given, Operand):
            frame.expect(given._replace(guess=guess))
        if given is None or (isinstance(given, Operand) and is_rebound(definition, name)):
            frame.variables[name] = frame.locals[name] = frame.new_variable(name, given)
    frame.execute(definition.body)
    frame.leave()
    return frame.finished(routine.name, parameters)


def _require_plain_frame(definition: ast.FunctionDef, flags: int) -> None:
    if flags & _SUSPENDS:
        raise StaysPython("it is a generator; return a list")
    for node in ast.walk(definition):
        name = getattr(node, "id", getattr(node, "attr", None))
        bare = isinstance(node, ast.Call) and ast.unparse(node) in ("vars()", "dir()", "super()")
        if name in _SEES_ITS_FRAME or bare:
            raise StaysPython(f"it uses `{ast.unparse(node)}`, which needs a Python frame")


def _assignments(definition: ast.FunctionDef) -> Counter[str]:
    """Count how often each local variable may get a value. Twice stands for more."""
    counts = Counter(parameter_names(definition))
    nodes = list(scope_nodes(definition))
    for node in nodes:
        counts.update(names_bound_by(node))
        if isinstance(node, COMPREHENSIONS):
            counts.update(2 * [n.target.id for n in ast.walk(node) if isinstance(n, ast.NamedExpr)])
    local = set(counts) - {n for node in nodes if isinstance(node, ast.Global) for n in node.names}
    for node in nodes:
        if isinstance(node, (ast.For, ast.While, ast.ExceptHandler)):
            counts.update(name for part in ast.walk(node) for name in names_bound_by(part))
    return Counter({name: count for name, count in counts.items() if name in local})
