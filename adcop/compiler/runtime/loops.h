/* Going through ranges and containers without an iterator object. */

/* A cursor's `step` over anything but a range. */
enum { ITERATOR, LIST, TUPLE, KEYS, VALUES, ITEMS };

/* Field by field, since a compiler would copy the whole through memory. Takes the source. */
HOT void aim(Cursor *cursor, Value source, int64_t at, int64_t stop, int64_t step) {
    save(&cursor->source, source);
    cursor->at = at, cursor->stop = stop, cursor->step = step;
}

SAFE void end_loop(Cursor *cursor) { drop(&cursor->source); }

APART int begin_apart(Cursor *cursor, Value source, int view) {
    int64_t size = is_a(source, &PyDict_Type) ? PyDict_GET_SIZE(ref(source)) : 0;
    if (is_a(source, &PyList_Type)) view = LIST;
    else if (is_a(source, &PyTuple_Type)) view = TUPLE;
    else if (!is_a(source, &PyDict_Type) && !is_a(source, ASSIGNMENT)) view = ITERATOR;
    aim(cursor, unset(), 0, size, view);
    return give(&cursor->source,
                view == ITERATOR ? apply_apart(PyObject_GetIter, source) : share(source));
}

/* `view` is KEYS unless the source is a dict or an assignment. */
OP int begin(Cursor *cursor, Value source, int view, int guess) {
    if (tick()) return -1;
    if (guess == A_LIST && mostly(is_a(source, &PyList_Type)))
        return aim(cursor, share(source), 0, 0, LIST), 0;
    if (guess == A_TUPLE && mostly(is_a(source, &PyTuple_Type)))
        return aim(cursor, share(source), 0, 0, TUPLE), 0;
    if (guess == A_DICT && mostly(is_a(source, &PyDict_Type)))
        return aim(cursor, share(source), 0, PyDict_GET_SIZE(ref(source)), view), 0;
    Cursor begun; /* A copy, so that the variable can stay in registers. */
    int status = begin_apart(&begun, source, view);
    return aim(cursor, load(&begun.source), 0, begun.stop, begun.step), status;
}

/* Returns 0 if the numbers are not ones that a cursor can count through. */
SAFE int begin_range(Cursor *cursor, Value start, Value stop, Value step) {
    if (seldom(start.tag != INT || stop.tag != INT || step.tag != INT)) return 0;
    if (step.bits != 1 && seldom(!step.bits || !fits_double(step) || !fits_double(stop))) return 0;
    return aim(cursor, unset(), start.bits, stop.bits, step.bits), 1;
}

/* A range's start, stop or step, if that is a plain int. */
SAFE Value bound_of(Value range, int at) {
    Local part = is_a(range, &PyRange_Type) ? range_part(range, at) : unset();
    return part.tag == INT ? part : unset();
}

/* An int, for `expect`, if the loop has begun as guessed. No guess stands for a range. */
SAFE Value loop_as_guessed(Cursor *cursor, int guess) {
    int view = guess == A_LIST ? LIST : guess == A_TUPLE ? TUPLE : KEYS;
    int is_right = guess == ANYTHING ? cursor->source.tag == UNSET
                                     : cursor->source.tag == OBJECT && cursor->step == view;
    return is_right ? integer(0) : none();
}

typedef struct {
    Value first, second;
    int64_t at;
} Step;

