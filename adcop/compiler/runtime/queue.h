/* The queue of messages under way, and their count. A message is a letter: its fields, sealed. */

typedef struct {
    int kind, sender;
    State *recipient;
    int64_t clock, rebate;
    Value fields[WIDTH];
} Letter;

/* A letter whose one field is a Packet, for what Python code sends that has no kind of ours. */
enum { PACKET = KIND_COUNT };

/* The queue runs from FIRST to NEXT, and is moved back when it gets to the end of its buffer. */
static Letter *LETTERS, *FIRST, *NEXT;
static Letter *STOP; /* Until NEXT gets here, neither the buffer nor the limit needs a look. */
static int64_t CAPACITY, SENT_BEFORE, LIMIT, NUMBERS, SENT_BY_KIND[KIND_COUNT + 1];

/* The run's queue.py, which knows of its limit on NCLOs. Under such a limit, every send is left to
   `admit`, and letters are delivered one by one. So a run without it has nothing more to test. */
static struct __pyx_obj_5adcop_8counting_5queue_Ring *RING;
#define has_nclo_left(agent) ((agent)->costs->_clock < RING->max_nclo)

/* Ring.note_nclo and Ring.require_nclo_left. */
SAFE void note_nclo(State *agent) {
    if (seldom(!has_nclo_left(agent))) RING->has_reached_nclo = 1;
}

OP int require_nclo_left(void) {
    if (mostly(!RING->has_reached_nclo)) return 0;
    return Py_XDECREF(PyObject_CallMethod((PyObject *)RING, "require_nclo_left", NULL)), -1;
}

SAFE int64_t sent_count(void) { return SENT_BEFORE + (NEXT - LETTERS); }

HOT int may_address(State *self, Value recipient) {
    return mostly(recipient.tag == INT) && mostly(within(recipient.bits, AGENT_COUNT)) &&
           mostly(recipient.bits != self->id);
}

/* Ring.count_route, for the letters before `end`, which are about to be dropped from the buffer.
   So a send has nothing to test. A packet is counted by machine.py. */
APART void count_routes(const Letter *end) {
    if (!RING->has_owners) return;
    const int *owner_of = (const int *)RING->owner_of.data;
    int64_t count = 0;
    for (const Letter *at = LETTERS; at < end; at++)
        count += at->kind != PACKET && owner_of[at->sender] == owner_of[at->recipient->id];
    RING->within_owners += count;
}

/* While Python code runs to copy a message, nothing may be sent. */
static int is_copying;

/* Check a recipient as Python does, and make room. Returns its position, or -1. */
APART int64_t admit(State *self, Value recipient) {
    if (is_copying) {
        PyErr_SetString(PyExc_RuntimeError, "a message was sent while another was copied");
        return -1;
    }
    if (!may_address(self, recipient) || sent_count() == LIMIT || !has_nclo_left(self)) {
        recipient = fall_back("admit", agent_of(self), recipient);
        if (recipient.tag == FAILED) return -1;
    }
    if (NEXT == LETTERS + CAPACITY) {
        int handled = FIRST > LETTERS; /* That letter is kept too, to be shown after an error. */
        FIRST -= handled;
        int64_t waiting = NEXT - FIRST, capacity = Py_MAX(CAPACITY, 2 * waiting);
        Letter *letters = capacity == CAPACITY ? LETTERS : PyMem_Malloc(capacity * sizeof *letters);
        if (!letters) return PyErr_NoMemory(), -1;
        count_routes(FIRST);
        memmove(letters, FIRST, waiting * sizeof *letters);
        SENT_BEFORE += FIRST - LETTERS;
        if (letters != LETTERS) PyMem_Free(LETTERS);
        LETTERS = letters, FIRST = letters + handled, NEXT = letters + waiting, CAPACITY = capacity;
    }
    int64_t unchecked = RING->limits_nclo ? 0 : LIMIT - sent_count();
    STOP = NEXT + Py_MIN(LETTERS + CAPACITY - NEXT, unchecked);
    return recipient.bits;
}

