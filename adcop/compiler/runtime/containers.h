/* Lists, tuples and dicts stay Python's own objects, so two names can share one. These operations
   reach into them, and into assignments and rows. */

#define assignment_of(value) ((Assignment *)ref(value))
#define row_of(value) ((Row *)ref(value))
#define cells_of(row) ((double *)(row)->at.data)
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

/* The item under an int, where the container is as guessed and has one; or else UNSET. */
HOT Value item_under(Value container, Value key, int guess, int item_guess) {
    if (seldom(container.tag != OBJECT || key.tag != INT)) return unset();
    PyObject *object = ref(container);
    PyTypeObject *type = Py_TYPE(object);
    int64_t at = key.bits, value;
    Entry *entry;
    if (expects(guess, A_LIST, type == &PyList_Type && within(at, Py_SIZE(object))))
        return unbox_as(PyList_GET_ITEM(object, at), item_guess);
    if (expects(guess, AN_ASSIGNMENT,
                type == ASSIGNMENT && (value = assigned((Assignment *)object, at)) >= 0))
        return integer(value);
    if (expects(guess, A_ROW,
                type == ROW && within(at, ((Row *)object)->size) &&
                    !isnan(cells_of((Row *)object)[at])))
        return real(cells_of((Row *)object)[at]);
    if (expects(guess, A_TUPLE, type == &PyTuple_Type && within(at, Py_SIZE(object))))
        return unbox_as(PyTuple_GET_ITEM(object, at), item_guess);
    if (expects(guess, A_DICT,
                type == &PyDict_Type && (entry = entry_under(object, at, guess == A_DICT ? 1 : 8))))
        return unbox_as(entry->value, item_guess);
    return unset();
}

APART Value get_item_apart(Value container, Value key) {
    Value index = key;
    if (container.tag == OBJECT && is_sequence(ref(container)) && key.tag == INT && key.bits < 0)
        index.bits += Py_SIZE(ref(container));
    Value item = item_under(container, index, ANYTHING, ANYTHING);
    if (item.tag != UNSET || (item = get_cell(container, &key, 1)).tag != UNSET) return item;
    const Vector *vector = (Vector *)ref(container);
    if (is_a(container, VECTOR) && key.tag == INT && within(key.bits, vector->size) &&
        !isnan(vector->_cells[key.bits]))
        return real(vector->_cells[key.bits]);
    python_step("item", container.tag == OBJECT ? ref(container) : Py_None);
    return combine_apart(PyObject_GetItem, container, key);
}

OP int get_item(Value *out, Value container, Value key, int guess, int item_guess) {
    *out = guess == ANYTHING ? unset() : item_under(container, key, guess, item_guess);
    return mostly(out->tag != UNSET) ? 0 : give(out, get_item_apart(container, key));
}

/* A defaultdict does too, where it has the key. */
HOT int reads_as_dict(Value value) {
    return value.tag == OBJECT && PyDict_Check(ref(value)) &&
           Py_TYPE(ref(value))->tp_as_mapping->mp_subscript ==
               PyDict_Type.tp_as_mapping->mp_subscript;
}

APART Value get_pair_apart(Value container, Value *indices) {
    Value item = get_cell(container, indices, 2);
    if (item.tag != UNSET) return item;
    Entry *entry = reads_as_dict(container) && indices[0].tag == INT && indices[1].tag == INT
                       ? entry_under_pair(ref(container), indices[0].bits, indices[1].bits)
                       : NULL;
    if (entry) return unbox(entry->value);
    Local key = adopt(filled(PyTuple_New(2), indices));
    return key.tag == FAILED ? key : get_item_apart(container, key);
}

/* `container[first, second]`. */
OP int get_pair(Value *out, Value container, Value *indices) {
    return give(out, get_pair_apart(container, indices));
}

APART Value get_slice_apart(Value container, Value start, Value stop) {
    int has_start = !identical(start, none()), has_stop = !identical(stop, none());
    if (container.tag == OBJECT && is_sequence(ref(container)) &&
        (!has_start || start.tag == INT) && (!has_stop || stop.tag == INT)) {
        PyObject *whole = ref(container);
        Py_ssize_t from = has_start ? start.bits : 0, to = has_stop ? stop.bits : Py_SIZE(whole);
        PySlice_AdjustIndices(Py_SIZE(whole), &from, &to, 1);
        return adopt(
            (PyList_CheckExact(whole) ? PyList_GetSlice : PyTuple_GetSlice)(whole, from, to));
    }
    Owned *from = box(start), *to = box(stop);
    Local slice = adopt(from && to ? PySlice_New(from, to, NULL) : NULL);
    return slice.tag == FAILED ? slice : get_item_apart(container, slice);
}