/* The next item, which is UNSET at the end. Of ITEMS, the key and the value. */
APART void step_apart(Step *step, PyObject *source, int64_t size, int view) {
    step->first = step->second = unset();
    if (view == LIST || view == TUPLE) {
        if (step->at < Py_SIZE(source))
            step->first = unbox(PySequence_Fast_ITEMS(source)[step->at++]);
    } else if (view == ITERATOR) {
        PyObject *item = PyIter_Next(source);
        if (item || PyErr_Occurred()) step->first = adopt(item);
    } else if (Py_TYPE(source) == ASSIGNMENT) {
        Assignment *assignment = (Assignment *)source;
        while (step->at < assignment->_span && !assignment->_cells[step->at]) step->at++;
        if (step->at >= assignment->_span) return;
        step->second = integer(assignment->_cells[step->at] - 1);
        step->first = view == VALUES ? step->second : integer(step->at);
        step->at++;
    } else if (seldom(PyDict_GET_SIZE(source) != size)) {
        PyErr_SetString(PyExc_RuntimeError, "dictionary changed size during iteration");
        step->first = failure();
    } else {
        /* The high half of `at` counts the gaps so far, to notice keys that were swapped. */
        Py_ssize_t position = (uint32_t)step->at, seen = position - (step->at >> 32);
        PyObject *key, *value;
        if (!PyDict_Next(source, &position, &key, &value)) return;
        if (seldom(seen == size)) {
            PyErr_SetString(PyExc_RuntimeError, "dictionary keys changed during iteration");
            step->first = failure();
            return;
        }
        step->at = (position - seen - 1) << 32 | position;
        step->first = unbox(view == VALUES ? value : key);
        if (view == ITEMS) step->second = unbox(value);
    }
}

HOT int advance(Value *first, Value *second, Cursor *cursor) {
    Step step = {.at = cursor->at};
    if (tick()) return -1;
    step_apart(&step, ref(cursor->source), cursor->stop, cursor->step);
    cursor->at = step.at;
    if (step.first.tag == FAILED) return -1;
    *first = load(&step.first);
    if (second) *second = load(&step.second);
    return step.first.tag != UNSET;
}

/* Whether a loop is over a dict that has kept its size. Any other is left to `advance`. */
HOT int is_steady(Cursor *cursor) {
    PyObject *dict = ref(cursor->source);
    return mostly(cursor->step >= KEYS && PyDict_CheckExact(dict) &&
                  PyDict_GET_SIZE(dict) == cursor->stop);
}
#define has_ended(cursor) (is_steady(cursor) && ends_at(ref(cursor->source), (uint32_t)cursor->at))

HOT Entry *next_entry(Cursor *cursor) {
    if (!is_steady(cursor) || cursor->at >= cursor->stop) return NULL;
    Entry *entry = entry_at(ref(cursor->source), cursor->at);
    return entry ? (cursor->at++, entry) : NULL;
}

OP int next_item(Value *out, Cursor *cursor, int guess, int item_guess) {
    PyObject *source = ref(cursor->source);
    if (expects(guess, A_LIST, cursor->step == LIST))
        return cursor->at < Py_SIZE(source) &&
               (*out = unbox_as(PyList_GET_ITEM(source, cursor->at++), item_guess), 1);
    if (expects(guess, A_TUPLE, cursor->step == TUPLE))
        return cursor->at < Py_SIZE(source) &&
               (*out = unbox_as(PyTuple_GET_ITEM(source, cursor->at++), item_guess), 1);
    Entry *entry = guess == A_DICT ? next_entry(cursor) : NULL;
    if (!entry) return guess == A_DICT && has_ended(cursor) ? 0 : advance(out, NULL, cursor);
    return *out = unbox_as(cursor->step == KEYS ? entry->key : entry->value, item_guess), 1;
}

OP int next_pair(Value *first, Value *second, Cursor *cursor) {
    Entry *entry = cursor->step == ITEMS ? next_entry(cursor) : NULL;
    if (entry) return *first = unbox(entry->key), *second = unbox(entry->value), 1;
    if (cursor->step == ITEMS) return has_ended(cursor) ? 0 : advance(first, second, cursor);
    Local item = unset(), pair = unset();
    int more = advance(&item, NULL, cursor);
    if (more <= 0) return more;
    if (unpack(&pair, item, 2)) return -1;
    return *first = item_at(pair, 0), *second = item_at(pair, 1), 1;
}

/* `rising` is a constant: whether the source gave the range no step. */
OP int next_in_range(Value *out, Cursor *cursor, int rising) {
    if (seldom(cursor->source.tag == OBJECT)) return advance(out, NULL, cursor);
    if (rising || cursor->step > 0 ? cursor->at >= cursor->stop : cursor->at <= cursor->stop)
        return 0;
    if (tick()) return -1;
    *out = integer(cursor->at);
    return cursor->at += rising ? 1 : cursor->step, 1;
}

OP int refuse_zip(int position, int longer) {
    return fall_back("unequal_zip", integer(position), boolean(longer)), -1;
}
