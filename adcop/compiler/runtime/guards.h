/* What a build notices as it runs. The run is then made again as Python (machine.py). */

/* Has the network look for a mistake, and end the run if there is one. */
static int check_assumptions(void);
static int has_run_python; /* Since the last check, as far as compiled code can tell. */

/* Passes the audit events of `sys._getframe` and its like on to frames.py. A hook in Python would
   slow every other event down, such as each call of `id`. */
static int hear_event(const char *event, PyObject *given, void *listener) {
    if (strncmp(event, "sys._", 5)) return 0;
    Owned *done = PyObject_CallFunction(listener, "s", event);
    return done ? 0 : -1;
}

APART int add_listener(PyObject *listener) {
    return PySys_AddAuditHook(hear_event, Py_NewRef(listener));
}

/* How deep Python could have recursed is not known here. So each RecursionError is noted as it is
   made, even if code that Python runs then catches it. */
static int met_recursion_limit;
static initproc init_recursion_error;

static int note_recursion_error(PyObject *error, PyObject *given, PyObject *keywords) {
    return met_recursion_limit = 1, init_recursion_error(error, given, keywords);
}

SAFE void watch_recursion(void) {
    PyTypeObject *kind = (PyTypeObject *)PyExc_RecursionError;
    if (init_recursion_error) return;
    init_recursion_error = kind->tp_init;
    kind->tp_init = note_recursion_error, kind->tp_vectorcall = NULL;
}

/* The kinds of callee, as in assumptions.py. Each is asked for once, and kept in a hash table. */
enum { KNOWN, FOREIGN, READS_FRAME, READS_FRAME_IF_BARE };
enum { CALLEE_SLOTS = 256 };
static struct {
    void *key;
    int kind;
} CALLEES[CALLEE_SLOTS];
static int CALLEE_COUNT;

SAFE void forget_callees(void) { memset(CALLEES, 0, sizeof CALLEES), CALLEE_COUNT = 0; }
#define callee_slot(key) ((uint64_t)(uintptr_t)(key) * 0x9E3779B97F4A7C15u >> 56)

/* The network keeps `owner` alive, so that no other object gets the key's address. */
COLD int learn_callee(PyObject *callee, void *key, PyObject *owner) {
    Owned *answer = PyObject_CallMethod(NETWORK, "kind_of", "OO", callee, owner);
    if (!answer) return -1;
    if (++CALLEE_COUNT > CALLEE_SLOTS / 2) forget_callees();
    size_t at = callee_slot(key);
    while (CALLEES[at].key) at = (at + 1) % CALLEE_SLOTS;
    return CALLEES[at].key = key, CALLEES[at].kind = PyLong_AsLong(answer);
}

/* Returns -1 after an exception. */
HOT int kind_of_callee(PyObject *callee) {
    if (PyMethod_Check(callee)) callee = PyMethod_GET_FUNCTION(callee);
    has_run_python |= !PyCFunction_CheckExact(callee);
    PyObject *owner = PyFunction_Check(callee) ? PyFunction_GET_CODE(callee)
                      : PyType_Check(callee)   ? callee
                                               : (PyObject *)Py_TYPE(callee);
    void *key = owner;
    if (PyCFunction_CheckExact(callee)) key = ((PyCFunctionObject *)callee)->m_ml;
    for (size_t at = callee_slot(key); CALLEES[at].key; at = (at + 1) % CALLEE_SLOTS)
        if (mostly(CALLEES[at].key == key)) return CALLEES[at].kind;
    return learn_callee(callee, key, owner);
}

/* Foreign code may change what the build takes as fixed, and change it back before the run ends. */
APART PyObject *call_guarded(int kind, PyObject *callee, PyObject **given, int count,
                             PyObject *names) {
    if (kind < 0) return NULL;
    if (kind == READS_FRAME || (kind == READS_FRAME_IF_BARE && !count))
        return PyObject_CallMethod(NETWORK, "refuse_frame", "O", callee);
    PyObject *result = PyObject_Vectorcall(callee, given, count, names);
    if (result && kind == FOREIGN && check_assumptions() < 0) Py_CLEAR(result);
    return result;
}