OP int get_slice(Value *out, Value container, Value start, Value stop) {
    return give(out, get_slice_apart(container, start, stop));
}

/* Takes the value, unless it returns 1: the container is not as guessed or has no such item. */
HOT int replace_under(Value container, Value key, Value value, int guess, int item_guess) {
    if (seldom(container.tag != OBJECT || key.tag != INT)) return 1;
    PyObject *object = ref(container);
    PyTypeObject *type = Py_TYPE(object);
    int64_t at = key.bits;
    Entry *entry;
    if (expects(guess, A_LIST, type == &PyList_Type && within(at, Py_SIZE(object))))
        return overwrite(((PyListObject *)object)->ob_item + at, value, item_guess);
    if (expects(guess, A_ROW,
                type == ROW && value.tag == FLOAT && within(at, ((Row *)object)->size)))
        return cells_of((Row *)object)[at] = double_of(value), 0;
    /* Only a number, of which the collector need not hear. */
    if (expects(guess, A_DICT,
                type == &PyDict_Type && value.tag >= INT && (entry = entry_under(object, at, 8))))
        return overwrite(&entry->value, value, item_guess);
    return 1;
}

APART int set_item_apart(Value container, Value key, Value value) {
    int status = replace_under(container, key, value, ANYTHING, ANYTHING);
    if (status <= 0) return status;
    if (set_cell(container, &key, 1, value)) return 0;
    if (is_a(container, ARRAY) && is_a(key, &PyTuple_Type) && Py_SIZE(ref(key)) == 2) {
        Local row = unbox(PyTuple_GET_ITEM(ref(key), 0));
        Local column = unbox(PyTuple_GET_ITEM(ref(key), 1));
        if (set_cell(container, VALUES_OF(row, column), 2, value)) return 0;
    }
    Owned *object = box(container), *index = boxed(share(key)), *item = boxed(value);
    if (object && !(PyDict_CheckExact(object) && key.tag == INT)) python_step("item", object);
    return object && index && item ? PyObject_SetItem(object, index, item) : -1;
}

/* Takes the value. */
OP int set_item(Value container, Value key, Value value, int guess, int item_guess) {
    int status = guess == ANYTHING ? 1 : replace_under(container, key, value, guess, item_guess);
    return mostly(status <= 0) ? status : set_item_apart(container, key, value);
}

OP int delete_item(Value container, Value key) {
    return ask_apart(PyObject_DelItem, container, key);
}

APART int contains_apart(Value container, Value item) {
    if (item.tag == INT && is_dict(container) && entry_under(ref(container), item.bits, 8))
        return 1;
    return ask_apart(PySequence_Contains, container, item);
}

OP int contains(Value container, Value item, int guess) {
    if (expects(guess, AN_ASSIGNMENT,
                is_a(container, ASSIGNMENT) && item.tag == INT && within(item.bits, INT32_MAX)))
        return assigned(assignment_of(container), item.bits) >= 0;
    return contains_apart(container, item);
}

APART int64_t length_apart(Value container) {
    Owned *object = box(container);
    return object ? PyObject_Size(object) : -1;
}

OP int length(Value *out, Value container, int guess) {
    int64_t size;
    if (expects(guess, AN_ASSIGNMENT, is_a(container, ASSIGNMENT)))
        size = assignment_of(container)->size;
    else if (container.tag == OBJECT && is_sequence(ref(container))) size = Py_SIZE(ref(container));
    else if ((size = length_apart(container)) < 0) return -1;
    return *out = integer(size), 0;
}

/* Displays and comprehensions. */

OP int new_tuple(Value *out, Value *items, int count) {
    return give(out, adopt(filled(PyTuple_New(count), items)));
}

OP int new_list(Value *out) {
    PyObject *list = roomy_list();
    return list ? (*out = wrap(list), 0) : -1;
}

OP int new_dict(Value *out) { return give(out, adopt(PyDict_New())); }
OP int new_set(Value *out) { return give(out, adopt(PySet_New(NULL))); }
OP int to_tuple(Value *out, Value list) { return give(out, adopt(PyList_AsTuple(ref(list)))); }

/* Takes the item, which is NULL after an exception. */
HOT int push(PyObject *list, PyObject *item) {
    Py_ssize_t size = Py_SIZE(list);
    if (seldom(!item)) return -1;
    if (mostly(has_room(list))) return resize(list, size + 1), PyList_SET_ITEM(list, size, item), 0;
    int status = PyList_Append(list, item);
    return Py_DECREF(item), status;
}

APART int append_apart(PyObject *list, Value item) {
    return tick() ? -1 : push(list, boxed(share(item))); /* A loop may be growing its own list. */
}

OP int append(Value list, Value item, int guess) {
    if (guess == NOTHING || seldom(!has_room(ref(list)))) return append_apart(ref(list), item);
    return push(ref(list), boxed_as(share_as(item, guess), guess));
}

