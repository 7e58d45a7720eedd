# The start of every compiled solver: what machine.py calls. The operations of the headers beside
# this file are declared after it, and then come the solver's functions.

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF
from libc.stdint cimport int64_t

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.disclosure cimport Private
from adcop.own_costs cimport OwnCosts
from adcop.packet cimport Packet
from adcop.row cimport Row
from adcop.table cimport Table


cdef extern from "types.h":
    ctypedef struct Value:
        pass
    ctypedef Value Local
    ctypedef struct Cursor:
        pass
    ctypedef Cursor Loop
    ctypedef struct State:
        void* costs
        int64_t id, domain_size
        PyObject *agent
        PyObject *neighbours
        PyObject *tree
        Value* fields
    ctypedef struct Letter:
        int kind, sender
        State* recipient
        int64_t clock, rebate
        Value* fields


cdef extern from "operations.h":
    const int ADD, SUB, MULT, DIV, FLOORDIV, MOD, POW, LSHIFT, RSHIFT, BITAND, BITOR, BITXOR
    const int MATMULT, IN_PLACE, KEYS, VALUES, ITEMS, Py_LT, Py_LE, Py_EQ, Py_NE, Py_GT, Py_GE
    const int FIELD_COUNT, CONSTANT_COUNT, KIND_COUNT, PACKET
    const int ANYTHING, AN_INT, A_FLOAT, AN_OBJECT, A_BOOL, A_LIST, A_TUPLE, A_DICT
    const int AN_ASSIGNMENT, A_ROW, NOTHING
    const int KINDS[1][2]
    PyTypeObject *ASSIGNMENT
    PyTypeObject *PRIVATE
    PyTypeObject *ROW
    PyTypeObject *TABLE
    PyTypeObject *COSTS
    PyTypeObject *AGENT
    PyObject *FALLBACKS
    PyObject *NO_ARGUMENTS
    PyObject *on_python_step
    Value *CONSTANTS
    State *STATES
    Letter *LETTERS
    Letter *FIRST
    Letter *NEXT
    Letter *STOP
    int64_t AGENT_COUNT, CAPACITY, SENT_BEFORE, LIMIT, NUMBERS
    int64_t *SENT_BY_KIND
    Value unbox(object item)
    object box(Value value)
    bint in_call
    void leave()
    bint quickly()
    void expect(int point, Value value, int guess)
    void resume(int point)
    bint mostly(bint condition)
    void at_statement(int64_t number)
    int open_message(object message, Value* fields)
    int width_of(int kind)
    int send_apart(State* self, Value recipient, object message) except -1


cdef int call_kept_totals "call_kept_totals"(
    PyObject* costs, PyObject* context, PyObject* row
) except -1:
    return (<OwnCosts>costs).kept_totals(<Assignment>context, <Row>row)


cdef int call_lookup_row "call_lookup_row"(
    PyObject* table, PyObject* context, int agent, PyObject* row
) except -1:
    (<Table>table).lookup_row(<Assignment>context, agent, <Row>row)


cdef double call_lookup "call_lookup"(
    PyObject* table, PyObject* context
) except -1:
    return (<Table>table).lookup(<object>context)


cdef object call_sealer "call_sealer"(
    PyObject* agent, PyObject* item, int recipient, int depth, int64_t* numbers
):
    copy = (<Agent>agent)._sealer.seal(<object>item, recipient, depth)
    numbers[0] += (<Agent>agent)._sealer.numbers
    return copy


# Compiled code borrows fields across operators, which may run Python code that replaces them.
cdef list retired = []


@cython.final
cdef class Field:
    """Shows Python code an attribute that lives in its agent's State."""

    cdef int field
    cdef object absent

    def __init__(self, int field, absent):
        self.field = field
        self.absent = absent

    def __get__(self, agent, owner):
        if is_agent(wrapped(agent)) and not is_unset(state_of(wrapped(agent)).fields[self.field]):
            return box(state_of(wrapped(agent)).fields[self.field])
        return self.absent(agent)

    def __set__(self, agent, value):
        self.replace(running(agent), unbox(value))

    def __delete__(self, agent):
        if is_unset(running(agent).fields[self.field]):
            self.absent(agent, deleting=True)
        self.replace(running(agent), unset())

    cdef replace(self, State* state, Value value):
        if not in_call:
            retired.append(box(state.fields[self.field]))
        set_field(state, self.field, value, ANYTHING)


cdef extern from *:
    Value wrapped "wrap"(object item)


cdef State* running(agent) except NULL:
    if not is_agent(wrapped(agent)):
        raise TypeError("this is not an agent of the run under way")
    return state_of(wrapped(agent))


cdef object network = None  # machine.py's, which also keeps the agents alive.


