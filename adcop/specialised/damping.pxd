cimport cython

cdef double _INFINITY


@cython.locals(cost=double)
cdef void damp(
    const double* old, const double* new, double least, double share, Py_ssize_t size, double* into
) noexcept
