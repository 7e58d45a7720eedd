cimport cython


cdef extern from "fast_paths.h":
    void add_cells(double* into, const double* other, Py_ssize_t size)


cdef extern from "specialised/max_sum.h":
    void damp_cells(
        const double* old, const double* new, double least, double share, Py_ssize_t size,
        double* into
    )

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
    @cython.locals(made=Vector, least=double)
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

    cdef inline void _add_in_pairs(self, Vector other) noexcept:
        add_cells(self._cells, other._cells, self.size)

    cdef inline void _damp_in_pairs(
        self, Vector old, Vector new, double least, double share
    ) noexcept:
        damp_cells(old._cells, new._cells, least, share, self.size, self._cells)
