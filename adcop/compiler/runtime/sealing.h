/* Copy what a message carries, and count it, as Sealer._copy in messages.py does. The usual cases
   are done here, and any other is handed to that. */

typedef struct {
    State *sender;
    int recipient;
    int64_t numbers;
} Sealing;

static PyObject *call_sealer(PyObject *agent, PyObject *item, int to, int depth, int64_t *numbers);
static int follow_entry(PyObject *agent, int64_t entry, int recipient);
static PyObject *sealed(Sealing *state, PyObject *item, int depth);
#define is_plain(object)                                                                           \
    (PyLong_CheckExact(object) || PyFloat_CheckExact(object) || PyBool_Check(object))

/* Sealer.follow, where the recipient does not matter. With owners no entry is in range. */
HOT int reveal_quickly(State *sender, int64_t entry) {
    Costs *costs = sender->costs;
    if (entry && !within(entry - costs->_serial, sender->quick_entries)) return 0;
    if (entry) costs->_revealed.data[entry - costs->_serial] = 1;
    return 1;
}

HOT int reveal(Sealing *state, int64_t entry) {
    return mostly(reveal_quickly(state->sender, entry)) ||
           follow_entry(state->sender->agent, entry, state->recipient);
}

/* How many numbers a plain number or a tuple of them has; or else -1. It needs no copy. */
HOT Py_ssize_t plain_numbers(PyObject *item) {
    if (!PyTuple_CheckExact(item)) return is_plain(item) ? 1 : -1;
    for (Py_ssize_t at = 0; at < Py_SIZE(item); at++)
        if (!is_plain(PyTuple_GET_ITEM(item, at))) return -1;
    return Py_SIZE(item);
}

/* Takes a list or tuple of our own, and seals its items in place. */
static PyObject *sealed_items(Sealing *state, PyObject *copy, int depth) {
    for (Py_ssize_t at = 0; copy && at < Py_SIZE(copy); at++) {
        PyObject *old = PySequence_Fast_ITEMS(copy)[at], *part;
        if (is_plain(old)) {
            state->numbers++;
            continue;
        }
        int is_entry = Py_TYPE(old) == PRIVATE && reveal(state, ((Private *)old)->entry);
        if (is_entry) state->numbers++, part = new_float(PyFloat_AS_DOUBLE(old));
        else part = sealed(state, old, depth + 1);
        if (!part) return Py_DECREF(copy), NULL;
        PySequence_Fast_ITEMS(copy)[at] = part;
        if (!is_entry || Py_REFCNT(old) > 1 || !keep_for_reuse(old)) Py_DECREF(old);
    }
    return copy;
}

static PyObject *sealed_tuple(Sealing *state, PyObject *item, int depth) {
    int is_named = !PyTuple_CheckExact(item);
    PyObject *copy =
        is_named ? empty_record(Py_TYPE(item), Py_SIZE(item)) : PyTuple_New(Py_SIZE(item));
    for (Py_ssize_t at = 0; copy && at < Py_SIZE(item); at++)
        PyTuple_SET_ITEM(copy, at, Py_NewRef(PyTuple_GET_ITEM(item, at)));
    copy = sealed_items(state, copy, depth);
    return copy && is_named ? retyped(Py_TYPE(item), copy) : copy;
}

/* Returns 0, having done nothing, unless the keys are plain. */
static int seal_dict(PyObject **out, Sealing *state, PyObject *dict, int depth) {
    PyObject *key, *value;
    Py_ssize_t in_keys = 0, in_values = 0, count;
    for (Py_ssize_t at = 0; next_in_dict(dict, &at, &key, &value); in_keys += count) {
        if ((count = plain_numbers(key)) < 0) return 0;
        in_values += is_plain(value);
    }
    int is_done = in_values == PyDict_GET_SIZE(dict);
    state->numbers += in_keys + in_values;
    *out = PyDict_Copy(dict);
    for (Py_ssize_t at = 0; !is_done && *out && PyDict_Next(*out, &at, &key, &value);) {
        if (is_plain(value)) continue;
        Owned *part = sealed(state, value, depth + 1);
        if (!part || PyDict_SetItem(*out, key, part)) Py_CLEAR(*out);
    }
    return 1;
}

