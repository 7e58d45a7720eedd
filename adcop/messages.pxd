cimport cython

from adcop.assignment cimport Assignment
from adcop.disclosure cimport Private
from adcop.own_costs cimport OwnCosts

cdef dict _layouts
cdef object _new_tuple


@cython.final
cdef class Sealer:
    cdef OwnCosts _costs
    cdef int _owner
    cdef int _recipient
    cdef readonly long long numbers
    cdef readonly long long table_entries

    cpdef seal(self, message, int recipient)
    cdef _copy(self, item)
