cimport cython

from adcop.assignment cimport Assignment

cdef double UNSET


@cython.final
cdef class Packet:
    cdef readonly int kind
    cdef readonly int sender
    cdef public int value
    cdef public int your_value
    cdef public double cost
    cdef public double upper_bound
    cdef public Assignment assignment
    cdef public int _recipient
    cdef public long long _clock, _rebate
    cdef public object _body
    cdef public Py_ssize_t _extra
    cdef double[::1] _list
    cdef Py_ssize_t _room

    cpdef int append(self, double cost) except -1
    cdef int _grow(self) except -1
    cdef int _refuse(self, Py_ssize_t position) except -1
    @cython.locals(numbers=Py_ssize_t)
    cpdef Py_ssize_t _numbers(self) noexcept
    cpdef double listed(self, Py_ssize_t position) except? -1
