cimport cython

from adcop.assignment cimport Assignment
from adcop.counting.costs cimport CountedCosts
from adcop.vector cimport Vector

cdef double _INFINITY, _VIOLATION


cdef class SpecialisedCosts(CountedCosts):
    cdef int[::1] _kept_for, _is_kept
    cdef double[::1] _given
    cdef object _given_unary, _given_sides

    @cython.locals(
        total=double, unread=Py_ssize_t, at=Py_ssize_t, first=Py_ssize_t, cell=int, slot=int
    )
    cpdef double kept_total(self, Assignment assignment, int value, double limit) except -1
    @cython.locals(start=Py_ssize_t, made=Vector, least=cython.p_double, size=Py_ssize_t)
    cpdef Vector least_for_mine(self, int neighbour, Vector theirs, double share)
    @cython.locals(start=Py_ssize_t, made=Vector, least=double, cost=double, chosen=Py_ssize_t)
    cpdef Vector least_for_theirs(self, int neighbour, Vector mine, double share)
    @cython.locals(index=Py_ssize_t, total=double, neighbour=int, their_value=int)
    cpdef double given_total(self, assignment, int value) except -1
