"""What can be read and assigned: variables, attributes and items."""

import ast
from collections.abc import Callable, Sequence
from typing import NamedTuple

from adcop.compiler.lowering.frame import Frame
from adcop.compiler.lowering.routines import call_directly, callee_of
from adcop.compiler.lowering.writer import Operand, Spread
from adcop.compiler.sources import StaysPython
from adcop.compiler.steps import Op, op

# What is to be assigned: a value, or values that would have been a tuple.
Item = Operand | list["Item"]


class Place(NamedTuple):
    """`write` takes its value. `parts` are to be released once the place is done with."""

    read: Callable[[], Operand]
    write: Callable[[Operand], None]
    parts: Sequence[Operand] = ()


def place_of(node: ast.expr, frame: Frame, once: bool = True) -> Place:
    """Unless the place is used just `once`, it is read, and written later."""
    if isinstance(node, ast.Name):
        return _variable(node, frame) if node.id in frame.variables else _global(node, frame)
    if isinstance(node, ast.Attribute):
        return _attribute(node, frame, once)
    assert isinstance(node, ast.Subscript)
    container = frame.evaluate(node.value, lent=once and frame.is_quiet(node.slice))
    key = frame.evaluate(node.slice, lent=once)
    return Place(
        lambda: frame.apply(
            "get_item", container.code, key.code, container.guess, frame.guess(node)
        ),
        lambda value: set_item(container, key, value, frame),
        (container, key),
    )


def set_item(container: Operand, key: Operand, value: Operand, frame: Frame) -> None:
    """This takes the value."""
    frame.run(op.set_item(container, key, frame.keep(value), container.guess, value.guess))


def _variable(node: ast.Name, frame: Frame) -> Place:
    name, binding, guess = node.id, frame.variables[node.id], frame.guess(node)

    def read() -> Operand:
        value = frame.as_operand(binding)
        if name not in frame.bound:
            frame.run(op.require_bound(value, frame.program.name(name), name in frame.enclosed))
        return frame.own(value) if name in frame.volatile else value

    def write(value: Operand) -> None:
        assert isinstance(binding, Operand)
        frame.emit(op.assign_as(binding.address, frame.keep(value), guess))
        frame.expect(binding._replace(guess=guess))
        frame.bound.add(name)

    return Place(read, write)


def _global(node: ast.Name, frame: Frame) -> Place:
    if node.id in frame.function.__code__.co_freevars:
        raise StaysPython(f"`{node.id}` changes in an enclosing function; make it an attribute")
    home = Operand(frame.program.constant(frame.function.__globals__))
    name = Operand(op.constant(frame.program.name(node.id)))
    return Place(
        lambda: frame.apply("get_global", home, name),
        lambda value: set_item(home, name, value, frame),
    )


def _attribute(node: ast.Attribute, frame: Frame, once: bool) -> Place:
    program, name, guess = frame.program, node.attr, frame.guess(node)
    binding, agent = frame.binding_of(node.value), frame.agent_in(node.value)
    if agent and (field := program.field_of(name)) is not None:
        slot = agent.state, field, program.name(name)
        return Place(
            lambda: frame.own(frame.evaluate(node, lent=True)),
            lambda value: frame.run(op.set_field(*slot, frame.keep(value), guess)),
        )
    spread = binding if isinstance(binding, Spread) else None
    lent = once and not program.survey.getters(name)
    if agent:
        owner = frame.as_operand(agent, escapes=False)
    else:
        owner = Operand("") if spread else frame.evaluate(node.value, lent)

    def read() -> Operand:
        if spread:
            return spread.fields[spread.record.fields.index(name)]
        if agent and program.is_given(name):
            passes = {"costs": "is_costs", "neighbours": "is_dict"}.get(name, "")
            return Operand(Op(f"own_{name}", (agent.state,)), passes=passes)
        return _get_attribute(node, owner, frame)

    def write(value: Operand) -> None:
        _before_python_uses(node, frame)
        where = owner, program.name(name), program.site()
        frame.run(op.set_attribute(*where, frame.keep(value), value.guess))

    return Place(read, write, [owner])


def _before_python_uses(node: ast.Attribute, frame: Frame) -> None:
    if (agent := frame.agent_in(node.value)) and frame.program.escapes().by_attribute(node.attr):
        frame.run(op.let_escape(agent.state))


def _get_attribute(node: ast.Attribute, owner: Operand, frame: Frame) -> Operand:
    program, result, done = frame.program, frame.temporary(), frame.target("got")
    agent = frame.agent_in(node.value)
    for kind in program.survey.getters(node.attr):
        if (kind is program.agent_class) if agent else (kind not in program.survey.bases):
            member = not hasattr(kind, "__getattr__") and program.fixed(kind, node.attr)
            if type(member) is property and (callee := callee_of(program, member.fget, 1)):
                with frame.block(
                    "if", bool(agent) or op.is_instance(owner, program.constant(kind))
                ):
                    call_directly(callee, [agent or owner.borrowed], frame, result)
                    frame.emit(op.or_none(result.address))
                    frame.jump(done)
    _before_python_uses(node, frame)
    where = owner, program.name(node.attr), program.site()
    frame.run(op.get_attribute(result.address, *where, frame.guess(node)))
    frame.mark(done)
    return result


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
                frame.emit(op.item_at(whole, at), packed(part, frame).code)
            frame.release(whole)
        for inner, part in zip(target.elts, item, strict=True):
            store(inner, part, frame)


def packed(item: Item, frame: Frame) -> Operand:
    if isinstance(item, Operand):
        return item
    return frame.apply("new_tuple", [packed(part, frame) for part in item], len(item))
