# What machine.py calls in a build. The generated `solver.h` brings the operations of the headers
# beside this file, and the solver's functions.

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.dict cimport PyDict_GetItem
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject, PyTypeObject
from libc.stdint cimport int64_t

from _random import Random

import numpy

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.compiler import fallbacks
from adcop.counting.disclosure cimport Private
from adcop.counting.own_costs cimport OwnCosts
from adcop.counting.queue cimport Ring
from adcop.packet cimport Packet
from adcop.row cimport Row
from adcop.simulation.events.mailroom cimport Mailroom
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
        PyObject *members
        int64_t is_held, quick_entries
    ctypedef struct Letter:
        int kind, sender
        State* recipient
        int64_t clock, rebate
        Value* fields


cdef extern from "solver.h":
    const int FIELD_COUNT, CONSTANT_COUNT, KIND_COUNT, PACKET, READS_INTERNALS
    const int KINDS[1][2]
    (PyTypeObject*) ASSIGNMENT, PRIVATE, ROW, VECTOR, TABLE, COSTS, AGENT, STAND_IN, ARRAY, DOUBLE
    (PyObject*) FALLBACKS, NO_ARGUMENTS, NETWORK, LOCATIONS, DOUBLES, on_python_step
    (Letter*) LETTERS, FIRST, NEXT, STOP, HANDED_OVER
    void *RING
    (Value*) CONSTANTS, DEFAULTS
    (State*) STATES, LAST_ESCAPED
    int64_t AGENT_COUNT, CAPACITY, SENT_BEFORE, LIMIT, NUMBERS, DEADLINE
    (int64_t*) SENT_BY_KIND, HAS_DELAYS, WAITS, DRAWS, DRAWS_END
    bint asked_identity, met_recursion_limit, has_run_python, IS_TIMED, MAY_OVERTAKE

    Value unset()
    Value integer(int64_t number)
    Value wrap(object item)
    Value unbox(object item)
    object box(Value value)
    bint is_unset(Value value)
    int64_t as_position(Value value)
    bint is_agent(Value value)
    cpdef int add_listener(object listener) except -1
    Value share(Value value)
    int let_escape(State* agent) except -1
    void assign(Value* variable, Value value)
    bint find_small_ints()
    void watch_recursion()
    void learn_random(object method)
    void forget_callees()
    void forget_sites()
    void forget_sealed_types()
    cpdef int64_t sent "sent_count"()
    void note_nclo(State* agent)
    int require_nclo_left() except -1
    void count_routes(Letter* end)
    int width_of(int kind)
    int new_record(Value* out, Value type, Value names, Value* fields) except -1
    int open_message(object message, Value* fields)
    int address(Letter** out, State* self, Value recipient) except -1
    void post(Letter* letter, State* self, int kind, int64_t numbers)
    int send_apart(State* self, Value recipient, object message) except -1
    int start_agent(State* agent, int number) except -1
    int run_phase_of(State* agent, int number) except -1
    int deliver_from(Letter* letter, int64_t count) except -1
    void read_envelope(Letter* letter)
    int lose(Letter* letter) except -1
    int deliver_in_time(int64_t count) except -1
    int close_timetable() except -1

reads_internals = bool(READS_INTERNALS)


cdef object call_sealer "call_sealer"(
    PyObject* agent, PyObject* item, int recipient, int depth, int64_t* numbers
):
    copy = (<Agent>agent)._sealer.seal(<object>item, recipient, depth)
    numbers[0] += (<Agent>agent)._sealer.numbers
    return copy


cdef int follow_entry "follow_entry"(PyObject* agent, int64_t entry, int recipient) noexcept:
    return (<Agent>agent)._sealer.follow(entry, recipient)


# The agents' attributes. custody.py says when the build holds them.

cdef list field_names = None
cdef list copied_defaults = None  # The fields that hold the class's value, if an agent has none.
cdef list given_back = None
cdef bint is_retaking = False


cdef inline void* held_state(agent) noexcept:
    if type(agent) is not <object>STAND_IN or not is_agent(wrap(agent)):
        return NULL
    return &STATES[(<Agent>agent).id]


