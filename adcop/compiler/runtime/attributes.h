/* Attributes of ordinary objects. As in CPython's own interpreter, each line of code remembers
   where its attribute lies, for as long as it meets the same version of the same class. */

#include <structmember.h>

static Site SITES[SITE_COUNT + 1] = {[0 ... SITE_COUNT] = NO_SITE};
static PyObject *NO_ARGUMENTS;

/* The array of an instance's attributes, or NULL if they have moved into a dict. */
#if PY_VERSION_HEX < 0x030C0000
#define HAS_VALUES Py_TPFLAGS_MANAGED_DICT
HOT char *values_of(PyObject *object) { return ((char **)object)[-4]; }
#elif PY_VERSION_HEX < 0x030D0000
#define HAS_VALUES Py_TPFLAGS_MANAGED_DICT
HOT char *values_of(PyObject *object) {
    char *tagged = ((char **)object)[-3];
    return (uintptr_t)tagged & 1 ? tagged + 1 : NULL;
}
#else
#define HAS_VALUES Py_TPFLAGS_INLINE_VALUES
HOT char *values_of(PyObject *object) {
    char *header = (char *)(object + 1);
    return header[3] ? header + 8 : NULL;
}
#endif

#define version_of(object) (Py_TYPE(object)->tp_version_tag)

HOT PyObject **place_of(Value owner, const Site *site) {
    if (seldom(owner.tag != OBJECT || version_of(ref(owner)) != site->version)) return NULL;
    char *base = mostly(site->in_values) ? values_of(ref(owner)) : (char *)ref(owner);
    PyObject **place = (PyObject **)(base + site->offset);
    return mostly(base && *place) ? place : NULL;
}

/* Note where `found` lies in its owner, if it is stored there with nothing in between. */
COLD void learn(Site *site, PyObject *owner, PyObject *name, PyObject *found, int storing) {
    PyTypeObject *type = Py_TYPE(owner);
    PyObject *inherited = _PyType_Lookup(type, name);
    Site guess = {version_of(owner), 0, -1, 0};
    site->refused = guess.version;
    if (!type->tp_version_tag || !(type->tp_flags & Py_TPFLAGS_HEAPTYPE)) return;
    if (type->tp_getattro != PyObject_GenericGetAttr) return;
    if (storing && type->tp_setattro != PyObject_GenericSetAttr) return;
    if (inherited && Py_TYPE(inherited) == &PyMemberDescr_Type) {
        PyMemberDef *member = ((PyMemberDescrObject *)inherited)->d_member;
        if (member->type == T_OBJECT_EX && !member->flags) guess.offset = member->offset;
    } else if (inherited && strstr(Py_TYPE(inherited)->tp_name, "collections._tuplegetter")) {
        Py_ssize_t index = *(Py_ssize_t *)(inherited + 1);
        if (index < Py_SIZE(owner))
            guess.offset = (char *)&PyTuple_GET_ITEM(owner, index) - (char *)owner;
    } else if ((!inherited || !Py_TYPE(inherited)->tp_descr_set) && type->tp_flags & HAS_VALUES) {
        Keys *keys = (Keys *)((PyHeapTypeObject *)type)->ht_cached_keys;
        for (Py_ssize_t at = 0; keys && at < keys->count; at++)
            if (((NamedEntry *)entries_of(keys))[at].key == name)
                guess.offset = at * sizeof(PyObject *);
        guess.in_values = 1;
    }
    PyObject **place = guess.offset < 0 ? NULL : place_of(wrap(owner), &guess);
    if (place && *place == found) *site = guess;
}

#define is_news(site, owner)                                                                       \
    (version_of(owner) != (site)->version && version_of(owner) != (site)->refused)

APART Value get_attribute_apart(Value value, PyObject *name, Site *site) {
    PyObject *owner = box(value);
    if (!owner) return failure();
    PyObject **place = place_of(value, site);
    if (place) return Py_DECREF(owner), unbox(*place);
    PyObject *found = PyObject_GetAttr(owner, name);
    if (found && is_news(site, owner)) learn(site, owner, name, found, 0);
    if (found && !PyCallable_Check(found)) python_step("attribute", owner);
    Py_DECREF(owner);
    return adopt(found);
}

OP int get_attribute(Value *out, Value owner, int name, int site, int guess) {
    PyObject **place = place_of(owner, &SITES[site]);
    if (mostly(place)) return *out = unbox_as(*place, guess), 0;
    return give(out, get_attribute_apart(owner, ref(constant(name)), &SITES[site]));
}

/* Lends an attribute that is guessed to be an object. If it has to be made, `keeper` holds it. */
OP int lend_attribute(Value *out, Value *keeper, Value owner, int name, int site, int guess) {
    PyObject **place = place_of(owner, &SITES[site]);
    if (mostly(place && is_guessed_object(*place, guess))) return *out = wrap(*place), 0;
    if (give(keeper, get_attribute_apart(owner, ref(constant(name)), &SITES[site]))) return -1;
    return *out = load(keeper), 0;
}

OP int find_method(Value *out, Value owner, int name, int site) {
    return give(out, get_attribute_apart(owner, ref(constant(name)), &SITES[site]));
}

APART int set_attribute_apart(Value value, PyObject *name, Site *site, Value given) {
    PyObject *owner = box(value), *item = boxed(given);
    int status = owner && item ? PyObject_SetAttr(owner, name, item) : -1;
    if (!status && is_news(site, owner)) learn(site, owner, name, item, 1);
    Py_XDECREF(owner);
    Py_XDECREF(item);
    return status;
}

/* Takes the value. */
OP int set_attribute(Value owner, int name, int site, Value value, int guess) {
    PyObject **place = place_of(owner, &SITES[site]);
    if (mostly(place)) return overwrite(place, value, guess);
    return set_attribute_apart(owner, ref(constant(name)), &SITES[site], value);
}

/* An instance whose __init__ has yet to run. */
OP int new_object(Value *out, Value type) {
    return give(out,
                adopt(PyBaseObject_Type.tp_new((PyTypeObject *)ref(type), NO_ARGUMENTS, NULL)));
}

/* A named tuple or a dataclass with these fields, made as the Sealer makes its copies. */
APART Value new_record_apart(Value type, Value names, Value *fields) {
    PyTypeObject *kind = (PyTypeObject *)ref(type);
    Py_ssize_t count = PyTuple_GET_SIZE(ref(names));
    int is_tuple = kind->tp_flags & Py_TPFLAGS_TUPLE_SUBCLASS;
    Local record = unset();
    if (is_tuple ? give(&record, adopt(kind->tp_alloc(kind, count))) : new_object(&record, type))
        return failure();
    for (Py_ssize_t at = 0; at < count; at++) {
        PyObject *item = boxed(share(fields[at]));
        if (!item) return failure();
        if (is_tuple) {
            PyTuple_SET_ITEM(ref(record), at, item);
            continue;
        }
        int status = PyObject_GenericSetAttr(ref(record), PyTuple_GET_ITEM(ref(names), at), item);
        Py_DECREF(item);
        if (status) return failure();
    }
    return take(&record);
}

OP int new_record(Value *out, Value type, Value names, Value *fields) {
    return give(out, new_record_apart(type, names, fields));
}
