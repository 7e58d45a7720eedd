/* Arithmetic and comparison. Whatever a machine number cannot do exactly, Python does. */

enum {
    ADD,
    SUB,
    MULT,
    DIV,
    FLOORDIV,
    MOD,
    POW,
    LSHIFT,
    RSHIFT,
    BITAND,
    BITOR,
    BITXOR,
    MATMULT,
    IN_PLACE
};

static PyObject *power(PyObject *base, PyObject *by) { return PyNumber_Power(base, by, Py_None); }
static PyObject *power_in_place(PyObject *base, PyObject *by) {
    return PyNumber_InPlacePower(base, by, Py_None);
}

static const binaryfunc OPERATORS[] = {
    PyNumber_Add,
    PyNumber_Subtract,
    PyNumber_Multiply,
    PyNumber_TrueDivide,
    PyNumber_FloorDivide,
    PyNumber_Remainder,
    power,
    PyNumber_Lshift,
    PyNumber_Rshift,
    PyNumber_And,
    PyNumber_Or,
    PyNumber_Xor,
    PyNumber_MatrixMultiply,
    PyNumber_InPlaceAdd,
    PyNumber_InPlaceSubtract,
    PyNumber_InPlaceMultiply,
    PyNumber_InPlaceTrueDivide,
    PyNumber_InPlaceFloorDivide,
    PyNumber_InPlaceRemainder,
    power_in_place,
    PyNumber_InPlaceLshift,
    PyNumber_InPlaceRshift,
    PyNumber_InPlaceAnd,
    PyNumber_InPlaceOr,
    PyNumber_InPlaceXor,
    PyNumber_InPlaceMatrixMultiply,
};

/* Unbox the numbers that `unbox` does not look for. A bool becomes an int. */
HOT Value as_number(Value value) {
    if (value.tag != OBJECT) return value;
    PyObject *object = ref(value);
    if (Py_TYPE(object) == PRIVATE)
        return tagged(FOLLOWED + ((Private *)object)->entry, PyFloat_AS_DOUBLE(object));
    if (PyBool_Check(object)) return integer(object == Py_True);
    if (!PyLong_CheckExact(object)) return value;
    int overflow;
    int64_t number = PyLong_AsLongLongAndOverflow(object, &overflow);
    return overflow ? value : integer(number);
}

HOT int fits_double(Value value) {
    return value.tag >= FLOAT ||
           (value.tag == INT && (uint64_t)value.bits + (1ULL << 53) <= 1ULL << 54);
}

HOT double to_double(Value value) { return value.tag == INT ? value.bits : double_of(value); }

/* The tag of a float made from two numbers. Two followed costs together expose no entry. */
HOT int64_t joint_tag(Value a, Value b) {
    if (a.tag >= FOLLOWED) return b.tag >= FOLLOWED ? FOLLOWED : a.tag;
    return b.tag >= FOLLOWED ? b.tag : FLOAT;
}

APART Value operate_apart(int operation, Value first, Value second) {
    Value a = as_number(first), b = as_number(second);
    int which = operation % IN_PLACE;
    if (a.tag == INT && b.tag == INT && which != DIV) {
        int64_t x = a.bits, y = b.bits, z;
        if (which == ADD && !__builtin_add_overflow(x, y, &z)) return integer(z);
        if (which == SUB && !__builtin_sub_overflow(x, y, &z)) return integer(z);
        if (which == MULT && !__builtin_mul_overflow(x, y, &z)) return integer(z);
        if (which == FLOORDIV && y > 0) return integer(x / y - (x % y < 0));
        if (which == MOD && y > 0) return integer(x % y + (x % y < 0 ? y : 0));
        if (which == RSHIFT && (uint64_t)y < 64) return integer(x >> y);
        if (which == LSHIFT && (uint64_t)y < 63 && !__builtin_mul_overflow(x, 1LL << y, &z))
            return integer(z);
        if (first.tag == INT && which >= BITAND && which <= BITXOR) /* Two bools give a bool. */
            return integer(which == BITAND ? x & y : which == BITOR ? x | y : x ^ y);
    } else if (fits_double(a) && fits_double(b)) {
        double x = to_double(a), y = to_double(b);
        if (which == ADD) return tagged(joint_tag(a, b), x + y);
        if (which == SUB) return tagged(joint_tag(a, b), x - y);
        if (which == MULT) return tagged(joint_tag(a, b), x * y);
        if (which == DIV && y != 0 && b.tag < FOLLOWED) return tagged(joint_tag(a, b), x / y);
    }
    python_step("operator", first.tag == OBJECT    ? ref(first)
                            : second.tag == OBJECT ? ref(second)
                                                   : Py_None);
    return combine_apart(OPERATORS[operation], first, second);
}

