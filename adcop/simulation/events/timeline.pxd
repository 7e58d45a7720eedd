cimport cython


@cython.final
cdef class Timeline:
    cdef object _problem, _max_time, _samples_passed, _step
    cdef long long[::1] _values, _firsts, _others, _starts, _sizes, _unary_starts
    cdef double[::1] _entries
    cdef double _finite, _least
    cdef long long nclo, _missing, _forbidden, _time, _next_time
    cdef list _samples, _records

    cdef int note(self, long long time, Py_ssize_t agent, long long value, long long clock) except -1
    @cython.locals(link=Py_ssize_t, other=Py_ssize_t, entry=Py_ssize_t, value=Py_ssize_t)
    cdef void _count(self, Py_ssize_t agent, int sign) noexcept
    cdef void _add(self, double cost, int sign) noexcept
    @cython.locals(cost=double)
    cpdef int move_on(self, long long time) except -1
