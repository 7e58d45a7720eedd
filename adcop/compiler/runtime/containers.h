/* Lists, tuples and dicts stay Python's own objects, so two names can share one. These operations
   reach into them, and into assignments and rows. */

#define assignment_of(value) ((Assignment *)ref(value))
#define row_of(value) ((Row *)ref(value))
#define cells_of(row) ((double *)(row)->at.data)
#define within(index, size) ((uint64_t)(index) < (uint64_t)(size))
#define is_sequence(object) (PyList_CheckExact(object) || PyTuple_CheckExact(object))

SAFE int is_assignment(Value value) { return mostly(is_a(value, ASSIGNMENT)); }
SAFE int is_row(Value value) { return mostly(is_a(value, ROW)); }
SAFE int is_list(Value value) { return mostly(is_a(value, &PyList_Type)); }
SAFE int is_dict(Value value) { return mostly(is_a(value, &PyDict_Type)); }
SAFE int is_set(Value value) { return is_a(value, &PySet_Type); }

/* An agent's value, or -1. */
HOT int64_t assigned(const Assignment *assignment, int64_t agent) {
    return (int64_t)(within(agent, assignment->_span) ? assignment->_cells[agent] : 0) - 1;
}

/* What a dict holds under an int, if that lies in the first slot probed; or else NULL. */
HOT GeneralEntry *first_probe(PyObject *dict, int64_t key) {
    Keys *keys = keys_of(dict);
    if (seldom(keys->kind || keys->log2_size >= 8 || !is_small(key))) return NULL;
    int at = ((int8_t *)keys->indices)[key & ((1 << keys->log2_size) - 1)];
    GeneralEntry *entry = (GeneralEntry *)entries_of(keys) + at;
    return at >= 0 && entry->key == small_int(key) ? entry : NULL;
}

/* The item under an int, where the container is as guessed and has one; or else UNSET. */
HOT Value item_under(Value container, Value key, int guess, int item_guess) {
    if (seldom(container.tag != OBJECT || key.tag != INT)) return unset();
    PyObject *object = ref(container);
    PyTypeObject *type = Py_TYPE(object);
    int64_t at = key.bits, value;
    GeneralEntry *entry;
    if (expects(guess, A_LIST, type == &PyList_Type && within(at, Py_SIZE(object))))
        return unbox_as(PyList_GET_ITEM(object, at), item_guess);
    if (expects(guess, AN_ASSIGNMENT,
                type == ASSIGNMENT && (value = assigned((Assignment *)object, at)) >= 0))
        return integer(value);
    if (expects(guess, A_ROW, type == ROW && within(at, ((Row *)object)->size)))
        return real(cells_of((Row *)object)[at]);
    if (expects(guess, A_TUPLE, type == &PyTuple_Type && within(at, Py_SIZE(object))))
        return unbox_as(PyTuple_GET_ITEM(object, at), item_guess);
    if (expects(guess, A_DICT, type == &PyDict_Type && (entry = first_probe(object, at))))
        return unbox_as(entry->value, item_guess);
    return unset();
}

APART Value get_item_apart(Value container, Value key) {
    Value index = key;
    if (container.tag == OBJECT && is_sequence(ref(container)) && key.tag == INT && key.bits < 0)
        index.bits += Py_SIZE(ref(container));
    Value item = item_under(container, index, ANYTHING, ANYTHING);
    if (item.tag != UNSET) return item;
    python_step("item", container.tag == OBJECT ? ref(container) : Py_None);
    return combine_apart(PyObject_GetItem, container, key);
}

OP int get_item(Value *out, Value container, Value key, int guess, int item_guess) {
    *out = guess == ANYTHING ? unset() : item_under(container, key, guess, item_guess);
    return mostly(out->tag != UNSET) ? 0 : give(out, get_item_apart(container, key));
}

/* Takes the value, unless it returns 1 since the container is not as guessed or has no such item.
 */
