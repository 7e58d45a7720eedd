cimport cython

from adcop.packet cimport Packet


cdef class Mailroom:
    cdef readonly object carrier, show
    cdef long long sender, recipient, clock
    cdef object _latest
    cdef dict _held

    @cython.locals(packet=Packet)
    cdef bint take_sent(self) except -1
    cdef int hold(self, Py_ssize_t place, long long sent, long long arrival) except -1
    cdef int lose(self, long long sent) except -1
    cdef int deliver(self, Py_ssize_t place) except -1
    cdef int call(self, Py_ssize_t agent, int step) except -1
    cdef long long value_of(self, Py_ssize_t agent) except -1
