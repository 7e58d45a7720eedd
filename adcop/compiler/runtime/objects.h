/* The simulator's classes, and the objects that are always at hand. */

typedef struct __pyx_obj_5adcop_10assignment_Assignment Assignment;
typedef struct __pyx_obj_5adcop_10disclosure_Private Private;
typedef struct __pyx_obj_5adcop_3row_Row Row;
typedef struct __pyx_obj_5adcop_5table_Table Table;
typedef struct __pyx_obj_5adcop_9own_costs_CountedCosts Costs;

static PyTypeObject *ASSIGNMENT, *PRIVATE, *ROW, *TABLE, *COSTS, *AGENT;
static PyObject *FALLBACKS; /* fallbacks.py */
static Value CONSTANTS[CONSTANT_COUNT + 1];

enum { LEAST_SMALL = -5, SMALL_INTS = 262 };

/* CPython keeps its small ints in one array, so an address tells which one an object is. They
   never die: since 3.12 by design, and before that because `find_small_ints` sees to it. */
static PyLongObject *SMALL;
#define small_int(number) ((PyObject *)&SMALL[(number) - LEAST_SMALL])
#define is_small(number) ((uint64_t)(number) - LEAST_SMALL < SMALL_INTS)
#define is_small_int(object) ((uintptr_t)(object) - (uintptr_t)SMALL < SMALL_INTS * sizeof *SMALL)
#define small_value(object)                                                                        \
    ((int64_t)(((uintptr_t)(object) - (uintptr_t)SMALL) / sizeof *SMALL) + LEAST_SMALL)

SAFE int find_small_ints(void) {
    SMALL = (PyLongObject *)PyLong_FromLong(LEAST_SMALL);
    for (int number = LEAST_SMALL; is_small(number); number++) {
        PyObject *object = PyLong_FromLong(number);
        if (object != small_int(number)) return 0;
        if (PY_VERSION_HEX < 0x030C0000) Py_SET_REFCNT(object, PY_SSIZE_T_MAX / 2);
    }
    return sizeof(void *) == 8;
}