@cython.final
cdef class Field:
    """Shows Python code an attribute that lives in its agent's State."""

    cdef int field
    cdef object absent

    def __init__(self, int field, absent):
        self.field = field
        self.absent = absent

    def __get__(self, agent, owner):
        cdef State* state = <State*>held_state(agent)
        if state and not is_unset(state.fields[self.field]):
            return box(state.fields[self.field])
        return self.absent(agent)

    def __set__(self, agent, value):
        cdef State* state = <State*>held_state(agent)
        if not state:
            raise TypeError("this is not an agent of the run under way")
        (<dict>state.members)[field_names[self.field]] = None
        assign(&state.fields[self.field], unbox(value))

    def __delete__(self, agent):
        cdef State* state = <State*>held_state(agent)
        if not state or field_names[self.field] not in <dict>state.members:
            self.absent(agent, deleting=True)
        del (<dict>state.members)[field_names[self.field]]
        assign(&state.fields[self.field], unset())


cdef bint is_altered(int position) except -1:
    """Whether other code has given an agent another class, or a method of its own."""
    return type(<object>STATES[position].agent) is not <object>AGENT or shadowing(position)


def take_fields(int position):
    cdef State* state = &STATES[position]
    cdef int at
    agent, members = <object>state.agent, <dict>state.members
    if is_altered(position) or agent.__dict__ is not members:
        return
    agent.__class__ = <object>STAND_IN
    state.is_held = True
    for at in copied_defaults:
        state.fields[at] = share(DEFAULTS[at])
    for at in range(FIELD_COUNT):
        if field_names[at] in members:
            assign(&state.fields[at], unbox(members[field_names[at]]))
            members[field_names[at]] = None


cdef int give_back_fields "give_back_fields"(int position) except -1:
    global is_retaking
    cdef State* state = &STATES[position]
    cdef int at
    cdef dict members = <dict>state.members
    (<object>state.agent).__class__ = <object>AGENT
    state.is_held = False
    for at in range(FIELD_COUNT):
        if field_names[at] in members and not is_unset(state.fields[at]):
            members[field_names[at]] = box(state.fields[at])
        assign(&state.fields[at], unset())
    given_back.append(state.id)
    is_retaking = True
    return 0


def give_back(int position):
    let_escape(&STATES[position])


def shadowed_methods():
    """Name the methods that compiled code calls directly, but that an agent has replaced."""
    return {name for at in range(AGENT_COUNT) for name in shadowing(at)}


cdef shadowing(int position):
    """No other code can reach a held agent, and the solver's own would have been seen to do it."""
    if STATES[position].is_held:
        return EMPTY
    return called_methods.intersection(getattr(<object>STATES[position].agent, "__dict__", EMPTY))


# What the build takes as fixed. assumptions.py has the exact test, and this is a quick one.

cdef set called_methods = None
cdef list watched = None
cdef enum:
    LONG_BATCH = 256  # A batch of so many messages counts as a phase does.
    MOST_UNCHECKED = 16  # Phases. Python code can also run unseen, as an operator's method does.
cdef int unchecked = 0


cdef bint may_have_changed() except -1:
    cdef tuple entry
    for entry in watched:
        if entry[1] is None:
            if len(<dict>entry[0]) != <Py_ssize_t>entry[2]:
                return True
        elif PyDict_GetItem(entry[0], entry[1]) != <PyObject*>entry[2]:
            return True
    if LAST_ESCAPED and not LAST_ESCAPED.is_held:
        return is_altered(LAST_ESCAPED.id)
    return False


cdef int check_assumptions "check_assumptions"() except -1:
    global watched, has_run_python, unchecked
    has_run_python = unchecked = 0
    if asked_identity or met_recursion_limit or may_have_changed():
        watched = (<object>NETWORK).require_no_mistake()
    return 0


cdef inline int between_steps(bint is_phase) except -1:
    global is_retaking, unchecked
    unchecked += is_phase
    if is_phase and (has_run_python or unchecked >= MOST_UNCHECKED):
        check_assumptions()
    if is_retaking:
        is_retaking = (<object>NETWORK).custody.take_again(given_back)
    return 0


# A run.

cdef tuple EMPTY = ()
cdef object FLOAT64 = numpy.dtype(numpy.float64)
cdef object kept = None  # What the run under way has pointers to.
cdef object timing = None, draws = None

array, double_ = numpy.ndarray, FLOAT64.type
ARRAY, DOUBLE, DOUBLES = <PyTypeObject*>array, <PyTypeObject*>double_, <PyObject*>FLOAT64
ASSIGNMENT, PRIVATE = <PyTypeObject*>Assignment, <PyTypeObject*>Private
ROW, TABLE, COSTS = <PyTypeObject*>Row, <PyTypeObject*>Table, <PyTypeObject*>OwnCosts
VECTOR, FALLBACKS, NO_ARGUMENTS = <PyTypeObject*>Vector, <PyObject*>fallbacks, <PyObject*>EMPTY
watch_recursion()
learn_random(Random(0).random)
if not find_small_ints():
    raise ImportError("this Python keeps its small ints in an unknown way")


