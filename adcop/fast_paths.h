/* The few steps that Cython cannot say as briefly as C. */
#ifndef ADCOP_FAST_PATHS_H
#define ADCOP_FAST_PATHS_H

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

/* A block of fixed width stays in vector registers across all the rows. Blocks run past the end
   of a row, into the padding that row.py and own_costs.py leave. */
#define SUM_BLOCK(width)                                                     \
    {                                                                        \
        double sums[width];                                                  \
        for (int lane = 0; lane < width; lane++)                             \
            sums[lane] = entries[first + value + lane];                      \
        for (Py_ssize_t row = 0; row < rows; row++)                          \
            for (int lane = 0; lane < width; lane++)                         \
                sums[lane] += entries[starts[row] + value + lane];           \
        for (int lane = 0; lane < width; lane++)                             \
            into[value + lane] = sums[lane];                                 \
    }

/* Add the rows that begin at `starts` to the row that begins at `first`. */
static inline void sum_rows(
    const double *entries, Py_ssize_t first, const Py_ssize_t *starts, Py_ssize_t rows,
    Py_ssize_t size, double *into
) {
    Py_ssize_t value = 0;
    for (; size - value > 4; value += 8) SUM_BLOCK(8)
    if (value < size) SUM_BLOCK(4)
}

/* Set `into` to first + second. It may be either of them. */
static inline void add_rows(
    const double *first, const double *second, Py_ssize_t size, double *into
) {
    for (Py_ssize_t value = 0; value < size; value += 4) {
        double sums[4];
        for (int lane = 0; lane < 4; lane++) sums[lane] = first[value + lane] + second[value + lane];
        for (int lane = 0; lane < 4; lane++) into[value + lane] = sums[lane];
    }
}

#endif
