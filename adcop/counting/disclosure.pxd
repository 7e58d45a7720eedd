cimport cython

cdef _bare(number)


@cython.final
cdef class Private(float):
    cdef public Py_ssize_t entry

    @cython.locals(derived=Private)
    cdef _derived(self, cost, other)
