"""Whole functions: compiled, or else a stub that calls the Python one."""

import ast
import inspect
from collections import Counter
from functools import partial

from adcop.compiler.lowering.frame import Binding, Frame, Line, Operand, Self, Spread
from adcop.compiler.lowering.routines import is_rebound, names_bound_by
from adcop.compiler.program import Location, Program, Routine, identifier
from adcop.compiler.sources import (
    COMPREHENSIONS,
    StaysPython,
    definition_of,
    parameter_names,
    scope_nodes,
)

_SEES_ITS_FRAME = {"locals", "eval", "exec", "globals", "breakpoint", "_getframe", "currentframe"}
_SUSPENDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def parameters_of(routine: Routine) -> tuple[dict[str, Binding], list[tuple[str, str]]]:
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
            fields = [Operand(f"{code}_{place}") for place in range(len(shape.fields))]
            bindings[name] = Spread(shape, fields)
            declared += [("Value", field.code) for field in fields]
    return bindings, declared


def header(routine: Routine, suffix: str = "") -> Line:
    declared = ", ".join(map(" ".join, parameters_of(routine)[1]))
    code = routine.function.__code__
    name = routine.name + suffix
    text = f'cdef int {name} "{name}"({declared}) except -1:'
    return Line(text, Location(code.co_filename, code.co_firstlineno))


def lowered(routine: Routine, program: Program) -> list[Line]:
    """Return the body of a routine."""
    try:
        return _compiled(routine, program)
    except StaysPython as reason:
        program.left_to_python[routine.function] = str(reason)
        routine.callees.clear()
        return stub(routine, program)


def stub(routine: Routine, program: Program) -> list[Line]:
    frame = Frame(program, routine)
    given = [frame.as_operand(binding) for binding in parameters_of(routine)[0].values()]
    keywords = [parameter.arg for parameter in definition_of(routine.function).args.kwonlyargs]
    result = frame.call(program.constant(routine.function), given, keywords)
    frame.emit(f"result[0] = {frame.keep(result)}")
    return frame.body()


def _compiled(routine: Routine, program: Program) -> list[Line]:
    frame, code = Frame(program, routine), routine.function.__code__
    definition = definition_of(routine.function)
    _require_plain_frame(definition, code.co_flags)
    frame.variables = parameters_of(routine)[0]
    frame.bound = set(frame.variables)
    frame.volatile = {n.target.id for n in ast.walk(definition) if isinstance(n, ast.NamedExpr)}
    assignments = _assignments(definition)
    frame.settled = {name for name, count in assignments.items() if count == 1}
    for name in assignments:
        given = frame.variables.get(name)
        if given is None or (isinstance(given, Operand) and is_rebound(definition, name)):
            variable = frame.variables[name] = Operand(frame.declare("Local", name))
            if isinstance(given, Operand):
                frame.emit(f"{variable.code} = share({given.code})")
    for name, binding in frame.variables.items():
        if isinstance(binding, Spread):
            guess = partial(program.guesser.attribute, binding.record.type)
            for field, operand in zip(binding.record.fields, binding.fields, strict=True):
                frame.expect(operand._replace(guess=guess(field)))
        elif isinstance(binding, Operand) and name in frame.bound:
            frame.expect(binding._replace(guess=frame.guess(ast.Name(name))))
    frame.execute(definition.body)
    frame.leave()
    return frame.body()


def _require_plain_frame(definition: ast.FunctionDef, flags: int) -> None:
    if flags & _SUSPENDS:
        raise StaysPython("it is a generator; return a list")
    caught = [n.name for n in scope_nodes(definition) if isinstance(n, ast.ExceptHandler)]
    for node in ast.walk(definition):
        name = getattr(node, "id", getattr(node, "attr", None))
        bare = isinstance(node, ast.Call) and ast.unparse(node) in ("vars()", "dir()", "super()")
        if name in _SEES_ITS_FRAME or bare:
            raise StaysPython(f"it uses `{ast.unparse(node)}`, which needs a Python frame")
        if name in caught and name in names_bound_by(node):
            raise StaysPython(f"`{name}` names both an exception and a variable; rename one")
    if set(caught) & set(parameter_names(definition)):
        raise StaysPython("a parameter's name is also an exception's; rename one")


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
