cimport cython


@cython.final
cdef class Events:
    cdef long long[::1] kind, agent, clock, next
    cdef Py_ssize_t used, free

    @cython.locals(place=Py_ssize_t)
    cdef Py_ssize_t add(self, long long kind, long long agent, long long clock) except -1
    cdef grow(self)
    cdef void remove(self, Py_ssize_t place) noexcept


@cython.final
cdef class Agenda:
    cdef Py_ssize_t size
    cdef long long[::1] times, ranks, places

    @cython.locals(at=Py_ssize_t)
    cdef int push(self, long long time, long long rank, Py_ssize_t place) except -1
    @cython.locals(last=Py_ssize_t, at=Py_ssize_t, child=Py_ssize_t)
    cdef Py_ssize_t pop(self) noexcept
    cdef bint is_after(self, Py_ssize_t at, long long time, long long rank) noexcept
    cdef void move(self, Py_ssize_t source, Py_ssize_t target) noexcept
    cdef grow(self)
