cimport cython

from adcop.counting.costs cimport CountedCosts


cdef class Curve:
    cdef object _problem
    cdef list _agents, _counters, _costs, _nclos
    cdef int[::1] _sizes, _values, _ends
    cdef double[::1] _entries

    @cython.locals(at=Py_ssize_t, value=cython.longlong, nclo=cython.longlong, costs=CountedCosts)
    cpdef record(self)
    @cython.locals(at=Py_ssize_t, start=Py_ssize_t, total=double, width=Py_ssize_t)
    cdef double _cost(self) noexcept