def open_run(network, program, assumed, type stand_in, observer):
    global kept, NETWORK, LOCATIONS, AGENT, STAND_IN, STATES, LETTERS, AGENT_COUNT, on_python_step
    global FIRST, NEXT, STOP, CAPACITY, SENT_BEFORE, LIMIT, NUMBERS, RING, LAST_ESCAPED
    global asked_identity, met_recursion_limit, watched, called_methods, unchecked
    global field_names, copied_defaults, given_back, is_retaking
    cdef State* state
    cdef Agent agent
    cdef int at
    cdef Ring ring = network.ring
    RING = <void*>ring
    agent_class, locations = program.agent_class, list(program.locations)
    members = [vars(agent) for agent in network.agents] if FIELD_COUNT else []
    kept = network, locations, agent_class, stand_in, members, observer
    field_names, given_back, is_retaking = list(program.fields), [], False
    watched, called_methods, LAST_ESCAPED = assumed.entries(), program.called_methods, NULL
    NETWORK, LOCATIONS, on_python_step = <PyObject*>network, <PyObject*>locations, <PyObject*>observer
    forget_sites()
    forget_callees()
    AGENT, STAND_IN = <PyTypeObject*>agent_class, <PyTypeObject*>stand_in
    LIMIT, CAPACITY = ring.limit, 128
    SENT_BEFORE = NUMBERS = AGENT_COUNT = asked_identity = met_recursion_limit = unchecked = 0
    STATES = <State*>PyMem_Calloc(len(network.agents), sizeof(State))
    LETTERS = FIRST = NEXT = STOP = <Letter*>PyMem_Calloc(CAPACITY, sizeof(Letter))
    if not STATES or not LETTERS:
        raise MemoryError
    for at in range(CONSTANT_COUNT):
        CONSTANTS[at] = unbox(assumed.constants[at][1])
    for at in range(KIND_COUNT):
        SENT_BY_KIND[at] = 0
    for agent in network.agents:
        state = &STATES[AGENT_COUNT]
        state.id, state.domain_size = agent.id, agent.domain_size
        state.agent, state.costs = <PyObject*>agent, <void*>agent.costs
        state.neighbours, state.tree = <PyObject*>agent.neighbours, <PyObject*>agent.tree
        state.quick_entries = 0 if agent._sealer.owner_of else agent.costs._revealed.shape[0]
        for at in range(FIELD_COUNT):
            state.fields[at] = unset()
        AGENT_COUNT += 1
    defaults = assumed.defaults()
    for at in range(FIELD_COUNT):
        DEFAULTS[at] = unset()
    for at, value, _ in defaults:
        DEFAULTS[at] = unbox(value)
    # An assignment to a field that holds a copy would not be seen to add a name to the dict.
    copied_defaults = [at for at, _, is_assigned in defaults if not is_assigned]
    for at in range(len(members)):
        STATES[at].members = <PyObject*>members[at]


def close_run():
    """Give the agents back. Return how many messages of each kind were sent, and their numbers."""
    global kept, timing, draws, watched, AGENT_COUNT
    cdef int at
    count_routes(NEXT)
    close_timetable()
    for at in range(AGENT_COUNT):
        let_escape(&STATES[at])
    AGENT_COUNT = 0
    for at in range(FIELD_COUNT):
        assign(&DEFAULTS[at], unset())
    for at in range(CONSTANT_COUNT):
        assign(&CONSTANTS[at], unset())
    forget_sealed_types()
    PyMem_Free(STATES)
    PyMem_Free(LETTERS)
    kept = timing = draws = watched = None
    return [SENT_BY_KIND[at] for at in range(KIND_COUNT)], NUMBERS


