cimport cython


cdef extern from "fast_paths.h":
    void add_rows(const double* first, const double* second, Py_ssize_t size, double* into)


@cython.final
cdef class Row:
    cdef readonly Py_ssize_t size
    cdef readonly double[::1] at
    cdef object _view

    cpdef void fill(self, double cost) noexcept
    cpdef int add(self, Row other) except -1
    cpdef add_product(self, Row first, Row second, Py_ssize_t start, double shift)
    cpdef void scale(self, double factor) noexcept
    cpdef double minimum(self) noexcept

    cdef inline void _add_in_blocks(self, Row other) noexcept:
        add_rows(&self.at[0], &other.at[0], self.size, &self.at[0])