HOT int replace_under(Value container, Value key, Value value, int guess, int item_guess) {
    if (seldom(container.tag != OBJECT || key.tag != INT)) return 1;
    PyObject *object = ref(container);
    PyTypeObject *type = Py_TYPE(object);
    int64_t at = key.bits;
    GeneralEntry *entry;
    if (expects(guess, A_LIST, type == &PyList_Type && within(at, Py_SIZE(object))))
        return overwrite(&PyList_GET_ITEM(object, at), value, item_guess);
    if (expects(guess, A_ROW,
                type == ROW && value.tag == FLOAT && within(at, ((Row *)object)->size)))
        return cells_of((Row *)object)[at] = double_of(value), 0;
    /* Only a float for a float, which neither the collector nor `from_dict` needs to hear of. */
    if (expects(guess, A_DICT,
                type == &PyDict_Type && value.tag == FLOAT && (entry = first_probe(object, at)) &&
                    PyFloat_CheckExact(entry->value)))
        return overwrite(&entry->value, value, A_FLOAT);
    return 1;
}

/* What a dict holds under a small int, along CPython's probes; or NULL to leave it to Python. */
HOT GeneralEntry *any_probe(PyObject *dict, int64_t key) {
    Keys *keys = keys_of(dict);
    if (seldom(keys->kind || keys->log2_size >= 8 || key < 0 || !is_small(key))) return NULL;
    size_t mask = (1 << keys->log2_size) - 1, perturb = key, slot = key & mask;
    for (int at; (at = ((int8_t *)keys->indices)[slot]) >= 0;) {
        GeneralEntry *entry = (GeneralEntry *)entries_of(keys) + at;
        if (entry->key == small_int(key)) return entry;
        perturb >>= 5, slot = (slot * 5 + perturb + 1) & mask;
    }
    return NULL;
}

APART int set_item_apart(Value container, Value key, Value value) {
    GeneralEntry *entry;
    /* An agent often notes a value that it has already. Any change must go through Python, which
       gives the dict a new version for `from_dict` to see. */
    if (key.tag == INT && value.tag == INT && is_small(value.bits) && is_dict(container)) {
        entry = any_probe(ref(container), key.bits);
        if (entry && entry->value == small_int(value.bits)) return 0;
        if (entry) return PyDict_SetItem(ref(container), entry->key, small_int(value.bits));
    }
    int status = replace_under(container, key, value, ANYTHING, ANYTHING);
    if (status <= 0) return status;
    PyObject *object = box(container), *index = boxed(share(key)), *item = boxed(value);
    if (object && !(PyDict_CheckExact(object) && key.tag == INT)) python_step("item", object);
    status = object && index && item ? PyObject_SetItem(object, index, item) : -1;
    Py_XDECREF(object);
    Py_XDECREF(index);
    Py_XDECREF(item);
    return status;
}

/* Takes the value. */
OP int set_item(Value container, Value key, Value value, int guess, int item_guess) {
    int status = guess == ANYTHING ? 1 : replace_under(container, key, value, guess, item_guess);
    return mostly(status <= 0) ? status : set_item_apart(container, key, value);
}

/* Whether `row.at[key]` is simply `row[key]`. */
SAFE int is_cell(Value row, Value key) {
    return is_row(row) && key.tag == INT && within(key.bits, row_of(row)->size);
}

static PyObject *without(PyObject *container, PyObject *key) {
    return PyObject_DelItem(container, key) ? NULL : Py_NewRef(Py_None);
}

OP int delete_item(Value container, Value key) {
    Local done = combine_apart(without, container, key);
    return done.tag == FAILED ? -1 : 0;
}

static PyObject *membership(PyObject *container, PyObject *item) {
    int found = PySequence_Contains(container, item);
    return found < 0 ? NULL : small_int(found);
}

APART int contains_apart(Value container, Value item) {
    if (item.tag == INT && is_dict(container) && first_probe(ref(container), item.bits)) return 1;
    Value found = combine_apart(membership, container, item);
    return found.tag == FAILED ? -1 : found.bits;
}

OP int contains(Value container, Value item, int guess) {
    if (expects(guess, AN_ASSIGNMENT,
                is_a(container, ASSIGNMENT) && item.tag == INT && within(item.bits, INT32_MAX)))
        return assigned(assignment_of(container), item.bits) >= 0;
    return contains_apart(container, item);
}

