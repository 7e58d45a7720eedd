/* The objects that nearly every message makes and ends are kept for reuse, and not freed. */

/* The layout of a dict's keys, which CPython keeps to itself. */
typedef struct {
    Py_ssize_t references;
    uint8_t log2_size, log2_index_bytes, kind;
    uint32_t version;
    Py_ssize_t usable, count;
    char indices[];
} Keys;
typedef struct {
    PyObject *key, *value;
} NamedEntry;
typedef struct {
    Py_hash_t hash;
    PyObject *key, *value;
} GeneralEntry;
#define keys_of(dict) ((Keys *)((PyDictObject *)(dict))->ma_keys)
#define entries_of(keys) ((void *)((keys)->indices + ((size_t)1 << (keys)->log2_index_bytes)))

/* A dict's version changes with its contents. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#define dict_version(dict) (((PyDictObject *)(dict))->ma_version_tag)

enum { SPARES = 256, LIST_ROOM = 16, LARGEST_LOG2 = 6 };
typedef struct {
    int64_t count;
    PyObject *objects[SPARES];
} Spares;
static Spares ASSIGNMENTS, FLOATS, PRIVATES, LISTS, DICTS[LARGEST_LOG2 + 1];

#define has_spare(spares) mostly((spares).count)
#define spare(spares) ((spares).objects[--(spares).count])

HOT int keep_spare(Spares *spares, PyObject *object) {
    return mostly(spares->count < SPARES) && (spares->objects[spares->count++] = object, 1);
}

/* Whether a dict is small and has only small ints, whose references need no counting. */
HOT int is_small_dict(PyObject *dict) {
    Keys *keys = keys_of(dict);
    if (keys->kind || keys->log2_size > LARGEST_LOG2) return 0;
    for (GeneralEntry *entry = entries_of(keys), *end = entry + keys->count; entry < end; entry++)
        if (!is_small_int(entry->key) || !is_small_int(entry->value)) return 0;
    return 1;
}

/* Empty a list of its numbers. Returns 0 if it has anything else, which is left in it. */
HOT int empty_out(PyObject *list) {
    Py_ssize_t size = Py_SIZE(list);
    for (; size; size--) {
        PyObject *item = PyList_GET_ITEM(list, size - 1);
        if (is_small_int(item)) continue;
        Spares *spares = PyFloat_CheckExact(item)   ? &FLOATS
                         : Py_TYPE(item) == PRIVATE ? &PRIVATES
                                                    : NULL;
        if (!spares) break;
        if (Py_REFCNT(item) > 1 || !keep_spare(spares, item)) Py_DECREF(item);
    }
    return Py_SET_SIZE(list, size), size == 0;
}

/* Let go of an object's last reference. */
APART void destroy(PyObject *object) {
    PyTypeObject *type = Py_TYPE(object);
    Spares *spares = NULL;
    if (type == ASSIGNMENT) {
        spares = ((Assignment *)object)->_heap == Py_None ? &ASSIGNMENTS : NULL;
    } else if (type == &PyFloat_Type) {
        spares = &FLOATS;
    } else if (type == &PyList_Type) {
        Py_ssize_t room = ((PyListObject *)object)->allocated;
        spares = room >= LIST_ROOM && room <= 4 * LIST_ROOM && empty_out(object) ? &LISTS : NULL;
    } else if (type == &PyDict_Type && is_small_dict(object)) {
        spares = &DICTS[keys_of(object)->log2_size];
    }
    if (!spares || !keep_spare(spares, object)) Py_DECREF(object);
}

HOT PyObject *new_float(double number) {
    if (!has_spare(FLOATS)) return PyFloat_FromDouble(number);
    PyObject *made = spare(FLOATS);
    return ((PyFloatObject *)made)->ob_fval = number, made;
}

HOT PyObject *new_private(double number, int64_t entry) {
    Private *made =
        has_spare(PRIVATES) ? (Private *)spare(PRIVATES) : PyObject_New(Private, PRIVATE);
    if (!made) return NULL;
    made->__pyx_vtab = (void *)__pyx_vtabptr_5adcop_10disclosure_Private;
    ((PyFloatObject *)made)->ob_fval = number;
    return made->entry = entry, (PyObject *)made;
}

/* An empty list with room for at least this many items. */
HOT PyObject *roomy_list(Py_ssize_t room) {
    if (room <= LIST_ROOM && has_spare(LISTS)) return spare(LISTS);
    PyObject *made = PyList_New(Py_MAX(room, LIST_ROOM));
    if (made) Py_SET_SIZE(made, 0);
    return made;
}

APART PyObject *copy_list(PyObject *list) {
    PyObject *made = roomy_list(Py_SIZE(list));
    if (!made) return NULL;
    /* Making it may have run a finaliser that changed the list. */
    Py_ssize_t size = Py_MIN(Py_SIZE(list), ((PyListObject *)made)->allocated);
    for (Py_ssize_t at = 0; at < size; at++)
        PyList_SET_ITEM(made, at, Py_NewRef(PyList_GET_ITEM(list, at)));
    return Py_SET_SIZE(made, size), made;
}

APART PyObject *copy_small_dict(PyObject *dict) {
    Keys *keys = keys_of(dict);
    if (!has_spare(DICTS[keys->log2_size])) return PyDict_Copy(dict);
    PyObject *made = spare(DICTS[keys->log2_size]);
    memcpy(keys_of(made), keys,
           (char *)((GeneralEntry *)entries_of(keys) + keys->count) - (char *)keys);
    ((PyDictObject *)made)->ma_used = PyDict_GET_SIZE(dict);
    dict_version(made) = dict_version(dict);
    return made;
}

APART PyObject *copy_dict(PyObject *dict) {
    return is_small_dict(dict) ? copy_small_dict(dict) : PyDict_Copy(dict);
}
