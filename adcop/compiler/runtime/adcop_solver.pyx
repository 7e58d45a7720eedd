# What machine.py calls in a build. The generated `solver.h` brings the operations of the headers
# beside this file, and the solver's functions.

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject, PyTypeObject
from libc.stdint cimport int64_t

import numpy

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.compiler import fallbacks
from adcop.counting.disclosure cimport Private
from adcop.counting.own_costs cimport OwnCosts
from adcop.counting.queue cimport Ring
from adcop.packet cimport Packet
from adcop.row cimport Row
from adcop.table cimport Table
from adcop.vector cimport Vector


cdef extern from *:
    ctypedef struct Value:
        pass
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


cdef extern from "solver.h":
    const int FIELD_COUNT, CONSTANT_COUNT, KIND_COUNT, PACKET, READS_INTERNALS
    const int KINDS[1][2]
    (PyTypeObject*) ASSIGNMENT, PRIVATE, ROW, VECTOR, TABLE, COSTS, AGENT, ARRAY, DOUBLE
    (PyObject*) FALLBACKS, NO_ARGUMENTS, NETWORK, LOCATIONS, DOUBLES, on_python_step
    (Letter*) LETTERS, FIRST, NEXT, STOP, HANDED_OVER
    void *RING
    Value *CONSTANTS
    State *STATES
    int64_t AGENT_COUNT, CAPACITY, SENT_BEFORE, LIMIT, NUMBERS
    (int64_t*) SENT_BY_KIND, WAITS, DRAWS, DRAWS_END
    bint asked_identity, IS_TIMED, MAY_OVERTAKE

    Value unset()
    Value integer(int64_t number)
    Value wrap(object item)
    Value unbox(object item)
    object box(Value value)
    bint is_unset(Value value)
    bint is_agent(Value value)
    State* state_of(Value agent)
    void assign(Value* variable, Value value)
    bint find_small_ints()
    void forget_sites()
    void forget_sealed_types()
    int64_t sent_count()
    void note_nclo(State* agent)
    int require_nclo_left() except -1
    int width_of(int kind)
    int new_record(Value* out, Value type, Value names, Value* fields) except -1
    int open_message(object message, Value* fields)
    int address(Letter** out, State* self, Value recipient) except -1
    void post(Letter* letter, State* self, int kind, int64_t numbers)
    int send_apart(State* self, Value recipient, object message) except -1
    int start_agent(State* agent, int number) except -1
    int run_phase_of(State* agent, int number) except -1
    int deliver_from(Letter* letter, int64_t count) except -1
    int deliver_in_time(int64_t count) except -1
    int close_timetable() except -1

reads_internals = bool(READS_INTERNALS)


cdef object call_sealer "call_sealer"(
    PyObject* agent, PyObject* item, int recipient, int depth, int64_t* numbers
):
    copy = (<Agent>agent)._sealer.seal(<object>item, recipient, depth)
    numbers[0] += (<Agent>agent)._sealer.numbers
    return copy


@cython.final
cdef class Field:
    """Shows Python code an attribute that lives in its agent's State."""

    cdef int field
    cdef object absent

    def __init__(self, int field, absent):
        self.field = field
        self.absent = absent

    def __get__(self, agent, owner):
        if is_agent(wrap(agent)) and not is_unset(state_of(wrap(agent)).fields[self.field]):
            return box(state_of(wrap(agent)).fields[self.field])
        return self.absent(agent)

    def __set__(self, agent, value):
        if not is_agent(wrap(agent)):
            raise TypeError("this is not an agent of the run under way")
        assign(&state_of(wrap(agent)).fields[self.field], unbox(value))

    def __delete__(self, agent):
        if not is_agent(wrap(agent)) or is_unset(state_of(wrap(agent)).fields[self.field]):
            self.absent(agent, deleting=True)
        assign(&state_of(wrap(agent)).fields[self.field], unset())


cdef tuple EMPTY = ()
cdef object FLOAT64 = numpy.dtype(numpy.float64)
cdef object kept = None  # What the run under way has pointers to.
cdef object next_draws = None, waits = None, draws = None


def set_up():
    global ASSIGNMENT, PRIVATE, ROW, TABLE, COSTS, FALLBACKS, NO_ARGUMENTS, ARRAY, DOUBLE, DOUBLES
    global VECTOR
    VECTOR = <PyTypeObject*>Vector
    array, double_ = numpy.ndarray, FLOAT64.type
    ARRAY, DOUBLE = <PyTypeObject*>array, <PyTypeObject*>double_
    DOUBLES = <PyObject*>FLOAT64
    ASSIGNMENT, PRIVATE = <PyTypeObject*>Assignment, <PyTypeObject*>Private
    ROW, TABLE, COSTS = <PyTypeObject*>Row, <PyTypeObject*>Table, <PyTypeObject*>OwnCosts
    FALLBACKS, NO_ARGUMENTS = <PyObject*>fallbacks, <PyObject*>EMPTY
    if not find_small_ints():
        raise ImportError("this Python keeps its small ints in an unknown way")


