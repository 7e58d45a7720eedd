cimport cython


@cython.final
cdef class Row:
    cdef readonly Py_ssize_t size
    cdef readonly double[::1] at

    cpdef fill(self, double cost)
    cpdef add(self, Row other)
    cpdef double minimum(self) noexcept
