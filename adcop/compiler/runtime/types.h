/* What compiled code computes with. Only this header comes before Cython's own declarations. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#if PY_VERSION_HEX < 0x030B0000 || PY_VERSION_HEX >= 0x030E0000 || defined(Py_GIL_DISABLED)
#error "solvers are compiled for CPython 3.11 to 3.13 only"
#endif

/* Generated code may call an OP, which returns -1 on an exception, and a SAFE, which has none.
   Both hold the usual case alone, and leave the rest to a function that is APART or COLD. */
#define HOT static inline __attribute__((always_inline, unused))
#define OP HOT
#define SAFE HOT
#define APART static __attribute__((noinline, unused))
#define COLD static __attribute__((noinline, cold, unused))
#define mostly(condition) __builtin_expect_with_probability(!!(condition), 1, 0.999)
#define seldom(condition) __builtin_expect_with_probability(!!(condition), 0, 0.999)

/* Any Python value. Numbers need no object. A followed cost (disclosure.py) is a double whose tag
   is FOLLOWED plus its entry. An OBJECT may be a number too, such as an int past 64 bits. */
enum { FAILED = -1, OBJECT, UNSET, INT, FLOAT, FOLLOWED };
typedef struct {
    int64_t tag, bits;
} Value;

/* What guesses.py expects of a value. An operation has that case inline, and the others apart. */
enum {
    NOTHING = -1,
    ANYTHING,
    AN_INT,
    A_FLOAT,
    AN_OBJECT,
    A_BOOL,
    A_LIST,
    A_TUPLE,
    A_DICT,
    AN_ASSIGNMENT,
    A_ROW
};
#define expects(guess, which, condition)                                                           \
    ((guess) == (which) ? mostly(condition) : (guess) == ANYTHING && (condition))

/* From a routine's quick version to its general one: see versions.py. */
#define quickly() 1
#define expect(point, value, guess)                                                                \
    if (seldom(!is_as_guessed(value, guess))) goto resume_##point
#define resume(point) resume_##point:
#define leave() return 0 /* Cython's own `return` would share its way out with errors. */

/* Followed costs are handled inline only in a solver that has the word `entry` in it. */
#define is_float(value) (FOLLOWS_ENTRIES ? (value).tag >= FLOAT : (value).tag == FLOAT)
#define is_as_guessed(value, guess)                                                                \
    ((guess) == AN_INT    ? (value).tag == INT                                                     \
     : (guess) == A_FLOAT ? is_float(value)                                                        \
                          : (value).tag == OBJECT)

/* A loop's progress: through a range if `source` is UNSET. A dict's `entries` can be read in turn
   for as long as it has this `version`. */
typedef struct {
    Value source;
    int64_t at, stop, step;
    uint64_t version;
    void *entries;
} Cursor;

/* Where one line of code last found an attribute. */
typedef struct {
    uint64_t version, refused;
    Py_ssize_t offset;
    int in_values;
} Site;
#define NO_SITE {UINT64_MAX, UINT64_MAX}

typedef struct State State;
typedef struct {
    int kind, sender;
    State *recipient;
    int64_t clock, rebate;
    Value fields[WIDTH];
} Letter;

/* Operations borrow their operands, unless they say that they take one. Variables of these two
   types own what they hold, and let go of it however their function ends. So each must be set
   before the function can end. */
HOT void drop(Value *variable);
HOT void end_loop(Cursor *cursor);
#define Local __attribute__((cleanup(drop))) Value
#define Loop __attribute__((cleanup(end_loop))) Cursor