OP int operate(Value *out, int operation, Value a, Value b, int guess) {
    return give(out, operate_apart(operation, a, b));
}

#define may_be_float(guess) ((guess) == A_FLOAT || (guess) == ANYTHING)

#define ARITHMETIC(overflows, sign)                                                                \
    int64_t exact;                                                                                 \
    if (expects(guess, AN_INT, a.tag == INT && b.tag == INT) &&                                    \
        mostly(!overflows(a.bits, b.bits, &exact)))                                                \
        return *out = integer(exact), 0;                                                           \
    if (may_be_float(guess) && mostly(is_float(a) && is_float(b)))                                 \
        return *out = tagged(joint_tag(a, b), double_of(a) sign double_of(b)), 0;                  \
    return operate(out, operation, a, b, guess);

OP int add(Value *out, int operation, Value a, Value b,
           int guess){ARITHMETIC(__builtin_add_overflow, +)}
OP int subtract(Value *out, int operation, Value a, Value b,
                int guess){ARITHMETIC(__builtin_sub_overflow, -)}
OP int multiply(Value *out, int operation, Value a, Value b,
                int guess){ARITHMETIC(__builtin_mul_overflow, *)}

OP int negative(Value *out, Value a) {
    if (a.tag == INT && a.bits != INT64_MIN) return *out = integer(-a.bits), 0;
    if (a.tag >= FLOAT) return *out = tagged(a.tag, -double_of(a)), 0;
    return give(out, apply_apart(PyNumber_Negative, a));
}

OP int positive(Value *out, Value a) { return give(out, apply_apart(PyNumber_Positive, a)); }
OP int inverse(Value *out, Value a) { return give(out, apply_apart(PyNumber_Invert, a)); }

/* Like every try_ operation, these return 0 for a case that they leave to the Python function. */
OP int try_abs(Value *out, Value a) {
    if (a.tag == FLOAT) return *out = real(fabs(double_of(a))), 1;
    return a.tag == INT && a.bits != INT64_MIN && (*out = integer(llabs(a.bits)), 1);
}

OP int try_int(Value *out, Value a) {
    if (a.tag == FLOAT && fabs(double_of(a)) < 0x1p62) return *out = integer(double_of(a)), 1;
    return a.tag == INT && (*out = a, 1);
}

OP int try_float(Value *out, Value a) {
    return a.tag <= FOLLOWED && fits_double(a) && (*out = real(to_double(a)), 1);
}

OP int try_isinf(Value *out, Value a) {
    return a.tag >= INT && (*out = share(boolean(isinf(to_double(a)))), 1);
}

APART int truth_apart(Value value) {
    if (value.tag != OBJECT) return to_double(value) != 0;
    PyObject *object = ref(value);
    if (object == Py_None) return 0;
    if (PyList_CheckExact(object) || PyTuple_CheckExact(object)) return Py_SIZE(object) != 0;
    if (Py_TYPE(object) == ASSIGNMENT) return ((Assignment *)object)->size != 0;
    Py_INCREF(object);
    int truth = PyObject_IsTrue(object);
    Py_DECREF(object);
    return truth;
}

OP int truth(Value value, int guess) {
    if (expects(guess, AN_INT, value.tag == INT)) return value.bits != 0;
    if (expects(guess, A_BOOL, is_a(value, &PyBool_Type))) return ref(value) == Py_True;
    if (guess == A_LIST && mostly(is_a(value, &PyList_Type))) return Py_SIZE(ref(value)) != 0;
    if (guess == A_TUPLE && mostly(is_a(value, &PyTuple_Type))) return Py_SIZE(ref(value)) != 0;
    return truth_apart(value);
}

#define RELATED(relation, x, y)                                                                    \
    (relation == Py_LT   ? x < y                                                                   \
     : relation == Py_LE ? x <= y                                                                  \
     : relation == Py_EQ ? x == y                                                                  \
     : relation == Py_NE ? x != y                                                                  \
     : relation == Py_GT ? x > y                                                                   \
                         : x >= y)

