/* Delivery under latency or loss: timing.py, with the heap of delivery.py. The letters that a
   handler has sent move from the queue to a pool, and are delivered from there. */

typedef struct {
    int64_t time, number, place;
} Arrival;
typedef struct {
    uint64_t link; /* From 1 up. */
    int64_t time;
} LastArrival;

static Letter *POOL;
static Arrival *HEAP; /* Past UNDER_WAY, its entries hold the pool's free places. */
static int64_t UNDER_WAY, POOL_SIZE, DISPATCHED, *WAITS, *DRAWS, *DRAWS_END;
static int64_t DEADLINE, *HAS_DELAYS;
static LastArrival *LINKS; /* A hash table, at most half full. */
static uint64_t LINK_MASK, LINK_COUNT;
static int IS_TIMED, MAY_OVERTAKE;

static int refill_draws(void);
static int require_time(int64_t time);
static int deliver_from(Letter *letter, int64_t count);

HOT int is_earlier(const Arrival *one, const Arrival *other) {
    return (one->time < other->time) | ((one->time == other->time) & (one->number < other->number));
}

COLD int grow_pool(void) {
    int64_t size = 2 * POOL_SIZE + 64;
    Letter *pool = PyMem_Realloc(POOL, size * sizeof *pool);
    if (pool) POOL = pool;
    Arrival *heap = pool ? PyMem_Realloc(HEAP, size * sizeof *heap) : NULL;
    if (!heap) return PyErr_NoMemory(), -1;
    for (HEAP = heap; POOL_SIZE < size; POOL_SIZE++) HEAP[POOL_SIZE].place = POOL_SIZE;
    return 0;
}

HOT LastArrival *find_link(uint64_t link) {
    uint64_t at = link * 0x9E3779B97F4A7C15u >> 32 & LINK_MASK;
    while (seldom(LINKS[at].link != link) && LINKS[at].link) at = (at + 1) & LINK_MASK;
    return &LINKS[at];
}

COLD int grow_links(void) {
    uint64_t size = LINKS ? LINK_MASK + 1 : 0, new_size = size ? 2 * size : 1024;
    LastArrival *old = LINKS, *links = PyMem_Calloc(new_size, sizeof *links);
    if (!links) return PyErr_NoMemory(), -1;
    LINKS = links, LINK_MASK = new_size - 1;
    for (uint64_t at = 0; at < size; at++)
        if (old[at].link) *find_link(old[at].link) = old[at];
    return PyMem_Free(old), 0;
}

APART int lose(Letter *letter) {
    Local done = letter->kind == PACKET
                     ? adopt(PyObject_CallMethod(NETWORK, "counted", "O", ref(letter->fields[0])))
                     : unset();
    for (int at = 0; at < width_of(letter->kind); at++) discard(letter->fields[at]);
    return done.tag == FAILED ? -1 : 0;
}

/* A packet was queued before its envelope was filled in. */
HOT void read_envelope(Letter *letter) {
    if (mostly(letter->kind != PACKET)) return;
    const struct __pyx_obj_5adcop_6packet_Packet *packet = (void *)ref(letter->fields[0]);
    letter->sender = packet->sender, letter->recipient = state_at(packet->_recipient);
    letter->clock = packet->_clock;
}

/* Timing.dispatch, for the oldest letter of the queue. */
HOT int dispatch(void) {
    if (seldom(DRAWS == DRAWS_END) && refill_draws() < 0) return -1;
    if (seldom(UNDER_WAY == POOL_SIZE) && grow_pool() < 0) return -1;
    if (MAY_OVERTAKE && seldom(2 * LINK_COUNT >= LINK_MASK) && grow_links() < 0) return -1;
    Letter *letter = FIRST++;
    int64_t time = *DRAWS++;
    if (time < 0) return lose(letter);
    read_envelope(letter);
    if (IS_TIMED) time = time * *HAS_DELAYS + letter->clock + WAITS[letter->sender];
    if (MAY_OVERTAKE) {
        uint64_t link = letter->sender * AGENT_COUNT + letter->recipient->id + 1;
        LastArrival *last = find_link(link);
        LINK_COUNT += !last->link;
        last->link = link, last->time = time = Py_MAX(time, last->time);
    }
    Arrival added = {time, DISPATCHED++, HEAP[UNDER_WAY].place};
    POOL[added.place] = *letter;
    int64_t at = UNDER_WAY++;
    for (; at && time < HEAP[(at - 1) / 2].time; at = (at - 1) / 2) HEAP[at] = HEAP[(at - 1) / 2];
    return HEAP[at] = added, 0;
}

/* Its letter stays in place until the next is dispatched. */
HOT Arrival take_earliest(void) {
    Arrival earliest = HEAP[0], last = HEAP[--UNDER_WAY];
    int64_t at = 0;
    for (int64_t child; (child = 2 * at + 1) < UNDER_WAY; at = child) {
        child += is_earlier(&HEAP[child + 1], &HEAP[child]);
        if (!is_earlier(&HEAP[child], &last)) break;
        HEAP[at] = HEAP[child];
    }
    HEAP[at] = last, HEAP[UNDER_WAY].place = earliest.place;
    return earliest;
}

/* Deliver up to `count` letters in order of arrival. Returns whether any are left, or -1. */
APART int deliver_in_time(int64_t count) {
    for (;; count--) {
        while (FIRST < NEXT)
            if (dispatch() < 0) return -1;
        if (!UNDER_WAY || !count) return UNDER_WAY > 0;
        if (require_nclo_left() < 0) return -1;
        if (seldom(HEAP[0].time > DEADLINE) && require_time(HEAP[0].time) < 0) return -1;
        Arrival arrival = take_earliest();
        Letter *letter = HANDED_OVER = &POOL[arrival.place];
        if (IS_TIMED) { /* Timing.arrive */
            int64_t clock = letter->recipient->costs->_clock, *wait = &WAITS[letter->recipient->id];
            *wait = Py_MAX(clock + *wait, arrival.time) - Py_MAX(clock, letter->clock);
        }
        if (deliver_from(letter, 1) < 0) return -1;
        note_nclo(letter->recipient);
    }
}

/* Drop what a stopped run has left under way. */
COLD int close_timetable(void) {
    int status = 0;
    while (UNDER_WAY && !status) status = lose(&POOL[HEAP[--UNDER_WAY].place]);
    PyMem_Free(POOL), PyMem_Free(HEAP), PyMem_Free(LINKS);
    POOL = NULL, HEAP = NULL, LINKS = NULL, WAITS = DRAWS = DRAWS_END = NULL;
    UNDER_WAY = POOL_SIZE = DISPATCHED = LINK_MASK = LINK_COUNT = 0;
    return status;
}
