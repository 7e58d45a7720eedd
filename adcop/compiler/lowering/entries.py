"""The functions through which the simulator enters compiled code."""

import sys
from collections.abc import Sequence

from adcop.compiler.lowering.routines import call_directly, callee_of
from adcop.compiler.lowering.writer import Binding, Operand, Self, Spread, Writer
from adcop.compiler.program import Program
from adcop.compiler.steps import Function, op
from adcop.counting.messages import handler_name
from adcop.errors import ProtocolError
from adcop.rounds import steps_of


def phases(program: Program) -> list[str]:
    def names() -> str:
        try:
            return sys.intern(" ".join(steps_of(program.agent_class)))
        except (ProtocolError, TypeError):
            return ""  # Each run will say so.

    return str(program.assume("phases", names)).split()


def on_agent(program: Program, name: str, methods: Sequence[str]) -> Function:
    """Call one of these methods, which take no argument, on an agent."""
    writer, agent = Writer(program), Self("agent")
    for number, method in enumerate(methods):
        with writer.block("if", op.EQUAL("number", number)):
            if callee := callee_of(program, program.method(method), 1):
                writer.release(call_directly(callee, [agent], writer))
            else:
                writer.release(writer.call_method(method, writer.as_operand(agent)))
    return writer.finished(name, [("State*", "agent"), ("int", "number")])


def delivery(program: Program) -> Function:
    """Hand a letter to its handler, and then up to `count` - 1 more from the queue."""
    writer = Writer(program)
    agent, sender = writer.declare("State*", "agent"), writer.declare("int", "sender")
    with writer.catching() as failed, writer.block("while", True):
        for kind, record in enumerate(program.kinds):
            with writer.block("else if" if kind else "if", op.is_of_kind("letter", kind)):
                guesses = [program.guesser.attribute(record.type, name) for name in record.fields]
                fields = list(map(writer.temporary, guesses))
                for at, field in enumerate(fields):
                    writer.emit(op.field_of("letter", at), field.code)
                writer.emit(op.catch_up("letter"), agent)
                writer.emit(op.sender_of("letter"), sender)
                name = handler_name(record.type)
                handler = program.fixed(program.agent_class, name)
                given: list[Binding] = [Self(agent), Operand(op.integer(sender))]
                given.append(Spread(record, [field.borrowed for field in fields]))
                if callee := callee_of(program, handler, len(given)):
                    writer.release(call_directly(callee, given, writer))
                else:
                    operands = list(map(writer.as_operand, given))
                    writer.release(writer.call(getattr(program.agent_class, name), operands))
                writer.release(*fields)
        with writer.block("else") if program.kinds else writer.block("if", True):
            writer.run(op.deliver_packet("letter"))
        with writer.block("if", op.NOT(op.next_letter("&letter", "&count"))):
            writer.emit(op.SUCCEED())
    writer.mark(failed)
    writer.emit(op.note_letter())
    writer.emit(op.FAIL())
    return writer.finished("deliver_from", [("Letter*", "letter"), ("int64_t", "count")])
