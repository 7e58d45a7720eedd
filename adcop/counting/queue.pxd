cimport cython
from cpython.ref cimport PyObject

from adcop.packet cimport Packet


cdef extern from "fast_paths.h":
    PyObject** items_of(PyObject* items)
    Py_ssize_t references "Py_REFCNT"(PyObject* item)


@cython.final
cdef class Ring:
    cdef list slots
    cdef PyObject** items
    cdef long long mask
    cdef readonly object outlet
    cdef Py_ssize_t unshared
    cdef readonly long long sent, taken, numbers
    cdef public long long limit
    cdef readonly long long max_nclo
    cdef readonly bint limits_nclo, has_reached_nclo
    cdef readonly long long[::1] by_kind
    cdef readonly bint has_owners
    cdef int[::1] owner_of
    cdef readonly long long within_owners

    cpdef void note_nclo(self, long long clock) noexcept
    cpdef int require_nclo_left(self) except -1
    cdef int require_room(self, long long clock) except -1
    @cython.locals(packet=Packet)
    cdef Packet claim(self)
    @cython.locals(packet=Packet)
    cpdef Packet take(self)
    cpdef int count_route(self, Packet packet) except -1

    cdef inline void _point_at_slots(self) noexcept:
        self.items = items_of(<PyObject*>self.slots)
