cimport cython


@cython.final
cdef class Assignment:
    cdef readonly int size
    cdef int _span
    cdef unsigned short* _cells
    cdef unsigned short[32] _inline
    cdef bytearray _heap

    cpdef int value_of(self, int agent) except -1
    cpdef Assignment extended(self, int agent, int value)
    @cython.locals(agent=int)
    cpdef Assignment merged(self, Assignment other)
    cdef inline int _reserve(self, int span) except -1
    @cython.locals(copy=Assignment, agent=int)
    cdef inline Assignment _copy(self, int span)
    cdef inline int _set(self, int agent, int value) except -1