/* The classes met so far in this run, each with what `sealed_as` in fallbacks.py says of it. */
static Value SEALED_TYPES[SEALED_KINDS], SEALED_AS[SEALED_KINDS];

SAFE void forget_sealed_types(void) {
    for (int at = 0; at < SEALED_KINDS; at++) {
        if (SEALED_TYPES[at].bits) discard(SEALED_TYPES[at]), discard(SEALED_AS[at]);
        SEALED_TYPES[at].bits = 0;
    }
}

/* SEALED_KINDS if there is no room. */
HOT int slot_of(PyObject *type) {
    for (int at = 0; at < SEALED_KINDS; at++) {
        if (ref(SEALED_TYPES[at]) == type) return at;
        if (SEALED_TYPES[at].bits) continue;
        SEALED_AS[at] = fall_back("sealed_as", wrap(type), integer(SEALED_FIELDS));
        if (SEALED_AS[at].tag == FAILED) return -1;
        return SEALED_TYPES[at] = share(wrap(type)), at;
    }
    return SEALED_KINDS;
}

static PyObject *sealed_record(Sealing *state, PyObject *item, int slot, int depth) {
    Local type = share(SEALED_TYPES[slot]), names = share(SEALED_AS[slot]);
    Value fields[SEALED_FIELDS], made = failure();
    int ready = 0;
    for (; ready < Py_SIZE(ref(names)); ready++) {
        int site = MESSAGE_SITES + slot * SEALED_FIELDS + ready;
        PyObject **place = place_of(item, &SITES[site]);
        Value name = wrap(PyTuple_GET_ITEM(ref(names), ready));
        Local read = place ? share(wrap(*place)) : get_attribute_apart(wrap(item), name, site);
        Owned *field = read.tag == FAILED ? NULL : box(read);
        PyObject *part = field ? sealed(state, field, depth + 1) : NULL;
        if (!part) break;
        fields[ready] = wrap(part);
    }
    if (ready == Py_SIZE(ref(names))) made = new_record_apart(type, names, fields);
    while (ready--) discard(fields[ready]);
    return made.tag == FAILED ? NULL : ref(made);
}

static PyObject *sealed(Sealing *state, PyObject *item, int depth) {
    PyTypeObject *type = Py_TYPE(item);
    Py_ssize_t plain = plain_numbers(item);
    PyObject *copy;
    if (plain >= 0) return state->numbers += plain, Py_NewRef(item);
    if (item == Py_None) return Py_NewRef(item);
    if (type == ASSIGNMENT)
        return state->numbers += 2 * ((Assignment *)item)->size, Py_NewRef(item);
    if (type == VECTOR) return state->numbers += ((Vector *)item)->size, Py_NewRef(item);
    if (type == &PyDict_Type && is_small_dict(item))
        return state->numbers += 2 * PyDict_GET_SIZE(item), copy_small_dict(item);
    if (type == PRIVATE && reveal(state, ((Private *)item)->entry))
        return state->numbers++, new_float(PyFloat_AS_DOUBLE(item));
    if (depth < 16) {
        /* Items are copied before they are sealed, so nothing that runs meanwhile changes them. */
        if (type == &PyList_Type) return sealed_items(state, copy_list(item), depth);
        if (type == &PyTuple_Type) return sealed_tuple(state, item, depth);
        if (type == &PyDict_Type && seal_dict(&copy, state, item, depth)) return copy;
        if (PyAnySet_CheckExact(item)) { /* By way of a list, which decides the copy's order. */
            Owned *items = sealed_items(state, PySequence_List(item), depth);
            return !items ? NULL : type == &PySet_Type ? PySet_New(items) : PyFrozenSet_New(items);
        }
        int slot = slot_of((PyObject *)type);
        if (slot < 0) return NULL;
        Value form = slot == SEALED_KINDS ? none() : SEALED_AS[slot];
        if (identical(form, integer(1))) return state->numbers++, Py_NewRef(item);
        if (identical(form, wrap(&PyTuple_Type))) return sealed_tuple(state, item, depth);
        if (is_a(form, &PyTuple_Type)) return sealed_record(state, item, slot, depth);
    }
    python_step("message", item);
    is_copying = 1, STOP = NEXT; /* So each send goes to `admit`. */
    copy = call_sealer(state->sender->agent, item, state->recipient, depth, &state->numbers);
    is_copying = 0;
    return copy;
}
