"""What can be read and assigned: variables, attributes and items."""

import ast
from collections.abc import Callable, Sequence
from typing import NamedTuple

from adcop.compiler.lowering.frame import Frame, Operand, Spread
from adcop.compiler.lowering.routines import borrowed, call_directly, callee_of
from adcop.compiler.sources import StaysPython

# What is to be assigned: a value, or values that would have been a tuple.
Item = Operand | list["Item"]


class Place(NamedTuple):
    """`write` takes its value. `parts` are to be released once the place is done with."""

    read: Callable[[], Operand]
    write: Callable[[Operand], None]
    parts: Sequence[Operand] = ()


def place_of(node: ast.expr, frame: Frame, then: ast.expr | None = None) -> Place:
    """The place is used just once, or else is read, and written after `then` is evaluated."""
    lent = then is None or frame.calls_nothing(then)
    if isinstance(node, ast.Name):
        return _variable(node, frame) if node.id in frame.variables else _global(node, frame)
    if isinstance(node, ast.Attribute):
        return _attribute(node, frame, lent)
    assert isinstance(node, ast.Subscript)
    if isinstance(node.value, ast.Attribute) and node.value.attr == "at":
        return _cell(node.value.value, node.slice, frame)
    if then is None:
        container = frame.container(node.value, before=[node.slice])
    else:
        container = frame.evaluate(node.value, lent and frame.calls_nothing(node.slice))
    key = frame.evaluate(node.slice, lent)
    return Place(
        lambda: frame.apply(
            "get_item", container.code, key.code, container.guess, frame.guess(node)
        ),
        lambda value: set_item(container, key, value, frame),
        (container, key),
    )


def set_item(container: Operand, key: Operand, value: Operand, frame: Frame) -> None:
    """This takes the value."""
    guesses = f"{container.guess}, {value.guess}"
    frame.emit(f"set_item({container.code}, {key.code}, {frame.keep(value)}, {guesses})")


def _variable(node: ast.Name, frame: Frame) -> Place:
    name, binding = node.id, frame.variables[node.id]

    def read() -> Operand:
        value = frame.as_operand(binding)
        if name not in frame.bound:
            frame.emit(f"require_bound({value.code}, {frame.program.constant(name)})")
        return frame.own(value) if name in frame.volatile else value

    def write(value: Operand) -> None:
        assert isinstance(binding, Operand)
        frame.emit(f"assign_as(&{binding.code}, {frame.keep(value)}, {frame.guess(node)})")
        frame.bound.add(name)
        frame.expect(binding._replace(guess=frame.guess(node)))

    return Place(read, write)


def _global(node: ast.Name, frame: Frame) -> Place:
    program = frame.program
    if node.id in frame.function.__code__.co_freevars:
        raise StaysPython(f"`{node.id}` changes in an enclosing function; make it an attribute")
    where = [Operand(program.constant(item)) for item in (frame.function.__globals__, node.id)]
    return Place(
        lambda: frame.apply("get_global", *where),
        lambda value: set_item(where[0], where[1], value, frame),
    )


def _attribute(node: ast.Attribute, frame: Frame, lent: bool) -> Place:
    program, name = frame.program, node.attr
    binding, agent = frame.binding_of(node.value), frame.agent_in(node.value)
    if agent and (field := program.field_of(name)) is not None:
        return Place(
            lambda: frame.own(frame.evaluate(node, lent=True)),
            lambda value: frame.emit(
                f"set_field({agent.state}, {field}, {frame.keep(value)}, {frame.guess(node)})"
            ),
        )
    spread = binding if isinstance(binding, Spread) else None
    owner = (
        Operand("") if spread else frame.evaluate(node.value, lent and not program.getters(name))
    )

    def read() -> Operand:
        if spread:
            return spread.fields[spread.record.fields.index(name)]
        if agent and program.is_given(name):
            passes = {"costs": "is_costs", "neighbours": "is_dict"}.get(name, "")
            return Operand(f"own_{name}({agent.state})", passes=passes)
        return _get_attribute(node, owner, frame)

    def write(value: Operand) -> None:
        where = f"{owner.code}, {program.index_of(name)}, {program.site()}"
        frame.emit(f"set_attribute({where}, {frame.keep(value)}, {value.guess})")

    return Place(read, write, [owner])


def _get_attribute(node: ast.Attribute, owner: Operand, frame: Frame) -> Operand:
    program, result = frame.program, frame.temporary()
    agent = frame.agent_in(node.value)
    branch = "if"
    for kind in program.getters(node.attr):
        if (kind is program.agent_class) if agent else (kind not in program.survey.bases):
            member = program.member(kind, node.attr)
            if type(member) is property and (callee := callee_of(program, member.fget, 1)):
                test = "True" if agent else f"is_instance({owner.code}, {program.constant(kind)})"
                with frame.block(f"{branch} {test}"):
                    call_directly(callee, [agent or borrowed(owner)], frame, result)
                    frame.emit(f"or_none(&{result.code})")
                branch = "elif"
    where = f"{owner.code}, {program.index_of(node.attr)}, {program.site()}, {frame.guess(node)}"
    frame.emit(f"{'else: ' * (branch == 'elif')}get_attribute(&{result.code}, {where})")
    return result


def _cell(row_node: ast.expr, key_node: ast.expr, frame: Frame) -> Place:
    """`row.at[key]`, which on a Row is mostly the same as `row[key]`."""
    row, cells = frame.evaluate(row_node), frame.temporary()
    at = f"{row.code}, {frame.program.index_of('at')}, {frame.program.site()}, ANYTHING"
    frame.emit(f"if not is_row({row.code}): get_attribute(&{cells.code}, {at})")
    key = frame.evaluate(key_node)

    def container(usual: str) -> str:
        chosen = frame.declare("Value")
        frame.emit(
            f"if is_unset({cells.code}) and not ({usual}): get_attribute(&{cells.code}, {at})"
        )
        frame.emit(f"{chosen} = {row.code} if is_unset({cells.code}) else {cells.code}")
        return f"{chosen}, {key.code}"

    def write(value: Operand) -> None:
        where = container(f"is_cell({row.code}, {key.code}) and is_real({value.code})")
        frame.emit(f"set_item({where}, {frame.keep(value)}, A_ROW, A_FLOAT)")

    return Place(
        lambda: frame.apply(
            "get_item", container(f"is_cell({row.code}, {key.code})"), "A_ROW, A_FLOAT"
        ),
        write,
        (row, cells, key),
    )


def store(target: ast.expr, item: Item, frame: Frame) -> None:
    """Assign to a target, unpacking as it asks. This takes the item."""
    with frame.at(target):
        if not isinstance(target, (ast.Tuple, ast.List)):
            value = packed(item, frame)
            place = place_of(target, frame)
            place.write(value)
            frame.release(*place.parts)
            return
        if any(isinstance(part, ast.Starred) for part in target.elts):
            raise StaysPython(f"line {target.lineno} unpacks with *; use a slice")
        if isinstance(item, Operand) or len(item) != len(target.elts):
            whole = frame.apply("unpack", packed(item, frame), len(target.elts))
            item = [frame.temporary() for _ in target.elts]
            for at, part in enumerate(item):
                frame.emit(f"{packed(part, frame).code} = item_at({whole.code}, {at})")
            frame.release(whole)
        for inner, part in zip(target.elts, item, strict=True):
            store(inner, part, frame)


def packed(item: Item, frame: Frame) -> Operand:
    if isinstance(item, Operand):
        return item
    parts = [packed(part, frame) for part in item]
    return frame.gather("new_tuple", of=parts, last=str(len(parts)))