OP int add_to_set(Value set, Value item, int guess) { return ask_apart(PySet_Add, set, item); }

APART PyObject *copy_list(PyObject *list) {
    if (!READS_INTERNALS || Py_SIZE(list) > 16) return PyList_GetSlice(list, 0, PY_SSIZE_T_MAX);
    PyObject *made = roomy_list();
    for (Py_ssize_t at = 0; made && at < Py_SIZE(list); at++)
        if (push(made, Py_NewRef(PyList_GET_ITEM(list, at)))) Py_CLEAR(made);
    return made;
}

APART PyObject *copy_dict(PyObject *dict) {
    return is_small_dict(dict) ? copy_small_dict(dict) : PyDict_Copy(dict);
}

/* `base | {key: value}`. */
OP int with_item(Value *out, Value base, Value key, Value value) {
    int copies = is_dict(base) && key.tag == INT;
    Local made = adopt(copies ? copy_dict(ref(base)) : PyDict_New());
    if (made.tag == FAILED || set_item_apart(made, key, share(value))) return -1;
    return give(out, copies ? take(&made) : operate_apart(BITOR, base, made));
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

/* A tuple of exactly `count` items, for `item_at`. */
APART Value unpack_apart(Value items, int count) {
    if (items.tag == OBJECT && Py_TYPE(ref(items))->tp_iter == PyTuple_Type.tp_iter &&
        Py_SIZE(ref(items)) == count)
        return share(items);
    return fall_back("unpacked", items, integer(count));
}

OP int unpack(Value *out, Value items, int count) { return give(out, unpack_apart(items, count)); }
SAFE Value item_at(Value tuple, int at) { return unbox(PyTuple_GET_ITEM(ref(tuple), at)); }

/* Methods, each for one type. A try_ operation returns 0 for a case that it leaves to Python. */

OP int try_append(Value *out, Value list, Value item) {
    return append_apart(ref(list), item) ? -1 : 1;
}

APART Value pop_apart(PyObject *list, Py_ssize_t at) {
    PyObject **items = PySequence_Fast_ITEMS(list) + at, *item = *items;
    memmove(items, items + 1, (Py_SIZE(list) - at - 1) * sizeof *items);
    resize(list, Py_SIZE(list) - 1);
    return adopt(item);
}

OP int try_pop_with(Value *out, Value list, Value index) {
    uint64_t at = index.bits + (index.bits < 0 ? Py_SIZE(ref(list)) : 0);
    return READS_INTERNALS && index.tag == INT && within(at, Py_SIZE(ref(list))) &&
           (*out = pop_apart(ref(list), at), 1);
}

OP int try_pop(Value *out, Value list) { return try_pop_with(out, list, integer(-1)); }

APART Value get_apart(PyObject *dict, Value key, Value otherwise) {
    Entry *entry = key.tag == INT ? entry_under(dict, key.bits, 8) : NULL;
    if (entry) return unbox(entry->value);
    Local held = share(wrap(dict)), spare = share(otherwise);
    Owned *index = boxed(share(key));
    PyObject *found = index ? PyDict_GetItemWithError(dict, index) : NULL;
    return found ? unbox(found) : PyErr_Occurred() ? failure() : take(&spare);
}

OP int try_get_with(Value *out, Value dict, Value key, Value otherwise) {
    return give(out, get_apart(ref(dict), key, otherwise)) ? -1 : 1;
}

OP int try_get(Value *out, Value dict, Value key) { return try_get_with(out, dict, key, none()); }

OP int try_discard(Value *out, Value set, Value item) {
    return item.tag == INT ? tried(ask_apart(PySet_Discard, set, item)) : 0;
}

OP int try_copy_dict(Value *out, Value dict) {
    return !is_dict(dict) ? 0 : give(out, adopt(copy_dict(ref(dict)))) ? -1 : 1;
}

/* Sort a list of our own by a list of keys. A few plain numbers are sorted here, as stably. */
APART int sort_by(Value list, Value keys, int reverse) {
    enum { FEW = 64 };
    double ranks[FEW];
    PyObject **items = PySequence_Fast_ITEMS(ref(list));
    Py_ssize_t count = Py_SIZE(ref(list));
    int plain = count <= FEW;
    for (Py_ssize_t at = 0; plain && at < count; at++) {
        Local key = unbox(PyList_GET_ITEM(ref(keys), at));
        plain = fits_double(as_number(key));
        ranks[at] = (reverse ? -1 : 1) * to_double(as_number(key));
    }
    if (!plain) {
        Local pair = adopt(PyTuple_Pack(2, ref(list), ref(keys)));
        Local done = pair.tag == FAILED ? pair : fall_back("sort_by", pair, boolean(reverse));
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
