"""No string, list or tuple in the source is multiplied by a boolean. An `if` says it plainly."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("adcop", "solvers", "generators", "experiments")
PREDICATES = {"bool", "any", "all", "isinstance", "issubclass", "hasattr", "startswith", "endswith"}


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", "")


def boolean_names(trees):
    """Return the names that are annotated as `bool`: fields, parameters and functions."""
    names = set()
    for node in (node for tree in trees for node in ast.walk(tree)):
        match node:
            case ast.AnnAssign(target=target, annotation=ast.Name("bool")):
                names.add(name_of(target))
            case ast.arg(arg=name, annotation=ast.Name("bool")):
                names.add(name)
            case ast.FunctionDef(name=name, returns=ast.Name("bool")):
                names.add(name)
    return names


def is_boolean(node, names):
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()) | ast.Constant(bool()):
            return True
        case ast.BoolOp(values=parts):
            return is_boolean(parts[-1], names)
        case ast.Call(func=function):
            return name_of(function) in PREDICATES or is_boolean(function, names)
    return name_of(node) in names or name_of(node).lstrip("_").startswith(("is_", "has_"))


def is_sequence(node):
    match node:
        case ast.List() | ast.Tuple() | ast.ListComp() | ast.JoinedStr():
            return True
        case ast.BinOp(left=left, right=right):
            return is_sequence(left) or is_sequence(right)
    return isinstance(node, ast.Constant) and isinstance(node.value, (str, bytes))


def multiplications(tree, names):
    """Return their lines. A variable may be a sequence, unless a comparison is its mask."""
    lines = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for item, factor in ((node.left, node.right), (node.right, node.left)):
                is_variable = name_of(item).islower() and not isinstance(factor, ast.Compare)
                if is_boolean(factor, names) and (is_sequence(item) or is_variable):
                    lines.add(node.lineno)
    return sorted(lines)


def test_the_source_multiplies_no_sequence_by_a_boolean():
    files = [file for package in PACKAGES for file in sorted((ROOT / package).rglob("*.py"))]
    trees = {file.relative_to(ROOT).as_posix(): ast.parse(file.read_bytes()) for file in files}
    names = boolean_names(trees.values())
    assert "adcop/agent.py" in trees
    found = [f"{file}:{line}" for file in trees for line in multiplications(trees[file], names)]
    assert not found, f"write an `if` at: {' '.join(found)}"


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ('name + "_shared" * is_shared', [1]),
        ('["x"] * bool(y)', [1]),
        ("f\"run{'s' * (n > 1)}\"", [1]),
        ("(a, b) * (x and not y)", [1]),
        ("(not keys) * nodes", [1]),
        ('lost: bool\n"(lost) " * message.lost', [2]),
        ("[0] * size", []),
        ('"r" * (len(titles) - 1)', []),
        ("[None] * (count or 1)", []),
        ("costs * (draws >= share)", []),
    ],
)
def test_such_a_multiplication_is_told_from_a_repetition_or_a_mask(source, lines):
    tree = ast.parse(source)
    assert multiplications(tree, boolean_names([tree])) == lines
