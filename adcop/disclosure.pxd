cimport cython


@cython.final
cdef class Private(float):
    cdef public Py_ssize_t entry
    cdef public long long turn

    @cython.locals(derived=Private)
    cdef _derived(self, cost, other)
    @cython.locals(rival=Private)
    cdef _rank(self, other)