APART int64_t length_apart(Value container) {
    PyObject *object = box(container);
    int64_t size = object ? PyObject_Size(object) : -1;
    Py_XDECREF(object);
    return size;
}

OP int length(Value *out, Value container, int guess) {
    int64_t size;
    if (expects(guess, AN_ASSIGNMENT, is_a(container, ASSIGNMENT)))
        size = assignment_of(container)->size;
    else if (expects(guess, A_LIST, is_a(container, &PyList_Type))) size = Py_SIZE(ref(container));
    else if (expects(guess, A_TUPLE, is_a(container, &PyTuple_Type)))
        size = Py_SIZE(ref(container));
    else if ((size = length_apart(container)) < 0) return -1;
    return *out = integer(size), 0;
}

/* Displays and comprehensions. */

APART Value new_sequence(PyObject *sequence, Value *items, int count) {
    Local made = adopt(sequence);
    for (int at = 0; sequence && at < count; at++)
        if (!(PySequence_Fast_ITEMS(sequence)[at] = boxed(share(items[at])))) return failure();
    return take(&made);
}

OP int new_tuple(Value *out, Value *items, int count) {
    return give(out, new_sequence(PyTuple_New(count), items, count));
}

OP int new_list(Value *out, Value *items, int count) {
    PyObject *list = roomy_list(count);
    if (list)
        memset(((PyListObject *)list)->ob_item, 0, count * sizeof list), Py_SET_SIZE(list, count);
    return give(out, new_sequence(list, items, count));
}

OP int new_dict(Value *out) { return give(out, adopt(PyDict_New())); }
OP int to_tuple(Value *out, Value list) { return give(out, adopt(PyList_AsTuple(ref(list)))); }

APART int append_apart(PyObject *list, Value item) {
    PyObject *object = tick() ? NULL : boxed(share(item)); /* A loop may be growing its own list. */
    if (!object) return -1;
    Py_ssize_t size = Py_SIZE(list);
    if (size < ((PyListObject *)list)->allocated) {
        PyList_SET_ITEM(list, size, object);
        return Py_SET_SIZE(list, size + 1), 0;
    }
    int status = PyList_Append(list, object);
    Py_DECREF(object);
    return status;
}

OP int append(Value list, Value item, int guess) {
    PyObject *object = ref(list), *added;
    Py_ssize_t size = Py_SIZE(object);
    if (guess == NOTHING || seldom(size >= ((PyListObject *)object)->allocated))
        return append_apart(object, item);
    if (seldom(!(added = boxed_as(share_as(item, guess), guess)))) return -1;
    return PyList_SET_ITEM(object, size, added), Py_SET_SIZE(object, size + 1), 0;
}

OP int start_list(Value *out) {
    PyObject *list = roomy_list(0);
    return list ? (*out = wrap(list), 0) : -1;
}

OP int append_all(Value list, Value items) {
    int plain = items.tag == OBJECT && is_sequence(ref(items));
    Local listed = plain ? share(items) : fall_back("starred", items, unset());
    if (listed.tag == FAILED) return -1;
    return PyList_SetSlice(ref(list), PY_SSIZE_T_MAX, PY_SSIZE_T_MAX, ref(listed));
}

OP int update_all(Value *dict, Value items) {
    Local copy = is_dict(items) ? share(items) : fall_back("double_starred", items, unset());
    if (copy.tag == FAILED) return -1;
    if (PyDict_GET_SIZE(ref(*dict))) return PyDict_Update(ref(*dict), ref(copy));
    return drop(dict), give(dict, adopt(copy_dict(ref(copy))));
}

/* A tuple or list of exactly `count` items, for `item_at`. */
APART Value unpack_apart(Value items, int count) {
    if (items.tag == OBJECT && Py_TYPE(ref(items))->tp_iter == PyTuple_Type.tp_iter &&
        Py_SIZE(ref(items)) == count)
        return share(items);
    if (is_list(items) && Py_SIZE(ref(items)) == count) return adopt(PyList_AsTuple(ref(items)));
    return fall_back("unpacked", items, integer(count));
}