cdef int64_t* numbers_in(array) except NULL:
    """The caller must keep the array, and never resize it."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef int64_t* numbers = <int64_t*>view.buf
    PyBuffer_Release(&view)
    return numbers


cdef int refill_draws "refill_draws"() except -1:
    global draws, DRAWS, DRAWS_END
    draws = timing.next_draws()
    DRAWS = numbers_in(draws)
    DRAWS_END = DRAWS + len(draws)
    return 0


cdef int require_time "require_time"(int64_t time) except -1:
    timing.require_time(time)
    return 0


def keep_time(runs_timing, bint may_overtake):
    global timing, WAITS, HAS_DELAYS, DEADLINE, IS_TIMED, MAY_OVERTAKE
    timing = runs_timing
    WAITS, HAS_DELAYS = numbers_in(timing.waits), numbers_in(timing.has_delays)
    DEADLINE, IS_TIMED, MAY_OVERTAKE = timing.deadline, timing.is_timed, may_overtake


def find_mistake():
    if asked_identity:
        return "it compares equal numbers with `is`, and compiled ones are not objects"
    if met_recursion_limit:
        return "it comes near Python's limit on recursion, where compiled calls count otherwise"


def start(int position):
    require_nclo_left()
    start_agent(&STATES[position], 0)
    note_nclo(&STATES[position])


def run_phase(int number):
    cdef int position = 0
    between_steps(True)
    try:
        for position in range(AGENT_COUNT):
            require_nclo_left()
            run_phase_of(&STATES[position], number)
            note_nclo(&STATES[position])
    except Exception as error:
        fallbacks.note_phase(error, <object>STATES[position].agent, number)
        raise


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


def deliver_one(Packet packet):
    """Deliver a message that was taken out. Return False if it is of no kind of ours."""
    global HANDED_OVER
    cdef Letter letter
    between_steps(False)
    letter.sender, letter.recipient = packet.sender, &STATES[packet._recipient]
    letter.clock, letter.rebate = packet._clock, packet._rebate
    letter.kind = open_message(packet._body, letter.fields)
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
    between_steps(count >= LONG_BATCH)
    if WAITS:
        return deliver_in_time(count) > 0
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


# Asynchronous agents.

cdef int take_step(Py_ssize_t position, int number) except -1:
    try:
        return run_phase_of(&STATES[position], number)
    except Exception as error:
        fallbacks.note_async_step(error, <object>STATES[position].agent, number)
        raise


def run_step(tuple position_and_number):
    between_steps(True)
    take_step(position_and_number[0], position_and_number[1])


@cython.final
cdef class Letters(Mailroom):
    """Holds the messages under way as letters. One that has no recipient is a free place."""

    cdef void* held  # Of letters, whose type is declared only after this class's.
    cdef Py_ssize_t size, value_field
    cdef object enter

    def __init__(self, network, enter):
        Mailroom.__init__(self, network)
        self.enter = enter
        self.value_field = field_names.index("value") if "value" in field_names else -1

    def run_batch(self, advance, int64_t count):
        self.enter(begin_batch, count)
        return self.enter(advance, count)

    cdef bint take_sent(self) except -1:
        if FIRST == NEXT:
            return False
        read_envelope(FIRST)
        self.sender, self.recipient, self.clock = FIRST.sender, FIRST.recipient.id, FIRST.clock
        return True

    cdef int hold(self, Py_ssize_t place, long long sent, long long arrival) except -1:
        global FIRST
        cdef Letter* larger
        cdef Py_ssize_t at
        if place >= self.size:
            larger = <Letter*>PyMem_Realloc(self.held, (2 * place + 64) * sizeof(Letter))
            if not larger:
                raise MemoryError
            for at in range(self.size, 2 * place + 64):
                larger[at].recipient = NULL
            self.held, self.size = larger, 2 * place + 64
        (<Letter*>self.held)[place] = FIRST[0]
        FIRST += 1
        return 0

    cdef int lose(self, long long sent) except -1:
        global FIRST
        FIRST += 1
        return lose(FIRST - 1)

    cdef int deliver(self, Py_ssize_t place) except -1:
        global HANDED_OVER
        cdef Letter letter = (<Letter*>self.held)[place]
        (<Letter*>self.held)[place].recipient = NULL
        HANDED_OVER = &letter
        return deliver_from(&letter, 1)

    cdef int call(self, Py_ssize_t agent, int step) except -1:
        return take_step(agent, step)

    cdef long long value_of(self, Py_ssize_t agent) except -1:
        cdef int64_t value = -1
        if self.value_field >= 0:
            value = as_position(STATES[agent].fields[self.value_field])
        return value if value >= 0 else Mailroom.value_of(self, agent)

    def close(self):
        cdef Py_ssize_t at
        for at in range(self.size):
            if (<Letter*>self.held)[at].recipient:
                lose(&(<Letter*>self.held)[at])
        PyMem_Free(self.held)
        self.held, self.size = NULL, 0


def begin_batch(int64_t count):
    between_steps(count >= LONG_BATCH)
