/* The few steps that Cython cannot say as briefly as C. */
#ifndef ADCOP_FAST_PATHS_H
#define ADCOP_FAST_PATHS_H

#define KIND_LIMIT 4096 /* packet.MAX_KINDS */
#define below(index, size) ((size_t)(index) < (size_t)(size))

#if defined(__GNUC__)
#define rarely(condition) __builtin_expect(!!(condition), 0)
#else
#define rarely(condition) (condition)
#endif

/* A block of fixed width stays in vector registers across all the rows. Blocks run past the end
   of a row, into the padding that row.py and own_costs.py leave. */
#define SUM_BLOCK(width)                                                     \
    {                                                                        \
        double sums[width];                                                  \
        for (int lane = 0; lane < width; lane++)                             \
            sums[lane] = entries[value + lane];                              \
        for (Py_ssize_t row = 0; row < rows; row++)                          \
            for (int lane = 0; lane < width; lane++)                         \
                sums[lane] += entries[starts[row] + value + lane];           \
        for (int lane = 0; lane < width; lane++)                             \
            into[value + lane] = sums[lane];                                 \
    }

/* Add the rows that begin at `starts` to the row that begins at 0. */
static inline void sum_rows(
    const double *entries, const Py_ssize_t *starts, Py_ssize_t rows, Py_ssize_t size, double *into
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
