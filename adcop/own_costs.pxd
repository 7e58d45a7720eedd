cimport cython

from adcop.assignment cimport Assignment
from adcop.row cimport Row, add_rows


cdef extern from "fast_paths.h":
    void sum_rows(
        const double* entries, const Py_ssize_t* starts, Py_ssize_t rows, Py_ssize_t size,
        double* into
    )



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
    cpdef fold(self, int neighbour, int value, int their_value, double cost)
    cpdef double total(self, Assignment assignment, int value) except -1
    cpdef double least_total(self, Assignment assignment) except -1
    @cython.locals(changed=Py_ssize_t, neighbour=int, cell=int)
    cpdef int kept_totals(self, Assignment assignment, Row into) except -1
    @cython.locals(start=Py_ssize_t)
    cpdef int add_row(self, int neighbour, int their_value, Row base, Row into) except -1
    cpdef Row unary_row(self)
    @cython.locals(slot=int)
    cdef inline Py_ssize_t _row_start(self, int neighbour, int their_value) except -1
    cdef int _sum_for(self, Assignment assignment) except -1
    @cython.locals(rows=Py_ssize_t, neighbour=int, their_value=int, slot=int)
    cdef inline Py_ssize_t _sum_assigned(self, Assignment assignment, Row into) except -1
    cdef inline int _require_value(self, int value) except -1
    cdef inline int _require_row(self, Row row) except -1
    cdef int _refuse_value(self, int agent, int value) except -1
    cdef int _refuse_stranger(self, int agent) except -1
    cdef int _refuse_type(self, str needed) except -1

    cdef inline void _sum_in_blocks(self, Py_ssize_t rows, Row into) noexcept:
        sum_rows(&self._entries[0], &self._picked[0], rows, self._size, &into.at[0])

    cdef inline void _add_in_blocks(self, Py_ssize_t start, Row base, Row into) noexcept:
        add_rows(&base.at[0], &self._entries[start], self._size, &into.at[0])
