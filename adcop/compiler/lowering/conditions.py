"""Conditions, as C truth values that never become objects."""

import ast

from adcop.compiler.guesses import Guess, merged
from adcop.compiler.lowering.frame import Frame, Operand
from adcop.compiler.lowering.routines import borrowed

RELATIONS = {
    ast.Lt: "Py_LT",
    ast.LtE: "Py_LE",
    ast.Eq: "Py_EQ",
    ast.NotEq: "Py_NE",
    ast.Gt: "Py_GT",
    ast.GtE: "Py_GE",
}


class WholeSolverStaysPython(Exception):
    """Compiling any part of the solver could change what this part does."""


def joint_guess(*operands: Operand) -> Guess:
    """Guess at the operands of one operation, which is fastest if they are alike."""
    return merged(operand.guess for operand in operands)


def test(node: ast.expr, frame: Frame) -> str:
    """Write a condition, and return the C expression for whether it holds."""
    with frame.at(node):
        match node:
            case ast.Constant(bool(truth)):
                return str(truth)
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {test(operand, frame)})"
            case ast.BoolOp(operator, [first, *others]):
                flag = frame.flag(test(first, frame))
                for other in others:
                    with frame.block(f"if {'not ' * isinstance(operator, ast.Or)}{flag}"):
                        frame.emit(f"{flag} = {test(other, frame)}")
                return flag
            case ast.Compare(left, operators, rights):
                return _comparison(left, operators, rights, frame)
        value = frame.evaluate(node, lent=True)
        flag = frame.flag(f"truth({value.code}, {value.guess})")
        frame.release(value)
        return flag


def _comparison(
    first: ast.expr, operators: list[ast.cmpop], others: list[ast.expr], frame: Frame
) -> str:
    if {ast.Is, ast.IsNot} & set(map(type, operators)):
        _require_no_number([first, *others], frame)
    if len(others) == 1:
        return _related(operators[0], *frame.evaluate_all([first, *others]), frame=frame)
    return _chain(frame.evaluate(first), operators, others, frame)


def _chain(left: Operand, operators: list[ast.cmpop], others: list[ast.expr], frame: Frame) -> str:
    right = frame.evaluate(others[0])
    flag = _related(operators[0], left, borrowed(right), frame=frame)
    if others[1:]:
        with frame.block(f"if {flag}"):
            frame.emit(f"{flag} = {_chain(borrowed(right), operators[1:], others[1:], frame)}")
    frame.release(right)
    return flag


def _related(operator: ast.cmpop, *operands: Operand, frame: Frame) -> str:
    left, right = (operand.code for operand in operands)
    negation = "not " * isinstance(operator, (ast.IsNot, ast.NotIn))
    if isinstance(operator, (ast.Is, ast.IsNot)):
        flag = frame.flag(f"{negation}is_same({left}, {right})")
    elif isinstance(operator, (ast.In, ast.NotIn)):
        flag = frame.flag(f"{negation}contains({right}, {left}, {operands[1].guess})")
    else:
        flag = frame.flag(
            f"holds({RELATIONS[type(operator)]}, {left}, {right}, {joint_guess(*operands)})"
        )
    frame.release(*operands)
    return flag


def _require_no_number(nodes: list[ast.expr], frame: Frame) -> None:
    for node in nodes:
        lookup = frame.lookup_for(node)
        if lookup and type(lookup.read()) is float:
            raise WholeSolverStaysPython(
                f"line {node.lineno} compares with `is {lookup.name}`, but compiled numbers are "
                "not objects; write `==`"
            )
