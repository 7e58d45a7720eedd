/* Seal a message's fields into a letter of the queue. */

APART int64_t enclose_apart(Letter *letter, int field, Value value) {
    Value *place = &letter->fields[field];
    if (is_a(value, VECTOR)) return save(place, share(value)), ((Vector *)ref(value))->size;
    if (is_a(value, PRIVATE)) value = as_number(value);
    if (value.tag == INT || value.tag == FLOAT) return save(place, value), 1;
    Sealing state = {state_at(letter->sender), letter->recipient->id, 0};
    if (value.tag >= FOLLOWED && reveal(&state, value.tag - FOLLOWED))
        return save(place, real(double_of(value))), 1;
    Owned *item = box(value);
    Value copy = adopt(item ? sealed(&state, item, 1) : NULL);
    if (copy.tag != FAILED) return save(place, copy), state.numbers;
    while (field--) discard(letter->fields[field]);
    return -1;
}

OP int enclose(Letter *letter, int field, Value value, int64_t *numbers, int guess) {
    int64_t count = 1;
    if (expects(guess, AN_INT, value.tag == INT) || expects(guess, A_FLOAT, value.tag == FLOAT)) {
        save(&letter->fields[field], value);
    } else if (FOLLOWS_ENTRIES && guess == A_FLOAT && value.tag >= FOLLOWED &&
               reveal_quickly(state_at(letter->sender), value.tag - FOLLOWED)) {
        save(&letter->fields[field], real(double_of(value)));
    } else if (expects(guess, AN_ASSIGNMENT, is_a(value, ASSIGNMENT))) {
        count = 2 * assignment_of(value)->size;
        save(&letter->fields[field], share(value));
    } else if ((count = enclose_apart(letter, field, value)) < 0) {
        return -1;
    }
    return *numbers += count, 0;
}

APART int send_apart(State *self, Value recipient, PyObject *message) {
    Value fields[WIDTH];
    int kind = open_message(message, fields);
    if (kind == PACKET) return 0;
    Letter *letter = NULL;
    int64_t numbers = 0;
    int status = address(&letter, self, recipient);
    for (int at = 0; !status && at < width_of(kind); at++)
        status = enclose(letter, at, fields[at], &numbers, ANYTHING);
    if (!status) post(letter, self, kind, numbers);
    for (int at = 0; at < width_of(kind); at++) discard(fields[at]);
    return status ? -1 : 1;
}

OP int try_send(Value *out, Value agent, Value recipient, Value message) {
    return message.tag == OBJECT ? send_apart(state_of(agent), recipient, ref(message)) : 0;
}
