/* The operations of lowering/whole_loops.py. Each takes the turns of a loop that has just begun,
   up to the first that is not the usual case, and leaves the cursor and the variables as that loop
   would have. */

SAFE Value peek_field(State *self, int field) { return load(&self->fields[field]); }

/* The entry that a loop over a dict begins with, or NULL. A deleted one has no value. */
HOT Entry *first_entry(Cursor *cursor, int view) {
    int is_usual = is_dict(cursor->source) && cursor->step == view && cursor->stop;
    return mostly(is_usual) ? entry_at(ref(cursor->source), 0) : NULL;
}

/* An int from 0 up, or else a negative number. The object may be NULL. */
HOT int64_t position_in(PyObject *object) {
    int64_t number;
    if (mostly(is_small_int(object))) return small_value(object);
    return object && PyLong_CheckExact(object) && read_int(object, &number) ? number : -1;
}

/* `address`, `enclose` and `post`, for a message of plain numbers. */
SAFE void send_to_each(Cursor *cursor, Value *key, State *self, int kind, Value *fields,
                       int count) {
    const Entry *entries = first_entry(cursor, KEYS);
    if (seldom(!entries)) return;
    for (int at = 0; at < count; at++)
        if (seldom(fields[at].tag != INT && fields[at].tag != FLOAT)) return;
    const int64_t most = Py_MIN(cursor->stop, STOP - NEXT), agents = AGENT_COUNT, sender = self->id;
    const int64_t clock = self->costs->_clock, rebate = self->costs->_rebate;
    State *states = STATES;
    Letter *letter = NEXT;
    int64_t sent = 0;
    for (; sent < most; sent++, letter++) {
        int64_t recipient = position_in(entries[sent].key);
        if (seldom(!within(recipient, agents) || recipient == sender)) break;
        letter->kind = kind, letter->sender = sender, letter->recipient = states + recipient;
        letter->clock = clock, letter->rebate = rebate;
        for (int at = 0; at < count; at++) save(&letter->fields[at], fields[at]);
    }
    if (seldom(!sent)) return;
    NEXT = letter, SENT_BY_KIND[kind] += sent, NUMBERS += sent * count;
    cursor->at = sent;
    assign_as(key, integer(letter[-1].recipient - states), AN_INT);
}

/* Returns how many rows it has added. The sums, of so many pairs, stay in registers. */
HOT int64_t add_rows_of(const Entry *entries, int64_t count, Costs *costs, Pair *into, int pairs) {
    Pair sums[8];
    int64_t added = 0;
    EACH_PAIR(at, pairs) sums[at] = into[at];
    for (; added < count; added++) {
        uint64_t slot = position_in(entries[added].key) - costs->_first;
        int64_t theirs = position_in(entries[added].value);
        if (seldom(slot >= costs->_span || !within(theirs, ints_of(costs->_sizes)[slot]))) break;
        double *row = entries_in(costs) + ints_of(costs->_starts)[slot] + theirs * costs->_size;
        EACH_PAIR(at, pairs) sums[at] += pairs_at(row)[at];
    }
    EACH_PAIR(at, pairs) into[at] = sums[at];
    return added;
}

/* `try_add_row`, for up to 16 values. An agent that is no neighbour has a size of 0. */
APART int64_t add_each_row_apart(const Entry *entries, int64_t count, Costs *costs, Row *row) {
    Pair *into = pairs_at(cells_of(row));
    int64_t added = 0;
    if (costs->_sparse || costs->_size > 16) return 0;
#define ADD_ROWS(pairs) added = add_rows_of(entries, count, costs, into, pairs)
    BY_PAIRS(costs->_size, ADD_ROWS);
    return costs->_clock += added * costs->_size, added;
}

SAFE void add_each_row(Cursor *cursor, Value *key, Value *value, Value own, Value base,
                       Value into) {
    const Entry *entries = first_entry(cursor, ITEMS);
    if (seldom(!entries || !is_costs(own) || !fits(into, costs_of(own)) || !identical(base, into)))
        return;
    cursor->at = add_each_row_apart(entries, cursor->stop, costs_of(own), row_of(into));
    if (seldom(!cursor->at)) return;
    Value last_key = unbox(entries[cursor->at - 1].key);
    Value last_value = unbox(entries[cursor->at - 1].value);
    assign_as(key, last_key, AN_INT), assign_as(value, last_value, AN_INT);
}
