cimport cython

from adcop.assignment cimport Assignment
from adcop.row cimport Row



@cython.final
cdef class OwnCosts:
    cdef public long long _clock
    cdef public long long _turn
    cdef public bint _followed
    cdef readonly unsigned char[::1] _revealed
    cdef int _owner
    cdef Py_ssize_t _size
    cdef double[::1] _entries
    cdef Py_ssize_t _degree
    cdef int[::1] _neighbours
    cdef int[::1] _kept_values
    cdef int _agents
    cdef int _first
    cdef int _span
    cdef int[::1] _starts
    cdef int[::1] _sizes
    cdef Py_ssize_t[::1] _picked
    cdef Assignment _summed_for
    cdef Py_ssize_t _summed_rows
    cdef Row _sums

    @cython.locals(index=Py_ssize_t)
    cpdef double disclose(self, int neighbour, int value, int their_value) except -1
    cpdef double total(self, Assignment assignment, int value) except -1
    cpdef double least_total(self, Assignment assignment) except -1
    @cython.locals(rows=Py_ssize_t, changed=Py_ssize_t, neighbour=int, cell=int)
    cpdef kept_totals(self, Assignment assignment, Row into)
    @cython.locals(start=Py_ssize_t)
    cpdef add_row(self, int neighbour, int their_value, Row base, Row into)
    cpdef Row unary_row(self)
    @cython.locals(slot=int)
    cdef inline Py_ssize_t _row_start(self, int neighbour, int their_value) except -1
    cdef inline int _require_value(self, int value) except -1
    cdef inline int _require_row(self, Row row) except -1
    @cython.locals(rows=Py_ssize_t, neighbour=int)
    cdef inline Py_ssize_t _pick_rows(self, Assignment assignment) except -1
    @cython.locals(value=Py_ssize_t, at=Py_ssize_t)
    cdef inline void _sum_rows(self, Py_ssize_t rows, Row into) noexcept
