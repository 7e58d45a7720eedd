/* What compiled code computes with, and the words in which its steps are printed. */
#include <math.h>
#include <stdint.h>
#include <string.h>

/* Generated code may call an OP, which returns -1 on an exception, and a SAFE, which has none.
   Both hold the usual case alone, and leave the rest to a function that is APART or COLD. */
#define HOT static inline __attribute__((always_inline, unused))
#define OP HOT __attribute__((warn_unused_result))
#define SAFE HOT
#define APART static __attribute__((noinline, unused))
#define COLD static __attribute__((noinline, cold, unused))
#if __GNUC__ < 9 && !defined(__clang__)
#define __builtin_expect_with_probability(condition, value, _) __builtin_expect(condition, value)
#endif
#define mostly(condition) __builtin_expect_with_probability(!!(condition), 1, 0.999)
#define seldom(condition) __builtin_expect_with_probability(!!(condition), 0, 0.999)
#define tried(status) ((status) < 0 ? -1 : 1)
#define within(index, size) ((uint64_t)(index) < (uint64_t)(size))

#define TRY(action, line, label)                                                                   \
    if (at_line(line), seldom((action) < 0)) {                                                     \
        blamed = line;                                                                             \
        goto label;                                                                                \
    }
/* Naming the double here lets the C compiler keep it in a floating-point register, where the usual
   case of an operation and its rare one meet. Otherwise it goes to an integer register and back. */
#define EXPECT(value, guess, label)                                                                \
    if (seldom(!is_as_guessed(value, guess))) goto label;                                          \
    else if ((guess) == A_FLOAT && isnan(double_of(value))) __builtin_unreachable()
#define BLAME() (blame(blamed), blamed = -1)
#define SUCCEED() return 0
#define FAIL() return -1
#define NOT(condition) (!(condition))
#define BOTH(first, second) ((first) ? (second) : 0)
#define EITHER(first, second) ((first) ? 1 : (second))
#define EQUAL(first, second) ((first) == (second))
#define INCREMENT(count) (count)++
#define VALUES_OF(...) ((Value[]){__VA_ARGS__})

/* Any Python value. Numbers need no object. A followed cost (disclosure.py) is a double whose tag
   is FOLLOWED plus its entry. An OBJECT may be a number too, such as an int past 64 bits. NaN is
   always an OBJECT, since it is equal to itself only as one. */
enum { FAILED = -1, OBJECT, UNSET, INT, FLOAT, FOLLOWED };
typedef struct {
    int64_t tag, bits;
} Value;

/* What guesses.py expects of a value. An operation has that case inline, and the others apart. */
enum { NOTHING = -1, ANYTHING, AN_INT, A_FLOAT, AN_OBJECT };
enum { A_BOOL = AN_OBJECT + 1, A_LIST, A_TUPLE, A_DICT, AN_ASSIGNMENT, A_ROW };
#define expects(guess, which, condition)                                                           \
    ((guess) == (which) ? mostly(condition) : (guess) == ANYTHING && (condition))

/* Followed costs are handled inline only in a solver whose compiled code reads some. */
#define is_float(value) (FOLLOWS_ENTRIES ? (value).tag >= FLOAT : (value).tag == FLOAT)
#define is_as_guessed(value, guess)                                                                \
    ((guess) == AN_INT    ? (value).tag == INT                                                     \
     : (guess) == A_FLOAT ? is_float(value)                                                        \
                          : (value).tag == OBJECT)

/* A loop's progress: through a range if `source` is UNSET. */
typedef struct {
    Value source;
    int64_t at, stop, step;
} Cursor;
#define NO_LOOP {.source = {UNSET, 0}}

/* Operations borrow their operands, unless they say that they take one. Variables of these three
   types own what they hold, and let go of it however their function ends. */
HOT void drop(Value *variable);
HOT void end_loop(Cursor *cursor);
#define Local __attribute__((cleanup(drop))) Value
#define Loop __attribute__((cleanup(end_loop))) Cursor
HOT void disown(PyObject **object) { Py_XDECREF(*object); }
#define Owned __attribute__((cleanup(disown))) PyObject

/* The simulator's classes, and the objects that are always at hand. */
typedef struct __pyx_obj_5adcop_10assignment_Assignment Assignment;
typedef struct __pyx_obj_5adcop_8counting_10disclosure_Private Private;
typedef struct __pyx_obj_5adcop_3row_Row Row;
typedef struct __pyx_obj_5adcop_6vector_Vector Vector;
typedef struct __pyx_obj_5adcop_8counting_5costs_CountedCosts Costs;

static PyTypeObject *ASSIGNMENT, *PRIVATE, *ROW, *VECTOR, *TABLE, *COSTS, *AGENT, *ARRAY, *DOUBLE;
static PyObject *FALLBACKS, *NO_ARGUMENTS, *NETWORK, *LOCATIONS, *DOUBLES;
static Value CONSTANTS[CONSTANT_COUNT + 1];

/* The objects that nearly every message makes and ends are kept for reuse, and not freed. */
typedef struct {
    int64_t count;
    PyObject *objects[256];
} Spares;
static Spares ASSIGNMENTS, NUMPY_DOUBLES;
#define has_spare(spares) mostly((spares).count)
#define spare(spares) ((spares).objects[--(spares).count])

HOT int keep_spare(Spares *spares, PyObject *object) {
    return mostly(spares->count < 256) && (spares->objects[spares->count++] = object, 1);
}
