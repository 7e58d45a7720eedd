/* Max-sum's loops, two costs at a time, for `Vector.damped` and for costs.py. */
#ifndef ADCOP_MAX_SUM_H
#define ADCOP_MAX_SUM_H

#include "../fast_paths.h"

typedef int64_t Mask __attribute__((vector_size(16)));

/* Python's `min(old, new)`, for each half. */
INLINED Pair lesser(Pair old, Pair new) {
#ifdef __SSE2__
    return __builtin_ia32_minpd(new, old);
#else
    Mask is_less = (Mask)(new < old);
    return (Pair)((is_less & (Mask) new) | (~is_less & (Mask)old));
#endif
}

static inline void damp_cells(const double *old, const double *new, double least, double share,
                              Py_ssize_t size, double *into) {
    for (Py_ssize_t at = 0; at < size; at += 2) {
        Pair cost = both(0);
        if (least < INFINITY) cost = *pairs_at(new + at) - least;
        if (share != 0) cost = share * *pairs_at(old + at) + (1 - share) * cost;
        *pairs_at(into + at) = cost;
    }
}

/* The next four read a table that has `rows` rows of `size` entries. */

INLINED void least_in_block(const double *table, Py_ssize_t rows, Py_ssize_t size, double share,
                            const double *added, double *into, int pairs) {
    Pair least[8];
    EACH_PAIR(at, pairs) least[at] = both(INFINITY);
    for (Py_ssize_t row = 0; row < rows; row++, table += size)
        EACH_PAIR(at, pairs)
        least[at] = lesser(least[at], pairs_at(table)[at] * share + added[row]);
    EACH_PAIR(at, pairs) pairs_at(into)[at] = least[at];
}

static inline void least_in_columns(const double *table, Py_ssize_t rows, Py_ssize_t size,
                                    double share, const double *added, double *into) {
#define LEAST_IN_BLOCK(pairs)                                                                      \
    least_in_block(table + from, rows, size, share, added, into + from, pairs)
    IN_BLOCKS(size, LEAST_IN_BLOCK);
}

/* Two rows at a time. A column's number is negated, so that the later one is the lesser. */
INLINED void least_in_rows_by(const double *table, Py_ssize_t rows, Py_ssize_t size, double share,
                              const double *added, double *into, unsigned char *marks) {
    for (Py_ssize_t row = 0; row < rows; row += 2) {
        Py_ssize_t first = row * size, second = row + 1 < rows ? first + size : first;
        Pair least = both(INFINITY), chosen = both(0), column = both(0);
        _Pragma("GCC unroll 2") for (Py_ssize_t at = 0; at < size; at++) {
            Pair cost = (Pair){table[first + at], table[second + at]} * share + added[at];
            column -= 1;
            chosen = lesser((Pair)((Mask)(cost < least) & (Mask)column), chosen);
            least = lesser(least, cost);
        }
        *pairs_at(into + row) = least;
        if (chosen[0] < 0) marks[first - (Py_ssize_t)chosen[0] - 1] = 1;
        if (chosen[1] < 0) marks[second - (Py_ssize_t)chosen[1] - 1] = 1;
    }
}

/* Sets `marks` at the first least entry of each row, unless that least is infinite. */
static inline void least_in_rows(const double *table, Py_ssize_t rows, Py_ssize_t size,
                                 double share, const double *added, double *into,
                                 unsigned char *marks) {
    if (share == 1) least_in_rows_by(table, rows, size, 1, added, into, marks);
    else least_in_rows_by(table, rows, size, share, added, into, marks);
}

#endif
