/* Values: their references, and their passage to and from Python objects. */

/* Under `check --speed`, each step that is left to Python is reported, with its line. */
static PyObject *on_python_step;
static int current_line;
COLD void report_step(const char *step, PyObject *subject) {
    Py_XDECREF(PyObject_CallFunction(on_python_step, "isO", current_line, step, subject));
    PyErr_Clear();
}
#define python_step(step, subject) (PROFILE ? report_step(step, subject) : (void)0)
#define at_line(line) (PROFILE && (line) >= 0 ? (void)(current_line = (line)) : (void)0)

#define ref(value) ((PyObject *)(intptr_t)(value).bits)
#define is_a(value, type) ((value).tag == OBJECT && Py_TYPE(ref(value)) == (type))
#define failure() ((Value){FAILED, 0})

SAFE Value unset(void) { return (Value){UNSET, 0}; }
SAFE Value integer(int64_t number) { return (Value){INT, number}; }
HOT Value wrap(void *object) { return (Value){OBJECT, (intptr_t)object}; }
SAFE Value none(void) { return wrap(Py_None); }
SAFE Value boolean(int truth) { return wrap(truth ? Py_True : Py_False); }

/* Half by half, since a processor stalls if it loads as one what was stored as two. */
HOT Value load(const Value *place) { return (Value){place->tag, place->bits}; }
HOT void save(Value *place, Value value) { place->tag = value.tag, place->bits = value.bits; }

SAFE Value constant(int index) { return load(&CONSTANTS[index]); }
SAFE int is_unset(Value value) { return value.tag == UNSET; }
SAFE int64_t as_position(Value value) { return value.tag == INT ? value.bits : -1; }

HOT Value tagged(int64_t tag, double number) {
    Value value = {tag, 0};
    memcpy(&value.bits, &number, sizeof number);
    return value;
}

SAFE Value real(double number) { return tagged(FLOAT, number); }

HOT double double_of(Value value) {
    double number;
    memcpy(&number, &value.bits, sizeof number);
    return number;
}

/* Let go of an object's last reference. */
APART void destroy_other(PyObject *object) {
    if (Py_TYPE(object) == DOUBLE && keep_spare(&NUMPY_DOUBLES, object)) return;
    if (!keep_for_reuse(object)) Py_DECREF(object);
}

/* An assignment's case stands alone, so that it has no registers to save. */
APART void destroy(PyObject *object) {
    int is_small = Py_TYPE(object) == ASSIGNMENT && ((Assignment *)object)->_heap == Py_None;
    if (!mostly(is_small) || !keep_spare(&ASSIGNMENTS, object)) destroy_other(object);
}

HOT void let_go(PyObject *object) {
    if (seldom(Py_REFCNT(object) == 1)) destroy(object);
    else Py_DECREF(object);
}

#define is_object(value, guess)                                                                    \
    ((guess) <= ANYTHING    ? (value).tag == OBJECT                                                \
     : (guess) >= AN_OBJECT ? mostly((value).tag == OBJECT)                                        \
                            : seldom((value).tag == OBJECT))

HOT void hold(PyObject *object) {
    if (Py_REFCNT(object) < 1) __builtin_unreachable(); /* So a later let_go needs no test. */
    Py_INCREF(object);
}

SAFE Value share_as(Value value, int guess) {
    if (is_object(value, guess)) hold(ref(value));
    return value;
}

SAFE Value take(Value *variable) {
    Value value = load(variable);
    save(variable, unset());
    return value;
}

APART void let_go_apart(PyObject *object) { let_go(object); }

SAFE void drop_as(Value *variable, int guess) {
    Value value = take(variable);
    if (is_object(value, guess)) (guess >= AN_OBJECT ? let_go : let_go_apart)(ref(value));
}

/* Takes the value. */
SAFE void assign_as(Value *variable, Value value, int guess) {
    Value old = load(variable);
    save(variable, value);
    drop_as(&old, guess);
}

SAFE Value share(Value value) { return share_as(value, ANYTHING); }
SAFE void drop(Value *variable) { drop_as(variable, ANYTHING); }
SAFE void discard(Value value) { drop(&value); }
SAFE void assign(Value *variable, Value value) { assign_as(variable, value, ANYTHING); }

HOT int give(Value *out, Value result) {
    if (seldom(result.tag == FAILED)) return -1;
    save(out, result);
    return 0;
}

#define is_plain_float(object) (PyFloat_CheckExact(object) && !isnan(PyFloat_AS_DOUBLE(object)))

