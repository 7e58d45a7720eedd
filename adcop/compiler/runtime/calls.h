/* Calls into Python, exceptions, and the depth of recursion. */

/* Loops and recursion let Python see signals now and then, so an endless handler can be stopped. */
static int fuel;
COLD int refuel(void) {
#ifdef _WIN32
    PyEval_RestoreThread(
        PyEval_SaveThread()); /* There the alarm is a thread, which needs a turn. */
#endif
    return fuel = 1 << 14, PyErr_CheckSignals();
}
OP int tick(void) { return seldom(--fuel < 0) ? refuel() : 0; }

/* Call a function or, if it is UNSET, a method of the first argument. `keywords` may be None. */
APART Value invoke(Value callee, PyObject *method, Value *values, int count, Value keywords) {
    PyObject *arguments[count + 1], *result = NULL;
    Owned *function = box(callee);
    PyObject *names = ref(keywords) == Py_None ? NULL : ref(keywords);
    int ready = 0, positional = count - (names ? PyTuple_GET_SIZE(names) : 0);
    while (ready < count && (arguments[ready] = boxed(share(values[ready])))) ready++;
    if (function && ready == count) {
        python_step("call", method ? method : function);
        int kind = method ? KNOWN : kind_of_callee(function);
        result = method          ? PyObject_VectorcallMethod(method, arguments, positional, names)
                 : kind == KNOWN ? PyObject_Vectorcall(function, arguments, positional, names)
                                 : call_guarded(kind, function, arguments, positional, names);
    }
    while (ready--) Py_DECREF(arguments[ready]);
    return adopt(result);
}

/* The method `random` of a `random.Random`, which gives a float and runs no other code. */
static PyCFunction NEXT_RANDOM;
#define is_random(callee)                                                                          \
    (is_a(callee, &PyCFunction_Type) && PyCFunction_GET_FUNCTION(ref(callee)) == NEXT_RANDOM)

SAFE void learn_random(PyObject *method) {
    if (PyCFunction_CheckExact(method) && PyCFunction_GET_FLAGS(method) == METH_NOARGS)
        NEXT_RANDOM = PyCFunction_GET_FUNCTION(method);
}

OP int call(Value *out, Value callee, Value *values, int count, Value keywords) {
    if (!count && is_random(callee))
        return give(out, adopt(NEXT_RANDOM(PyCFunction_GET_SELF(ref(callee)), NULL)));
    return give(out, invoke(callee, NULL, values, count, keywords));
}

/* `method` is UNSET if the receiver, which comes first in `values`, has yet to be asked for it. */
OP int call_method(Value *out, Value method, int name, Value *values, int count, Value keywords) {
    if (method.tag != UNSET) return call(out, method, values + 1, count - 1, keywords);
    return tick() ? -1 : give(out, invoke(method, ref(constant(name)), values, count, keywords));
}

/* Call a function of fallbacks.py. */
COLD Value fall_back(const char *name, Value first, Value second) {
    Local function = adopt(PyObject_GetAttrString(FALLBACKS, name));
    if (function.tag == FAILED) return failure();
    return invoke(function, NULL, VALUES_OF(first, second), second.tag == UNSET ? 1 : 2, none());
}

APART Value apply_apart(unaryfunc operation, Value operand) {
    Owned *object = box(operand);
    return object ? python_step("operator", object), adopt(operation(object)) : failure();
}

APART Value combine_apart(binaryfunc operation, Value first, Value second) {
    Owned *left = box(first), *right = box(second);
    return adopt(left && right ? operation(left, right) : NULL);
}

APART int ask_apart(objobjproc operation, Value first, Value second) {
    Owned *left = box(first), *right = box(second);
    return left && right ? operation(left, right) : -1;
}

/* A compiled function leaves its result UNSET for None. */
SAFE void or_none(Value *result) {
    if (seldom(result->tag == UNSET)) *result = share(none());
}

/* Variables. */

OP int require_bound(Value variable, int name, int is_enclosed) {
    return mostly(variable.tag != UNSET)
               ? 0
               : (fall_back("unbound", constant(name), integer(is_enclosed)), -1);
}

OP int get_global(Value *out, Value globals, Value name) {
    PyObject *found = PyDict_GetItem(ref(globals), ref(name));
    return give(out, found ? unbox(found) : fall_back("builtin", globals, name));
}

/* Exceptions. */

COLD Value take_error(void) {
    PyObject *type, *error, *traceback;
    PyErr_Fetch(&type, &error, &traceback);
    PyErr_NormalizeException(&type, &error, &traceback);
    if (traceback) PyException_SetTraceback(error, traceback);
    return Py_XDECREF(type), Py_XDECREF(traceback), wrap(error);
}

COLD void raise_again(Value error) {
    PyErr_Restore(Py_NewRef(Py_TYPE(ref(error))), box(error), PyException_GetTraceback(ref(error)));
}

/* Add a line to the traceback of the exception under way, if there is room on Python's stack. */
COLD void blame(int line) {
    if (line < 0) return;
    Local error = take_error();
    Local blamed = fall_back("blamed", error, wrap(PyList_GET_ITEM(LOCATIONS, line)));
    if (blamed.tag != FAILED) raise_again(blamed);
    else if (PyErr_ExceptionMatches(PyExc_RecursionError)) raise_again(error);
}

SAFE void begin_handling(Value *error, Value *outer) {
    *error = take_error();
    PyObject *handled = PyErr_GetHandledException();
    *outer = handled ? wrap(handled) : share(none());
    PyErr_SetHandledException(ref(*error));
}

SAFE void end_handling(Value *error, Value *outer) {
    PyErr_SetHandledException(ref(*outer) == Py_None ? NULL : ref(*outer));
    drop(error), drop(outer);
}

OP int is_caught(Value error, Value types) {
    Local caught = fall_back("catches", error, types);
    return caught.tag == FAILED ? -1 : ref(caught) == Py_True;
}

/* Deep recursion goes on in Python, which needs no C stack. `depth` is the most frames that Python
   would have used for the recursion so far. */
static int depth;
#define RECURSE(frames, most, in_c, in_python)                                                     \
    int status;                                                                                    \
    if (tick()) return -1;                                                                         \
    if (seldom(depth >= most)) return in_python;                                                   \
    return depth += frames, status = in_c, depth -= frames, status
