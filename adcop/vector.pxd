cimport cython

from adcop.specialised cimport damping

cdef Py_ssize_t INLINE
cdef double _INFINITY


@cython.final
cdef class Vector:
    cdef readonly Py_ssize_t size
    cdef double* _cells
    cdef bytearray _heap
    cdef double[16] _local

    @cython.locals(least=double)
    cpdef double minimum(self) except? -1
    @cython.locals(made=Vector)
    cpdef Vector damped(self, Vector new, double share)
    @cython.locals(total=Vector, other=Vector)
    cpdef Vector plus_all(self, list others)
    @cython.locals(sums=list, running=Vector, other=Vector, part=Vector)
    cpdef list plus_all_but_each(self, list others)
    cdef inline Vector _add(self, Vector other)
    @cython.locals(made=Vector)
    cdef inline Vector _zeros(self)
    cdef inline int _require_alike(self, Vector other) except -1
    cdef double _at(self, Py_ssize_t at) except? -1
    cdef int _reserve(self, Py_ssize_t size) except -1

    cdef inline void _point_at_cells(self) noexcept:
        if self._heap is None:
            self._cells = self._local
        else:
            self._cells = <double*><char*>self._heap
