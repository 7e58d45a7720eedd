/* The few steps that Cython cannot say as briefly as C. */
#ifndef ADCOP_FAST_PATHS_H
#define ADCOP_FAST_PATHS_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#define KIND_LIMIT 4096 /* packet.MAX_KINDS */
#define below(index, size) ((size_t)(index) < (size_t)(size))

#if defined(__GNUC__)
#define rarely(condition) __builtin_expect(!!(condition), 0)
#else
#define rarely(condition) (condition)
#endif

#define items_of(list) (((PyListObject *)(list))->ob_item)

/* Packets mark an unset field with all bits set: -1 as a value, and a NaN as a cost. Written as
   comparisons without sign, each test is one compare and one add-with-carry. */
static inline size_t value_is_set(int value) { return (unsigned)value < 0x80000000u; }

static inline size_t cost_is_set(const double *cost) {
    uint64_t bits;
    memcpy(&bits, cost, sizeof bits);
    return bits < UINT64_MAX - 1;
}

static inline void unset_cost(double *cost) {
    const uint64_t bits = UINT64_MAX;
    memcpy(cost, &bits, sizeof bits);
}

/* Two doubles, which every processor that we run on adds at once. */
typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
#define pairs_at(doubles) ((Pair *)(doubles))
#define both(number) ((Pair){number, number})
#define INLINED static inline __attribute__((always_inline))

/* `step(pairs)` for the pairs that cover 1 to 16 doubles. Their number is then a constant, so that
   EACH_PAIR is unrolled, and an array of pairs stays in registers. */
#define BY_PAIRS(doubles, step)                                                                    \
    switch (((doubles) + 1) / 2) {                                                                 \
    case 1:                                                                                        \
        step(1);                                                                                   \
        break;                                                                                     \
    case 2:                                                                                        \
        step(2);                                                                                   \
        break;                                                                                     \
    case 3:                                                                                        \
        step(3);                                                                                   \
        break;                                                                                     \
    case 4:                                                                                        \
        step(4);                                                                                   \
        break;                                                                                     \
    case 5:                                                                                        \
        step(5);                                                                                   \
        break;                                                                                     \
    case 6:                                                                                        \
        step(6);                                                                                   \
        break;                                                                                     \
    case 7:                                                                                        \
        step(7);                                                                                   \
        break;                                                                                     \
    default:                                                                                       \
        step(8);                                                                                   \
    }
#define EACH_PAIR(at, pairs) _Pragma("GCC unroll 8") for (int at = 0; at < (pairs); at++)

/* Add the rows that begin at `starts` to the row that begins at `first`. Blocks stay in registers
   across all the rows, and run past a row's end, into the padding that row.py and costs.py
   leave. */
static inline void sum_rows(const double *entries, Py_ssize_t first, const Py_ssize_t *starts,
                            Py_ssize_t rows, Py_ssize_t size, double *into) {
    for (; size > 0; size -= 8, entries += 8, into += 8) {
        Pair *row = pairs_at(entries + first), a = row[0], b = row[1], c = row[2], d = row[3];
        for (Py_ssize_t at = 0; at < rows; at++) {
            row = pairs_at(entries + starts[at]);
            a += row[0], b += row[1], c += row[2], d += row[3];
        }
        row = pairs_at(into);
        row[0] = a, row[1] = b, row[2] = c, row[3] = d;
    }
}

/* Set `into` to first + second. It may be either of them. */
static inline void add_rows(const double *first, const double *second, Py_ssize_t size,
                            double *into) {
    for (Py_ssize_t at = 0; 2 * at < size; at += 2) {
        pairs_at(into)[at] = pairs_at(first)[at] + pairs_at(second)[at];
        pairs_at(into)[at + 1] = pairs_at(first)[at + 1] + pairs_at(second)[at + 1];
    }
}

/* The loops of vector.py and specialised/, two costs at a time. A vector of an odd size has room
   for one cost more. `step` does up to 16 costs, from `from` on. */
#define IN_BLOCKS(size, step)                                                                      \
    for (Py_ssize_t from = 0; from < (size); from += 16) BY_PAIRS((size) - from, step)

INLINED void add_cells(double *into, const double *other, Py_ssize_t size) {
#define ADD_BLOCK(pairs)                                                                           \
    EACH_PAIR(at, pairs) pairs_at(into + from)[at] += pairs_at(other + from)[at]
    IN_BLOCKS(size, ADD_BLOCK);
}

#endif