/* A send is `address`, then `enclose` (sending.h) for each field, and then `post`. */
OP int address(Letter **out, State *self, Value recipient) {
    int64_t position = recipient.bits;
    if (seldom(!may_address(self, recipient) || NEXT >= STOP))
        if ((position = admit(self, recipient)) < 0) return -1;
    Letter *letter = *out = NEXT;
    letter->sender = self->id;
    letter->recipient = state_at(position);
    return 0;
}

SAFE void post(Letter *letter, State *self, int kind, int64_t numbers) {
    letter->kind = kind;
    letter->clock = self->costs->_clock;
    letter->rebate = self->costs->_rebate;
    NEXT = letter + 1;
    SENT_BY_KIND[kind]++;
    NUMBERS += numbers;
}

/* The letter is the caller's to empty, before anything else is sent. */
SAFE int next_letter(Letter **letter, int64_t *count) {
    return mostly(--*count && FIRST < NEXT) && (*letter = FIRST++, 1);
}

SAFE int is_of_kind(Letter *letter, int kind) { return letter->kind == kind; }
SAFE int sender_of(Letter *letter) { return letter->sender; }
SAFE Value field_of(Letter *letter, int field) { return load(&letter->fields[field]); }

/* CountedCosts._catch_up. Returns the recipient. */
SAFE State *catch_up(Letter *letter) {
    Costs *costs = letter->recipient->costs;
    int64_t clock = Py_MAX(costs->_clock, letter->clock);
    if (seldom(letter->rebate != costs->_rebate))
        costs->_rebate =
            clock - Py_MAX(costs->_clock - costs->_rebate, letter->clock - letter->rebate);
    return costs->_clock = clock, letter->recipient;
}

COLD int deliver_packet(Letter *letter) {
    Local packet = letter->fields[0];
    Local done = adopt(PyObject_CallMethod(NETWORK, "deliver_packet", "O", ref(packet)));
    return done.tag == FAILED ? -1 : 0;
}

/* Read the fields of a message that exists as an object. Returns its kind, or PACKET for none. */
static int open_message(PyObject *message, Value *fields) {
    int kind = 0;
    while (kind < KIND_COUNT && (PyObject *)Py_TYPE(message) != ref(constant(KINDS[kind][0])))
        kind++;
    if (kind == PACKET) return kind;
    PyObject *names = ref(constant(KINDS[kind][1]));
    if (PyTuple_Check(message) && Py_SIZE(message) != Py_SIZE(names)) return PACKET;
    for (int at = 0; at < Py_SIZE(names); at++) {
        fields[at] = PyTuple_Check(message)
                         ? unbox(PyTuple_GET_ITEM(message, at))
                         : get_attribute_apart(wrap(message), wrap(PyTuple_GET_ITEM(names, at)),
                                               SITE_COUNT + kind * WIDTH + at);
        if (fields[at].tag != FAILED) continue;
        while (at--) discard(fields[at]);
        return PyErr_Clear(), PACKET; /* The Sealer will meet the same error. */
    }
    return kind;
}

#define width_of(kind) ((kind) == PACKET ? 1 : Py_SIZE(ref(constant(KINDS[kind][1]))))

static Letter *HANDED_OVER; /* The letter being handled, if it did not come from the queue. */

/* Tell an exception of the letter being handled, whose fields are still held. */
COLD void note_letter(void) {
    Letter *letter = HANDED_OVER ? HANDED_OVER : FIRST - 1;
    if (letter->kind == PACKET) return;
    const int *kind = KINDS[letter->kind];
    Local error = take_error();
    Local message = new_record_apart(constant(kind[0]), constant(kind[1]), letter->fields);
    Value given[] = {error, integer(letter->recipient->id), integer(letter->sender), message};
    Local note = adopt(PyObject_GetAttrString(FALLBACKS, "note_message"));
    if (message.tag != FAILED && note.tag != FAILED) discard(invoke(note, NULL, given, 4, none()));
    raise_again(error);
}
