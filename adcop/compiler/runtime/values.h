/* Values: their references, their passage to and from Python objects, and calls into Python. */

/* Under `check --speed`, each step that is left to Python is reported, with its statement. */
static PyObject *on_python_step;
#ifdef PROFILE
static int64_t statement;
COLD void python_step(const char *step, PyObject *subject) {
    if (!on_python_step) return;
    Py_XDECREF(PyObject_CallFunction(on_python_step, "LsO", (long long)statement, step, subject));
    PyErr_Clear();
}
#define at_statement(number) (statement = (number))
#else
#define python_step(step, subject) ((void)0)
#define at_statement(number) ((void)0)
#endif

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
SAFE int is_real(Value value) { return value.tag == FLOAT; }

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

HOT void let_go(PyObject *object) {
    if (seldom(Py_REFCNT(object) == 1)) destroy(object);
    else Py_SET_REFCNT(object, Py_REFCNT(object) - 1);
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

#if PY_VERSION_HEX < 0x030C0000
#define is_compact(number) ((size_t)(Py_SIZE(number) + 1) <= 2)
#define compact_value(number) (Py_SIZE(number) * (int64_t)((PyLongObject *)(number))->ob_digit[0])
#else
#define is_compact(number) PyUnstable_Long_IsCompact((PyLongObject *)(number))
#define compact_value(number) PyUnstable_Long_CompactValue((PyLongObject *)(number))
#endif

HOT Value unbox(PyObject *object) {
    if (is_small_int(object)) return integer(small_value(object));
    if (Py_TYPE(object) == &PyFloat_Type) return real(PyFloat_AS_DOUBLE(object));
    if (Py_TYPE(object) == &PyLong_Type && is_compact(object))
        return integer(compact_value(object));
    hold(object);
    return wrap(object);
}

APART Value unbox_apart(PyObject *object) {
    if (Py_TYPE(object) != PRIVATE) return unbox(object);
    return tagged(FOLLOWED + ((Private *)object)->entry, PyFloat_AS_DOUBLE(object));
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
    if (guess == A_FLOAT && mostly(PyFloat_CheckExact(object)))
        return real(PyFloat_AS_DOUBLE(object));
    return mostly(is_guessed_object(object, guess)) ? share(wrap(object)) : unbox_apart(object);
}

/* Takes the object, which is NULL after an exception. */
APART Value adopt(PyObject *object) {
    if (!object) return failure();
    Value value = unbox(object);
    let_go(object);
    return value;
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
        return is_real(value) ? new_float(double_of(value))
                              : new_private(double_of(value), value.tag - FOLLOWED);
    return boxed_apart(value);
}

#define boxed(value) boxed_as(value, ANYTHING)

/* Takes the value. A float that nothing else refers to is changed in place. */
HOT int overwrite(PyObject **place, Value value, int guess) {
    PyObject *old = *place;
    if (expects(guess, A_FLOAT,
                value.tag == FLOAT && Py_TYPE(old) == &PyFloat_Type && Py_REFCNT(old) == 1)) {
        ((PyFloatObject *)old)->ob_fval = double_of(value);
        return 0;
    }
    if (guess == AN_INT && mostly(value.tag == INT && is_small(value.bits) && is_small_int(old)))
        return *place = small_int(value.bits), 0;
    PyObject *new = boxed_as(value, guess == AN_INT ? NOTHING : guess);
    if (seldom(!new)) return -1;
    *place = new;
    (guess >= AN_OBJECT ? let_go : let_go_apart)(old);
    return 0;
}

/* Loops and recursion let Python see signals now and then, so an endless handler can be stopped. */
static int fuel;
COLD int refuel(void) { return fuel = 1 << 14, PyErr_CheckSignals(); }
OP int tick(void) { return seldom(--fuel < 0) ? refuel() : 0; }

/* Whether Python code is running because the solver called it, and not by way of an operator. */
static int in_call;

/* Call a function or, if it is NULL, a method of the first argument. `keywords` may be None. */
APART Value invoke(PyObject *function, PyObject *method, Value *values, int count, Value keywords) {
    PyObject *arguments[count + 1], *result = NULL;
    PyObject *names = ref(keywords) == Py_None ? NULL : ref(keywords);
    int ready = 0, positional = count - (names ? PyTuple_GET_SIZE(names) : 0);
    while (ready < count && (arguments[ready] = boxed(share(values[ready])))) ready++;
    Py_XINCREF(function);
    if (ready == count) {
        python_step("call", function ? function : method);
        result = function ? PyObject_Vectorcall(function, arguments, positional, names)
                          : PyObject_VectorcallMethod(method, arguments, positional, names);
    }
    Py_XDECREF(function);
    while (ready--) Py_DECREF(arguments[ready]);
    return adopt(result);
}

APART Value call_apart(Value callee, Value *values, int count, Value keywords) {
    PyObject *function = box(callee);
    Value result = function ? invoke(function, NULL, values, count, keywords) : failure();
    Py_XDECREF(function);
    return result;
}

OP int call(Value *out, Value callee, Value *values, int count, Value keywords) {
    in_call = 1;
    Value result = call_apart(callee, values, count, keywords);
    return in_call = 0, give(out, result);
}

/* `method` is UNSET if the receiver, which comes first in `values`, has yet to be asked for it. */
OP int call_method(Value *out, Value method, Value name, Value *values, int count, Value keywords) {
    if (method.tag != UNSET) return call(out, method, values + 1, count - 1, keywords);
    if (tick()) return -1;
    in_call = 1;
    Value result = invoke(NULL, ref(name), values, count, keywords);
    return in_call = 0, give(out, result);
}

COLD Value fall_back(const char *name, Value first, Value second) {
    Value function = adopt(PyObject_GetAttrString(FALLBACKS, name)), values[] = {first, second};
    if (function.tag == FAILED) return function;
    Value result = call_apart(function, values, second.tag == UNSET ? 1 : 2, none());
    discard(function);
    return result;
}

APART Value apply_apart(unaryfunc operation, Value operand) {
    PyObject *object = box(operand);
    if (!object) return failure();
    python_step("operator", object);
    Value result = adopt(operation(object));
    Py_DECREF(object);
    return result;
}

APART Value combine_apart(binaryfunc operation, Value first, Value second) {
    PyObject *left = box(first), *right = left ? box(second) : NULL;
    Value result = adopt(right ? operation(left, right) : NULL);
    Py_XDECREF(left);
    Py_XDECREF(right);
    return result;
}

OP int require_bound(Value variable, Value name) {
    return mostly(variable.tag != UNSET) ? 0 : (fall_back("unbound", name, unset()), -1);
}

OP int get_global(Value *out, Value globals, Value name) {
    PyObject *found = PyDict_GetItem(ref(globals), ref(name));
    return give(out, found ? unbox(found) : fall_back("builtin", globals, name));
}

/* A compiled function leaves its result UNSET for None. */
SAFE void or_none(Value *result) {
    if (seldom(result->tag == UNSET)) *result = share(none());
}

SAFE int is_instance(Value value, Value type) {
    return mostly(is_a(value, (PyTypeObject *)ref(type)));
}

/* Deep recursion goes on in Python, which needs no C stack, with what is left of its limit. */
enum { MAX_C_DEPTH = 100 };
static int depth;
SAFE int is_too_deep(void) { return seldom(depth >= MAX_C_DEPTH); }
SAFE void deepen(int frames) { depth += frames; }

SAFE void lend_depth(int sign) {
#if PY_VERSION_HEX < 0x030C0000
    PyThreadState_Get()->recursion_remaining -= sign * depth;
#else
    PyThreadState_Get()->py_recursion_remaining -= sign * depth;
#endif
}

OP int is_caught(Value error, Value types) {
    Local caught = fall_back("catches", error, types);
    return caught.tag == FAILED ? -1 : ref(caught) == Py_True;
}