/* As a member of an enum has. */
#define has_only_identity(value)                                                                   \
    ((value).tag == OBJECT &&                                                                      \
     Py_TYPE(ref(value))->tp_richcompare == PyBaseObject_Type.tp_richcompare)

APART Value compare_apart(int relation, Value first, Value second) {
    Value a = as_number(first), b = as_number(second);
    if (a.tag == INT && b.tag == INT) return share(boolean(RELATED(relation, a.bits, b.bits)));
    if (fits_double(a) && fits_double(b))
        return share(boolean(RELATED(relation, to_double(a), to_double(b))));
    if ((relation == Py_EQ || relation == Py_NE) && has_only_identity(first) &&
        has_only_identity(second))
        return share(boolean(RELATED(relation, first.bits, second.bits)));
    PyObject *left = box(first), *right = left ? box(second) : NULL;
    if (right) python_step("operator", first.tag == OBJECT ? left : right);
    Value result = adopt(right ? PyObject_RichCompare(left, right, relation) : NULL);
    Py_XDECREF(left);
    Py_XDECREF(right);
    return result;
}

APART int holds_apart(int relation, Value a, Value b) {
    Local result = compare_apart(relation, a, b);
    return result.tag == FAILED ? -1 : truth(result, A_BOOL);
}

#define COMPARISON(inline_result, apart)                                                           \
    if (expects(guess, AN_INT, a.tag == INT && b.tag == INT))                                      \
        return inline_result(RELATED(relation, a.bits, b.bits));                                   \
    if (may_be_float(guess) && mostly(is_float(a) && is_float(b)))                                 \
        return inline_result(RELATED(relation, double_of(a), double_of(b)));                       \
    return apart;

OP int holds(int relation, Value a, Value b, int guess){COMPARISON(, holds_apart(relation, a, b))}

#define as_result(truth) *out = share(boolean(truth)), 0
OP int compare(Value *out, int relation, Value a, Value b,
               int guess){COMPARISON(as_result, give(out, compare_apart(relation, a, b)))}

SAFE int identical(Value a, Value b) {
    return a.tag == b.tag && a.bits == b.bits;
}

/* `is`. One number may be in an object here, and unboxed there. */
SAFE int is_same(Value a, Value b) {
    if (a.tag == b.tag) return a.bits == b.bits;
    Value object = a.tag == OBJECT ? a : b, number = a.tag == OBJECT ? b : a;
    if (object.tag != OBJECT || ref(object) == Py_None || is_a(object, &PyBool_Type)) return 0;
    return identical(as_number(object), number);
}

/* One step of sum(). Since 3.12 it makes up for rounding, so from the first step that rounds, the
   terms are kept in `rest` for sum() itself. */
APART int add_term_apart(Value *total, Value *rest, Value term) {
    if (rest->tag == UNSET) {
        Value next = operate_apart(ADD, *total, term);
        if (next.tag == FAILED) return -1;
        int rounds = PY_VERSION_HEX >= 0x030C0000 && next.tag == FLOAT;
        if (rounds && fits_double(*total) && fits_double(term)) {
            double x = to_double(*total), y = to_double(term), z = double_of(next);
            rounds = !isinf(x) && !isinf(y) && (z - x != y || z - y != x);
        }
        if (!rounds) return assign(total, next), 0;
        if (give(rest, adopt(PyList_New(0)))) return -1;
    }
    PyObject *object = box(term);
    int status = object ? PyList_Append(ref(*rest), object) : -1;
    Py_XDECREF(object);
    return status;
}

OP int add_term(Value *total, Value *rest, Value term) {
    int starts = identical(*total, integer(0));
    if (mostly((total->tag == FLOAT || starts) && term.tag == FLOAT && rest->tag == UNSET)) {
        double x = double_of(*total), y = double_of(term), z = x + y;
        if (PY_VERSION_HEX < 0x030C0000 || mostly(z - x == y && z - y == x))
            return *total = real(z), 0;
    }
    Value sum = *total, kept = *rest; /* Copies, so that the variables can stay in registers. */
    int status = add_term_apart(&sum, &kept, term);
    return *total = sum, *rest = kept, status;
}