OP int unpack(Value *out, Value items, int count) { return give(out, unpack_apart(items, count)); }
SAFE Value item_at(Value tuple, int at) { return unbox(PyTuple_GET_ITEM(ref(tuple), at)); }

/* Methods. Each is tried only on a receiver of its type. */

OP int try_append(Value *out, Value list, Value item) {
    return append_apart(ref(list), item) ? -1 : 1;
}

APART Value pop_apart(PyObject *list, Py_ssize_t at) {
    PyObject **items = &PyList_GET_ITEM(list, at), *item = *items;
    memmove(items, items + 1, (Py_SIZE(list) - at - 1) * sizeof *items);
    Py_SET_SIZE(list, Py_SIZE(list) - 1);
    return adopt(item);
}

OP int try_pop_at(Value *out, Value list, Value index) {
    uint64_t at = index.bits + (index.bits < 0 ? Py_SIZE(ref(list)) : 0);
    return index.tag == INT && within(at, Py_SIZE(ref(list))) &&
           (*out = pop_apart(ref(list), at), 1);
}

OP int try_pop(Value *out, Value list) { return try_pop_at(out, list, integer(-1)); }

APART Value get_apart(PyObject *dict, Value key, Value otherwise) {
    GeneralEntry *entry = key.tag == INT ? first_probe(dict, key.bits) : NULL;
    if (entry) return unbox(entry->value);
    Local held = share(wrap(dict)), spare = share(otherwise);
    PyObject *index = boxed(share(key)),
             *found = index ? PyDict_GetItemWithError(dict, index) : NULL;
    Value result = found ? unbox(found) : PyErr_Occurred() ? failure() : take(&spare);
    Py_XDECREF(index);
    return result;
}

OP int try_get_or(Value *out, Value dict, Value key, Value otherwise) {
    return give(out, get_apart(ref(dict), key, otherwise)) ? -1 : 1;
}

OP int try_get(Value *out, Value dict, Value key) { return try_get_or(out, dict, key, none()); }

OP int try_copy_dict(Value *out, Value dict) {
    return !is_dict(dict) ? 0 : give(out, adopt(copy_dict(ref(dict)))) ? -1 : 1;
}

OP int try_copy_list(Value *out, Value list) {
    return !is_list(list) ? 0 : give(out, adopt(copy_list(ref(list)))) ? -1 : 1;
}

/* Sort a list of our own by a list of keys. A few plain numbers are sorted here, as stably. */
APART int sort_apart(Value list, Value keys, Value reverse) {
    enum { FEW = 64 };
    double ranks[FEW], sign = identical(reverse, boolean(1)) ? -1 : 1;
    PyObject **items = PySequence_Fast_ITEMS(ref(list));
    Py_ssize_t count = Py_SIZE(ref(list));
    int plain = count <= FEW && is_a(reverse, &PyBool_Type);
    for (Py_ssize_t at = 0; plain && at < count; at++) {
        Local key = unbox(PyList_GET_ITEM(ref(keys), at));
        plain = fits_double(as_number(key)) && !isnan(ranks[at] = sign * to_double(as_number(key)));
    }
    if (!plain) {
        Value both[] = {list, keys};
        Local pair = new_sequence(PyTuple_New(2), both, 2);
        Local done = pair.tag == FAILED ? pair : fall_back("sort_by", pair, reverse);
        return done.tag == FAILED ? -1 : 0;
    }
    for (Py_ssize_t next = 1; next < count; next++) {
        double rank = ranks[next];
        PyObject *item = items[next];
        Py_ssize_t at = next;
        for (; at && rank < ranks[at - 1]; at--)
            ranks[at] = ranks[at - 1], items[at] = items[at - 1];
        ranks[at] = rank, items[at] = item;
    }
    return 0;
}

OP int sort_by(Value list, Value keys, Value reverse) { return sort_apart(list, keys, reverse); }

OP int replace_items(Value list, Value items) {
    return PyList_SetSlice(ref(list), 0, PY_SSIZE_T_MAX, ref(items));
}