HOT Value unbox(PyObject *object) {
    int64_t number;
    if (is_small_int(object)) return integer(small_value(object));
    if (is_plain_float(object)) return real(PyFloat_AS_DOUBLE(object));
    if (PyLong_CheckExact(object) && read_int(object, &number)) return integer(number);
    hold(object);
    return wrap(object);
}

#define is_followed(object) (Py_TYPE(object) == PRIVATE && !isnan(PyFloat_AS_DOUBLE(object)))
#define followed(object) tagged(FOLLOWED + ((Private *)(object))->entry, PyFloat_AS_DOUBLE(object))

APART Value unbox_apart(PyObject *object) {
    return is_followed(object) ? followed(object) : unbox(object);
}

HOT int is_guessed_object(PyObject *object, int guess) {
    PyTypeObject *type = Py_TYPE(object);
    if (guess <= AN_OBJECT) return guess == AN_OBJECT && type->tp_flags & Py_TPFLAGS_HEAPTYPE;
    return type == (guess == A_BOOL    ? &PyBool_Type
                    : guess == A_LIST  ? &PyList_Type
                    : guess == A_TUPLE ? &PyTuple_Type
                    : guess == A_DICT  ? &PyDict_Type
                    : guess == A_ROW   ? ROW
                                       : ASSIGNMENT);
}

HOT Value unbox_as(PyObject *object, int guess) {
    if (guess == ANYTHING) return unbox(object);
    if (guess == AN_INT && mostly(is_small_int(object))) return integer(small_value(object));
    if (guess == A_FLOAT && mostly(is_plain_float(object))) return real(PyFloat_AS_DOUBLE(object));
    return mostly(is_guessed_object(object, guess)) ? share(wrap(object)) : unbox_apart(object);
}

/* Takes the object, which is NULL after an exception. */
APART Value adopt(PyObject *object) {
    if (!object) return failure();
    Value value = unbox(object);
    let_go(object);
    return value;
}

HOT Value new_double(double number) {
    PyObject *made = has_spare(NUMPY_DOUBLES) ? spare(NUMPY_DOUBLES) : DOUBLE->tp_alloc(DOUBLE, 0);
    return made ? (((PyFloatObject *)made)->ob_fval = number, wrap(made)) : failure();
}

/* A number that may be NaN. */
OP int give_real(Value *out, double number) {
    return mostly(!isnan(number)) ? (*out = real(number), 0) : give(out, adopt(new_float(number)));
}

APART PyObject *box(Value value) {
    if (value.tag == OBJECT) return Py_NewRef(ref(value));
    if (value.tag == INT) return PyLong_FromLongLong(value.bits);
    if (value.tag == FLOAT) return new_float(double_of(value));
    if (value.tag == UNSET) return Py_NewRef(Py_None);
    return new_private(double_of(value), value.tag - FOLLOWED);
}

APART PyObject *boxed_apart(Value value) {
    if (value.tag == INT && is_small(value.bits)) return small_int(value.bits);
    return value.tag == OBJECT ? ref(value) : box(value);
}

/* Takes the value. */
HOT PyObject *boxed_as(Value value, int guess) {
    if (guess != AN_INT && guess != A_FLOAT && is_object(value, guess)) return ref(value);
    if (expects(guess, AN_INT, value.tag == INT && is_small(value.bits)))
        return small_int(value.bits);
    if (guess == A_FLOAT && mostly(is_float(value)))
        return value.tag == FLOAT ? new_float(double_of(value))
                                  : new_private(double_of(value), value.tag - FOLLOWED);
    return boxed_apart(value);
}

#define boxed(value) boxed_as(value, ANYTHING)

/* Takes the value. A float that nothing else refers to is changed in place. */
HOT int overwrite(PyObject **place, Value value, int guess) {
    PyObject *old = *place;
    if (expects(guess, A_FLOAT, value.tag == FLOAT && change_float(old, double_of(value))))
        return 0;
    if (guess == AN_INT && mostly(value.tag == INT && is_small(value.bits) && is_small_int(old)))
        return *place = small_int(value.bits), 0;
    PyObject *new = boxed_as(value, guess == AN_INT ? NOTHING : guess);
    if (seldom(!new)) return -1;
    *place = new;
    (guess >= AN_OBJECT ? let_go : let_go_apart)(old);
    return 0;
}

/* Takes the tuple, which is NULL after an exception. */
APART PyObject *filled(PyObject *tuple, Value *items) {
    for (Py_ssize_t at = 0; tuple && at < Py_SIZE(tuple); at++) {
        PyObject *item = boxed(share(items[at]));
        if (!item) return Py_DECREF(tuple), NULL;
        PyTuple_SET_ITEM(tuple, at, item);
    }
    return tuple;
}