def set_up(fallbacks):
    global ASSIGNMENT, PRIVATE, ROW, TABLE, COSTS, FALLBACKS, NO_ARGUMENTS
    ASSIGNMENT, PRIVATE = <PyTypeObject*>Assignment, <PyTypeObject*>Private
    ROW, TABLE, COSTS = <PyTypeObject*>Row, <PyTypeObject*>Table, <PyTypeObject*>OwnCosts
    FALLBACKS = forever(fallbacks)
    NO_ARGUMENTS = forever(())
    if not find_small_ints():
        raise ImportError("this Python keeps its small ints in an unknown way")


cdef PyObject* forever(item) noexcept:
    Py_INCREF(item)
    return <PyObject*>item


def open_run(owner, list constants, type agent_class, int64_t limit, observer):
    global network, AGENT, STATES, LETTERS, AGENT_COUNT, on_python_step
    global FIRST, NEXT, STOP, CAPACITY, SENT_BEFORE, LIMIT, NUMBERS
    cdef State* state
    cdef Agent agent
    cdef int at
    network = owner
    on_python_step = NULL if observer is None else <PyObject*>observer
    AGENT, LIMIT, CAPACITY = <PyTypeObject*>agent_class, limit, 128
    SENT_BEFORE = NUMBERS = AGENT_COUNT = 0
    STATES = <State*>PyMem_Calloc(len(network.agents), sizeof(State))
    LETTERS = FIRST = NEXT = STOP = <Letter*>PyMem_Calloc(CAPACITY, sizeof(Letter))
    if not STATES or not LETTERS:
        raise MemoryError
    for at in range(CONSTANT_COUNT):
        CONSTANTS[at] = unbox(constants[at])
    for at in range(KIND_COUNT):
        SENT_BY_KIND[at] = 0
    for agent in network.agents:
        state = state_at(AGENT_COUNT)
        state.id, state.domain_size = agent.id, agent.domain_size
        state.agent, state.costs = <PyObject*>agent, <void*>agent.costs
        state.neighbours, state.tree = <PyObject*>agent.neighbours, <PyObject*>agent.tree
        for at in range(FIELD_COUNT):
            state.fields[at] = unset()
        AGENT_COUNT += 1


def close_run():
    """Return each agent's fields, how many messages of each kind were sent, and their numbers."""
    global network, AGENT_COUNT
    cdef int at, position, count = AGENT_COUNT
    fields = [{} for position in range(count)]
    AGENT_COUNT = 0
    for position in range(count):
        for at in range(FIELD_COUNT):
            if not is_unset(STATES[position].fields[at]):
                fields[position][at] = box(STATES[position].fields[at])
                drop(&STATES[position].fields[at])
    for at in range(CONSTANT_COUNT):
        drop(&CONSTANTS[at])
    PyMem_Free(STATES)
    PyMem_Free(LETTERS)
    retired.clear()
    network = None
    return fields, [SENT_BY_KIND[at] for at in range(KIND_COUNT)], NUMBERS


def sent():
    return sent_count()


def send(int sender, int recipient, message):
    """Send a message for Python code, if it is of one of our kinds."""
    return send_apart(state_at(sender), integer(recipient), message)


def claim():
    """Queue a new packet for Python code, which has seen to the limit."""
    cdef Letter* letter
    packet = Packet()
    address(&letter, state_at(0), integer(1))
    letter.fields[0] = unbox(packet)
    post(letter, state_at(0), PACKET, 0)
    return packet


def take_out():
    """Return the oldest letter's kind, sender, recipient, counters and message; or None."""
    cdef Local message = unset()
    if FIRST == NEXT:
        return None
    cdef Letter letter = first_letter()[0]
    cdef int at, kind = letter.kind
    try:
        if kind == PACKET:
            message = share(letter.fields[0])
        else:
            new_record(&message, constant(KINDS[kind][0]), constant(KINDS[kind][1]), letter.fields)
    finally:
        for at in range(width_of(kind)):
            discard(letter.fields[at])
    return kind, letter.sender, letter.recipient.id, letter.clock, letter.rebate, box(message)


def hand_over(int sender, int recipient, int64_t clock, int64_t rebate, message):
    """Deliver a message that was taken out. Return False if it is of no kind of ours."""
    cdef Letter letter
    letter.sender, letter.recipient = sender, state_at(recipient)
    letter.clock, letter.rebate = clock, rebate
    letter.kind = open_message(message, letter.fields)
    if letter.kind == PACKET:
        return False
    retired.clear()
    deliver_from(&letter, 1)
    return True


def deliver(int64_t count):
    """Deliver up to `count` messages in the order sent. Return whether any are left."""
    retired.clear()
    if FIRST < NEXT:
        deliver_from(first_letter(), count)
    return FIRST < NEXT


cdef int deliver_packet(Value taken) except -1:
    cdef Local packet = taken
    network.deliver_packet(box(packet))
