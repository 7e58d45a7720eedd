cimport cython

from adcop.assignment cimport Assignment
from adcop.counting.costs cimport CountedCosts
from adcop.vector cimport Vector


cdef extern from "specialised/max_sum.h":
    void least_in_columns(
        const double* table, Py_ssize_t rows, Py_ssize_t size, double share, const double* added,
        double* into
    )
    void least_in_rows(
        const double* table, Py_ssize_t rows, Py_ssize_t size, double share, const double* added,
        double* into, unsigned char* marks
    )

cdef double _INFINITY, _VIOLATION


cdef class SpecialisedCosts(CountedCosts):
    cdef int[::1] _kept_for, _is_kept
    cdef double[::1] _given
    cdef object _given_unary, _given_sides

    @cython.locals(
        total=double, unread=Py_ssize_t, at=Py_ssize_t, first=Py_ssize_t, cell=int, slot=int
    )
    cpdef double kept_total(self, Assignment assignment, int value, double limit) except -1
    @cython.locals(start=Py_ssize_t, made=Vector)
    cpdef Vector least_for_mine(self, int neighbour, Vector theirs, double share)
    @cython.locals(start=Py_ssize_t, made=Vector)
    cpdef Vector least_for_theirs(self, int neighbour, Vector mine, double share)
    @cython.locals(index=Py_ssize_t, total=double, neighbour=int, their_value=int)
    cpdef double given_total(self, assignment, int value) except -1

    cdef inline void _least_in_columns(
        self, Py_ssize_t start, Vector added, double share, Vector into
    ) noexcept:
        least_in_columns(
            &self._entries[start], added.size, self._size, share, added._cells, into._cells
        )

    cdef inline void _least_in_rows(
        self, Py_ssize_t start, Vector added, double share, Vector into
    ) noexcept:
        least_in_rows(
            &self._entries[start], into.size, self._size, share, added._cells, into._cells,
            &self._revealed[start]
        )