def open_run(network, list constants, list locations, type agent_class, observer):
    global kept, NETWORK, LOCATIONS, AGENT, STATES, LETTERS, AGENT_COUNT, on_python_step
    global FIRST, NEXT, STOP, CAPACITY, SENT_BEFORE, LIMIT, NUMBERS, RING, asked_identity
    cdef State* state
    cdef Agent agent
    cdef int at
    cdef Ring ring = network.ring
    RING = <void*>ring
    kept = network, locations, agent_class, observer
    NETWORK, LOCATIONS, on_python_step = <PyObject*>network, <PyObject*>locations, <PyObject*>observer
    forget_sites()
    AGENT, LIMIT, CAPACITY = <PyTypeObject*>agent_class, ring.limit, 128
    SENT_BEFORE = NUMBERS = AGENT_COUNT = asked_identity = 0
    STATES = <State*>PyMem_Calloc(len(network.agents), sizeof(State))
    LETTERS = FIRST = NEXT = STOP = <Letter*>PyMem_Calloc(CAPACITY, sizeof(Letter))
    if not STATES or not LETTERS:
        raise MemoryError
    for at in range(CONSTANT_COUNT):
        CONSTANTS[at] = unbox(constants[at])
    for at in range(KIND_COUNT):
        SENT_BY_KIND[at] = 0
    for agent in network.agents:
        state = &STATES[AGENT_COUNT]
        state.id, state.domain_size = agent.id, agent.domain_size
        state.agent, state.costs = <PyObject*>agent, <void*>agent.costs
        state.neighbours, state.tree = <PyObject*>agent.neighbours, <PyObject*>agent.tree
        for at in range(FIELD_COUNT):
            state.fields[at] = unset()
        AGENT_COUNT += 1


def close_run():
    """Return each agent's fields, how many messages of each kind were sent, and their numbers."""
    global kept, next_draws, waits, draws, AGENT_COUNT
    cdef int at, position, count = AGENT_COUNT
    fields = [{} for position in range(count)]
    close_timetable()
    AGENT_COUNT = 0
    for position in range(count):
        for at in range(FIELD_COUNT):
            if not is_unset(STATES[position].fields[at]):
                fields[position][at] = box(STATES[position].fields[at])
                assign(&STATES[position].fields[at], unset())
    for at in range(CONSTANT_COUNT):
        assign(&CONSTANTS[at], unset())
    forget_sealed_types()
    PyMem_Free(STATES)
    PyMem_Free(LETTERS)
    kept = next_draws = waits = draws = None
    return fields, [SENT_BY_KIND[at] for at in range(KIND_COUNT)], NUMBERS


cdef int64_t* numbers_in(array) except NULL:
    """The caller must keep the array, and never resize it."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef int64_t* numbers = <int64_t*>view.buf
    PyBuffer_Release(&view)
    return numbers


cdef int refill_draws "refill_draws"() except -1:
    global draws, DRAWS, DRAWS_END
    draws = next_draws()
    DRAWS = numbers_in(draws)
    DRAWS_END = DRAWS + len(draws)
    return 0


def keep_time(source, agents_waits, bint is_timed, bint may_overtake):
    global next_draws, waits, WAITS, IS_TIMED, MAY_OVERTAKE
    next_draws, waits = source, agents_waits
    WAITS, IS_TIMED, MAY_OVERTAKE = numbers_in(waits), is_timed, may_overtake


def has_asked_identity():
    return asked_identity


def start(int position):
    require_nclo_left()
    start_agent(&STATES[position], 0)
    note_nclo(&STATES[position])


def run_phase(int number):
    cdef int position = 0
    try:
        for position in range(AGENT_COUNT):
            require_nclo_left()
            run_phase_of(&STATES[position], number)
            note_nclo(&STATES[position])
    except Exception as error:
        fallbacks.note_phase(error, <object>STATES[position].agent, number)
        raise


def sent():
    return sent_count()


def send(int sender, int recipient, message):
    """Send a message for Python code, if it is of one of our kinds."""
    return send_apart(&STATES[sender], integer(recipient), message)


def claim():
    """Queue a new packet for Python code, which has seen to the limit."""
    cdef Letter* letter
    packet = Packet()
    address(&letter, STATES, integer(1))
    letter.fields[0] = unbox(packet)
    post(letter, STATES, PACKET, 0)
    return packet


def take_out():
    """Return the oldest letter's kind, sender, recipient, counters and message; or None."""
    global FIRST
    if FIRST == NEXT:
        return None
    cdef Letter letter = FIRST[0]
    cdef Value message = unset()
    cdef int at, kind = letter.kind
    FIRST += 1
    try:
        if kind != PACKET:
            new_record(&message, CONSTANTS[KINDS[kind][0]], CONSTANTS[KINDS[kind][1]], letter.fields)
        body = box(letter.fields[0] if kind == PACKET else message)
    finally:
        assign(&message, unset())
        for at in range(width_of(kind)):
            assign(&letter.fields[at], unset())
    return kind, letter.sender, letter.recipient.id, letter.clock, letter.rebate, body


def hand_over(int sender, int recipient, int64_t clock, int64_t rebate, message):
    """Deliver a message that was taken out. Return False if it is of no kind of ours."""
    global HANDED_OVER
    cdef Letter letter
    letter.sender, letter.recipient = sender, &STATES[recipient]
    letter.clock, letter.rebate = clock, rebate
    letter.kind = open_message(message, letter.fields)
    if letter.kind == PACKET:
        return False
    HANDED_OVER = &letter
    deliver_from(&letter, 1)
    note_nclo(letter.recipient)
    return True


def deliver(int64_t count):
    """Deliver up to `count` messages. Return whether any are left."""
    global FIRST, HANDED_OVER
    cdef State* recipient
    if WAITS:
        return deliver_in_time(count)
    HANDED_OVER = NULL
    if (<Ring>RING).limits_nclo:
        while count and FIRST < NEXT:
            require_nclo_left()
            recipient, count = FIRST.recipient, count - 1
            FIRST += 1
            deliver_from(FIRST - 1, 1)
            note_nclo(recipient)
    elif FIRST < NEXT:
        FIRST += 1
        deliver_from(FIRST - 1, count)
    return FIRST < NEXT
