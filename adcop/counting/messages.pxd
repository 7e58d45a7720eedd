cimport cython

from adcop.assignment cimport Assignment
from adcop.counting.disclosure cimport Private
from adcop.counting.own_costs cimport OwnCosts

cdef dict _layouts
cdef object _new_tuple
cdef int MAX_DEPTH


@cython.final
cdef class Sealer:
    cdef OwnCosts _costs
    cdef int _owner
    cdef int _recipient
    cdef readonly tuple owner_of
    cdef readonly unsigned char[::1] told
    cdef readonly long long numbers
    cdef readonly long long table_entries

    cpdef seal(self, message, int recipient, int depth=*)
    @cython.locals(index=Py_ssize_t)
    cdef bint follow(self, Py_ssize_t entry, int recipient) except -1
    cdef inline bint _is_stranger(self, int recipient) except -1
    cdef _copy(self, item, int depth)
    cdef _copy_rare(self, item, int depth)
