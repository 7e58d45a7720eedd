cimport cython

from adcop.assignment cimport Assignment
from adcop.counting.disclosure cimport Private
from adcop.row cimport Row, add_rows


cdef extern from "fast_paths.h":
    bint below(Py_ssize_t index, Py_ssize_t size)
    bint rarely(bint condition)
    void sum_rows(
        const double* entries, Py_ssize_t first, const Py_ssize_t* starts, Py_ssize_t rows,
        Py_ssize_t size, double* into
    )


cdef class CountedCosts:
    cdef public long long _clock, _rebate
    cdef Py_ssize_t _serial
    cdef public bint _followed, _has_unfollowed, _has_divided
    cdef readonly unsigned char[::1] _revealed
    cdef public object _view
    cdef int _owner
    cdef unsigned short _size
    cdef double[::1] _entries
    cdef double _forbidden
    cdef Py_ssize_t _degree
    cdef int[::1] _neighbours
    cdef int[::1] _kept_values
    cdef int _agents
    cdef int _first
    cdef unsigned int _span
    cdef bint _sparse
    cdef int[::1] _starts
    cdef int[::1] _sizes
    cdef Py_ssize_t[::1] _picked
    cdef Assignment _summed_for
    cdef Py_ssize_t _summed_rows
    cdef Row _sums

    @cython.locals(index=Py_ssize_t, cost=Private)
    cpdef entry(self, int neighbour, int value, int their_value)
    @cython.locals(index=Py_ssize_t)
    cdef double _disclose(self, int neighbour, int value, int their_value) except -1
    @cython.locals(index=Py_ssize_t)
    cpdef fold(self, int neighbour, int value, int their_value, double cost)
    @cython.locals(index=Py_ssize_t)
    cpdef double hand_over(self, int neighbour, int value, int their_value) except -1
    cpdef double least_total(self, assignment) except -1
    @cython.locals(changed=Py_ssize_t, neighbour=int, cell=int)
    cpdef int kept_totals(self, Assignment assignment, Row into) except -1
    @cython.locals(start=Py_ssize_t)
    cpdef int add_row(self, int neighbour, int their_value, Row base, Row into) except -1
    cdef inline Py_ssize_t _start_of(self, int neighbour) except -1
    cpdef Row unary_row(self)
    @cython.locals(paper_clock=cython.longlong)
    cdef void _catch_up(self, long long clock, long long rebate) noexcept
    @cython.locals(slot=Py_ssize_t, end=Py_ssize_t, middle=Py_ssize_t)
    cdef inline Py_ssize_t _slot(self, Py_ssize_t neighbour) noexcept
    @cython.locals(slot=Py_ssize_t)
    cdef inline Py_ssize_t _index(self, int neighbour, int value, int their_value) noexcept
    cdef double _total(self, assignment, int value) except -1
    @cython.locals(assignment=Assignment)
    cdef int _sum_for(self, given) except -1
    @cython.locals(rows=Py_ssize_t, neighbour=int, their_value=int, slot=int)
    cdef inline Py_ssize_t _sum_assigned(self, Assignment assignment, Row into) except -1
    cdef inline int _require_row(self, Row row) except -1
    cdef _bad_entry(self, int neighbour, int value, int their_value)
    cdef _bad_type(self, str needed)

    cdef inline void _sum_in_blocks(self, Py_ssize_t rows, Row into) noexcept:
        sum_rows(&self._entries[0], 1, &self._picked[0], rows, self._size, &into.at[0])

    cdef inline void _add_in_blocks(self, Py_ssize_t start, Row base, Row into) noexcept:
        add_rows(&base.at[0], &self._entries[start], self._size, &into.at[0])
