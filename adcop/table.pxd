cimport cython

from adcop.assignment cimport Assignment
from adcop.row cimport Row


@cython.final
cdef class Table:
    cdef readonly tuple scope
    cdef readonly object _array
    cdef readonly object _ceiling
    cdef readonly bint _forbids
    cdef readonly frozenset _sides
    cdef readonly bint _unary
    cdef readonly bint _bare
    cdef public object _unknown
    cdef Py_ssize_t _rank
    cdef Py_ssize_t _width
    cdef const Py_ssize_t[::1] _agents
    cdef const Py_ssize_t[::1] _sizes
    cdef const Py_ssize_t[::1] _strides
    cdef const unsigned short[::1] _shorts
    cdef const float[::1] _floats
    cdef const double[::1] _doubles

    cpdef double lookup(self, assignment) except -1
    @cython.locals(start=Py_ssize_t, step=Py_ssize_t)
    cpdef lookup_row(self, Assignment assignment, int agent, Row into)
    @cython.locals(index=Py_ssize_t, value=Py_ssize_t)
    cdef inline Py_ssize_t _index(self, Assignment assignment, int skipped) except -1
    cdef inline double _at(self, Py_ssize_t index) noexcept
